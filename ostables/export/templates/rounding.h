static inline void ost_apply_rounding_(ost_burst_ *b, ost_result *result)
{
    if (b->s.step > ost_constants_.notable_step * sqrt(b->s.variance))
        result->notes |= OST_NOTE_ROUNDED;
}
