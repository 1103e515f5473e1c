#ifdef OST_HAS_ASYMMETRY_
/* Allow for a distribution that is skewed too slightly for the readings to show it. The blend is
 * pulled towards the mean. The pull is a Bayesian average over a slight and a gross asymmetry, each
 * weighted by the likelihood of the distance between the blend and the mean. */
static inline void ost_allow_(const ost_summary_ *s, double *location, double *variance)
{
    const double further = ost_asymmetry_.further_pull, reach = ost_asymmetry_.reach;
    const double gap = s->mean - *location, gap2 = gap * gap, mean_variance = s->variance / OST_N;
    /* The blend can differ from the mean even when its variance is no smaller. */
    const double least =
        ost_smaller_(ost_asymmetry_.least_gap * mean_variance, ost_asymmetry_.gap_times * gap2) +
        ost_constants_.tiny * mean_variance;
    const double delta = ost_larger_(mean_variance - *variance, least);
    const double softness = ost_smaller_(*variance / mean_variance, ost_asymmetry_.softest);
    const double chance = ost_asymmetry_.rare + ost_asymmetry_.soft * softness;
    const double against = (1 - chance) * ost_asymmetry_.odds * exp(-0.5 * further * gap2 / delta);
    const double gross = chance / (chance + against);
    const double pull = ost_asymmetry_.slight_pull + gross * further;
    const double mixed = *variance + pull * delta + gross * (1 - gross) * further * further * gap2;
    const double least_share = reach + pull * (ost_asymmetry_.noise_share - reach);
    *location += pull * gap;
    *variance = ost_larger_(mixed, least_share * least_share * delta);
}
#endif
