/* Find out how much the readings wander, by Bayesian averaging over candidate spectra: white noise,
 * flicker noise, random walk and low-pass noise.
 *
 * The result is the inflation. That is the variance of the means of successive bursts, divided by
 * s^2 / n. In this part, `x` holds the readings in the order in which they were taken. */

#define OST_SPECTRA_ ((int)(sizeof ost_spectra_level_ / sizeof(double)))
#define OST_KNEES_ (OST_SPECTRA_ / (2 + ost_wander_.low_pass_knees))

/* The square of coefficient j of the orthonormal DCT-II, divided by the variance. The table holds
 * cos(pi m / 2n) for m from 0 to n. So m is kept between -n and n, by going back half a period.
 * That changes the sign of the cosine, and the sign of the total is changed to match. */
static inline double ost_power_(const double *x, int j, double variance)
{
    const double sign = j % 2 ? -1 : 1;
    double total = 0;
    int m = j;
    for (int k = 0; k < OST_N / 2; k++) {
        total += OST_READ_(ost_cosines_[m < 0 ? -m : m]) * (x[k] + sign * x[OST_N - 1 - k]);
        m += 2 * j;
        if (m > OST_N) {
            m -= 2 * OST_N;
            total = -total;
        }
    }
    if (OST_N % 2) total += OST_READ_(ost_cosines_[m < 0 ? -m : m]) * x[OST_N / 2];
    return 2 * total * total / (OST_N * variance);
}

/* Return the inflation less 1, averaged over the spectra by their posterior weights. `share`
 * becomes the part of it to apply, which rises from 0 to 1 with the evidence against white noise.
 *
 * The weights are kept relative to the largest one so far, so that they cannot overflow. */
static inline double ost_weigh_spectra_(const double *heights, double *share)
{
    double largest = -DBL_MAX, total = 0, white = 0, mean = 0, logs = 0;
    for (int i = 0; i < OST_SPECTRA_; i++) {
        const double level = OST_READ_(ost_spectra_level_[i]), log_height = log(heights[i]);
        const double log_weight =
            OST_READ_(ost_spectra_log_prior_[i]) - (OST_N - 1) / 2.0 * log_height;
        double weight = exp(-fabs(log_weight - largest));
        if (log_weight > largest) {
            total *= weight;
            white *= weight;
            mean *= weight;
            logs *= weight;
            largest = log_weight;
            weight = 1;
        }
        if (i == 0) white = weight;
        total += weight;
        mean += weight * heights[i] * level;
        logs += weight * (level > 1 ? log_height + log(level) : log_height);
    }
    const double onset = ost_wander_.onset;
    const double risen = (exp(logs / total) - onset) / (ost_wander_.full - onset);
    *share = ost_clamp_(ost_larger_(risen, 1 - white / total / ost_wander_.ruled_out), 0, 1);
    return mean / total - 1;
}

/* Fisher's g test. In white noise, the largest of `count` terms exceeds this share of their sum
 * with probability `risk`. */
static inline double ost_least_share_(double count, double risk)
{
    return 1 - pow(risk / count, 2 / (count - 3));
}

/* Return the first of the four neighbouring cosines with the most power, or 0 if they hold too
 * little power for a spectral line. */
static inline int ost_strongest_line_(const double *x, double variance)
{
    double most = ost_least_share_(OST_N, ost_wander_.line_risk) * (OST_N - 1);
    double recent[4] = {0, 0, 0, 0};
    int first = 0;
    for (int j = 2; j < OST_N; j++) {
        recent[j % 4] = ost_power_(x, j, variance);
        const double window = recent[0] + recent[1] + recent[2] + recent[3];
        if (j >= 5 && window > most) {
            most = window;
            first = j - 3;
        }
    }
    return first;
}

/* Return the inflation less 1. The power of a coefficient c is (c^2 / variance + least) / share.
 *
 * With g = (2n / pi) sin(pi j / 2n) and knees k = 1, 2, 4 ..., the spectra S are 1, then 1 + k/g
 * for each knee, then 1 + (k/g)^2, then 1 / (1 + (g/k)^2) with low_pass_knees knees an octave. */
static inline double ost_excess_(const double *x, double variance, double least, double share)
{
    double heights[OST_SPECTRA_] = {0}; /* the mean of power / S */
    double quick = 0, slowest = 0, slow = 0, smooth = 0, phased;
    for (int j = 1; j < OST_N; j++) {
        const double power = (ost_power_(x, j, variance) + least) / share;
        const double part = power / (OST_N - 1);
        const double g = 2 * OST_N / OST_PI_ * OST_READ_(ost_cosines_[OST_N - j]);
        double ratio = 1 / g;
        heights[0] += part;
        quick += part * g * g;
        for (int i = 1; i <= OST_KNEES_; i++, ratio *= 2) {
            heights[i] += part / (1 + ratio);
            heights[i + OST_KNEES_] += part / (1 + ratio * ratio);
        }
        if (j == 1) slowest = power;
        if (j <= 3) slow += power / 3;
        if (j <= ost_wander_.smooth_cosines) smooth += power;
    }
    const double shrink = exp(-2 * log(2.0) / ost_wander_.low_pass_knees);
    for (int i = 1 + 2 * OST_KNEES_; i < OST_SPECTRA_; i++, quick *= shrink)
        heights[i] = heights[0] + quick;
    double excess = ost_weigh_spectra_(heights, &phased);
    /* A smooth drift has a steeper spectrum than any candidate, so the slowest cosine sets a floor.
     * The three slowest set a ceiling, so that fast changes do not count as wander. */
    const double lead = pow(slowest / (smooth + ost_constants_.tiny), ost_wander_.lead_power);
    excess = ost_larger_(excess, ost_wander_.smooth * slowest * lead - 1);
    return phased * ost_larger_(ost_smaller_(excess, ost_wander_.cap * slow - 1), 0);
}
