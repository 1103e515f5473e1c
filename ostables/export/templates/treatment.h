/* Estimate from a burst that has `below` readings at the low limit and `above` at the high one. */

/* Whether the `beyond` clipped readings lie too far from the `count` others to be their tail, even
 * for a Laplace distribution. `rail` points at the innermost clipped reading. `way` is 1 or -1, and
 * leads from there to the others. */
static inline int ost_stands_apart_(const double *rail, int way, int beyond, int count, double step)
{
    const int gaps = (int)ost_smaller_(count - 1, ost_clipping_.gaps_compared);
    double others = step * (beyond + gaps);
    for (int k = 1; k <= gaps; k++)
        others += (beyond + k) * fabs(rail[way * (k + 1)] - rail[way * k]);
    const double most = others * (exp(-log(ost_clipping_.gap_risk) / gaps) - 1);
    return (fabs(rail[way] - rail[0]) - step) * beyond > most;
}

/* The resolution of the unclipped readings. The clipped ones are all equal whatever it is. */
static inline double ost_step_between_(const ost_burst_ *b, int below, int above)
{
    const int count = OST_N - below - above;
    const double *rest = b->x + below, width = rest[count - 1] - rest[0];
    return width > 0 ? ost_find_step_(rest, count, width / 2, b->stated) : b->s.step;
}

static inline ost_status ost_trimmed_(ost_burst_ *b, int below, int above, ost_result *result)
{
#if OST_HAS_LIMITS
    if (!ost_can_centre_(below, above)) return OST_STATUS_TOO_CLIPPED;
#endif
    const int count = OST_N - below - above;
    const double *rest = b->x + below, step = ost_step_between_(b, below, above);
    if ((below && ost_stands_apart_(rest - 1, 1, below, count, step)) ||
        (above && ost_stands_apart_(rest + count, -1, above, count, step)))
        result->notes |= OST_NOTE_POOR_FIT;
    if (step > ost_constants_.notable_step * sqrt(b->s.variance)) result->notes |= OST_NOTE_ROUNDED;
    ost_centre_(b, below, above, step, result);
    return OST_STATUS_OK;
}
