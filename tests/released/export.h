/* Measurement results from 15 readings, by the default method of ostables.
 *
 * Written by `ostables export` 1.0.0. Export again rather than edit it.
 *
 *     export_result result;
 *     if (export_estimate(readings, EXPORT_N, 0.0, &result) == EXPORT_STATUS_OK)
 *         printf("%.9g, u = %.2g\n", result.location, result.u_location);
 *
 * C99 or C++; link with libm. It uses no heap and keeps no state, so threads may share it.
 * Names that end in an underscore are private.
 */

/* The guard holds a checksum, so that two different headers with one prefix clash aloud. */
#ifndef EXPORT_INCLUDED_EC75B826
#define EXPORT_INCLUDED_EC75B826

#include <float.h>
#include <math.h>
#include <stddef.h>

#if DBL_MANT_DIG < 53
#error "export_estimate needs a 64-bit double"
#endif
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "export_estimate cannot refuse NaN under -ffast-math; compile this file without it"
#endif
/* -fsingle-precision-constant would round the tables to float, and sets no macro to test. */
typedef char export_needs_double_constants_[sizeof(0.1) == sizeof(double) ? 1 : -1];

#define EXPORT_N 15 /* readings in one estimate */
#define EXPORT_LEVEL 0.95 /* coverage probability of the interval */
#define EXPORT_MODEL_COUNT 2

/* The bits of export_result.notes. */
#define EXPORT_NOTE_FEW_READINGS 1u
#define EXPORT_NOTE_ROUNDED 2u
#define EXPORT_NOTE_CONSTANT 4u
#define EXPORT_NOTE_POOR_FIT 8u
#define EXPORT_NOTE_OUTLIERS 16u
#define EXPORT_NOTE_AUTOCORRELATED 32u
#define EXPORT_NOTE_ASYMPTOTIC 64u

typedef enum {
    EXPORT_STATUS_OK = 0,
    EXPORT_STATUS_NULL_POINTER = 1,
    EXPORT_STATUS_BAD_COUNT = 2,     /* not EXPORT_N readings */
    EXPORT_STATUS_BAD_READING = 3,   /* NaN, infinite or too large */
    EXPORT_STATUS_BAD_RESOLUTION = 4 /* negative, NaN, infinite or too large */
} export_status;

typedef enum { EXPORT_METHOD_MEAN = 0, EXPORT_METHOD_BLEND = 1 } export_method;

typedef struct {
    double location, u_location; /* the mean of the readings' law, and its standard uncertainty */
    double scale, u_scale;       /* the same for its standard deviation */
    double interval[2];          /* location -/+ coverage_factor * u_location */
    double coverage_factor, dof;
    double mean, u_mean; /* the plain mean and s / sqrt(n), for comparison */
    export_method method;   /* the one used */
    int model;           /* the leading one, for export_model_name; -1 if none was fitted */
    unsigned notes;
} export_result;

/* Estimate from EXPORT_N readings, in the order they were taken. `resolution` is the step between
 * possible readings, or 0 to infer it. After a refusal every double of the result is NaN. */
static inline export_status export_estimate(const double *readings, size_t count, double resolution,
                                      export_result *result);

/* The name of model 0 to EXPORT_MODEL_COUNT - 1, and "" for any other number. */
static inline const char *export_model_name(int model)
{
    static const char *const names[] = {
        "normal",
        "uniform",
        "",
    };
    return names[model >= 0 && model < EXPORT_MODEL_COUNT ? model : EXPORT_MODEL_COUNT];
}

/* The code of one EXPORT_NOTE_ bit, such as "rounded", and "" for any other number. */
static inline const char *export_note_code(unsigned note)
{
    switch (note) {
    case EXPORT_NOTE_FEW_READINGS: return "few_readings";
    case EXPORT_NOTE_ROUNDED: return "rounded";
    case EXPORT_NOTE_CONSTANT: return "constant";
    case EXPORT_NOTE_POOR_FIT: return "poor_fit";
    case EXPORT_NOTE_OUTLIERS: return "outliers";
    case EXPORT_NOTE_AUTOCORRELATED: return "autocorrelated";
    case EXPORT_NOTE_ASYMPTOTIC: return "asymptotic";
    default: return "";
    }
}

