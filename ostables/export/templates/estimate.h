/* Identical readings, where only the resolution q is left: u = q / sqrt(12) (GUM F.2.2.1). */
static inline void ost_from_identical_(double value, double resolution, ost_result *result)
{
    result->location = result->mean = value;
    result->u_location = resolution / sqrt(12.0);
    result->scale = result->u_scale = result->u_mean = 0;
    result->coverage_factor = ost_identical_.coverage_factor;
    result->dof = HUGE_VAL;
    result->notes = OST_NOTE_CONSTANT;
}

/* `x` holds the readings sorted, and is overwritten. */
static inline void ost_from_scattered_(const double *readings, double *x, double resolution,
                                       ost_result *result)
{
    const double n = OST_N, centre = x[OST_N / 2], unit = ost_working_unit_(x[OST_N - 1] - x[0]);
    const double stated = ost_smaller_(resolution / unit, ost_constants_.largest_step);
    ost_summary_ s;
    for (int k = 0; k < OST_N; k++) x[k] = (x[k] - centre) / unit;
    ost_summarise_(x, stated, &s);
    result->notes = OST_FIXED_NOTES_;
#if OST_MODEL_COUNT
    ost_blend_models_(x, &s, result);
#else
    ost_careful_mean_(&s, result);
#endif
    const double sd = sqrt(s.variance);
    result->location = centre + unit * result->location;
    result->u_location *= unit;
    result->scale *= unit;
    result->u_scale *= unit;
    result->mean = centre + unit * s.mean;
    result->u_mean = unit * sd / sqrt(n);
    if (s.step > ost_constants_.notable_step * sd) result->notes |= OST_NOTE_ROUNDED;
#if OST_CHECKED_
    if (ost_has_outliers_(&s, stated)) result->notes |= OST_NOTE_OUTLIERS;
    if (ost_is_dependent_(readings, result->mean, unit)) {
        /* Sorted readings have lost their order in time, unless they are too even to be noise. */
        if (!ost_is_sorted_(readings))
            result->notes |= OST_NOTE_AUTOCORRELATED;
        else if (ost_is_even_(readings))
            result->notes |= OST_NOTE_POOR_FIT;
    }
#else
    (void)readings;
#endif
}

/* So that a caller who ignores a refusal cannot take an earlier result for a new one. */
static inline void ost_clear_(ost_result *result)
{
    result->location = result->u_location = result->scale = result->u_scale = nan("");
    result->interval[0] = result->interval[1] = result->coverage_factor = result->dof = nan("");
    result->mean = result->u_mean = nan("");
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
        x[k] = readings[k];
        if (!(fabs(x[k]) <= ost_constants_.largest_reading)) return OST_STATUS_BAD_READING;
    }
    ost_sort_(x);
    if (x[0] < x[OST_N - 1])
        ost_from_scattered_(readings, x, resolution, result);
    else
        ost_from_identical_(x[0], resolution, result);
    result->interval[0] = result->location - result->coverage_factor * result->u_location;
    result->interval[1] = result->location + result->coverage_factor * result->u_location;
    return OST_STATUS_OK;
}

#endif
