/* S^2 from asymptotic tables, whose inverse covariance is tridiagonal: it sums the squared steps
 * of gain * residual, with zeros beyond both ends. */
static inline void ost_fit_residuals_(const double *x, ost_fit_ *fits)
{
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        const double location = fits[j].location, scale = fits[j].scale;
        double squares = 0, previous = 0;
        for (int k = 0; k < OST_N; k++) {
            const double term = ost_gains_[j][k] * (x[k] - location - scale * ost_means_[j][k]);
            squares += ost_square_(term - previous);
            previous = term;
        }
        fits[j].s2 = (squares + previous * previous) / (OST_N - 2);
    }
}
