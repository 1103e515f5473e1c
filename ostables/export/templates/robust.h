/* The method "robust". It gives the level of the readings without their glitches, as a trimmed
 * mean. */

/* Set the scale to the standard deviation of a normal distribution whose ranks `first` and `last`
 * lie `width` apart. */
static inline void ost_scale_from_span_(double width, int first, int last, ost_result *result)
{
    const double *low = ost_normal_scores_[first], *high = ost_normal_scores_[last];
    const double distance = OST_READ_(high[0]) - OST_READ_(low[0]);
    const double a = OST_READ_(low[1]), b = OST_READ_(high[1]);
    const double p = (first + 1.0) / (OST_N + 1), q = (last + 1.0) / (OST_N + 1);
    const double variance = p * (1 - p) * a * a + q * (1 - q) * b * b - 2 * p * (1 - q) * a * b;
    result->scale = width / distance;
    result->u_scale = result->scale * sqrt(variance / OST_N) / distance;
}

/* Clipped readings count among those that are trimmed. If there are more of them than are usually
 * trimmed, the trimming grows to match. */
static inline void ost_trim_(ost_burst_ *b, int below, int above, ost_result *result)
{
    const double least = ost_constants_.least_variance;
    int first = below > ost_robust_.cut ? below : ost_robust_.cut;
    int last = OST_N - 1 - (above > ost_robust_.cut ? above : ost_robust_.cut);
    const int cut = first > OST_N - 1 - last ? first : OST_N - 1 - last;
    ost_middle_ middle;
    if (first >= last) {
        first = below;
        last = OST_N - 1 - above;
    }
    const double central = b->x[first], width = b->x[last] - central;
    double step = b->stated > 0 || width > 0 ? b->stated : b->s.step;
    /* If the stated step is too large, it must not move equal readings past their neighbours. */
    const double room = width > 0 ? ost_find_step_(b->x + first, last + 1 - first, width, 0) : step;
    if (room > 0) { /* Otherwise none of the readings that are kept are equal. */
        if (width > 0) step = ost_find_step_(b->x + first, last + 1 - first, width, b->stated);
        ost_unround_(b->x + below, OST_N - below - above, ost_smaller_(step, room));
    }
    if (cut == ost_robust_.cut || cut <= ost_clipping_.most_trimmed)
        ost_trimmed_mean_(b->x + cut, cut, &middle);
    else
        ost_median_(b->x + below, below, above, &middle);
    ost_scale_from_span_(b->x[last] - b->x[first], first, last, result);
    const double step2 = step * step;
    const double few = ost_robust_.few_steps * step2;
    const double spread = ost_larger_(ost_square_(result->scale) - few, 0);
    b->rounding = step2 / 12 * exp(-ost_robust_.fading * spread / (step2 + least));
    middle.variance *= (middle.dof + 2.0) / (middle.dof + 1);
    result->location = width > 0 ? middle.location : central;
    /* Each extra glitch on one side shifts the readings that are kept by half a rank. */
    const double reach = ost_robust_.glitch * result->scale + least;
    int excess = 0;
    for (int k = 0; k < OST_N; k++) {
        const double distance = ost_series_(b, k) - result->location;
        excess += (distance >= reach) - (distance <= -reach);
    }
    b->asymmetry = ost_square_(excess / 2.0 * (b->x[last] - b->x[first]) / (last - first));
    result->u_location = sqrt(middle.variance + b->rounding + b->asymmetry + least);
    result->coverage_factor = OST_READ_(ost_t_factors_[middle.dof - 1]);
    result->dof = middle.dof;
    result->method = OST_METHOD_ROBUST;
    result->notes |= OST_FIXED_NOTES_;
    if (step > ost_constants_.notable_step * result->scale) result->notes |= OST_NOTE_ROUNDED;
    b->down = ost_robust_.scale_down;
    b->up = ost_robust_.scale_up;
}

static inline void ost_answer_(ost_burst_ *b, ost_result *result) { ost_trim_(b, 0, 0, result); }

static inline ost_status ost_answer_clipped_(ost_burst_ *b, const ost_pattern_ *pattern,
                                             ost_result *result)
{
    const int below = pattern->below, above = pattern->above;
    const int serves =
        (below <= ost_robust_.cut && above <= ost_robust_.cut) || ost_can_centre_(below, above);
#if OST_HAS_LIMITS
    if (pattern->stated && !serves) return OST_STATUS_TOO_CLIPPED;
#endif
    ost_trim_(b, serves ? below : 0, serves ? above : 0, result);
    return OST_STATUS_OK;
}