/* ---- Everything below is private. ---- */

#define EXPORT_FIXED_NOTES_ (0u)
#define EXPORT_CHECKED_ 1

static const struct export_constants_type_ {
    double largest_reading;
    double small_range;
    double large_range;
    double largest_step;
    double tie;
    double overruling_ties;
    double overruling_gap;
    double fine_step;
    double coarse_step;
    double step_share;
    double notable_step;
    double notable_rounding;
    double tiny;
    double temper;
    double doubt_low;
    double doubt_high;
    double mean_share;
    double gap_share;
    double sharp;
    double patience;
} export_constants_ = {
    1e+300, /* largest_reading */
    1e-30, /* small_range */
    1e+30, /* large_range */
    1e+100, /* largest_step */
    1e-07, /* tie */
    3.0, /* overruling_ties */
    1.5, /* overruling_gap */
    1.01, /* fine_step */
    2.45, /* coarse_step */
    0.041666666666666664, /* step_share */
    0.2, /* notable_step */
    0.25, /* notable_rounding */
    1e-12, /* tiny */
    0.7, /* temper */
    0.85, /* doubt_low */
    1.1, /* doubt_high */
    0.5, /* mean_share */
    0.3, /* gap_share */
    0.8, /* sharp */
    1.0, /* patience */
};

static const struct export_ranks_type_ {
    int edge;
    int core;
    int spread;
} export_ranks_ = {
    2, /* edge */
    3, /* core */
    1, /* spread */
};

static const struct export_identical_type_ {
    double coverage_factor;
} export_identical_ = {
    1.959963984540054, /* coverage_factor */
};

static const struct export_student_type_ {
    double coverage_factor;
    double dof;
} export_student_ = {
    2.14478668791781, /* coverage_factor */
    14.0, /* dof */
};

static const struct export_checks_type_ {
    double reach;
    double low_lag;
    double high_lag;
    double high_trend;
    double low_unevenness;
} export_checks_ = {
    2.3876866963458108, /* reach */
    -0.9187230028322982, /* low_lag */
    0.6562902246253844, /* high_lag */
    14.837768341871387, /* high_trend */
    0.19016133230340665, /* low_unevenness */
};

static const struct export_blend_type_ {
    double coverage_factor;
    double dof;
    double inflation;
    double skewness_limit;
    double misfit_limit;
    double gap_limit;
} export_blend_ = {
    2.166907453497523, /* coverage_factor */
    12.625132050897502, /* dof */
    1.0, /* inflation */
    1.318700532130185, /* skewness_limit */
    0.7975198728151792, /* misfit_limit */
    1.2285944650816563, /* gap_limit */
};

static const double export_l_moments_[2][15] = {
{-1.0, -0.8571428571428571, -0.7142857142857142, -0.5714285714285714,
 -0.42857142857142855, -0.2857142857142857, -0.14285714285714285, 0.0,
 0.14285714285714285, 0.2857142857142857, 0.42857142857142855, 0.5714285714285714,
 0.7142857142857142, 0.8571428571428571, 1.0},
{1.0, 0.5714285714285714, 0.20879120879120877, -0.08791208791208795,
 -0.3186813186813187, -0.4835164835164836, -0.5824175824175825, -0.6153846153846154,
 -0.5824175824175825, -0.4835164835164836, -0.3186813186813187, -0.08791208791208795,
 0.20879120879120877, 0.5714285714285714, 1.0}
};

static const double export_tie_offsets_[15] = {0.3833108082136427, -0.06847200295148997, -0.4735662284074022, 0.4708819781538285,
 -0.3936533084327875, -0.17267423578187419, -0.32613213404031716, 0.0,
 0.32613213404031716, 0.17267423578187419, 0.3936533084327875, -0.4708819781538285,
 0.4735662284074022, 0.06847200295148997, -0.3833108082136427};

