/* Lloyd's fit of one model: two weighted sums of the sorted readings, and the residual S^2.
 *
 * The tables run inwards from each end. That of the upper end is the lower one of the mirrored
 * law, so where all the laws are symmetric only one is stored. */

#define OST_HALF_ ((OST_N + 1) / 2)
#define OST_UPPER_ (OST_MIRRORED_ ? 0 : 1)

typedef struct {
    double location, scale, s2;
} ost_fit_;

/* The sums run outwards from the middle, because sharp-edged models weigh the extremes so
 * heavily that every term after them would be rounded. Each end holds half the weight of a
 * middle reading. */
static inline void ost_fit_lines_(const double *x, ost_fit_ *fits)
{
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        double location = 0, scale = 0;
        for (int k = OST_HALF_ - 1; k >= 0; k--) {
            const double *low = ost_weights_[j][0][k], *high = ost_weights_[j][OST_UPPER_][k];
            location += low[0] * x[k] + high[0] * x[OST_N - 1 - k];
            scale += low[1] * x[k] - high[1] * x[OST_N - 1 - k];
        }
        fits[j].location = location;
        fits[j].scale = scale;
    }
}
