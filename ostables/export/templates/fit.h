/* Lloyd's fit of one model: two weighted sums of the sorted readings, and the residual S^2. */

typedef struct {
    double location, scale, s2;
} ost_fit_;

/* The sums run outwards from the middle, because sharp-edged models weigh the extremes so
 * heavily that every term after them would be rounded. */
static inline void ost_fit_lines_(const double *x, ost_fit_ *fits)
{
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        double sums[2] = {0, 0};
        for (int i = 0; OST_N % 2 && i < 2; i++)
            sums[i] = ost_weights_[j][OST_N / 2][i] * x[OST_N / 2];
        for (int low = OST_N / 2 - 1, high = (OST_N + 1) / 2; low >= 0; low--, high++)
            for (int i = 0; i < 2; i++)
                sums[i] += ost_weights_[j][low][i] * x[low] + ost_weights_[j][high][i] * x[high];
        fits[j].location = sums[0];
        fits[j].scale = sums[1];
    }
}
