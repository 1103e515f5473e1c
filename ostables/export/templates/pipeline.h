/* One estimate from start to end. It follows estimation/pipeline.py.
 *
 * The method defines ost_answer_ and ost_answer_identical_. A method that looks for saturation also
 * defines ost_answer_clipped_. Each stage defines ost_apply_NAME_, and OST_STAGES_ calls those. */

/* Sort, centre and summarise the readings. */
static inline ost_status ost_prepare_(ost_burst_ *b, double resolution)
{
    for (int k = 0; k < OST_N; k++) {
        b->x[k] = ost_within_limits_(b, k);
        if (!(fabs(b->x[k]) <= ost_constants_.largest_reading)) return OST_STATUS_BAD_READING;
    }
    ost_sort_(b->x);
    b->low = b->x[0];
    b->centre = b->x[OST_N / 2];
    b->high = b->x[OST_N - 1];
#if OST_SINGLE_
    b->blurred_gap = OST_NEEDS_STEP_ ? ost_blurred_gap_(b->x, b->centre, resolution) : 0;
#endif /* OST_SINGLE_ */
    ost_choose_unit_(b, ost_larger_(b->high - b->low, ost_premises_.noise), resolution);
    for (int k = 0; k < OST_N; k++) b->x[k] = ost_in_working_units_(b, b->x[k] - b->centre);
    ost_summarise_(b->x, b->stated, &b->s);
    b->down = b->up = b->least = b->rounding = b->asymmetry = 0;
    return OST_STATUS_OK;
}

static inline ost_status ost_run_(ost_burst_ *b, ost_result *result)
{
    if (b->s.variance < ost_constants_.least_variance) {
#if OST_HAS_LIMITS
        if (ost_at_limit_(b, b->low)) return OST_STATUS_TOO_CLIPPED;
#endif
        ost_answer_identical_(b, result);
        return OST_STATUS_OK;
    }
#if OST_COUNTS_RAILS_
    const ost_pattern_ pattern = ost_count_clipped_(b);
    if (pattern.below || pattern.above) {
        const ost_status status = ost_answer_clipped_(b, &pattern, result);
        if (status != OST_STATUS_OK) return status;
        result->notes |= OST_NOTE_CLIPPED;
    } else
#endif
        ost_answer_(b, result);
    OST_STAGES_(b, result);
    return OST_STATUS_OK;
}

/* Convert the result to the unit of the readings, and set its intervals. The scale's interval is
 * formed on a logarithmic axis, with different factors below and above. If the scale is 0, `up` is
 * the upper end itself. */
static inline ost_status ost_finish_(const ost_burst_ *b, ost_result *r)
{
    const double share = r->scale > 0 ? r->u_scale / ost_larger_(r->scale, r->u_scale) : 0;
    const double width = sqrt(share * share + b->least);
    r->scale_interval[0] = b->unit * (r->scale * exp(-b->down * width));
    r->scale_interval[1] = b->unit * (r->scale > 0 ? r->scale * exp(b->up * width) : b->up);
    r->location = b->centre + b->unit * r->location;
    r->u_location *= b->unit;
    r->scale *= b->unit;
    r->u_scale *= b->unit;
    r->mean = b->centre + b->unit * b->s.mean;
    r->u_mean = b->unit * sqrt(b->s.variance / OST_N);
    return ost_set_interval_(b, r);
}

/* A caller who ignores a refusal must not mistake an earlier result for a new one. */
static inline void ost_clear_(ost_result *result)
{
    const double none = OST_NAN_;
    result->location = result->u_location = result->scale = result->u_scale = none;
    result->interval[0] = result->interval[1] = result->coverage_factor = result->dof = none;
    result->mean = result->u_mean = result->n_effective = none;
    result->scale_interval[0] = result->scale_interval[1] = none;
    result->method = OST_METHOD_MEAN;
    result->model = -1;
    result->notes = 0;
}

/* Clear the result and check the arguments. `given` says that no other pointer is null. */
static inline ost_status ost_begin_(int given, size_t count, ost_result *result)
{
    if (!result) return OST_STATUS_NULL_POINTER;
    ost_clear_(result);
    if (!given) return OST_STATUS_NULL_POINTER;
    return count == OST_N ? OST_STATUS_OK : OST_STATUS_BAD_COUNT;
}

/* The caller has set the burst's readings and limits. */
static inline ost_status ost_estimate_burst_(ost_burst_ *b, double resolution, ost_result *result)
{
    double x[OST_N];
    b->x = x;
    result->n_effective = OST_N;
    ost_status status = ost_prepare_(b, resolution);
    if (status == OST_STATUS_OK) status = ost_run_(b, result);
    if (status == OST_STATUS_OK) status = ost_finish_(b, result);
    if (status != OST_STATUS_OK) ost_clear_(result);
    b->x = NULL;
    return status;
}

static inline ost_status ost_estimate(const double *readings, size_t count, double resolution,
                                      ost_result *result)
{
    ost_burst_ burst;
    const ost_status status = ost_begin_(readings != NULL, count, result);
    if (status != OST_STATUS_OK) return status;
    if (!(resolution >= 0 && resolution <= ost_constants_.largest_reading))
        return OST_STATUS_BAD_RESOLUTION;
    burst.readings = readings;
    ost_set_limits_(&burst);
    return ost_estimate_burst_(&burst, resolution, result);
}
