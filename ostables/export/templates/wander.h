/* Measure how much more the means of successive bursts scatter than s / sqrt(n) says.
 *
 * That factor, the inflation, is read from the cosine transform of the readings, by weighing
 * spectra of white noise, flicker, random walk and low-pass noise. Here `x` holds the centred
 * readings in the order they were taken. */

#define OST_SPECTRA_ (1 + (2 + OST_LOW_PASS_KNEES_) * OST_KNEES_)

/* The square of coefficient j of the orthonormal DCT-II, over the variance. ost_cosines_[m] is
 * cos(pi m / 2n), over one period. */
static inline double ost_power_(const double *x, int j, const ost_summary_ *s)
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
    return 2 * total * total / (OST_N * s->variance);
}

/* The lag-1 autocorrelation. */
static inline double ost_lag_(const double *x, const ost_summary_ *s)
{
    double products = 0;
    for (int k = 1; k < OST_N; k++) products += x[k] * x[k - 1];
    products += s->mean * (x[0] + x[OST_N - 1] - (OST_N + 1) * s->mean);
    return products / ((OST_N - 1) * s->variance);
}

/* Fill in the mean of power / S for each spectrum S, and the inflation from the part of a period of
 * hum that is left over. Return what hum leaks into the slow cosines.
 * With g = (2n / pi) sin(pi j / 2n) and knees k = 1, 2, 4 ..., the spectra are 1, then
 * 1 + k/g for each knee, then 1 + (k/g)^2, then 1 / (1 + (g/k)^2) with OST_LOW_PASS_KNEES_ knees
 * an octave. */