static const struct export_terms_type_ {
    double handicap;
    double location_variance;
    double scale_variance;
    double core;
    double low_edge;
    double high_edge;
    double l_skewness;
    double skew_noise;
} export_terms_[] = {{
    1.0543001973721589, /* handicap */
    0.06666666666666668, /* location_variance */
    0.0366329998513799, /* scale_variance */
    3.61783358131684e-33, /* core */
    0.0, /* low_edge */
    0.0, /* high_edge */
    5.247517534295542e-17, /* l_skewness */
    0.8812287113255154, /* skew_noise */
}, {
    0.9484964552719406, /* handicap */
    0.022058823529411763, /* location_variance */
    0.008403361344537815, /* scale_variance */
    0.0, /* core */
    0.05633333333333333, /* low_edge */
    0.05633333333333333, /* high_edge */
    0.0, /* l_skewness */
    0.8311545755316866, /* skew_noise */
}};

static const double export_weights_[2][15][2] = {
{
{0.06666666666666667, -0.1443629927005607},
{0.06666666666666667, -0.092664032359421},
{0.06666666666666667, -0.06994026602789975},
{0.06666666666666667, -0.052647240238093654},
{0.06666666666666667, -0.037940968976346},
{0.06666666666666667, -0.02465534450344066},
{0.06666666666666667, -0.012151716985197793},
{0.06666666666666667, 0.0},
{0.06666666666666667, 0.012151716985197793},
{0.06666666666666667, 0.02465534450344066},
{0.06666666666666667, 0.037940968976346},
{0.06666666666666667, 0.052647240238093654},
{0.06666666666666667, 0.06994026602789975},
{0.06666666666666667, 0.092664032359421},
{0.06666666666666667, 0.1443629927005607}
},
{
{0.5, -0.329914439536929},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.0, 0.0},
{0.5, 0.329914439536929}
}
};

static const struct export_layout_type_ {
    int folded;
} export_layout_ = {
    1, /* folded */
};

static const double export_residuals_[2][88] = {
{-0.4585890531970226, 0.0, 0.0, 0.0,
 0.40253309117540853, -0.7154815446661486, 0.0, 0.0,
 0.008795403325788875, 0.6603876631998854, -0.9052821571674943, 0.0,
 0.009955189079452455, 0.011320384939278332, 0.8558780194730558, -1.0454022430642227,
 0.01044258361257104, 0.012135369487904273, 0.013568314078065927, 1.005225265044066,
 0.01067408188699523, 0.012531776551251109, 0.014150642928909288, 0.015813455905145324,
 0.01078187109395104, 0.012719028510640204, 0.014429062715340668, 0.016203317108514526,
 0.00540683302285546, 0.006387321977189157, 0.007256117972122646, 0.00816020500649637,
 -1.143485569438829, 0.0, 0.0, 0.0,
 1.1161158174310388, -1.2033785078998207, 0.0, 0.0,
 0.018193097495530913, 1.1929945248840759, -1.2268083283683424, 0.0,
 0.009176654512259116, 0.01038398301574485, 1.226808328368342, 0.0,
 -1.712557217444605, 0.0, 0.0, 0.0,
 0.8239585975988282, -1.4208357291826925, 0.0, 0.0,
 0.0003632162124721505, 0.8850944590399054, -1.2396815241609949, 0.0,
 0.0006308940923963925, 0.001877145225902828, 0.8389318549777053, -1.0587387705740645,
 0.0009297834656999439, 0.0027875127770225702, 0.005867417068816466, 0.731916944822567,
 0.0013045687556933264, 0.003927874413480095, 0.008331103234989687, 0.015383329965485568,
 0.002111639921285019, 0.006377700167652406, 0.013603483807692648, 0.025370712476278923,
 -0.8454281717802125, 0.0, 0.0, 0.0,
 0.5781809127717046, -0.5713091816470387, 0.0, 0.0,
 0.045895582843765076, 0.4107098615484328, 0.0, 0.0},
{0.9336995618478526, 0.0, 0.0, 0.0,
 -0.9336995618478527, 0.9336995618478523, 0.0, 0.0,
 -2.401576372679151e-16, -0.9336995618478519, -0.9336995618478524, 0.0,
 4.146459006583622e-16, -9.329532764813154e-16, 0.933699561847852, 0.9336995618478525,
 -2.0732295032918115e-16, 4.146459006583622e-16, 4.146459006583628e-16, -0.9336995618478524,
 -9.206988519546992e-32, 9.206988519546989e-32, 2.301747129886749e-31, -2.0732295032918132e-16,
 -2.0732295032918147e-16, 2.073229503291812e-16, 4.146459006583633e-16, 8.553215723831363e-32,
 2.0732295032918154e-16, -2.0732295032918127e-16, -4.1464590065836343e-16, -1.3156709983604857e-31,
 0.9336995618478524, 0.0, 0.0, 0.0,
 -0.9336995618478523, -0.9336995618478524, 0.0, 0.0,
 -2.0732295032918142e-16, 0.9336995618478523, -0.9336995618478531, 0.0,
 1.4464255575036168e-31, 2.0732295032918145e-16, 0.9336995618478531, 0.0,
 -1.3204505835470495, 0.0, 0.0, 0.0,
 0.6602252917735245, -1.1435437497937317, 0.0, 0.0,
 1.4659946407336602e-16, 0.7623624998624886, -1.0781433867501868, 0.0,
 -1.3612807378241107e-16, -6.541404123540658e-16, 0.8086075400626402, -1.0439078454267832,
 1.2740191520661535e-16, -4.776071402585187e-17, 5.407782889103614e-16, 0.8351262763414262,
 -6.544618931846683e-17, 2.5694055013907622e-17, -2.6910666629966225e-16, 6.298728861162192e-16,
 2.7755575615628914e-17, 0.0, 5.551115123125783e-17, -5.551115123125783e-17,
 -1.0228166239135175, 0.0, 0.0, 0.0,
 0.8523471865945984, -1.0085107917588274, 0.0, 0.0,
 -3.3306690738754696e-16, 0.8644378215075667, 0.0, 0.0}
};

