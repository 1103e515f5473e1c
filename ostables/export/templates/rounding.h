/* Ties on a limit show no step. The method has judged the readings between the limits. */
static inline void ost_apply_rounding_(ost_burst_ *b, ost_result *result)
{
    if (ost_on_limit_(b)) return;
    if (b->s.step > ost_constants_.notable_step * sqrt(b->s.variance))
        result->notes |= OST_NOTE_ROUNDED;
}
