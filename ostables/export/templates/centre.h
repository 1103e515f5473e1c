/* Estimate from clipped readings, assuming only that their distribution is symmetric.
 * `below` and `above` count the readings at the low and the high saturation level. `rest` holds
 * the other readings, sorted. */

typedef struct {
    double location, variance;
    int dof;
} ost_middle_;

static inline int ost_can_centre_(int below, int above)
{
    /* The first test follows from the second. It prevents a compiler's warning about bounds. */
    return OST_N > 3 && OST_N - below - above >= ost_clipping_.least_left &&
           below <= ost_clipping_.most_on_rail && above <= ost_clipping_.most_on_rail;
}

/* Spread each run of equal readings evenly over its step. Otherwise a cut inside the run could be
 * wrong by a whole step. */
static inline void ost_unround_(double *rest, int count, double step)
{
    const double tie = ost_clipping_.same_level * step;
    for (int first = 0, last = 0; first < count; first = ++last) {
        while (last + 1 < count && rest[last + 1] - rest[last] <= tie) last++;
        for (int k = first; k <= last; k++)
            rest[k] += step * (k - (first + last) / 2.0) / (last - first + 1);
    }
}

/* The mean of the readings between the cuts, with Tukey and McLaughlin's variance. */
static inline void ost_trimmed_mean_(const double *kept, int cut, ost_middle_ *middle)
{
    const int count = OST_N - 2 * cut;
    double total = 0;
    for (int k = 0; k < count; k++) total += kept[k];
    const double low = kept[0], high = kept[count - 1];
    const double winsorised = (total + cut * (low + high)) / OST_N;
    double squares = cut * (ost_square_(low - winsorised) + ost_square_(high - winsorised));
    for (int k = 0; k < count; k++) squares += ost_square_(kept[k] - winsorised);
    middle->location = total / count;
    middle->variance = squares / (count * (count - 1.0));
    middle->dof = count - 1;
}

/* The reading at a rank, which may lie halfway between two. */
static inline double ost_at_rank_(const double *rest, double rank)
{
    return (rest[(int)rank] + rest[(int)(rank + 0.5)]) / 2;
}

/* The median. If it is clipped, it is extrapolated from the nearest readings. Its rank has a
 * variance of n/4, and the slope of the sorted readings converts that to the unit of a reading. */
static inline void ost_median_(const double *rest, int below, int above, ost_middle_ *middle)
{
    const int last = OST_N - below - above - 1;
    const double n = OST_N, rank = (n - 1) / 2 - below, seen = ost_clamp_(rank, 0, last);
    const int gaps =
        (int)ost_smaller_(ost_clipping_.window * sqrt(n) + fabs(rank - seen) / 2, last);
    const double first = ost_clamp_(rank - gaps / 2.0, 0, last - gaps);
    const double slope = (ost_at_rank_(rest, first + gaps) - ost_at_rank_(rest, first)) / gaps;
    const double beyond = slope * (rank - seen);
    middle->location = ost_at_rank_(rest, seen) + beyond;
    middle->variance = slope * slope * (n + 2) / 4 +
                       beyond * beyond * (1.0 / gaps + ost_square_(ost_clipping_.shape_share));
    middle->dof = gaps;
}

#ifdef OST_HAS_STUDENT_ /* The rest is for the default method. */
/* The standard deviation about `location`. A clipped reading is given the deviation of the reading
 * with the same rank from the other end. If both are clipped, their deviation lies between the
 * largest one seen and that of a Laplace tail. The standard deviation is then taken midway, and
 * half the difference is added to its uncertainty. */