/* Statistics that need no model. All work is done on (reading - middle reading) / unit, where
 * the unit is a power of two, so nothing cancels at a large offset or overflows when squared. */

typedef struct {
    double mean, variance, fourth_moment, l_skewness;
    double lowest, highest, median;
    double low_edge, high_edge, core, spread; /* spans of the sorted readings */
    double step;                              /* the resolution, or 0 without rounding */
} export_summary_;

static inline double export_larger_(double a, double b) { return a > b ? a : b; }
static inline double export_smaller_(double a, double b) { return a < b ? a : b; }
static inline double export_square_(double a) { return a * a; }

/* Batcher's merge exchange. Unlike qsort it never allocates, and no branch depends on the
 * readings, so there is neither a worst case nor a misprediction. */
static inline void export_sort_(double *x)
{
    int top = 1;
    while (2 * top < EXPORT_N) top *= 2;
    for (int bit = top; bit > 0; bit /= 2) {
        int distance = bit, side = 0;
        for (int merged = top; merged >= bit; merged /= 2) {
            /* Visits each k whose `bit` equals `side`. */
            for (int k = side; k + distance < EXPORT_N; k = (((k | bit) + 1) & ~bit) | side) {
                const double a = x[k], b = x[k + distance];
                x[k] = export_smaller_(a, b);
                x[k + distance] = export_larger_(a, b);
            }
            distance = merged - bit;
            side = bit;
        }
    }
}

static inline double export_working_unit_(double width)
{
    int exponent;
    if (width > export_constants_.small_range && width < export_constants_.large_range) return 1;
    (void)frexp(width, &exponent);
    return ldexp(1.0, exponent);
}

/* The smallest gap that is no tie, or the stated step unless the ties speak against it. A few
 * readings off the grid would hide the step, so the share of ties times the mean gap is a floor. */
static inline double export_find_step_(const double *x, double spread, double stated)
{
    const double tie = export_constants_.tie * spread, gaps = EXPORT_N - 1;
    double smallest = DBL_MAX;
    int ties = 0;
    for (int k = 1; k < EXPORT_N; k++) {
        const double gap = x[k] - x[k - 1];
        if (gap <= tie)
            ties++;
        else
            smallest = export_smaller_(smallest, gap);
    }
    const int on_grid = ties >= export_constants_.overruling_ties && gaps - ties > 1;
    if (stated > 0 ? !on_grid : ties == 0) return stated;
    const double inferred = export_larger_(smallest, ties / gaps * spread / (gaps - ties));
    return inferred > export_constants_.overruling_gap * stated ? inferred : stated;
}

