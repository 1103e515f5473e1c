/* The parts of an estimate that are particular to double precision. */

#define OST_READ_(entry) (entry) /* reads one entry of a table */
#define OST_NAN_ nan("")
#define OST_SERIES_ORDER_ 10 /* the last power in the Taylor series of ost_phasor_at_ */

/* Batcher's merge exchange. Unlike qsort, it never allocates memory. No branch depends on the
 * readings, so it has no worst case and a large processor never mispredicts. */
static inline void ost_sort_(double *x)
{
    int top = 1;
    while (2 * top < OST_N) top *= 2;
    for (int bit = top; bit > 0; bit /= 2) {
        int distance = bit, side = 0;
        for (int merged = top; merged >= bit; merged /= 2) {
            /* This visits each k whose `bit` equals `side`. */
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

/* The working unit is 1 unless fourth powers of the readings could overflow or underflow. */
static inline void ost_choose_unit_(ost_burst_ *b, double width, double resolution)
{
    const double size = width > 0 ? width : resolution;
    int exponent;
    b->unit = 1;
    if (!(size > ost_constants_.small_range && size < ost_constants_.large_range)) {
        (void)frexp(size, &exponent);
        b->unit = ldexp(1.0, exponent);
    }
    b->stated = ost_smaller_(resolution / b->unit, ost_constants_.largest_step);
}

static inline double ost_in_working_units_(const ost_burst_ *b, double value)
{
    return value / b->unit;
}

static inline double ost_as_float_(double value)
{
    return fabs(value) <= (double)FLT_MAX ? (double)(float)value : value;
}

/* If every reading was once a float, the limits are rounded in the same way. So a reading of 4.095f
 * counts as lying on a limit of 4.095. */
static inline void ost_set_limits_(ost_burst_ *b)
{
    int floats = OST_HAS_LIMITS;
    for (int k = 0; floats && k < OST_N; k++) {
        const double size = fabs(b->readings[k]), held = ost_as_float_(size);
        floats = size > DBL_MAX || (size <= (double)FLT_MAX && held <= size && held >= size);
    }
    b->low_limit = ost_premises_.low;
    b->high_limit = ost_premises_.high;
    if (!floats) return;
    b->low_limit = ost_larger_(b->low_limit, ost_as_float_(b->low_limit));
    b->high_limit = ost_smaller_(b->high_limit, ost_as_float_(b->high_limit));
}

/* Reading k. One that is at or beyond a limit is put on the limit as it was stated. */
static inline double ost_within_limits_(const ost_burst_ *b, int k)
{
    const double reading = b->readings[k];
    if (ost_at_low_limit_(b, reading)) return ost_premises_.low;
    return ost_at_high_limit_(b, reading) ? ost_premises_.high : reading;
}

static inline ost_status ost_set_interval_(const ost_burst_ *b, ost_result *r)
{
    (void)b;
    r->interval[0] = r->location - r->coverage_factor * r->u_location;
    r->interval[1] = r->location + r->coverage_factor * r->u_location;
    return OST_STATUS_OK;
}