static inline double ost_mirrored_scale_(const double *rest, int below, int above, double location,
                                         double *variance)
{
    const int count = OST_N - below - above, both = below < above ? below : above;
    const int unpaired = below + above - 2 * both;
    const double n = OST_N;
    const double furthest = ost_larger_(fabs(rest[0] - location), fabs(rest[count - 1] - location));
    double terms = 2 * both, squares = terms * furthest * furthest;
    double fourth = squares * furthest * furthest;
    for (int k = 0; k < count; k++) {
        const double times = (below > above ? count - 1 - k : k) < unpaired ? 2 : 1;
        const double square = ost_square_(rest[k] - location);
        terms += times;
        squares += times * square;
        fourth += times * square * square;
    }
    const double least = squares / (n - 1) + ost_constants_.least_variance;
    const double decay = furthest / log((n + 1) / (2 * both + 1));
    const double low = sqrt(least);
    const double high = sqrt(least + 4 * both / (n - 1) * decay * (furthest + decay));
    /* A reading that is used twice carries no more information than before. */
    *variance = (1 + 4 * unpaired / n) * ost_sd_variance_(least, fourth / terms) +
                ost_square_((high - low) / 2);
    return (low + high) / 2;
}

/* The centre of symmetry. */
static inline void ost_centre_(ost_burst_ *b, int below, int above, double step, ost_result *result)
{
    double *rest = b->x + below;
    const int cut = below > above ? below : above;
    const double trimmed = ost_smaller_(2.0 * cut / OST_N, 1), trimmed2 = trimmed * trimmed;
    double scale_variance;
    ost_middle_ middle;
    ost_unround_(rest, OST_N - below - above, step);
    if (cut <= ost_clipping_.most_trimmed)
        ost_trimmed_mean_(rest + (cut - below), cut, &middle);
    else
        ost_median_(rest, below, above, &middle);
    const double scale = ost_mirrored_scale_(rest, below, above, middle.location, &scale_variance);
    /* Heavy trimming makes the result like a median, which can be wrong by half a step. */
    b->rounding = ost_rounding_bias_(scale * scale, step);
    b->rounding += step * step / 12 * pow(trimmed, ost_clipping_.median_power);
    b->asymmetry = ost_smaller_(trimmed / ost_clipping_.fully_lopsided, 1);
    b->asymmetry *= ost_square_(ost_clipping_.offset * scale);
    result->location = middle.location;
    result->u_location = sqrt(middle.variance + b->rounding + b->asymmetry);
    result->scale = scale;
    result->u_scale = sqrt(scale_variance + trimmed2 * middle.variance);
    OST_SET_FACTOR_(b, result, ost_student_);
    result->coverage_factor = OST_READ_(ost_t_factors_[middle.dof - 1]);
    result->dof = middle.dof;
}

/* Readings that pile up at one value may be saturated, or that value may be a true mode. So the
 * interval covers both the interval of the centre and that of the plain mean. If nearly all the
 * readings are saturated, their range replaces the interval of the centre. */
static inline void ost_either_mean_(ost_burst_ *b, int below, int above, ost_result *result)
{
    const ost_summary_ *s = &b->s;
    const double sd = sqrt(s->variance);
    const double half = ost_student_.coverage_factor * sqrt(s->variance / OST_N);
    double reach = s->highest - s->lowest;
    if (ost_can_centre_(below, above)) {
        ost_centre_(b, below, above, s->step, result);
        reach = result->coverage_factor * result->u_location;
    } else {
        result->location = s->median;
        result->scale = result->u_scale = sd;
        OST_SET_FACTOR_(b, result, ost_student_);
    }
    const double low = ost_smaller_(result->location - reach, s->mean - half);
    const double high = ost_larger_(result->location + reach, s->mean + half);
    b->rounding = b->asymmetry = 0;
    result->location = (low + high) / 2;
    result->u_location = (high - low) / (2 * result->coverage_factor);
    /* The scale's interval also covers both cases. It is formed on a logarithmic axis. */
    const double between = sqrt(result->scale * sd);
    const double factor = ost_smaller_(ost_student_.scale_down, ost_student_.scale_up);
    const double apart = fabs(log(result->scale / between)) / factor;
    result->u_scale = between * (result->u_scale / result->scale + apart);
    result->scale = between;
}
#endif
