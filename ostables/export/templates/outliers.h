/* Outliers get a note, and none is dropped. A stated step counts even where it was overruled, as
 * spikes could pass for the step. */
static inline void ost_apply_outliers_(ost_burst_ *b, ost_result *result)
{
    const ost_summary_ *s = &b->s;
    b->reach = ost_checks_.reach * (s->spread + (b->stated > 0 ? b->stated : s->step));
    if (s->highest - s->median > b->reach || s->median - s->lowest > b->reach)
        result->notes |= OST_NOTE_OUTLIERS;
}
