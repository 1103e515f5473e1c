/* One burst of readings, as the method and the stages see it.
 *
 * All work is done in working units, which are (reading - middle reading) / unit. The unit is a
 * power of two. So a large offset costs no digits, and squares do not overflow. */

#define OST_PI_ 3.141592653589793
#ifdef OST_HAS_ROBUST_
#define OST_TRIMMED_ ost_robust_.cut /* how many readings the method always trims at each end */
#else
#define OST_TRIMMED_ 0
#endif

typedef struct {
    double mean, variance, fourth_moment, l_skewness;
    double lowest, highest, median;
    double lowest_kept, highest_kept;         /* the extremes of those that are not trimmed */
    double low_edge, high_edge, core, spread; /* distances between sorted readings */
    double step;                              /* the resolution, or 0 without rounding */
} ost_summary_;

typedef struct {
    /* These fields are in the unit of the readings. */
    const double *readings;   /* in the order in which they were taken */
    double low, centre, high; /* the lowest, the middle and the highest reading */
    double low_limit, high_limit;
    double unit;
#if OST_SINGLE_
    double per_unit;
    double blurred_gap; /* the least u; see ost_blurred_gap_ */
#endif /* OST_SINGLE_ */
    /* These fields are in working units. So is the result, until ost_finish_ converts it. */
    double *x;     /* the sorted readings; the method and the stages may overwrite them */
    double stated; /* the stated resolution, or 0 */
    ost_summary_ s;
    double down, up, least;     /* the factors of the scale's interval, and its least width */
    double rounding, asymmetry; /* the parts of the result's u^2 that have these causes */
} ost_burst_;

static inline double ost_larger_(double a, double b) { return a > b ? a : b; }
static inline double ost_smaller_(double a, double b) { return a < b ? a : b; }
static inline double ost_square_(double a) { return a * a; }
static inline double ost_clamp_(double a, double low, double high)
{
    return a < low ? low : a > high ? high : a; /* NaN stays NaN. */
}

static inline int ost_at_low_limit_(const ost_burst_ *b, double reading)
{
    return OST_HAS_LIMITS && reading <= b->low_limit;
}

static inline int ost_at_high_limit_(const ost_burst_ *b, double reading)
{
    return OST_HAS_LIMITS && reading >= b->high_limit;
}

static inline int ost_at_limit_(const ost_burst_ *b, double reading)
{
    return ost_at_low_limit_(b, reading) || ost_at_high_limit_(b, reading);
}

static inline int ost_any_at_limit_(const ost_burst_ *b)
{
    return ost_at_low_limit_(b, b->low) || ost_at_high_limit_(b, b->high);
}

/* Copy a coverage factor and the figures that belong to it from one of the structs above. */
#define OST_SET_FACTOR_(b, result, factor) \
    ((result)->coverage_factor = (factor).coverage_factor, (result)->dof = (factor).dof, \
     (b)->down = (factor).scale_down, (b)->up = (factor).scale_up, \
     (b)->least = (factor).scale_floor)
