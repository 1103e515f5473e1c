/* Equal readings inflate S^2. So before the fit, each one is moved within its own step. */
static inline void ost_spread_ties_(double *x, const ost_summary_ *s)
{
    const double fine = ost_square_(ost_constants_.fine_step / OST_N) * s->variance;
    if (s->step * s->step <= fine || ost_is_coarse_(s)) return;
    for (int k = 0; k < OST_N; k++) x[k] += s->step * OST_READ_(ost_tie_offsets_[k]);
    ost_sort_(x);
}
