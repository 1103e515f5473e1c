/* Statistics that need no model. All work is done on (reading - middle reading) / unit, where
 * the unit is a power of two, so nothing cancels at a large offset or overflows when squared. */

#define OST_PI_ 3.141592653589793

typedef struct {
    double mean, variance, fourth_moment, l_skewness;
    double lowest, highest, median;
    double low_edge, high_edge, core, spread; /* spans of the sorted readings */
    double step;                              /* the resolution, or 0 without rounding */
} ost_summary_;

/* The readings as the stages see them. All but `readings`, `centre`, `low` and `high` is in
 * working units, as is a result until the pipeline ends. */
typedef struct {
    const double *readings; /* in the order they were taken */
    double *x;              /* sorted for the method; it and the stages may overwrite them */
    double centre, unit, low, high;
    double low_limit, high_limit; /* a reading at or beyond one is put on the stated limit */
    double stated; /* the stated step, or 0 */
    ost_summary_ s;
    double down, up, least; /* the answer's factors for the scale's interval, and their floor */
    double rounding, asymmetry; /* those variances within the answer's u^2 */
} ost_burst_;

static inline double ost_larger_(double a, double b) { return a > b ? a : b; }
static inline double ost_smaller_(double a, double b) { return a < b ? a : b; }
static inline double ost_square_(double a) { return a * a; }
static inline double ost_clamp_(double a, double low, double high)
{
    return a < low ? low : a > high ? high : a; /* NaN stays NaN. */
}

static inline double ost_within_limits_(const ost_burst_ *b, int k)
{
    const double reading = b->readings[k];
    if (OST_HAS_LIMITS && reading <= b->low_limit) return ost_premises_.low;
    return OST_HAS_LIMITS && reading >= b->high_limit ? ost_premises_.high : reading;
}

static inline int ost_on_limit_(const ost_burst_ *b)
{
    return b->low <= ost_premises_.low || b->high >= ost_premises_.high;
}

/* Reading k, in the order they were taken and in working units. */
static inline double ost_series_(const ost_burst_ *b, int k)
{
    return (ost_within_limits_(b, k) - b->centre) / b->unit;
}

/* Give a result the fields of a Factor, which is a struct of the export. */
#define OST_SET_FACTOR_(b, result, factor) \
    ((result)->coverage_factor = (factor).coverage_factor, (result)->dof = (factor).dof, \
     (b)->down = (factor).scale_down, (b)->up = (factor).scale_up, \
     (b)->least = (factor).scale_floor)

/* Batcher's merge exchange. Unlike qsort it never allocates, and no branch depends on the
 * readings, so there is neither a worst case nor a misprediction. */
static inline void ost_sort_(double *x)
{
    int top = 1;
    while (2 * top < OST_N) top *= 2;
    for (int bit = top; bit > 0; bit /= 2) {
        int distance = bit, side = 0;
        for (int merged = top; merged >= bit; merged /= 2) {
            /* Visits each k whose `bit` equals `side`. */
            for (int k = side; k + distance < OST_N; k = (((k | bit) + 1) & ~bit) | side) {
                const double a = x[k], b = x[k + distance];
                x[k] = ost_smaller_(a, b);
                x[k + distance] = ost_larger_(a, b);
            }
            distance = merged - bit;
            side = bit;
        }
    }
}

static inline double ost_working_unit_(double width)
{
    int exponent;
    if (width > ost_constants_.small_range && width < ost_constants_.large_range) return 1;
    (void)frexp(width, &exponent);
    return ldexp(1.0, exponent);
}

/* The smallest gap between well-filled levels, or 0 unless nearly all readings lie on its grid. */
static inline double ost_grid_(const double *x, int count, double tie, int few)
{
    double level = HUGE_VAL, step = HUGE_VAL;
    int strays = 0, crowded = 0;
    for (int k = few; few && k < count; k++) {
        if (x[k] - x[k - few] > tie) continue;
        if (x[k] - level > tie) step = ost_smaller_(step, x[k] - level);
        level = x[k];
    }
    if (step > DBL_MAX) return 0;
    for (int k = 0; k < count; k++) {
        const double steps = (x[k] - level) / step;
        strays += fabs(steps - floor(steps + 0.5)) > ost_constants_.off_grid;
        /* A cluster of many values is no level, however narrow it is. */
        crowded += k > 0 && x[k] - x[k - 1] > tie && x[k] - x[k - 1] < step / 2;
    }
    return strays <= few && crowded <= few ? step : 0;
}

/* The smallest gap that is no tie, or the stated step unless the ties speak against it. A few
 * readings off the grid would hide the step, so the share of ties times the mean gap is a floor. */
static inline double ost_find_step_(const double *x, int count, double spread, double stated)
{
    const double tie = ost_constants_.tie * spread, gaps = count - 1;
    double smallest = DBL_MAX;
    int ties = 0;
    for (int k = 1; k < count; k++) {
        const double gap = x[k] - x[k - 1];
        if (gap <= tie)
            ties++;
        else
            smallest = ost_smaller_(smallest, gap);
    }
    const int on_grid = ties >= ost_constants_.overruling_ties && gaps - ties > 1;
    if (ties == count - 1 || (stated > 0 ? !on_grid : ties == 0)) return stated;
    for (int times = 1; times <= 2 && 2 * ties > count; times++) {
        const int few = times * count / ost_constants_.filled;
        smallest = ost_larger_(smallest, ost_grid_(x, count, tie, few));
    }
    const double inferred = ost_larger_(smallest, ties / gaps * spread / (gaps - ties));
    return inferred > ost_constants_.overruling_gap * stated ? inferred : stated;
}

/* `x` is sorted and centred. */
static inline void ost_summarise_(const double *x, double resolution, ost_summary_ *s)
{
    const int last = OST_N - 1;
    double total = 0, squares = 0, fourth = 0, l_scale = 0, l_third = 0;
    for (int k = 0; k < OST_N; k++) {
        total += x[k];
        squares += x[k] * x[k];
        l_scale += ost_l_moments_[0][k] * x[k];
        l_third += ost_l_moments_[1][k] * x[k];
    }
    s->mean = total / OST_N;
    for (int k = 0; k < OST_N; k++) fourth += ost_square_(ost_square_(x[k] - s->mean));
    s->variance = fabs(squares - total * s->mean) / ost_larger_(last, 1);
    s->fourth_moment = fourth / OST_N;
    s->l_skewness = l_scale > 0 ? l_third / l_scale : 0;
    s->lowest = x[0];
    s->highest = x[last];
    s->median = (x[last / 2] + x[OST_N / 2]) / 2;
    s->low_edge = x[ost_ranks_.edge] - x[0];
    s->high_edge = x[last] - x[last - ost_ranks_.edge];
    s->core = x[last - ost_ranks_.core] - x[ost_ranks_.core];
    s->spread = x[last - ost_ranks_.spread] - x[ost_ranks_.spread];
    s->step = ost_find_step_(x, OST_N, s->spread, resolution);
}

/* Noise of SD sigma averages out a step q only down to a bias of variance
 * q^2/12 exp(-4 pi^2 sigma^2 / q^2). */
static inline double ost_rounding_bias_(double variance, double step)
{
    const double step2 = step * step, noise = ost_larger_(variance - step2 / 6, 0);
    return step2 / 12 * exp(-4 * OST_PI_ * OST_PI_ * noise / ost_larger_(step2, variance / 100));
}
