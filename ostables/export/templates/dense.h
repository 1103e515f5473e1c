#if OST_DENSE_COUNT_
/* The residual variance S^2 of models that have a full covariance matrix. It equals |R x|^2, where
 * R is an upper triangular matrix. */

/* Add |R x|^2 to `s2`, and return where the table's next matrix starts. The table interleaves four
 * rows, so that they can be summed side by side. */
static inline const double *ost_add_squares_(const double *r, int rows, const double *x, int size,
                                             double *s2)
{
    for (int row = 0; row < rows; row += 4) {
        double a = 0, b = 0, c = 0, d = 0;
        for (int k = row; k < size; k++, r += 4) {
            a += OST_READ_(r[0]) * x[k];
            b += OST_READ_(r[1]) * x[k];
            c += OST_READ_(r[2]) * x[k];
            d += OST_READ_(r[3]) * x[k];
        }
        *s2 = *s2 + a * a + b * b + c * c + d * d;
    }
    return r;
}

/* For a symmetric distribution, the sums of mirrored readings are uncorrelated with their
 * differences. So two matrices of half the size replace one. This overwrites `x`. */
static inline void ost_fit_dense_(double *x, ost_fit_ *fits)
{
    const int sums = (OST_N + 1) / 2, differences = OST_N / 2;
    for (int k = 0; OST_MIRRORED_ && k < sums; k++) {
        const double low = x[k], high = x[OST_N - 1 - k];
        x[OST_N - 1 - k] = low - high;
        x[k] = low + high;
    }
    for (int i = 0; i < OST_DENSE_COUNT_; i++) {
        const double *r = ost_residuals_[i];
        double s2 = 0;
        if (OST_MIRRORED_) {
            r = ost_add_squares_(r, sums - 1, x, sums, &s2);
            (void)ost_add_squares_(r, differences - 1, x + sums, differences, &s2);
        } else {
            (void)ost_add_squares_(r, OST_N - 2, x, OST_N, &s2);
        }
        fits[ost_dense_models_[i]].s2 = s2;
    }
}
#endif