/* `x` is sorted, centred and not constant. */
static inline void export_summarise_(const double *x, double resolution, export_summary_ *s)
{
    const int last = EXPORT_N - 1;
    double total = 0, squares = 0, fourth = 0, l_scale = 0, l_third = 0;
    for (int k = 0; k < EXPORT_N; k++) {
        total += x[k];
        squares += x[k] * x[k];
        l_scale += export_l_moments_[0][k] * x[k];
        l_third += export_l_moments_[1][k] * x[k];
    }
    s->mean = total / EXPORT_N;
    for (int k = 0; k < EXPORT_N; k++) fourth += export_square_(export_square_(x[k] - s->mean));
    s->variance = (squares - total * s->mean) / last;
    s->fourth_moment = fourth / EXPORT_N;
    s->l_skewness = l_third / l_scale;
    s->lowest = x[0];
    s->highest = x[last];
    s->median = (x[last / 2] + x[EXPORT_N / 2]) / 2;
    s->low_edge = x[export_ranks_.edge] - x[0];
    s->high_edge = x[last] - x[last - export_ranks_.edge];
    s->core = x[last - export_ranks_.core] - x[export_ranks_.core];
    s->spread = x[last - export_ranks_.spread] - x[export_ranks_.spread];
    s->step = export_find_step_(x, s->spread, resolution);
}

/* The mean, for readings that may be coarsely rounded or far from normal. Noise of SD sigma
 * averages out a step q only down to a bias of variance q^2/12 exp(-4 pi^2 sigma^2 / q^2). */
static inline void export_careful_mean_(const export_summary_ *s, export_result *result)
{
    const double n = EXPORT_N, pi = acos(-1.0), variance = s->variance, step2 = s->step * s->step;
    const double noise = export_larger_(variance - step2 / 6, 0);
    const double bias = step2 / 12 * exp(-4 * pi * pi * noise / export_larger_(step2, variance / 100));
    const double heavy = (s->fourth_moment / variance - variance * (n - 3) / (n - 1)) / (4 * n);
    result->location = s->mean;
    result->u_location = sqrt(variance / n + bias);
    result->scale = sqrt(variance);
    result->u_scale = sqrt(export_larger_(variance / (2 * (n - 1)), heavy));
    result->coverage_factor = export_student_.coverage_factor;
    result->dof = export_student_.dof;
    result->method = EXPORT_METHOD_MEAN;
}

/* Outliers, drift and autocorrelation. These set notes; they never change a result. */

/* A stated step counts even where it was overruled, as spikes could pass for the step. */
static inline int export_has_outliers_(const export_summary_ *s, double stated)
{
    const double bound = export_checks_.reach * (s->spread + (stated > 0 ? stated : s->step));
    return s->highest - s->median > bound || s->median - s->lowest > bound;
}

static inline int export_is_sorted_(const double *readings)
{
    int rises = 0, falls = 0;
    for (int k = 1; k < EXPORT_N; k++) {
        rises |= readings[k] > readings[k - 1];
        falls |= readings[k] < readings[k - 1];
    }
    return !(rises && falls);
}

/* Neighbouring gaps a and b of sorted noise give |a - b| / (a + b) a mean of 1/2. */
static inline int export_is_even_(const double *readings)
{
    double total = 0;
    for (int k = 2; k < EXPORT_N; k++) {
        const double a = fabs(readings[k] - readings[k - 1]);
        const double b = fabs(readings[k - 1] - readings[k - 2]);
        total += a + b > 0 ? fabs(a - b) / (a + b) : 1;
    }
    return total / (EXPORT_N - 2) < export_checks_.low_unevenness;
}

/* Tests the lag-1 autocorrelation, and the share of the variance that a linear drift explains. */
static inline int export_is_dependent_(const double *readings, double mean, double unit)
{
    const double n = EXPORT_N;
    double squares = 0, products = 0, trend = 0, previous = 0;
    for (int k = 0; k < EXPORT_N; k++) {
        const double offset = (readings[k] - mean) / unit;
        squares += offset * offset;
        products += offset * previous;
        trend += offset * (k - (n - 1) / 2);
        previous = offset;
    }
    const double lag = products / squares;
    const double explained = trend * trend / (n * (n * n - 1) / 12 * squares);
    const double unexplained = export_larger_(1 - explained, export_constants_.tiny);
    const int correlated = lag <= export_checks_.low_lag || lag >= export_checks_.high_lag;
    const int drifts = explained * (n - 2) > export_checks_.high_trend * unexplained;
    return correlated || drifts;
}

