/* Examine readings that only rise or only fall. They may be a ramp, a drift, or sorted noise. */

static inline int ost_runs_one_way_(const double *x, int n)
{
    int rises = 0, falls = 0;
    for (int k = 1; k < n; k++) {
        rises |= x[k] > x[k - 1];
        falls |= x[k] < x[k - 1];
    }
    return !(rises && falls);
}

/* The mean of |a - b| / (a + b) over neighbouring gaps a and b. It is 1/2 for sorted noise. */
static inline double ost_unevenness_(const double *x, int n)
{
    double total = 0;
    for (int k = 2; k < n; k++) {
        const double a = fabs(x[k] - x[k - 1]), b = fabs(x[k - 1] - x[k - 2]);
        total += a + b > 0 ? fabs(a - b) / (a + b) : 1;
    }
    return total / (n - 2);
}

/* Whether the readings leave a straight line by more than a step. A rounded ramp does not. */
static inline int ost_is_bent_(const double *x, int n, double step)
{
    const double slope = (x[n - 1] - x[0]) / (n - 1);
    for (int k = 1; k < n - 1; k++)
        if (fabs(x[k] - (x[0] + k * slope)) > (1 + ost_constants_.tie) * step) return 1;
    return 0;
}

/* A drift may curve, but only one way. Sorted noise curves both ways, by more than rounding can. */
static inline int ost_bends_both_ways_(const double *x, int n, double step)
{
    const double most = ost_wander_.true_bend * ((1 + ost_constants_.tie) * step);
    int up = 0, down = 0;
    for (int lag = 1; 2 * lag < n; lag *= 2) {
        for (int k = lag; k + lag < n; k++) {
            const double bend = (x[k + lag] - x[k]) - (x[k] - x[k - lag]);
            up |= bend > most;
            down |= bend < -most;
        }
    }
    return up && down;
}

typedef struct {
    int one_way;
    int ramp; /* the steps are too even for sorted noise */
    int lost; /* the readings look sorted, so their order in time is lost */
} ost_way_;

/* Whether the gaps are as uneven as those of sorted noise, within `margin` / sqrt(n). */
static inline int ost_is_uneven_(const double *x, int n, double margin)
{
    return ost_unevenness_(x, n) >= 0.5 - margin / sqrt(1.0 * n);
}

static inline ost_way_ ost_judge_way_(const double *x, int n, double step)
{
    ost_way_ way = {ost_runs_one_way_(x, n), 0, 0};
    if (!way.one_way) return way;
    way.ramp = !ost_is_uneven_(x, n, ost_wander_.ramp_margin);
    way.lost = ost_is_uneven_(x, n, ost_wander_.drift_margin) && ost_is_bent_(x, n, step) &&
               ost_bends_both_ways_(x, n, step);
    return way;
}

/* Examine `count` readings from `first` on. `lost` is set if they are sorted noise or show no
 * wander. In both cases the order of the whole burst is no evidence of wander. */
static inline ost_way_ ost_steady_(ost_burst_ *b, int first, int count)
{
    double *x = b->x, mean = 0, products = 0, squares = 0;
    ost_way_ way = {0, 0, count > 0};
    if (count < 3 || (count < ost_wander_.least_checked && count <= ost_wander_.few_inside * OST_N))
        return way;
    for (int k = 0; k < OST_N; k++) x[k] = k < count ? ost_series_(b, first + k) : DBL_MAX;
    if (count < ost_wander_.least_checked) {
        way.lost = ost_is_uneven_(x, count, ost_wander_.drift_margin);
        return way;
    }
    ost_sort_(x);
    const double step = ost_find_step_(x, count, (x[count - 1] - x[0]) / 2, b->stated);
    for (int k = 0; k < count; k++) mean += (x[k] = ost_series_(b, first + k)) / count;
    way = ost_judge_way_(x, count, step);
    if (way.one_way) return way;
    for (int k = 0; k < count; k++) {
        squares += ost_square_(x[k] - mean);
        if (k) products += (x[k] - mean) * (x[k - 1] - mean);
    }
    const double threshold = ost_wander_.high_correlation / sqrt(1.0 * count) - 1.0 / count;
    way.lost = products < threshold * squares;
    return way;
}

/* Whether the order in time was lost. The readings may have been sorted, or those at a limit may
 * have been listed before or after all the others. */
static inline ost_way_ ost_lost_order_(ost_burst_ *b)
{
    int first = 0, last = 0, count = 0;
    for (int k = 0; k < OST_N; k++) {
        b->x[k] = ost_series_(b, k);
        if (ost_at_limit_(b, b->readings[k])) continue;
        if (!count++) first = k;
        last = k;
    }
    ost_way_ way = ost_judge_way_(b->x, OST_N, b->s.step);
    if (OST_HAS_LIMITS && last - first + 1 == count && count < OST_N - 1) {
        const ost_way_ rest = ost_steady_(b, first, count);
        way.lost = (way.lost || rest.lost) && !rest.ramp;
        way.ramp = (way.ramp || rest.ramp) && !rest.lost;
    }
    return way;
}
