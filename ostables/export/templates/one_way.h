/* Readings that never turn back: a ramp, a drift, or noise that someone has sorted. */

static inline int ost_runs_one_way_(const double *x)
{
    int rises = 0, falls = 0;
    for (int k = 1; k < OST_N; k++) {
        rises |= x[k] > x[k - 1];
        falls |= x[k] < x[k - 1];
    }
    return !(rises && falls);
}

/* Neighbouring gaps a and b of sorted noise give |a - b| / (a + b) a mean of 1/2. */
static inline double ost_unevenness_(const double *x)
{
    double total = 0;
    for (int k = 2; k < OST_N; k++) {
        const double a = fabs(x[k] - x[k - 1]), b = fabs(x[k - 1] - x[k - 2]);
        total += a + b > 0 ? fabs(a - b) / (a + b) : 1;
    }
    return total / (OST_N - 2);
}

/* Readings within a step of a straight line are a rounded drift. */
static inline int ost_is_bent_(const double *x, double step)
{
    const double slope = (x[OST_N - 1] - x[0]) / (OST_N - 1);
    for (int k = 1; k < OST_N - 1; k++)
        if (fabs(x[k] - (x[0] + k * slope)) > (1 + ost_constants_.tie) * step) return 1;
    return 0;
}

/* A rounded drift may also curve, but one way only, as far as rounding lets that show. */
static inline int ost_bends_both_ways_(const double *x, double step)
{
    const double most = ost_wander_.true_bend * ((1 + ost_constants_.tie) * step);
    int up = 0, down = 0;
    for (int lag = 1; 2 * lag < OST_N; lag *= 2) {
        for (int k = lag; k + lag < OST_N; k++) {
            const double bend = (x[k + lag] - x[k]) - (x[k] - x[k - lag]);
            up |= bend > most;
            down |= bend < -most;
        }
    }
    return up && down;
}
