/* Identical readings tell nothing but the resolution q, so u = q / sqrt(12) (GUM F.2.2.1). */
static inline void ost_answer_identical_(ost_burst_ *b, ost_result *result)
{
    result->location = result->scale = result->u_scale = 0;
    result->u_location = b->stated / sqrt(12.0);
    result->coverage_factor = ost_identical_.coverage_factor;
    result->dof = HUGE_VAL;
    result->notes = OST_NOTE_CONSTANT;
    b->up = b->stated / 2; /* Larger noise would have changed some reading. */
}
