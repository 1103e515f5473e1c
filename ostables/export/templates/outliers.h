/* Outliers get a note, and none is dropped. A stated step counts even where it was overruled, as
 * spikes could pass for the step. */
static inline void ost_apply_outliers_(ost_burst_ *b, ost_result *result)
{
    const ost_summary_ *s = &b->s;
    const double step = b->stated > 0 ? b->stated : s->step;
    const double crowded = ost_checks_.spread_per_core * (s->core + step);
    const double reach = ost_checks_.reach * ost_smaller_(s->spread + step, crowded);
    /* Where most readings are on a limit, those that are not are the data. */
    if (b->centre <= ost_premises_.low || b->centre >= ost_premises_.high) return;
    if (s->highest - s->median > reach || s->median - s->lowest > reach)
        result->notes |= OST_NOTE_OUTLIERS;
}
