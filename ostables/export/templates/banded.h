#if OST_CHAIN_COUNT_
/* S^2 from a formula's chain, whose inverse covariance is tridiagonal: it sums the squares of
 * link * (step of gain * residual), with zeros beyond both ends. A row of the table holds a
 * rank's mean, its gain and the link before it; the last row holds the link across the middle. */
static inline void ost_fit_chains_(const double *x, ost_fit_ *fits)
{
    for (int i = 0; i < OST_CHAIN_COUNT_; i++) {
        ost_fit_ *fit = &fits[ost_chain_models_[i]];
        double squares = 0, below = 0, above = 0;
        for (int k = 0; k < OST_HALF_; k++) {
            const double *low = ost_chains_[i][0][k], *high = ost_chains_[i][OST_UPPER_][k];
            const double a = low[1] * (x[k] - fit->location - fit->scale * low[0]);
            const double b = high[1] * (x[OST_N - 1 - k] - fit->location + fit->scale * high[0]);
            squares += ost_square_(low[2] * (a - below)) + ost_square_(high[2] * (b - above));
            below = a;
            above = b;
        }
        if (OST_N % 2 == 0)
            squares += ost_square_(ost_chains_[i][0][OST_HALF_][2] * (above - below));
        fit->s2 = squares / (OST_N - 2);
    }
}
#endif