static inline double ost_scan_cosines_(const double *x, const ost_summary_ *s, double *heights,
                                       double *left_over)
{
    double recent[4] = {0, 0, 0, 0}, leak = 0, quick = 0, total = 0;
    for (int i = 0; i < OST_SPECTRA_; i++) heights[i] = 0;
    for (int j = 1; j < OST_N; j++) {
        const double power = recent[j % 4] = ost_power_(x, j, s);
        /* Wander never rises with frequency, so a cosine far above the slower ones is hum. */
        const double slower = j > 1 ? total / (j - 1) : 0, most = ost_larger_(slower, 1);
        const int line = j >= ost_wander_.first_line && power > ost_wander_.line * most;
        const double part = (line ? slower : power) / (OST_N - 1);
        total += power;
        if (j >= 3) *left_over += ost_wander_.left_over * power / j / j;
        const double g = 2 * OST_N / OST_PI_ * ost_cosines_[OST_N - j];
        double ratio = 1 / g;
        heights[0] += part;
        quick += part * g * g;
        for (int i = 1; i <= OST_KNEES_; i++, ratio *= 2) {
            heights[i] += part / (1 + ratio);
            heights[i + OST_KNEES_] += part / (1 + ratio * ratio);
        }
        /* Hum is four neighbouring cosines, from the third on, with most of the power. */
        const double window = recent[0] + recent[1] + recent[2] + recent[3], at = j - 1.5;
        if (j >= 6 && window > ost_wander_.hum_share * (OST_N - 1))
            leak = ost_larger_(leak, window * ost_wander_.leak * ost_square_(at / (at * at - 9)));
    }
    const double shrink = exp(-2 * log(2.0) / OST_LOW_PASS_KNEES_);
    for (int i = 1 + 2 * OST_KNEES_; i < OST_SPECTRA_; i++, quick *= shrink)
        heights[i] = heights[0] + quick;
    return leak;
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

/* The least inflation, for a smooth drift, which is steeper than any of the spectra. */
static inline double ost_smooth_drift_(const double *x, const ost_summary_ *s)
{
    const double slowest = ost_power_(x, 1, s);
    double total = slowest + ost_constants_.tiny;
    for (int j = 2; j <= ost_wander_.smooth_cosines && j < OST_N; j++) total += ost_power_(x, j, s);
    return ost_wander_.smooth * slowest * ost_square_(ost_square_(slowest / total));
}

static inline int ost_runs_one_way_(const double *x)
{
    int rises = 0, falls = 0;
    for (int k = 1; k < OST_N; k++) {
        rises |= x[k] > x[k - 1];
        falls |= x[k] < x[k - 1];
    }
    return !(rises && falls);
}

/* Neighbouring gaps a and b of sorted noise give |a - b| / (a + b) a mean of 1/2. */
static inline double ost_unevenness_(const double *x)
{
    double total = 0;
    for (int k = 2; k < OST_N; k++) {
        const double a = fabs(x[k] - x[k - 1]), b = fabs(x[k - 1] - x[k - 2]);
        total += a + b > 0 ? fabs(a - b) / (a + b) : 1;
    }
    return total / (OST_N - 2);
}

/* Readings within a step of a straight line are a rounded drift. */
static inline int ost_is_bent_(const double *x, double step)
{
    const double slope = (x[OST_N - 1] - x[0]) / (OST_N - 1);
    for (int k = 1; k < OST_N - 1; k++)
        if (fabs(x[k] - (x[0] + k * slope)) > (1 + ost_constants_.tie) * step) return 1;
    return 0;
}

/* A rounded drift may also curve, but one way only, as far as rounding lets that show. */
static inline int ost_bends_both_ways_(const double *x, double step)
{
    const double most = 1.5 * ((1 + ost_constants_.tie) * step);
    int up = 0, down = 0;
    for (int lag = 1; 2 * lag < OST_N; lag *= 2) {
        for (int k = lag; k + lag < OST_N; k++) {
            const double bend = (x[k + lag] - x[k]) - (x[k] - x[k - lag]);
            up |= bend > most;
            down |= bend < -most;
        }
    }
    return up && down;
}

/* Return the inflation, and add the note that the order calls for. */
static inline double ost_inflation_(const double *x, const ost_summary_ *s, unsigned *notes)
{
    const double slow = (ost_power_(x, 1, s) + ost_power_(x, 2, s) + ost_power_(x, 3, s)) / 3;
    const double lag = ost_lag_(x, s);
    const int correlated = lag <= ost_checks_.low_lag || lag >= ost_checks_.high_lag;
    double inflation = 1;
    if (slow > ost_wander_.slow_gate || lag > ost_wander_.gate_lag) {
        double heights[OST_SPECTRA_], share, left_over = 0;
        const double leak = ost_scan_cosines_(x, s, heights, &left_over);
        double excess = ost_weigh_spectra_(heights, &share);
        if (share <= 0 && !correlated) return 1;
        excess = ost_larger_(excess, ost_smooth_drift_(x, s) - 1);
        const double most = ost_wander_.cap * (slow - leak) - 1;
        inflation += share * ost_larger_(ost_smaller_(excess, most), 0);
        inflation = ost_larger_(inflation, left_over);
        if (ost_runs_one_way_(x)) {
            const double unevenness = ost_unevenness_(x);
            if (unevenness < ost_checks_.low_unevenness) { /* a ramp */
                *notes |= OST_NOTE_POOR_FIT;
                return inflation;
            }
            if (unevenness >= ost_wander_.sorted_unevenness && ost_is_bent_(x, s->step) &&
                ost_bends_both_ways_(x, s->step))
                return 1; /* sorted noise, whose order is lost */
        }
    }
    if (correlated || inflation >= ost_wander_.notable_inflation) *notes |= OST_NOTE_AUTOCORRELATED;
    return inflation;
}

/* `variance` is the mean's on independent readings. Squares stay correlated for about half as
 * long as the readings do. */
static inline void ost_widen_(double inflation, double variance, ost_result *result)
{
    const double added = (inflation - 1) / (4 * OST_N) * ost_square_(result->scale);
    result->u_location = sqrt(ost_square_(result->u_location) + (inflation - 1) * variance);
    result->u_scale = sqrt(ost_square_(result->u_scale) + added);
    result->n_effective = OST_N / inflation;
}
