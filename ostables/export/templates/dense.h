#if OST_DENSE_COUNT_
/* S^2 from a full covariance matrix is |R x|^2, with R upper triangular. */

/* Add |R x|^2 to `s2`, and return the table's next matrix. Four rows are interleaved, so that
 * the compiler can sum them side by side. */
static inline const double *ost_add_squares_(const double *r, int rows, const double *x, int size,
                                             double *s2)
{
    for (int row = 0; row < rows; row += 4) {
        double terms[4] = {0, 0, 0, 0};
        for (int k = row; k < size; k++, r += 4)
            for (int i = 0; i < 4; i++) terms[i] += r[i] * x[k];
        for (int i = 0; i < 4; i++) *s2 += terms[i] * terms[i];
    }
    return r;
}

/* Under symmetric laws the sums of mirrored readings are uncorrelated with their differences,
 * so two matrices of half the size replace one. `x` is overwritten. */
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
