/* Identical readings, where only the resolution q is left: u = q / sqrt(12) (GUM F.2.2.1). */
static inline ost_status ost_answer_identical_(ost_burst_ *b, ost_result *result)
{
#if OST_HAS_LIMITS
    if (b->low <= ost_premises_.low || b->low >= ost_premises_.high) return OST_STATUS_TOO_CLIPPED;
#endif
    result->location = result->scale = result->u_scale = 0;
    result->u_location = b->stated / sqrt(12.0);
    result->coverage_factor = ost_identical_.coverage_factor;
    result->dof = HUGE_VAL;
    result->notes = OST_NOTE_CONSTANT;
    b->up = b->stated / 2; /* More noise would have moved some reading. */
    return OST_STATUS_OK;
}
