/* Measurement results from $n readings, by the method $method of ostables.
 *
 * This file was written by `ostables export` $version. To change it, export it again.
 * It assumes: $premises.
 *
 *     ost_result result;
 *     if (ost_estimate(readings, OST_N, 0, &result) == OST_STATUS_OK)
 *         printf("%.9g, u = %.2g\n", result.location, result.u_location);
 *
 * Compile it as C99 or C++, and link with libm. It uses no heap and keeps no state, so several
 * threads may call it at once. Names that end in an underscore are private.
 */

/* The guard holds a checksum. Two different headers with the same prefix then cause an error,
 * where otherwise the second would be skipped silently. */
#ifndef OST_INCLUDED_$checksum
#define OST_INCLUDED_$checksum

#include <float.h>
#include <math.h>
#include <stddef.h>
#if OST_SINGLE_
#include <stdint.h>

/* On an AVR, constants are copied to RAM unless they are marked to stay in flash. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define OST_IN_FLASH_ PROGMEM
#else
#define OST_IN_FLASH_
#endif
#else /* OST_SINGLE_ */

#if DBL_MANT_DIG < 53
#error "ost_estimate needs a 64-bit double; for this processor, export with --single"
#endif
/* -fsingle-precision-constant would round the tables to float. It sets no macro to test for. */
typedef char ost_needs_double_constants_[sizeof(0.1) == sizeof(double) ? 1 : -1];
#endif /* OST_SINGLE_ */

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "ost_estimate cannot refuse NaN under -ffast-math; compile this file without it"
#endif

#define OST_N $n /* readings in one estimate */
#define OST_LEVEL $level /* coverage probability of the interval */
#define OST_SPAN $span /* a profile's u holds between results this many readings apart; else 0 */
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
    double location, u_location; /* the mean of the distribution, and its standard uncertainty */
    double scale, u_scale;       /* the same for its standard deviation */
    double interval[2];          /* location -/+ coverage_factor * u_location */
    double coverage_factor, dof;
    double mean, u_mean; /* the plain mean and s / sqrt(n), for comparison */
    ost_method method;   /* the method that gave this result */
    int model;           /* the best-fitting model, or -1 if none was fitted */
    unsigned notes;
    double scale_interval[2]; /* covers the standard deviation with probability OST_LEVEL */
    double n_effective;       /* how many independent readings these are worth */
} ost_result;

/* Estimate from OST_N readings, given in the order in which they were taken. `resolution` is the
 * step between possible readings. Pass 0 to have it inferred. If the status is not OST_STATUS_OK,
 * every real number in the result is NaN. */
static inline ost_status ost_estimate(const double *readings, size_t count, double resolution,
                                      ost_result *result);
#if OST_SINGLE_

/* Estimate from OST_N raw counts of a converter. The resolution is one count. The median count is
 * stored in *reference. The result's location, mean and interval are relative to it, because a
 * float cannot hold a fraction of a 24-bit count. */
static inline ost_status ost_estimate_counts(const int32_t *counts, size_t count,
                                             int32_t *reference, ost_result *result);
#endif /* OST_SINGLE_ */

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

/* ---- Everything below is private. Start reading at ost_estimate, near the end. ---- */
#if OST_SINGLE_

/* The code below converts only small integers to float, and those conversions are exact. */
#ifdef __GNUC__
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"
#endif
#endif /* OST_SINGLE_ */

$switches