/* Lloyd's fit of one model: two weighted sums of the sorted readings, and the residual S^2. */

typedef struct {
    double location, scale, s2;
} export_fit_;

/* The sums run outwards from the middle, because sharp-edged models weigh the extremes so
 * heavily that every term after them would be rounded. */
static inline void export_fit_lines_(const double *x, export_fit_ *fits)
{
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) {
        double sums[2] = {0, 0};
        for (int i = 0; EXPORT_N % 2 && i < 2; i++)
            sums[i] = export_weights_[j][EXPORT_N / 2][i] * x[EXPORT_N / 2];
        for (int low = EXPORT_N / 2 - 1, high = (EXPORT_N + 1) / 2; low >= 0; low--, high++)
            for (int i = 0; i < 2; i++)
                sums[i] += export_weights_[j][low][i] * x[low] + export_weights_[j][high][i] * x[high];
        fits[j].location = sums[0];
        fits[j].scale = sums[1];
    }
}

/* S^2 from exact tables is |R x|^2, with R upper triangular. */

/* Add |R x|^2 to `s2`, and return the table's next matrix. Four rows are interleaved, so that
 * the compiler can sum them side by side. */
static inline const double *export_add_squares_(const double *r, int rows, const double *x, int size,
                                             double *s2)
{
    for (int row = 0; row < rows; row += 4) {
        double terms[4] = {0, 0, 0, 0};
        for (int k = row; k < size; k++, r += 4)
            for (int i = 0; i < 4; i++) terms[i] += r[i] * x[k];
        for (int i = 0; i < 4; i++) *s2 += terms[i] * terms[i];
    }
    return r;
}

/* Under symmetric laws the sums of mirrored readings are uncorrelated with their differences,
 * so two matrices of half the size replace one. `x` is overwritten. */
static inline void export_fit_residuals_(double *x, export_fit_ *fits)
{
    const int sums = (EXPORT_N + 1) / 2, differences = EXPORT_N / 2;
    for (int k = 0; export_layout_.folded && k < sums; k++) {
        const double low = x[k], high = x[EXPORT_N - 1 - k];
        x[EXPORT_N - 1 - k] = low - high;
        x[k] = low + high;
    }
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) {
        const double *r = export_residuals_[j];
        double s2 = 0;
        if (export_layout_.folded) {
            r = export_add_squares_(r, sums - 1, x, sums, &s2);
            (void)export_add_squares_(r, differences - 1, x + sums, differences, &s2);
        } else {
            (void)export_add_squares_(r, EXPORT_N - 2, x, EXPORT_N, &s2);
        }
        fits[j].s2 = s2;
    }
}

/* The blend: weigh the models, add up the uncertainty, and judge the fit. The formulas are
 * explained in docs/method.md of ostables. */

typedef struct {
    double location, variance, scale, scale_variance;
    double skewness, misfit, gap; /* the three signs of a poor fit */
} export_mixture_;

static inline int export_is_coarse_(const export_summary_ *s)
{
    return s->step * s->step > export_square_(export_constants_.coarse_step) * (s->variance / EXPORT_N);
}

/* Ties inflate S^2, so each rounded reading is moved within its own step before the fit. */
static inline void export_spread_ties_(double *x, const export_summary_ *s)
{
    const double fine = export_square_(export_constants_.fine_step / EXPORT_N) * s->variance;
    if (s->step * s->step <= fine || export_is_coarse_(s)) return;
    for (int k = 0; k < EXPORT_N; k++) x[k] += s->step * export_tie_offsets_[k];
    export_sort_(x);
}

/* Fill in weights that add up to 1, and return the leading model. */
static inline int export_weigh_(const export_fit_ *fits, double tiny, double *weights)
{
    const double power = export_constants_.temper * (EXPORT_N - 2) / 2;
    double scores[EXPORT_MODEL_COUNT], total = 0;
    int leading = 0;
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) {
        scores[j] = (fits[j].s2 + tiny) * export_terms_[j].handicap;
        if (scores[j] < scores[leading]) leading = j;
    }
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) {
        weights[j] = pow(scores[leading] / scores[j], power);
        total += weights[j];
    }
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) weights[j] /= total;
    return leading;
}

