/* The mean, for readings that may be coarsely rounded or far from normal. */

/* The variance of a standard deviation. It is never taken to be less than for normal readings. */
static inline double ost_sd_variance_(double variance, double fourth_moment)
{
    const double n = OST_N;
    const double heavy = (fourth_moment / variance - variance * (n - 3) / (n - 1)) / (4 * n);
    return ost_larger_(variance / (2 * (n - 1)), heavy);
}

static inline void ost_careful_mean_(ost_burst_ *b, ost_result *result)
{
    const ost_summary_ *s = &b->s;
    result->location = s->mean;
    b->rounding = ost_rounding_bias_(s->variance, s->step);
    result->u_location = sqrt(s->variance / OST_N + b->rounding);
    result->scale = sqrt(s->variance);
    result->u_scale = sqrt(ost_sd_variance_(s->variance, s->fourth_moment));
    OST_SET_FACTOR_(b, result, ost_student_);
    result->method = OST_METHOD_MEAN;
}
