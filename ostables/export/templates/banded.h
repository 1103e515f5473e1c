#if OST_CHAIN_COUNT_
/* The residual variance S^2 of models whose tables come from a formula. Their inverse covariance
 * matrix is tridiagonal. So S^2 sums the squares of link * (change in gain * residual) from one
 * rank to the next, with zeros beyond both ends.
 *
 * A row of the table holds a rank's mean, its gain and the link before it. The last row holds the
 * link across the middle. */
static inline void ost_fit_chains_(const double *x, ost_fit_ *fits)
{
    for (int i = 0; i < OST_CHAIN_COUNT_; i++) {
        ost_fit_ *fit = &fits[ost_chain_models_[i]];
        double squares = 0, below = 0, above = 0;
        for (int k = 0; k < OST_HALF_; k++) {
            const double *low = ost_chains_[i][0][k], *high = ost_chains_[i][OST_UPPER_][k];
            const double low_mean = OST_READ_(low[0]), high_mean = OST_READ_(high[0]);
            const double a = OST_READ_(low[1]) * (x[k] - fit->location - fit->scale * low_mean);
            const double b =
                OST_READ_(high[1]) * (x[OST_N - 1 - k] - fit->location + fit->scale * high_mean);
            squares += ost_square_(OST_READ_(low[2]) * (a - below)) +
                       ost_square_(OST_READ_(high[2]) * (b - above));
            below = a;
            above = b;
        }
        if (OST_N % 2 == 0)
            squares += ost_square_(OST_READ_(ost_chains_[i][0][OST_HALF_][2]) * (above - below));
        fit->s2 = squares / (OST_N - 2);
    }
}
#endif
