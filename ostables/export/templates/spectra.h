/* Weigh spectra of white noise, flicker, random walk and low-pass noise against the readings. */

#define OST_SPECTRA_ ((int)(sizeof ost_spectra_level_ / sizeof(double)))
#define OST_KNEES_ (OST_SPECTRA_ / (2 + ost_wander_.low_pass_knees))

/* The square of coefficient j of the orthonormal DCT-II, over the variance. ost_cosines_[m] is
 * cos(pi m / 2n), over one period. */
static inline double ost_power_(const double *x, int j, double variance)
{
    const double sign = j % 2 ? -1 : 1;
    double total = 0;
    int m = j;
    for (int k = 0; k < OST_N / 2; k++) {
        total += ost_cosines_[m] * (x[k] + sign * x[OST_N - 1 - k]);
        m += 2 * j;
        if (m >= 4 * OST_N) m -= 4 * OST_N;
    }
    if (OST_N % 2) total += ost_cosines_[m] * x[OST_N / 2];
    return 2 * total * total / (OST_N * variance);
}

static inline double ost_log_weight_(const double *heights, int i)
{
    return ost_spectra_log_prior_[i] - (OST_N - 1) / 2.0 * log(heights[i]);
}

/* Return the weighted mean of height * Allan level less 1, and the share of it to phase in. */
static inline double ost_weigh_spectra_(const double *heights, double *share)
{
    double largest = -DBL_MAX, total = 0, white = 0, mean = 0, logs = 0;
    for (int i = 0; i < OST_SPECTRA_; i++)
        largest = ost_larger_(largest, ost_log_weight_(heights, i));
    for (int i = 0; i < OST_SPECTRA_; i++) {
        const double weight = exp(ost_log_weight_(heights, i) - largest);
        const double inflation = heights[i] * ost_spectra_level_[i];
        if (i == 0) white = weight;
        total += weight;
        mean += weight * inflation;
        logs += weight * log(inflation);
    }
    const double onset = ost_wander_.onset;
    const double risen = (exp(logs / total) - onset) / (ost_wander_.full - onset);
    *share = ost_clamp_(ost_larger_(risen, 1 - white / total / ost_wander_.ruled_out), 0, 1);
    return mean / total - 1;
}