static inline void export_mix_(const export_fit_ *fits, const double *weights, const export_summary_ *s,
                            export_mixture_ *mixture)
{
    const double n = EXPORT_N, tiny = export_constants_.tiny * s->variance;
    double location = 0, scale = 0, variance = 0, scale_variance = 0, misfit = 0, skewness = 0;
    double skew_noise = 0, blur = export_constants_.step_share * s->step * s->step;
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) {
        location += weights[j] * fits[j].location;
        scale += weights[j] * fits[j].scale;
    }
    for (int j = 0; j < EXPORT_MODEL_COUNT; j++) {
        const double weight = weights[j], scale2 = export_square_(fits[j].scale) + tiny;
        const double own = export_larger_(export_terms_[j].location_variance * scale2,
                                       export_terms_[j].core * s->core * s->core);
        variance += weight * (own + export_square_(fits[j].location - location));
        scale_variance += weight * (export_terms_[j].scale_variance * scale2 +
                                    export_square_(fits[j].scale - scale));
        blur += weight * (export_terms_[j].low_edge * s->low_edge * s->low_edge +
                          export_terms_[j].high_edge * s->high_edge * s->high_edge);
        misfit += weight * fits[j].s2 / scale2;
        skewness += weight * export_terms_[j].l_skewness;
        skew_noise += weight * export_terms_[j].skew_noise;
    }
    const double beyond_sd = export_square_(scale - sqrt(s->variance)) - s->variance / (2 * n);
    mixture->location = location;
    mixture->variance = variance + blur;
    mixture->scale = scale;
    mixture->scale_variance = scale_variance + blur / 2 + export_larger_(beyond_sd, 0);
    mixture->skewness = fabs(s->l_skewness - skewness) * sqrt(n) / skew_noise;
    mixture->misfit = log(misfit + export_constants_.tiny);
    mixture->gap = fabs(location - s->mean) / sqrt(s->variance / n);
}

/* The blend's u^2, which rises towards the mean's as the doubt grows. */
static inline double export_widen_(const export_mixture_ *mixture, double doubt, double mean_variance)
{
    const double ramp = export_larger_(doubt - export_constants_.doubt_low, 0) /
                        (export_constants_.doubt_high - export_constants_.doubt_low);
    const double wide = mean_variance * (export_constants_.mean_share +
                                         export_constants_.gap_share * mixture->gap * mixture->gap);
    return mixture->variance + export_smaller_(ramp, 1) * export_larger_(wide - mixture->variance, 0);
}

/* Give the blend, or the mean where no model fits or the rounding is coarse. */
static inline void export_judge_(const export_mixture_ *mixture, const export_summary_ *s,
                              export_result *result)
{
    const double mean_variance = s->variance / EXPORT_N;
    const double doubt = export_larger_(export_larger_(mixture->skewness / export_blend_.skewness_limit,
                                                 mixture->misfit / export_blend_.misfit_limit),
                                     mixture->gap / export_blend_.gap_limit);
    const double sharpness =
        export_larger_(1 - mixture->variance / (export_square_(export_constants_.sharp) * mean_variance), 0);
    const int coarse = export_is_coarse_(s);
    if (coarse || doubt > 1 + export_constants_.patience * sharpness) {
        export_careful_mean_(s, result);
    } else {
        result->location = mixture->location;
        result->u_location = export_blend_.inflation * sqrt(export_widen_(mixture, doubt, mean_variance));
        result->scale = mixture->scale;
        result->u_scale = sqrt(mixture->scale_variance);
        result->coverage_factor = export_blend_.coverage_factor;
        result->dof = export_blend_.dof;
        result->method = EXPORT_METHOD_BLEND;
    }
    /* Coarse rounding spoils every fit, and then it is the cause to name. */
    if (doubt > 1 && !coarse) result->notes |= EXPORT_NOTE_POOR_FIT;
    if (coarse || export_constants_.step_share * s->step * s->step >
                      export_constants_.notable_rounding * export_square_(result->u_location))
        result->notes |= EXPORT_NOTE_ROUNDED;
}

