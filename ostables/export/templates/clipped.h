/* Readings that are known only by their side: count them, and choose how to estimate. */

typedef struct {
    int below, above; /* how many readings lie on each rail */
    int stated;       /* whether any of them is on a limit */
} ost_pattern_;

static inline int ost_count_equal_(const double *x, double value)
{
    int count = 0;
    for (int k = 0; k < OST_N; k++) count += x[k] <= value && x[k] >= value;
    return count;
}

/* `lowest` and `highest` are in the readings' own unit. A rail is looked for on each side where no
 * reading reaches a limit. */
static inline void ost_count_clipped_(const double *x, const ost_summary_ *s, double lowest,
                                      double highest, ost_pattern_ *pattern)
{
    const double tie = ost_constants_.tie * s->spread;
    const int at_low = lowest <= ost_premises_.low, at_high = highest >= ost_premises_.high;
    pattern->stated = at_low || at_high;
    pattern->below = at_low ? ost_count_equal_(x, s->lowest) : 0;
    pattern->above = at_high ? ost_count_equal_(x, s->highest) : 0;
    if (!pattern->stated && !(s->step > 0 && ost_smaller_(s->low_edge, s->high_edge) <= tie))
        return;
    if (!at_low) pattern->below = ost_on_rail_(x, 0, s);
    if (!at_high) pattern->above = ost_on_rail_(x, OST_N - 1, s);
}

/* With a stated limit, ost_can_centre_ must hold. `x` is overwritten. */
static inline void ost_estimate_clipped_(double *x, const ost_summary_ *s, double resolution,
                                         const ost_pattern_ *pattern, ost_result *result)
{
    const int below = pattern->below, above = pattern->above, count = OST_N - below - above;
    double *rest = x + below;
    if (OST_HAS_LIMITS && pattern->stated) {
        /* The ties on a rail say nothing of the step. Identical readings show one between them. */
        const double width = rest[count - 1] - rest[0];
        const double step =
            width > 0 ? ost_find_step_(rest, count, width / 2, resolution) : s->step;
        if ((below && ost_stands_apart_(rest - 1, 1, below, count, step)) ||
            (above && ost_stands_apart_(rest + count, -1, above, count, step)))
            result->notes |= OST_NOTE_POOR_FIT;
        ost_centre_(rest, below, above, step, result);
    } else {
        ost_either_mean_(rest, below, above, s, result);
    }
}
