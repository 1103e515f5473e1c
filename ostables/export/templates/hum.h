/* Find the strongest line in the readings' order, as regularly sampled hum or ripple makes one. */

typedef struct {
    double share;  /* of the readings' variance */
    double cosine; /* its frequency, in half periods */
    double shift;  /* what it adds to the plain mean */
    double a, b;   /* the amplitudes of its cosine and sine */
} ost_line_;

/* cos(pi m / 2n) for any m, from the table and a short series. libm's would take 5 kB of flash. */
static inline double ost_cos_(double m)
{
    const long nearest = (long)(fabs(m) + 0.5);
    const int place = (int)(nearest % (4 * OST_N));
    const double rest = (fabs(m) - (double)nearest) * (OST_PI_ / (2 * OST_N));
    double even = 1, odd = 1;
    for (int k = 10; k > 0; k -= 2) {
        even = 1 - even * rest * rest / (k * (k - 1));
        odd = 1 - odd * rest * rest / (k * (k + 1));
    }
    return ost_cosine_(place) * even - ost_cosine_((place + 3 * OST_N) % (4 * OST_N)) * rest * odd;
}

static inline double ost_sin_(double m) { return ost_cos_(m - OST_N); }

/* From -n at the start of the burst to n at its end, which are -pi/2 and pi/2. */
static inline double ost_phase_(int k) { return 2 * k + 1 - OST_N; }

/* The mean of cos(cosine * phase). */
static inline double ost_mean_cosine_(double cosine)
{
    return ost_sin_(cosine * OST_N) / (OST_N * ost_sin_(cosine));
}

/* The best of `trials` frequencies for the wave a cos + b sin. Its `share` is a sum of squares. */
static inline ost_line_ ost_best_fit_(const double *x, double first, double spacing)
{
    ost_line_ best = {-1, 0, 0, 0, 0};
    for (int i = 0; i < ost_wander_.trials; i++) {
        const double cosine = first + i * spacing;
        const double once = ost_mean_cosine_(cosine), twice = ost_mean_cosine_(2 * cosine);
        double even = 0, odd = 0;
        for (int k = 0; k < OST_N; k++) {
            even += x[k] * ost_cos_(cosine * ost_phase_(k));
            odd += x[k] * ost_sin_(cosine * ost_phase_(k));
        }
        const double a = even / (OST_N * ((1 + twice) / 2 - once * once));
        const double b = odd / (OST_N * (1 - twice) / 2);
        const ost_line_ line = {a * even + b * odd, cosine, a * once, a, b};
        if (line.share > best.share) best = line;
    }
    return best;
}

/* The least-squares level and sinusoid, at the best frequency from the cosine `first` on. `x`
 * becomes the residuals. */
static inline ost_line_ ost_fit_line_(double *x, double mean, double variance, int first)
{
    const double spacing = 1.0 * ost_wander_.window / ost_wander_.trials;
    for (int k = 0; k < OST_N; k++) x[k] -= mean;
    ost_line_ line = ost_best_fit_(x, first, spacing);
    line = ost_best_fit_(x, line.cosine - spacing, 2 * spacing / ost_wander_.trials);
    for (int k = 0; k < OST_N; k++) {
        const double angle = line.cosine * ost_phase_(k);
        x[k] += line.shift - (line.a * ost_cos_(angle) + line.b * ost_sin_(angle));
    }
    line.share = ost_smaller_(line.share / ((OST_N - 1) * variance), 1 - sqrt(ost_constants_.tiny));
    return line;
}

/* Other noise has no sharp peaks, so a line must stand out from the cosines about it too. */
static inline int ost_is_hum_(const ost_line_ *line, const double *residuals, double variance)
{
    const double lowest = ost_larger_(line->cosine - ost_wander_.most_neighbours, 1);
    const int first = (int)ost_larger_(line->cosine / ost_wander_.neighbours, lowest);
    const int last = (int)ost_smaller_(line->cosine + ost_wander_.neighbours, OST_N - 1);
    const double own = line->share * (OST_N - 1), count = last - first + 2;
    double all = own;
    for (int j = first; j <= last; j++) all += ost_power_(residuals, j, variance);
    return own > ost_least_share_(count, ost_wander_.slow_risk * count / (last + 1)) * all &&
           line->share > ost_least_share_(OST_N, ost_wander_.line_risk) &&
           line->cosine >= ost_wander_.slowest_line;
}

/* Return the level without the line, and fill in its variance if the residuals are white noise. */
static inline double ost_tapered_mean_(const ost_line_ *line, const double *residuals, double mean,
                                       double variance, double inflation, double *noise)
{
    const double depth = pow(line->share, ost_wander_.taper) / inflation;
    double total = 0;
    for (int k = 0; k < OST_N; k++) total += residuals[k] * ost_cos_(2 * ost_phase_(k));
    *noise = (1 + depth * depth / 2) * (1 - line->share) * variance / (OST_N - 3);
    return mean - line->shift + depth * total / OST_N;
}

/* The variance that harmonics in step with the sampling add, in units of the noise's. */
static inline double ost_in_step_(double cosine, int clipped)
{
    double total = 0;
    for (int order = 2; order <= ost_wander_.last_harmonic; order++) {
        const double turns = OST_N * fabs(ost_sin_(cosine * order));
        if (clipped || order % 2)
            total += ost_square_(ost_wander_.harmonic / order / ost_larger_(turns, 1));
    }
    return total;
}

typedef struct {
    double inflation;
    int hum; /* whether there is some, which the rest describe */
    double level, noise, shift, in_step, rounding;
} ost_finding_;

/* Look for wander, in what is left without the hum if there is some. b->x is overwritten. */
static inline void ost_examine_(ost_burst_ *b, double mean, double variance, int may_wander,
                                ost_finding_ *found)
{
    int first;
    const double inflation = ost_inflation_(b->x, variance, 0, 1, &first);
    if (may_wander || first) found->inflation = inflation;
    if (!first) return;
    const ost_line_ line = ost_fit_line_(b->x, mean, variance, first);
    if (!ost_is_hum_(&line, b->x, variance)) return;
    const double rest = 1 - line.share, tiny = ost_constants_.tiny;
    found->inflation = 1 + (ost_inflation_(b->x, variance, tiny, rest, &first) - 1) * rest;
    found->hum = 1;
    found->level = ost_tapered_mean_(&line, b->x, mean, variance, found->inflation, &found->noise);
    /* A sine averages a step out far less than noise does. */
    const double left = b->s.step / (OST_PI_ * OST_PI_ * sqrt(2 * line.share * variance));
    found->rounding = ost_smaller_(left, 1) * ost_rounding_bias_(rest * variance, b->s.step);
    found->shift = line.shift;
    found->in_step = ost_in_step_(line.cosine, ost_on_limit_(b));
}