/* `x` is overwritten. */
static inline void export_blend_models_(double *x, const export_summary_ *s, export_result *result)
{
    export_fit_ fits[EXPORT_MODEL_COUNT];
    double weights[EXPORT_MODEL_COUNT];
    export_mixture_ mixture;
    export_spread_ties_(x, s);
    export_fit_lines_(x, fits);
    export_fit_residuals_(x, fits);
    result->model = export_weigh_(fits, export_constants_.tiny * s->variance, weights);
    export_mix_(fits, weights, s, &mixture);
    export_judge_(&mixture, s, result);
}

/* Identical readings, where only the resolution q is left: u = q / sqrt(12) (GUM F.2.2.1). */
static inline void export_from_identical_(double value, double resolution, export_result *result)
{
    result->location = result->mean = value;
    result->u_location = resolution / sqrt(12.0);
    result->scale = result->u_scale = result->u_mean = 0;
    result->coverage_factor = export_identical_.coverage_factor;
    result->dof = HUGE_VAL;
    result->notes = EXPORT_NOTE_CONSTANT;
}

/* `x` holds the readings sorted, and is overwritten. */
static inline void export_from_scattered_(const double *readings, double *x, double resolution,
                                       export_result *result)
{
    const double n = EXPORT_N, centre = x[EXPORT_N / 2], unit = export_working_unit_(x[EXPORT_N - 1] - x[0]);
    const double stated = export_smaller_(resolution / unit, export_constants_.largest_step);
    export_summary_ s;
    for (int k = 0; k < EXPORT_N; k++) x[k] = (x[k] - centre) / unit;
    export_summarise_(x, stated, &s);
    result->notes = EXPORT_FIXED_NOTES_;
#if EXPORT_MODEL_COUNT
    export_blend_models_(x, &s, result);
#else
    export_careful_mean_(&s, result);
#endif
    const double sd = sqrt(s.variance);
    result->location = centre + unit * result->location;
    result->u_location *= unit;
    result->scale *= unit;
    result->u_scale *= unit;
    result->mean = centre + unit * s.mean;
    result->u_mean = unit * sd / sqrt(n);
    if (s.step > export_constants_.notable_step * sd) result->notes |= EXPORT_NOTE_ROUNDED;
#if EXPORT_CHECKED_
    if (export_has_outliers_(&s, stated)) result->notes |= EXPORT_NOTE_OUTLIERS;
    if (export_is_dependent_(readings, result->mean, unit)) {
        /* Sorted readings have lost their order in time, unless they are too even to be noise. */
        if (!export_is_sorted_(readings))
            result->notes |= EXPORT_NOTE_AUTOCORRELATED;
        else if (export_is_even_(readings))
            result->notes |= EXPORT_NOTE_POOR_FIT;
    }
#else
    (void)readings;
#endif
}

/* So that a caller who ignores a refusal cannot take an earlier result for a new one. */
static inline void export_clear_(export_result *result)
{
    result->location = result->u_location = result->scale = result->u_scale = nan("");
    result->interval[0] = result->interval[1] = result->coverage_factor = result->dof = nan("");
    result->mean = result->u_mean = nan("");
    result->method = EXPORT_METHOD_MEAN;
    result->model = -1;
    result->notes = 0;
}

static inline export_status export_estimate(const double *readings, size_t count, double resolution,
                                      export_result *result)
{
    double x[EXPORT_N];
    if (!result) return EXPORT_STATUS_NULL_POINTER;
    export_clear_(result);
    if (!readings) return EXPORT_STATUS_NULL_POINTER;
    if (count != EXPORT_N) return EXPORT_STATUS_BAD_COUNT;
    if (!(resolution >= 0 && resolution <= export_constants_.largest_reading))
        return EXPORT_STATUS_BAD_RESOLUTION;
    for (int k = 0; k < EXPORT_N; k++) {
        x[k] = readings[k];
        if (!(fabs(x[k]) <= export_constants_.largest_reading)) return EXPORT_STATUS_BAD_READING;
    }
    export_sort_(x);
    if (x[0] < x[EXPORT_N - 1])
        export_from_scattered_(readings, x, resolution, result);
    else
        export_from_identical_(x[0], resolution, result);
    result->interval[0] = result->location - result->coverage_factor * result->u_location;
    result->interval[1] = result->location + result->coverage_factor * result->u_location;
    return EXPORT_STATUS_OK;
}

#endif
