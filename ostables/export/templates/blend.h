/* The default method, which averages the fitted models. Without models it gives the mean. */

static inline void ost_answer_(ost_burst_ *b, ost_result *result)
{
    result->notes |= OST_FIXED_NOTES_;
#if OST_MODEL_COUNT
    double *x = b->x;
    const ost_summary_ *s = &b->s;
    const int coarse = ost_is_coarse_(s);
    ost_fit_ fits[OST_MODEL_COUNT];
    double weights[OST_MODEL_COUNT];
    ost_mixture_ mixture;
    ost_verdict_ verdict;
    ost_spread_ties_(x, s);
    ost_fit_lines_(x, fits);
#if OST_CHAIN_COUNT_
    ost_fit_chains_(x, fits);
#endif
#if OST_DENSE_COUNT_
    ost_fit_dense_(x, fits);
#endif
    result->model = ost_weigh_(fits, ost_constants_.tiny * s->variance, weights);
    ost_mix_(fits, weights, s, &mixture);
    ost_judge_fit_(&mixture, s, &verdict);
    if (coarse || verdict.misfit) {
        ost_careful_mean_(b, result);
    } else {
        double variance = verdict.variance * ost_square_(ost_blend_.inflation);
        result->location = mixture.location;
#ifdef OST_HAS_ASYMMETRY_
        ost_allow_(s, &result->location, &variance);
#endif
        b->rounding = ost_constants_.step_share * ost_square_(s->step * ost_blend_.inflation);
        b->asymmetry = variance - verdict.variance * ost_square_(ost_blend_.inflation);
        result->u_location = sqrt(variance);
        result->scale = mixture.scale;
        result->u_scale = sqrt(mixture.scale_variance);
        OST_SET_FACTOR_(b, result, ost_blend_);
        result->method = OST_METHOD_BLEND;
        result->notes |= OST_TABLE_NOTES_;
    }
    /* Coarse rounding spoils every fit, so the note then names the rounding and not the fit. */
    if (verdict.score > 1 && !coarse) result->notes |= OST_NOTE_POOR_FIT;
    if (coarse || ost_constants_.step_share * s->step * s->step >
                      ost_constants_.notable_rounding * ost_square_(result->u_location))
        result->notes |= OST_NOTE_ROUNDED;
#else
    ost_careful_mean_(b, result);
#endif
}

static inline ost_status ost_answer_clipped_(ost_burst_ *b, const ost_pattern_ *pattern,
                                             ost_result *result)
{
    if (!OST_MIRRORED_) { /* A skewed distribution can have a sharp edge of its own. */
        ost_answer_(b, result);
        return OST_STATUS_OK;
    }
    result->method = OST_METHOD_BLEND;
    if (OST_HAS_LIMITS && pattern->stated)
        return ost_trimmed_(b, pattern->below, pattern->above, result);
    ost_either_mean_(b, pattern->below, pattern->above, result);
    return OST_STATUS_OK;
}
