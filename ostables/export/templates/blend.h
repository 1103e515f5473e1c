/* The blend: weigh the models, add up the uncertainty, and judge the fit. The formulas are
 * explained in docs/method.md of ostables. */

typedef struct {
    double location, variance, scale, scale_variance;
    double skewness, misfit, gap; /* the three signs of a poor fit */
} ost_mixture_;

static inline int ost_is_coarse_(const ost_summary_ *s)
{
    return s->step * s->step > ost_square_(ost_constants_.coarse_step) * (s->variance / OST_N);
}

/* Ties inflate S^2, so each rounded reading is moved within its own step before the fit. */
static inline void ost_spread_ties_(double *x, const ost_summary_ *s)
{
    const double fine = ost_square_(ost_constants_.fine_step / OST_N) * s->variance;
    if (s->step * s->step <= fine || ost_is_coarse_(s)) return;
    for (int k = 0; k < OST_N; k++) x[k] += s->step * ost_tie_offsets_[k];
    ost_sort_(x);
}

/* Fill in weights that add up to 1, and return the leading model. */
static inline int ost_weigh_(const ost_fit_ *fits, double tiny, double *weights)
{
    const double power = ost_constants_.temper * (OST_N - 2) / 2;
    double scores[OST_MODEL_COUNT], total = 0;
    int leading = 0;
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        scores[j] = (fits[j].s2 + tiny) * ost_terms_[j].handicap;
        if (scores[j] < scores[leading]) leading = j;
    }
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        weights[j] = pow(scores[leading] / scores[j], power);
        total += weights[j];
    }
    for (int j = 0; j < OST_MODEL_COUNT; j++) weights[j] /= total;
    return leading;
}

static inline void ost_mix_(const ost_fit_ *fits, const double *weights, const ost_summary_ *s,
                            ost_mixture_ *mixture)
{
    const double n = OST_N, tiny = ost_constants_.tiny * s->variance;
    double location = 0, scale = 0, variance = 0, scale_variance = 0, misfit = 0, skewness = 0;
    double skew_noise = 0, blur = ost_constants_.step_share * s->step * s->step;
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        location += weights[j] * fits[j].location;
        scale += weights[j] * fits[j].scale;
    }
    for (int j = 0; j < OST_MODEL_COUNT; j++) {
        const double weight = weights[j], scale2 = ost_square_(fits[j].scale) + tiny;
        const double own = ost_larger_(ost_terms_[j].location_variance * scale2,
                                       ost_terms_[j].core * s->core * s->core);
        variance += weight * (own + ost_square_(fits[j].location - location));
        scale_variance += weight * (ost_terms_[j].scale_variance * scale2 +
                                    ost_square_(fits[j].scale - scale));
        blur += weight * (ost_terms_[j].low_edge * s->low_edge * s->low_edge +
                          ost_terms_[j].high_edge * s->high_edge * s->high_edge);
        misfit += weight * fits[j].s2 / scale2;
        skewness += weight * ost_terms_[j].l_skewness;
        skew_noise += weight * ost_terms_[j].skew_noise;
    }
    const double beyond_sd = ost_square_(scale - sqrt(s->variance)) - s->variance / (2 * n);
    mixture->location = location;
    mixture->variance = variance + blur;
    mixture->scale = scale;
    mixture->scale_variance = scale_variance + blur / 2 + ost_larger_(beyond_sd, 0);
    mixture->skewness = fabs(s->l_skewness - skewness) * sqrt(n) / skew_noise;
    mixture->misfit = log(misfit + ost_constants_.tiny);
    mixture->gap = fabs(location - s->mean) / sqrt(s->variance / n);
}

/* The blend's u^2, which rises towards the mean's as the doubt grows. */
static inline double ost_widen_(const ost_mixture_ *mixture, double doubt, double mean_variance)
{
    const double ramp = ost_larger_(doubt - ost_constants_.doubt_low, 0) /
                        (ost_constants_.doubt_high - ost_constants_.doubt_low);
    const double wide = mean_variance * (ost_constants_.mean_share +
                                         ost_constants_.gap_share * mixture->gap * mixture->gap);
    return mixture->variance + ost_smaller_(ramp, 1) * ost_larger_(wide - mixture->variance, 0);
}

/* Give the blend, or the mean where no model fits or the rounding is coarse. */
static inline void ost_judge_(const ost_mixture_ *mixture, const ost_summary_ *s,
                              ost_result *result)
{
    const double mean_variance = s->variance / OST_N;
    const double doubt = ost_larger_(ost_larger_(mixture->skewness / ost_blend_.skewness_limit,
                                                 mixture->misfit / ost_blend_.misfit_limit),
                                     mixture->gap / ost_blend_.gap_limit);
    const double sharpness =
        ost_larger_(1 - mixture->variance / (ost_square_(ost_constants_.sharp) * mean_variance), 0);
    const int coarse = ost_is_coarse_(s);
    if (coarse || doubt > 1 + ost_constants_.patience * sharpness) {
        ost_careful_mean_(s, result);
    } else {
        result->location = mixture->location;
        result->u_location = ost_blend_.inflation * sqrt(ost_widen_(mixture, doubt, mean_variance));
        result->scale = mixture->scale;
        result->u_scale = sqrt(mixture->scale_variance);
        result->coverage_factor = ost_blend_.coverage_factor;
        result->dof = ost_blend_.dof;
        result->method = OST_METHOD_BLEND;
    }
    /* Coarse rounding spoils every fit, and then it is the cause to name. */
    if (doubt > 1 && !coarse) result->notes |= OST_NOTE_POOR_FIT;
    if (coarse || ost_constants_.step_share * s->step * s->step >
                      ost_constants_.notable_rounding * ost_square_(result->u_location))
        result->notes |= OST_NOTE_ROUNDED;
}

/* `x` is overwritten. */
static inline void ost_blend_models_(double *x, const ost_summary_ *s, ost_result *result)
{
    ost_fit_ fits[OST_MODEL_COUNT];
    double weights[OST_MODEL_COUNT];
    ost_mixture_ mixture;
    ost_spread_ties_(x, s);
    ost_fit_lines_(x, fits);
    ost_fit_residuals_(x, fits);
    result->model = ost_weigh_(fits, ost_constants_.tiny * s->variance, weights);
    ost_mix_(fits, weights, s, &mixture);
    ost_judge_(&mixture, s, result);
}
