/* Set a note if there are outliers. No reading is dropped. A stated resolution is used even if a
 * coarser one was inferred, because the spikes themselves could have been mistaken for the step. */
static inline void ost_apply_outliers_(ost_burst_ *b, ost_result *result)
{
    const ost_summary_ *s = &b->s;
    const double step = b->stated > 0 ? b->stated : s->step;
    const double crowded = ost_checks_.spread_per_core * (s->core + step);
    const double reach = ost_checks_.reach * ost_smaller_(s->spread + step, crowded);
    /* If most readings are at a limit, the others are the real data and not outliers. */
    if (ost_at_limit_(b, b->centre)) return;
    if (s->highest - s->median > reach || s->median - s->lowest > reach)
        result->notes |= OST_NOTE_OUTLIERS;
}
