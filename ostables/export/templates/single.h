/* One estimate: the order of all the steps. */

static inline double ost_within_limits_(double reading)
{
    return OST_HAS_LIMITS ? ost_clamp_(reading, ost_premises_.low, ost_premises_.high) : reading;
}

/* Identical readings, where only the resolution q is left: u = q / sqrt(12) (GUM F.2.2.1). */
static inline ost_status ost_from_identical_(double value, double resolution, ost_result *result)
{
#if OST_HAS_LIMITS
    if (value <= ost_premises_.low || value >= ost_premises_.high) return OST_STATUS_TOO_CLIPPED;
#endif
    result->location = result->mean = value;
    result->u_location = resolution / sqrt(12.0);
    result->scale = result->u_scale = result->u_mean = result->scale_interval[0] = 0;
    result->scale_interval[1] = resolution / 2; /* More noise would have moved some reading. */
    result->coverage_factor = ost_identical_.coverage_factor;
    result->dof = HUGE_VAL;
    result->n_effective = OST_N;
    result->notes = OST_NOTE_CONSTANT;
    return OST_STATUS_OK;
}

/* The scale's interval is even in its logarithm, but for factors that allow for its skew. */
static inline void ost_scale_ends_(ost_result *result)
{
    double down = ost_student_.scale_down, up = ost_student_.scale_up;
    double least = ost_student_.scale_floor;
#if OST_MODEL_COUNT
    if (result->method == OST_METHOD_BLEND && result->model >= 0) {
        down = ost_blend_.scale_down;
        up = ost_blend_.scale_up;
        least = ost_blend_.scale_floor;
    }
#endif
    const double share = result->u_scale / ost_larger_(result->scale, result->u_scale);
    const double width = sqrt(share * share + least);
    result->scale_interval[0] = result->scale * exp(-down * width);
    result->scale_interval[1] = result->scale * exp(up * width);
}

/* `x` holds the readings sorted, and is overwritten. */
static inline ost_status ost_from_scattered_(const double *readings, double *x, double resolution,
                                             ost_result *result)
{
    const double n = OST_N, lowest = x[0], centre = x[OST_N / 2], highest = x[OST_N - 1];
    const double unit = ost_working_unit_(highest - lowest);
    const double stated = ost_smaller_(resolution / unit, ost_constants_.largest_step);
    ost_summary_ s;
    ost_pattern_ pattern;
    for (int k = 0; k < OST_N; k++) x[k] = (x[k] - centre) / unit;
    ost_summarise_(x, stated, &s);
    ost_count_clipped_(x, &s, lowest, highest, &pattern);
#if OST_HAS_LIMITS
    if (pattern.stated && !ost_can_centre_(pattern.below, pattern.above))
        return OST_STATUS_TOO_CLIPPED;
#endif
    if (pattern.below || pattern.above) result->notes = OST_NOTE_CLIPPED;
    if (OST_MIRRORED_ && (pattern.below || pattern.above)) {
        ost_estimate_clipped_(x, &s, stated, &pattern, result);
    } else {
        result->notes |= OST_FIXED_NOTES_;
#if OST_MODEL_COUNT
        ost_blend_models_(x, &s, result);
#else
        ost_careful_mean_(&s, result);
#endif
    }
    result->n_effective = n;
#if OST_CHECKED_
    for (int k = 0; k < OST_N; k++) x[k] = (ost_within_limits_(readings[k]) - centre) / unit;
    const double inflation = ost_inflation_(x, &s, &result->notes);
    if (inflation > 1 && !ost_premises_.independent) {
        const double least = pattern.stated ? ost_square_(result->u_location) : 0;
        ost_widen_(inflation, ost_larger_(s.variance / n, least), result);
    }
    if (ost_has_outliers_(&s, stated)) result->notes |= OST_NOTE_OUTLIERS;
#else
    (void)readings;
#endif
    const double sd = sqrt(s.variance);
    if (s.step > ost_constants_.notable_step * sd) result->notes |= OST_NOTE_ROUNDED;
    result->location = centre + unit * result->location;
    result->u_location *= unit;
    result->scale *= unit;
    result->u_scale *= unit;
    result->mean = centre + unit * s.mean;
    result->u_mean = unit * sd / sqrt(n);
    ost_scale_ends_(result);
    return OST_STATUS_OK;
}

/* So that a caller who ignores a refusal cannot take an earlier result for a new one. */
static inline void ost_clear_(ost_result *result)
{
    const double none = nan("");
    result->location = result->u_location = result->scale = result->u_scale = none;
    result->interval[0] = result->interval[1] = result->coverage_factor = result->dof = none;
    result->mean = result->u_mean = result->n_effective = none;
    result->scale_interval[0] = result->scale_interval[1] = none;
    result->method = OST_METHOD_MEAN;
    result->model = -1;
    result->notes = 0;
}

static inline ost_status ost_estimate(const double *readings, size_t count, double resolution,
                                      ost_result *result)
{
    double x[OST_N];
    if (!result) return OST_STATUS_NULL_POINTER;
    ost_clear_(result);
    if (!readings) return OST_STATUS_NULL_POINTER;
    if (count != OST_N) return OST_STATUS_BAD_COUNT;
    if (!(resolution >= 0 && resolution <= ost_constants_.largest_reading))
        return OST_STATUS_BAD_RESOLUTION;
    for (int k = 0; k < OST_N; k++) {
        x[k] = ost_within_limits_(readings[k]);
        if (!(fabs(x[k]) <= ost_constants_.largest_reading)) return OST_STATUS_BAD_READING;
    }
    ost_sort_(x);
    const ost_status status = x[0] < x[OST_N - 1]
                                  ? ost_from_scattered_(readings, x, resolution, result)
                                  : ost_from_identical_(x[0], resolution, result);
    result->interval[0] = result->location - result->coverage_factor * result->u_location;
    result->interval[1] = result->location + result->coverage_factor * result->u_location;
    return status;
}

#endif
