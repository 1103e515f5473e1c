/* Find hum or ripple, which makes a line in the spectrum of regularly sampled readings. */

typedef struct {
    double share;  /* its share of the readings' variance */
    double rest;   /* 1 - share, but with all its digits when the share is close to 1 */
    double cosine; /* its frequency, in half periods per burst */
    double shift;  /* what it adds to the plain mean */
    double a, b;   /* the amplitudes of its cosine and sine */
} ost_line_;

typedef struct {
    double c, s; /* the cosine and the sine of an angle */
} ost_phasor_;

/* The phasor of the sum of two angles. */
static inline ost_phasor_ ost_rotated_(ost_phasor_ a, ost_phasor_ b)
{
    const ost_phasor_ sum = {a.c * b.c - a.s * b.s, a.s * b.c + a.c * b.s};
    return sum;
}

/* cos(pi m / 2n) for m from 0 to 4n. The table holds a quarter of the period. */
static inline double ost_cosine_(int m)
{
    const int half = m > 2 * OST_N ? 4 * OST_N - m : m;
    if (half > OST_N) return -OST_READ_(ost_cosines_[2 * OST_N - half]);
    return OST_READ_(ost_cosines_[half]);
}

/* The phasor of the angle pi m / 2n for any m, from the table and a short Taylor series. The cos
 * and sin of libm would take 5 kB of flash. */
static inline ost_phasor_ ost_phasor_at_(double m)
{
    const long nearest = (long)(fabs(m) + 0.5);
    const int place = (int)(nearest % (4 * OST_N));
    const double rest = (fabs(m) - (double)nearest) * (OST_PI_ / (2 * OST_N));
    const ost_phasor_ listed = {ost_cosine_(place), ost_cosine_((place + 3 * OST_N) % (4 * OST_N))};
    double even = 1, odd = 1;
    for (int k = OST_SERIES_ORDER_; k > 0; k -= 2) {
        even = 1 - even * rest * rest / (k * (k - 1));
        odd = 1 - odd * rest * rest / (k * (k + 1));
    }
    const ost_phasor_ remainder = {even, rest * odd};
    ost_phasor_ phasor = ost_rotated_(listed, remainder);
    if (m < 0) phasor.s = -phasor.s;
    return phasor;
}

/* The phase of reading k. It runs from about -n to n, which stand for -pi/2 and pi/2. */
static inline double ost_phase_(int k) { return 2 * k + 1 - OST_N; }

/* Sum x times the cosine and the sine of a wave, whose phasor at phase 1 is `base`. The sums run
 * outwards from the burst's middle. Each step rotates the phasor, which is far cheaper than a new
 * cosine and sine. */
static inline void ost_correlate_(const double *x, ost_phasor_ base, double *even, double *odd)
{
    const ost_phasor_ step = ost_rotated_(base, base);
    ost_phasor_ wave = OST_N % 2 ? step : base;
    *even = OST_N % 2 ? x[OST_N / 2] : 0;
    *odd = 0;
    for (int k = (OST_N + 1) / 2; k < OST_N; k++) {
        *even += wave.c * (x[k] + x[OST_N - 1 - k]);
        *odd += wave.s * (x[k] - x[OST_N - 1 - k]);
        wave = ost_rotated_(wave, step);
    }
}

/* Fit a cos + b sin at `trials` frequencies, and return the best fit. Its `share` is still a sum
 * of squares. */
static inline ost_line_ ost_best_fit_(const double *x, double first, double spacing)
{
    ost_line_ best = {-1, 0, 0, 0, 0, 0};
    for (int i = 0; i < ost_wander_.trials; i++) {
        const double cosine = first + i * spacing;
        const ost_phasor_ base = ost_phasor_at_(cosine), end = ost_phasor_at_(cosine * OST_N);
        /* These are the means of cos(cosine * phase) and of cos(2 * cosine * phase). */
        const double once = end.s / (OST_N * base.s), twice = once * end.c / base.c;
        double even, odd;
        ost_correlate_(x, base, &even, &odd);
        const double a = even / (OST_N * ((1 + twice) / 2 - once * once));
        const double b = odd / (OST_N * (1 - twice) / 2);
        const ost_line_ line = {a * even + b * odd, 0, cosine, a * once, a, b};
        if (line.share > best.share) best = line;
    }
    return best;
}

