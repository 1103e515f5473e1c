/* Count the clipped readings. They lie at a stated limit, or at a saturation level (a rail) that is
 * found from the readings. */

typedef struct {
    int below, above; /* how many readings are clipped at each end */
    int stated;       /* whether any of them is at a stated limit */
} ost_pattern_;

/* The z-score of a binomial count against the expected `share`, by the arcsine transformation. */
static inline double ost_score_(double count, double among, double share)
{
    return 2 * sqrt(among) * (asin(sqrt(count / among)) - asin(sqrt(share)));
}

/* How many of the sorted readings are saturated at x[end], where `end` is 0 or the last index. */
static inline int ost_on_rail_(const double *x, int end, const ost_summary_ *s)
{
    const double tie = ost_constants_.tie * s->spread, width = s->highest - s->lowest;
    const int is_long = width * width > ost_square_(ost_clipping_.long_range) * s->variance;
    const double share = is_long ? ost_clipping_.rail_share : ost_clipping_.flat_share;
    int count = 0, nearby = 0, within = 0, opposite = 0, levels = 1;
    for (int k = 0; k < OST_N; k++) {
        const double depth = fabs(x[k] - x[end]);
        count += depth <= tie;
        nearby += depth < (ost_clipping_.near_steps + 0.5) * s->step + tie;
        within += depth <= (ost_clipping_.sine_steps - 0.5) * s->step + tie;
        opposite += width - depth < (ost_clipping_.opposite_steps - 0.5) * s->step;
        levels += k > 0 && x[k] - x[k - 1] > tie;
    }
    if (count < ost_clipping_.least_on_rail || levels < ost_clipping_.least_levels) return 0;
    if (count - share * nearby <= ost_clipping_.rail_score * sqrt(nearby * (share * (1 - share))))
        return 0;
    const double longest_sine = sqrt(8.0) + ost_clipping_.sine_score / sqrt(1.0 * OST_N);
    if (is_long || width - s->step > sqrt(s->variance) * longest_sine) return count;
    /* So short a range may come from a sine, whose readings pile up at the extremes anyway. */
    const double depth = 2 * s->step / width, last = acos(ost_larger_(1 - depth, -1));
    const double outer = acos(ost_larger_(1 - ost_clipping_.sine_steps * depth, -1));
    const double locally = ost_score_(count, within, last / (outer + ost_constants_.tiny));
    const double score = ost_larger_(ost_score_(count, OST_N, last / OST_PI_), locally);
    const double unevenly = ost_score_(count, count + opposite, 0.5);
    return ost_larger_(score, unevenly) > ost_clipping_.sine_score ? count : 0;
}

static inline int ost_count_equal_(const double *x, double value)
{
    int count = 0;
    for (int k = 0; k < OST_N; k++) count += x[k] <= value && x[k] >= value;
    return count;
}

/* On a side where no reading reaches a stated limit, look for a saturation level. */
static inline ost_pattern_ ost_count_clipped_(const ost_burst_ *b)
{
    const ost_summary_ *s = &b->s;
    const double tie = ost_constants_.tie * s->spread;
    const int at_low = ost_at_low_limit_(b, b->low), at_high = ost_at_high_limit_(b, b->high);
    ost_pattern_ pattern = {0, 0, at_low || at_high};
    if (at_low || s->low_edge <= tie)
        pattern.below = at_low ? ost_count_equal_(b->x, s->lowest) : ost_on_rail_(b->x, 0, s);
    if (at_high || s->high_edge <= tie)
        pattern.above =
            at_high ? ost_count_equal_(b->x, s->highest) : ost_on_rail_(b->x, OST_N - 1, s);
    return pattern;
}
