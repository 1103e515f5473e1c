/* A closer look at the order of readings that did not pass for independent at first sight. The
 * inflation is how much more the means of successive bursts scatter than s / sqrt(n) says. Here
 * `x` holds the readings in the order they were taken. */

typedef struct {
    double inflation;
    int hum; /* whether there is some, which the rest describe */
    double level, noise, shift, in_step;
} ost_finding_;

/* Return the inflation, from the powers (c^2 / variance + least) / share. `line` becomes the first
 * of four neighbouring cosines that hold enough power for a line, or 0.
 *
 * With g = (2n / pi) sin(pi j / 2n) and knees k = 1, 2, 4 ..., the spectra S are 1, then 1 + k/g
 * for each knee, then 1 + (k/g)^2, then 1 / (1 + (g/k)^2) with low_pass_knees knees an octave. */
static inline double ost_inflation_(const double *x, double variance, double least, double share,
                                    int *line)
{
    double heights[OST_SPECTRA_] = {0}; /* the mean of power / S */
    double recent[4] = {0, 0, 0, 0}, quick = 0, slowest = 0, slow = 0, smooth = 0, phased;
    double most = ost_least_share_(OST_N, ost_wander_.line_risk) * (OST_N - 1);
    *line = 0;
    for (int j = 1; j < OST_N; j++) {
        const double power = recent[j % 4] = (ost_power_(x, j, variance) + least) / share;
        const double part = power / (OST_N - 1), g = 2 * OST_N / OST_PI_ * ost_cosines_[OST_N - j];
        const double window = recent[0] + recent[1] + recent[2] + recent[3];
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
        if (j >= 5 && window > most) {
            most = window;
            *line = j - 3;
        }
    }
    const double shrink = exp(-2 * log(2.0) / ost_wander_.low_pass_knees);
    for (int i = 1 + 2 * OST_KNEES_; i < OST_SPECTRA_; i++, quick *= shrink)
        heights[i] = heights[0] + quick;
    double excess = ost_weigh_spectra_(heights, &phased);
    /* A smooth drift is steeper than any of the spectra, and quick changes do not count. */
    const double lead = ost_square_(ost_square_(slowest / (smooth + ost_constants_.tiny)));
    excess = ost_larger_(excess, ost_wander_.smooth * slowest * lead - 1);
    return 1 + phased * ost_larger_(ost_smaller_(excess, ost_wander_.cap * slow - 1), 0);
}

/* Look for wander, in what is left without the hum if there is some. b->x is overwritten. */
static inline void ost_examine_(ost_burst_ *b, double mean, double variance, ost_finding_ *found)
{
    int first;
    found->inflation = ost_inflation_(b->x, variance, 0, 1, &first);
    if (!first) return;
    const ost_line_ line = ost_fit_line_(b->x, mean, variance, first);
    if (!ost_is_hum_(&line, b->x, variance)) return;
    const double rest = 1 - line.share, tiny = ost_constants_.tiny;
    found->inflation = 1 + (ost_inflation_(b->x, variance, tiny, rest, &first) - 1) * rest;
    found->hum = 1;
    found->level = ost_tapered_mean_(&line, b->x, mean, variance, &found->noise);
    found->shift = line.shift;
    found->in_step = ost_in_step_(line.cosine, ost_on_limit_(b));
}

/* `lost` where this run of the readings is sorted noise, or shows no wander. */
static inline ost_way_ ost_steady_(ost_burst_ *b, int first, int count)
{
    double *x = b->x, mean = 0, products = 0, squares = 0;
    ost_way_ way = {0, 0, count > 0};
    if (count < 3 || (count < ost_wander_.least_checked && count <= ost_wander_.few_inside * OST_N))
        return way;
    for (int k = 0; k < OST_N; k++) x[k] = k < count ? ost_series_(b, first + k) : DBL_MAX;
    if (count < ost_wander_.least_checked) {
        way.lost = ost_is_uneven_(x, count, ost_wander_.drift_margin);
        return way;
    }
    ost_sort_(x);
    const double step = ost_find_step_(x, count, (x[count - 1] - x[0]) / 2, b->stated);
    for (int k = 0; k < count; k++) mean += (x[k] = ost_series_(b, first + k)) / count;
    way = ost_judge_way_(x, count, step);
    if (way.one_way) return way;
    for (int k = 0; k < count; k++) {
        squares += ost_square_(x[k] - mean);
        if (k) products += (x[k] - mean) * (x[k - 1] - mean);
    }
    way.lost = products < (ost_wander_.high_correlation / sqrt(1.0 * count) - 1.0 / count) * squares;
    return way;
}

/* Whether the readings have been sorted, or those on a limit listed apart from the rest. */
static inline ost_way_ ost_lost_order_(ost_burst_ *b)
{
    int first = 0, last = 0, count = 0;
    for (int k = 0; k < OST_N; k++) {
        const double reading = ost_within_limits_(b, k);
        b->x[k] = ost_series_(b, k);
        if (reading <= ost_premises_.low || reading >= ost_premises_.high) continue;
        if (!count++) first = k;
        last = k;
    }
    ost_way_ way = ost_judge_way_(b->x, OST_N, b->s.step);
    if (OST_HAS_LIMITS && last - first + 1 == count && count < OST_N - 1) {
        const ost_way_ rest = ost_steady_(b, first, count);
        way.lost = (way.lost || rest.lost) && !rest.ramp;
        way.ramp = (way.ramp || rest.ramp) && !rest.lost;
    }
    return way;
}
