/* Fit each model by Lloyd's generalised least squares. The location and the scale are weighted sums
 * of the sorted readings, and S^2 is the residual variance.
 *
 * The tables run inwards from each end. The table for the upper end is the lower table of the
 * mirrored distribution. So only one is stored if all the models are symmetric. */

#define OST_HALF_ ((OST_N + 1) / 2)
#define OST_UPPER_ (OST_MIRRORED_ ? 0 : 1)

typedef struct {
    double location, scale, s2;
} ost_fit_;

/* The sums run outwards from the middle. Models with sharp edges give the extremes very large
 * weights, so terms that were added after them would lose digits. The middle reading of an odd n is
 * visited from both ends, and each table holds half of its weight. */
static inline void ost_fit_lines_(const double *x, ost_fit_ *fits)
{
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        double location = 0, scale = 0;
        for (int k = OST_HALF_ - 1; k >= 0; k--) {
            const double *low = ost_weights_[j][0][k], *high = ost_weights_[j][OST_UPPER_][k];
            location += OST_READ_(low[0]) * x[k] + OST_READ_(high[0]) * x[OST_N - 1 - k];
            scale += OST_READ_(low[1]) * x[k] - OST_READ_(high[1]) * x[OST_N - 1 - k];
        }
        fits[j].location = location;
        fits[j].scale = scale;
    }
}
