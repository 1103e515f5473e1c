/* Judge the fit. A doubtful fit widens u, and a poor fit makes the method fall back to the mean. */

typedef struct {
    double variance; /* the blend's u^2, which rises towards the mean's as the score grows */
    double score;    /* the misfit score: the largest ratio of a test statistic to its threshold */
    int misfit;      /* whether the score is so high that the mean is used */
} ost_verdict_;

/* With so coarse a resolution, nothing can be gained over the mean. */
static inline int ost_is_coarse_(const ost_summary_ *s)
{
    return s->step * s->step > ost_square_(ost_constants_.coarse_step) * (s->variance / OST_N);
}

static inline void ost_judge_fit_(const ost_mixture_ *mixture, const ost_summary_ *s,
                                  ost_verdict_ *verdict)
{
    const double variance = mixture->variance, mean_variance = s->variance / OST_N;
    const double score = ost_larger_(ost_larger_(mixture->skewness / ost_judge_.skewness_limit,
                                                 mixture->misfit / ost_judge_.misfit_limit),
                                     mixture->gap / ost_judge_.gap_limit);
    const double sharpness =
        ost_larger_(1 - variance / (ost_square_(ost_constants_.sharp) * mean_variance), 0);
    const double ramp = (score - ost_constants_.doubt_low) /
                        (ost_constants_.doubt_high - ost_constants_.doubt_low);
    const double wide = mean_variance * (ost_constants_.mean_share +
                                         ost_constants_.gap_share * mixture->gap * mixture->gap);
    verdict->variance = variance + ost_clamp_(ramp, 0, 1) * ost_larger_(wide - variance, 0);
    verdict->score = score;
    verdict->misfit = score > 1 + ost_constants_.patience * sharpness;
}
