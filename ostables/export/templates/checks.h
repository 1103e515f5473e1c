/* Outliers, drift and autocorrelation. These set notes; they never change a result. */

/* A stated step counts even where it was overruled, as spikes could pass for the step. */
static inline int ost_has_outliers_(const ost_summary_ *s, double stated)
{
    const double bound = ost_checks_.reach * (s->spread + (stated > 0 ? stated : s->step));
    return s->highest - s->median > bound || s->median - s->lowest > bound;
}

static inline int ost_is_sorted_(const double *readings)
{
    int rises = 0, falls = 0;
    for (int k = 1; k < OST_N; k++) {
        rises |= readings[k] > readings[k - 1];
        falls |= readings[k] < readings[k - 1];
    }
    return !(rises && falls);
}

/* Neighbouring gaps a and b of sorted noise give |a - b| / (a + b) a mean of 1/2. */
static inline int ost_is_even_(const double *readings)
{
    double total = 0;
    for (int k = 2; k < OST_N; k++) {
        const double a = fabs(readings[k] - readings[k - 1]);
        const double b = fabs(readings[k - 1] - readings[k - 2]);
        total += a + b > 0 ? fabs(a - b) / (a + b) : 1;
    }
    return total / (OST_N - 2) < ost_checks_.low_unevenness;
}

/* Tests the lag-1 autocorrelation, and the share of the variance that a linear drift explains. */
static inline int ost_is_dependent_(const double *readings, double mean, double unit)
{
    const double n = OST_N;
    double squares = 0, products = 0, trend = 0, previous = 0;
    for (int k = 0; k < OST_N; k++) {
        const double offset = (readings[k] - mean) / unit;
        squares += offset * offset;
        products += offset * previous;
        trend += offset * (k - (n - 1) / 2);
        previous = offset;
    }
    const double lag = products / squares;
    const double explained = trend * trend / (n * (n * n - 1) / 12 * squares);
    const double unexplained = ost_larger_(1 - explained, ost_constants_.tiny);
    const int correlated = lag <= ost_checks_.low_lag || lag >= ost_checks_.high_lag;
    const int drifts = explained * (n - 2) > ost_checks_.high_trend * unexplained;
    return correlated || drifts;
}