/* Fit a level and a sinusoid by least squares. The search for its frequency starts at the cosine
 * `first`. `x` becomes the residuals. */
static inline ost_line_ ost_fit_line_(double *x, double mean, double variance, int first)
{
    const double spacing = 1.0 * ost_wander_.window / ost_wander_.trials;
    double squares = 0;
    for (int k = 0; k < OST_N; k++) x[k] -= mean;
    ost_line_ line = ost_best_fit_(x, first, spacing);
    line = ost_best_fit_(x, line.cosine - spacing, 2 * spacing / ost_wander_.trials);
    for (int k = 0; k < OST_N; k++) {
        const ost_phasor_ wave = ost_phasor_at_(line.cosine * ost_phase_(k));
        x[k] += line.shift - (line.a * wave.c + line.b * wave.s);
        squares += x[k] * x[k];
    }
    line.rest = ost_larger_(squares / ((OST_N - 1) * variance), sqrt(ost_constants_.tiny));
    line.share = 1 - line.rest;
    return line;
}

/* A line is hum only if it also stands out from the cosines near it. Other noise can be strong
 * at low frequencies, but it has no sharp peaks. */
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

/* Return the level without the line. A Hann taper cancels what the fit has left of the line.
 * `noise` becomes the variance of that level, if the residuals are white noise. */
static inline double ost_tapered_mean_(const ost_line_ *line, const double *residuals, double mean,
                                       double variance, double inflation, double *noise)
{
    const double depth = pow(line->share, ost_wander_.taper) / inflation;
    double total = 0;
    for (int k = 0; k < OST_N; k++) total += residuals[k] * ost_phasor_at_(2 * ost_phase_(k)).c;
    *noise = (1 + depth * depth / 2) * line->rest * variance / (OST_N - 3);
    return mean - line->shift + depth * total / OST_N;
}

/* Trimming or clipping a sine creates harmonics, which shift the result if they alias to zero
 * frequency. Return the variance that this adds, as a multiple of the readings' variance. */
static inline double ost_in_step_(double cosine, int clipped)
{
    double total = 0;
    for (int order = 2; order <= ost_wander_.last_harmonic; order++) {
        const double turns = OST_N * fabs(ost_phasor_at_(cosine * order).s);
        if (clipped || order % 2)
            total += ost_square_(ost_wander_.harmonic / order / ost_larger_(turns, 1));
    }
    return total;
}

/* What the order of the readings shows. */
typedef struct {
    double excess;       /* the inflation less 1, which can be too small to add to 1 */
    int hum;             /* whether there is hum; the fields below describe it */
    double level, noise; /* the tapered mean, and its variance */
    double shift;        /* what the hum adds to the plain mean */
    double in_step;      /* see ost_in_step_ */
    double rounding;     /* the variance of the bias from rounding */
} ost_diagnosis_;

/* Look for hum from the cosine `first` on. If there is hum, fill in `found`, with the wander of
 * what is left without it. This overwrites b->x. */
static inline void ost_find_hum_(ost_burst_ *b, double mean, double variance, int first,
                                 ost_diagnosis_ *found)
{
    const ost_line_ line = ost_fit_line_(b->x, mean, variance, first);
    if (!ost_is_hum_(&line, b->x, variance)) return;
    const double rest = line.rest, tiny = ost_constants_.tiny;
    found->excess = ost_excess_(b->x, variance, tiny, rest) * rest;
    found->hum = 1;
    found->level = ost_tapered_mean_(&line, b->x, mean, variance, 1 + found->excess, &found->noise);
    /* A sine dithers the rounding much less well than random noise does. */
    const double left = b->s.step / (OST_PI_ * OST_PI_ * sqrt(2 * line.share * variance));
    found->rounding = ost_smaller_(left, 1) * ost_rounding_bias_(rest * variance, b->s.step);
    found->shift = line.shift;
    found->in_step = ost_in_step_(line.cosine, ost_any_at_limit_(b));
}
