/* One estimate: the sequence that estimation/pipeline.py has.
 *
 * A method's templates define ost_answer_ and ost_answer_identical_, and with rails
 * ost_answer_clipped_. Each stage's defines ost_apply_NAME_, which OST_STAGES_ calls. */

static inline double ost_as_float_(double value)
{
    return fabs(value) <= (double)FLT_MAX ? (double)(float)value : value;
}

/* Where every reading is a float, one of 4.095f is on a limit of 4.095. */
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

/* Sort, centre and summarise the readings. */
static inline ost_status ost_prepare_(ost_burst_ *b, double resolution)
{
    ost_set_limits_(b);
    for (int k = 0; k < OST_N; k++) {
        b->x[k] = ost_within_limits_(b, k);
        if (!(fabs(b->x[k]) <= ost_constants_.largest_reading)) return OST_STATUS_BAD_READING;
    }
    ost_sort_(b->x);
    b->low = b->x[0];
    b->centre = b->x[OST_N / 2];
    b->high = b->x[OST_N - 1];
    const double width = ost_larger_(b->high - b->low, ost_premises_.noise);
    b->unit = ost_working_unit_(width > 0 ? width : resolution);
    b->stated = ost_smaller_(resolution / b->unit, ost_constants_.largest_step);
    for (int k = 0; k < OST_N; k++) b->x[k] = (b->x[k] - b->centre) / b->unit;
    ost_summarise_(b->x, b->stated, &b->s);
    b->down = b->up = b->least = b->rounding = b->asymmetry = 0;
    return OST_STATUS_OK;
}

static inline ost_status ost_run_(ost_burst_ *b, ost_result *result)
{
    if (b->s.variance < ost_constants_.least_variance) return ost_answer_identical_(b, result);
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

/* Take the result to the readings' own unit. The scale's interval is even in its logarithm, but
 * for factors that allow for its skew. For a scale of 0, `up` is its bound. */
static inline void ost_finish_(const ost_burst_ *b, ost_result *r)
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
    r->interval[0] = r->location - r->coverage_factor * r->u_location;
    r->interval[1] = r->location + r->coverage_factor * r->u_location;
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
    ost_burst_ burst;
    if (!result) return OST_STATUS_NULL_POINTER;
    ost_clear_(result);
    if (!readings) return OST_STATUS_NULL_POINTER;
    if (count != OST_N) return OST_STATUS_BAD_COUNT;
    if (!(resolution >= 0 && resolution <= ost_constants_.largest_reading))
        return OST_STATUS_BAD_RESOLUTION;
    burst.readings = readings;
    burst.x = x;
    result->n_effective = OST_N;
    ost_status status = ost_prepare_(&burst, resolution);
    if (status == OST_STATUS_OK) status = ost_run_(&burst, result);
    if (status == OST_STATUS_OK)
        ost_finish_(&burst, result);
    else
        ost_clear_(result);
    return status;
}

#endif
