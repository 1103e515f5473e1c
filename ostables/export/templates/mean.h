/* The mean, for readings that may be coarsely rounded or far from normal. Noise of SD sigma
 * averages out a step q only down to a bias of variance q^2/12 exp(-4 pi^2 sigma^2 / q^2). */
static inline void ost_careful_mean_(const ost_summary_ *s, ost_result *result)
{
    const double n = OST_N, pi = acos(-1.0), variance = s->variance, step2 = s->step * s->step;
    const double noise = ost_larger_(variance - step2 / 6, 0);
    const double bias = step2 / 12 * exp(-4 * pi * pi * noise / ost_larger_(step2, variance / 100));
    const double heavy = (s->fourth_moment / variance - variance * (n - 3) / (n - 1)) / (4 * n);
    result->location = s->mean;
    result->u_location = sqrt(variance / n + bias);
    result->scale = sqrt(variance);
    result->u_scale = sqrt(ost_larger_(variance / (2 * (n - 1)), heavy));
    result->coverage_factor = ost_student_.coverage_factor;
    result->dof = ost_student_.dof;
    result->method = OST_METHOD_MEAN;
}
