/* The parts of an estimate that are particular to single precision. */

#ifdef __AVR__
#define OST_READ_(entry) pgm_read_float(&(entry)) /* reads one entry of a table */
#else
#define OST_READ_(entry) (entry)
#endif
#define OST_NAN_ NAN
#define OST_SERIES_ORDER_ 4 /* the last power in the Taylor series of ost_phasor_at_ */

/* Shell's sort with Knuth's gaps. It needs few comparisons, which are slow on a small processor. */
static inline void ost_sort_(double *x)
{
    int gap = 1;
    while (gap < OST_N / 9) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3) {
        for (int k = gap; k < OST_N; k++) {
            const double value = x[k];
            int place = k;
            for (; place >= gap && x[place - gap] > value; place -= gap) x[place] = x[place - gap];
            x[place] = value;
        }
    }
}

/* This replaces libm's powf, which would take 2 kB of flash. No base here is negative. */
static inline double ost_pow_(double base, double exponent) { return exp(exponent * log(base)); }

/* The exponent e for which |value| lies between 2^(e - 1) and 2^e. */
static inline int ost_exponent_(double value)
{
    int exponent;
    (void)frexp(ost_larger_(fabs(value), FLT_MIN), &exponent);
    return exponent;
}

static inline double ost_power_of_two_(int exponent)
{
    return ost_larger_(ldexp(1.0, exponent), FLT_MIN);
}

/* A float has little room for squares and fourth powers, so every burst is scaled to one range. */
static inline void ost_choose_unit_(ost_burst_ *b, double width, double resolution)
{
    const double size = ost_larger_(width, resolution / ost_constants_.resolution_per_range);
    b->unit = ost_power_of_two_(ost_exponent_(size) - ost_constants_.range_exponent);
    b->per_unit = 1 / b->unit;
    b->stated = resolution * b->per_unit;
}

/* A small processor multiplies much faster than it divides. With a power of two, both are exact. */
static inline double ost_in_working_units_(const ost_burst_ *b, double value)
{
    return value * b->per_unit;
}

static inline void ost_set_limits_(ost_burst_ *b)
{
    b->low_limit = ost_premises_.low;
    b->high_limit = ost_premises_.high;
}

/* Reading k. One that is beyond a limit is put on the limit. */
static inline double ost_within_limits_(const ost_burst_ *b, int k)
{
    const double reading = b->readings[k];
    return OST_HAS_LIMITS ? ost_clamp_(reading, b->low_limit, b->high_limit) : reading;
}

/* Whether a reading loses digits when the middle reading is subtracted. Counts were made relative
 * before, so it is also checked that a float can hold the resolution at this distance. */
static inline int ost_loses_digits_(double reading, double centre, double resolution)
{
    const double difference = reading - centre;
    return fabs(difference + centre - reading) > 0 || fabs(reading - difference - centre) > 0 ||
           (resolution > 0 && fabs(difference) * FLT_EPSILON >= 2 * resolution);
}

/* A cluster of different readings may lie so far from the middle reading that a float cannot tell
 * which of them are equal. But equal readings decide whether the burst counts as coarsely rounded
 * or as saturated, and that can move the result by the whole gap beside the cluster. Return that
 * gap, or 0 if the sorted readings `x` have no such cluster that the method keeps. */
static inline double ost_blurred_gap_(const double *x, double centre, double resolution)
{
    double widest = 0, before = DBL_MAX;
    for (int first = 0, last = 0; last < OST_N; last++) {
        const double after = last + 1 < OST_N ? x[last + 1] - x[last] : DBL_MAX;
        const double distance = fabs(x[last] - centre);
        if (after <= ost_constants_.blur * distance) continue;
        if (x[last] > x[first] && last >= OST_TRIMMED_ && first < OST_N - OST_TRIMMED_) {
            const double gap = ost_smaller_(before, after);
            for (int k = first; k <= last && gap > ost_constants_.isolation * distance; k++)
                if (ost_loses_digits_(x[k], centre, resolution)) widest = ost_larger_(widest, gap);
        }
        before = after;
        first = last + 1;
    }
    return widest;
}

/* Widen u for a blurred cluster and for the rounding of the location itself (GUM F.2.2.1). Then set
 * the interval. */
static inline ost_status ost_set_interval_(const ost_burst_ *b, ost_result *r)
{
    if (OST_NEEDS_STEP_ && r->u_location < b->blurred_gap) {
        r->u_location = b->blurred_gap;
        r->notes |= OST_NOTE_ROUNDED;
    }
    const double spacing = ost_power_of_two_(ost_exponent_(r->location) - FLT_MANT_DIG);
    /* The location was computed as a distance from the middle reading. That distance can be huge
     * if half the readings are saturated, and its last two bits are uncertain. */
    const double computed = 2 * FLT_EPSILON * fabs(r->location - b->centre);
    const double rounding = ost_larger_(ost_larger_(spacing / sqrt(12.0), computed), FLT_MIN);
    /* Beside a glitch of some 1e20 times the noise, u^2 underflows. This bound then replaces u. */
    const double u = ost_larger_(b->unit * sqrt(ost_constants_.least_variance), r->u_location);
    const double larger = ost_larger_(rounding, u), smaller = ost_smaller_(rounding, u);
    r->u_location = larger * sqrt(1 + ost_square_(smaller / larger));
    /* The note is due once the rounding makes up a quarter of u^2. */
    if (2 * rounding > r->u_location && !(r->notes & OST_NOTE_CONSTANT))
        r->notes |= OST_NOTE_ROUNDED;

    /* The ends are rounded outwards, or a narrow interval could shrink to a point. */
    const double half = r->coverage_factor * r->u_location;
    r->interval[0] = r->location - half;
    r->interval[1] = r->location + half;
    if (r->location - r->interval[0] < half) r->interval[0] -= spacing;
    if (r->interval[1] - r->location < half) r->interval[1] += spacing;
    /* This also fails for NaN, so no overflow can pass for a result. */
    return r->interval[1] - r->interval[0] <= FLT_MAX ? OST_STATUS_OK : OST_STATUS_BAD_READING;
}
