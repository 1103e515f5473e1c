/* Set a note if the resolution is coarse. Equal readings at a limit say nothing about the
 * resolution, so for a clipped burst the method has already judged the other readings. */
static inline void ost_apply_rounding_(ost_burst_ *b, ost_result *result)
{
    if (ost_any_at_limit_(b)) return;
    if (b->s.step > ost_constants_.notable_step * sqrt(b->s.variance))
        result->notes |= OST_NOTE_ROUNDED;
}
