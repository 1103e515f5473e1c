/* Weigh the fitted models, average them, and add up the uncertainty. */

typedef struct {
    double location, variance, scale, scale_variance;
    double skewness, misfit, gap; /* the three test statistics for a poor fit */
} ost_mixture_;

/* Fill in weights that add up to 1, and return the model with the largest weight. */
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
