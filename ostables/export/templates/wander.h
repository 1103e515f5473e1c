/* Measure how much more the means of successive bursts scatter than s / sqrt(n) says.
 *
 * That factor, the inflation, is read from the cosine transform of the readings, by weighing
 * spectra of white noise, flicker, random walk and low-pass noise. Here `x` holds the centred
 * readings in the order they were taken. */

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
 * 1 + k/g for each knee, then 1 + (k/g)^2, then 1 / (1 + (g/k)^2) with low_pass_knees knees an
 * octave. */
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
    const double shrink = exp(-2 * log(2.0) / ost_wander_.low_pass_knees);
    for (int i = 1 + 2 * OST_KNEES_; i < OST_SPECTRA_; i++, quick *= shrink)
        heights[i] = heights[0] + quick;
    return leak;
}

/* The least inflation, for a smooth drift, which is steeper than any of the spectra. */
static inline double ost_smooth_drift_(const double *x, const ost_summary_ *s)
{
    const double slowest = ost_power_(x, 1, s);
    double total = slowest + ost_constants_.tiny;
    for (int j = 2; j <= ost_wander_.smooth_cosines && j < OST_N; j++) total += ost_power_(x, j, s);
    return ost_wander_.smooth * slowest * ost_square_(ost_square_(slowest / total));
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

/* Squares stay correlated for about half as long as the readings do. */
static inline void ost_apply_wander_(ost_burst_ *b, ost_result *result)
{
    for (int k = 0; k < OST_N; k++) b->x[k] = ost_series_(b, k);
    const double inflation = ost_inflation_(b->x, &b->s, &result->notes);
    if (ost_premises_.independent) return;
    /* Clipped readings scatter less than the noise does. */
    const int clipped = b->low <= ost_premises_.low || b->high >= ost_premises_.high;
    const double u2 = ost_square_(result->u_location);
    const double steady = ost_larger_(b->s.variance / OST_N, clipped ? u2 : 0);
    const double added = (inflation - 1) / (4 * OST_N) * ost_square_(result->scale);
    result->u_location = sqrt(u2 + (inflation - 1) * steady);
    result->u_scale = sqrt(ost_square_(result->u_scale) + added);
    result->n_effective = OST_N / inflation;
}
