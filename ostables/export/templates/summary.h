/* Statistics of a burst that need no model. */

/* Reading k in working units. The readings count in the order in which they were taken. */
static inline double ost_series_(const ost_burst_ *b, int k)
{
    return ost_in_working_units_(b, ost_within_limits_(b, k) - b->centre);
}

/* Look for a grid among the values that occur more than `few` times. Return its step, or 0 if more
 * than `few` readings lie off that grid. */
static inline double ost_grid_(const double *x, int count, double tie, int few)
{
    double level = HUGE_VAL, step = HUGE_VAL;
    int strays = 0, crowded = 0;
    for (int k = few; few && k < count; k++) {
        if (x[k] - x[k - few] > tie) continue;
        if (x[k] - level > tie) step = ost_smaller_(step, x[k] - level);
        level = x[k];
    }
    if (step > DBL_MAX) return 0;
    for (int k = 0; k < count; k++) {
        const double steps = (x[k] - level) / step;
        strays += fabs(steps - floor(steps + 0.5)) > ost_constants_.off_grid;
        /* A cluster of different values is not one level of a grid, however narrow it is. */
        crowded += k > 0 && x[k] - x[k - 1] > tie && x[k] - x[k - 1] < step / 2;
    }
    return strays <= few && crowded <= few ? step : 0;
}

/* The resolution of sorted readings. It is the smallest gap between different readings. A few
 * readings off the grid would hide it, so the share of ties times the mean gap is a lower bound.
 * A stated resolution is kept unless the ties clearly show a coarser one. */
static inline double ost_find_step_(const double *x, int count, double spread, double stated)
{
    const double tie = ost_constants_.tie * spread, gaps = count - 1;
    double smallest = DBL_MAX;
    int ties = 0;
    for (int k = 1; k < count; k++) {
        const double gap = x[k] - x[k - 1];
        if (gap <= tie)
            ties++;
        else
            smallest = ost_smaller_(smallest, gap);
    }
    const int on_grid = ties >= ost_constants_.overruling_ties && gaps - ties > 1;
    if (ties == count - 1 || (stated > 0 ? !on_grid : ties == 0)) return stated;
    for (int times = 1; times <= 2 && 2 * ties > count; times++) {
        const int few = times * count / ost_constants_.filled;
        smallest = ost_larger_(smallest, ost_grid_(x, count, tie, few));
    }
    const double inferred = ost_larger_(smallest, ties / gaps * spread / (gaps - ties));
    return inferred > ost_constants_.overruling_gap * stated ? inferred : stated;
}

/* `x` is sorted and centred. */
static inline void ost_summarise_(const double *x, double resolution, ost_summary_ *s)
{
    const int last = OST_N - 1;
    double total = 0, squares = 0, fourth = 0, l_scale = 0, l_third = 0;
    for (int k = 0; k < OST_N; k++) {
        total += x[k];
        squares += x[k] * x[k];
    }
    for (int k = 0; OST_MODEL_COUNT && k < OST_N; k++) {
        l_scale += OST_READ_(ost_l_moments_[0][k]) * x[k];
        l_third += OST_READ_(ost_l_moments_[1][k]) * x[k];
    }
    s->mean = total / OST_N;
    for (int k = 0; k < OST_N; k++) fourth += ost_square_(ost_square_(x[k] - s->mean));
    s->variance = fabs(squares - total * s->mean) / ost_larger_(last, 1);
    s->fourth_moment = fourth / OST_N;
    s->l_skewness = l_scale > 0 ? l_third / l_scale : 0;
    s->lowest = x[0];
    s->highest = x[last];
    s->lowest_kept = x[OST_TRIMMED_];
    s->highest_kept = x[last - OST_TRIMMED_];
    s->median = (x[last / 2] + x[OST_N / 2]) / 2;
    s->low_edge = x[ost_ranks_.edge] - x[0];
    s->high_edge = x[last] - x[last - ost_ranks_.edge];
    s->core = x[last - ost_ranks_.core] - x[ost_ranks_.core];
    s->spread = x[last - ost_ranks_.spread] - x[ost_ranks_.spread];
    s->step = OST_NEEDS_STEP_ ? ost_find_step_(x, OST_N, s->spread, resolution) : 0;
}

/* The variance of the bias that rounding to a step q leaves in a mean. Noise of standard deviation
 * sigma acts as dither, and reduces it to q^2/12 exp(-4 pi^2 sigma^2 / q^2). */
static inline double ost_rounding_bias_(double variance, double step)
{
    const double step2 = step * step, noise = ost_larger_(variance - step2 / 6, 0);
    return step2 / 12 * exp(-4 * OST_PI_ * OST_PI_ * noise / ost_larger_(step2, variance / 100));
}
