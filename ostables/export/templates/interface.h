/* Measurement results from $n readings, by the method $method of ostables.
 *
 * Written by `ostables export` $version. Export again rather than edit it.
 * Premises: $premises.
 *
 *     ost_result result;
 *     if (ost_estimate(readings, OST_N, 0.0, &result) == OST_STATUS_OK)
 *         printf("%.9g, u = %.2g\n", result.location, result.u_location);
 *
 * C99 or C++; link with libm. It uses no heap and keeps no state, so threads may share it.
 * Names that end in an underscore are private.
 */

/* The guard holds a checksum, so that two different headers with one prefix clash aloud. */
#ifndef OST_INCLUDED_$checksum
#define OST_INCLUDED_$checksum

#include <float.h>
#include <math.h>
#include <stddef.h>

#if DBL_MANT_DIG < 53
#error "ost_estimate needs a 64-bit double"
#endif
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "ost_estimate cannot refuse NaN under -ffast-math; compile this file without it"
#endif
/* -fsingle-precision-constant would round the tables to float, and sets no macro to test. */
typedef char ost_needs_double_constants_[sizeof(0.1) == sizeof(double) ? 1 : -1];

#define OST_N $n /* readings in one estimate */
#define OST_LEVEL $level /* coverage probability of the interval */
#define OST_MODEL_COUNT $model_count
#define OST_HAS_LIMITS $has_limits /* whether the instrument's range was stated */

/* The bits of ost_result.notes. */
$note_flags

typedef enum {
    OST_STATUS_OK = 0,
    OST_STATUS_NULL_POINTER = 1,
    OST_STATUS_BAD_COUNT = 2,     /* not OST_N readings */
    OST_STATUS_BAD_READING = 3,   /* NaN, infinite or too large */
    OST_STATUS_BAD_RESOLUTION = 4 /* negative, NaN, infinite or too large */
#if OST_HAS_LIMITS
    , OST_STATUS_TOO_CLIPPED = 5 /* too few readings lie between the limits */
#endif
} ost_status;

typedef enum { OST_METHOD_MEAN = 0, OST_METHOD_BLEND = 1$own_method } ost_method;

typedef struct {
    double location, u_location; /* the mean of the readings' law, and its standard uncertainty */
    double scale, u_scale;       /* the same for its standard deviation */
    double interval[2];          /* location -/+ coverage_factor * u_location */
    double coverage_factor, dof;
    double mean, u_mean; /* the plain mean and s / sqrt(n), for comparison */
    ost_method method;   /* the one used */
    int model;           /* the leading one, for ost_model_name; -1 if none was fitted */
    unsigned notes;
    double scale_interval[2]; /* covers the law's standard deviation with probability OST_LEVEL */
    double n_effective;       /* how many independent readings these are worth */
} ost_result;

/* Estimate from OST_N readings, in the order they were taken. `resolution` is the step between
 * possible readings, or 0 to infer it. After a refusal every double of the result is NaN. */
static inline ost_status ost_estimate(const double *readings, size_t count, double resolution,
                                      ost_result *result);

/* The name of model 0 to OST_MODEL_COUNT - 1, and "" for any other number. */
static inline const char *ost_model_name(int model)
{
    static const char *const names[] = {
$model_names
    };
    return names[model >= 0 && model < OST_MODEL_COUNT ? model : OST_MODEL_COUNT];
}

/* The code of one OST_NOTE_ bit, such as "rounded", and "" for any other number. */
static inline const char *ost_note_code(unsigned note)
{
    switch (note) {
$note_cases
    default: return "";
    }
}

/* ---- Everything below is private. Start reading at ost_estimate, which comes last. ---- */

$switches
