/* Outliers get a note, and never change a result. A stated step counts even where it was
 * overruled, as spikes could pass for the step. */
static inline int ost_has_outliers_(const ost_summary_ *s, double stated)
{
    const double bound = ost_checks_.reach * (s->spread + (stated > 0 ? stated : s->step));
    return s->highest - s->median > bound || s->median - s->lowest > bound;
}
