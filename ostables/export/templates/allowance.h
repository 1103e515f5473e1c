/* Widen the uncertainty for the wander and hum that were found, and set their notes. */

/* Replace the result by the tapered mean. Its interval is at least as wide as the method's, and
 * includes the method's result. Neither of these makes it wider than the plain mean's interval. */
static inline void ost_take_tapered_mean_(const ost_burst_ *b, const ost_diagnosis_ *found,
                                          double plain, ost_result *r)
{
    const double gap = (found->level - r->location) / r->coverage_factor;
    const double wide = ost_larger_(ost_square_(r->u_location), gap * gap);
    r->location = found->level;
    r->u_location = sqrt(ost_larger_(ost_smaller_(wide, plain), found->noise + b->rounding));
    r->method = OST_METHOD_BLEND;
    r->model = -1;
    r->notes &= ~(OST_NOTE_POOR_FIT | OST_NOTE_ASYMPTOTIC);
}

/* Add the wander's `variance` to u^2, and reduce the degrees of freedom. The scale is affected half
 * as much, because squares stay correlated about half as long as the readings do. */
static inline void ost_widen_(double excess, double variance, ost_result *r)
{
    const double effective = OST_N / (1 + excess);
    const double dof = ost_clamp_(floor(effective) - 1, ost_wander_.least_dof, OST_N - 2);
    const double added = excess / (4 * OST_N) * ost_square_(r->scale);
    r->u_location = sqrt(ost_square_(r->u_location) + variance);
    r->u_scale = sqrt(ost_square_(r->u_scale) + added);
    r->n_effective = effective;
    if (excess > 0 && dof < r->dof) {
        r->dof = dof;
        r->coverage_factor = OST_READ_(ost_t_factors_[(int)dof - 1]);
    }
}

/* `variance`, `lag` and `swing` describe the readings as they were examined. `lag` is their
 * autocorrelation at lag 1, and `swing` is the lower of those at lags 1 and 2. */
static inline void ost_allow_order_(ost_burst_ *b, double variance, ost_diagnosis_ found,
                                    double lag, double swing, ost_result *r)
{
    const int clipped = (r->notes & OST_NOTE_CLIPPED) != 0;
    const int trimmed = clipped || ost_wander_.cut > 0;
    const int outliers = (r->notes & OST_NOTE_OUTLIERS) != 0;
    const double plain = variance / OST_N;
    ost_way_ way = {0, 0, 0};
    if (found.excess > 0 || lag >= ost_checks_.high_lag || found.hum) way = ost_lost_order_(b);
    if (way.lost) return;

    /* A mean of all the readings can cancel hum. Any other result gets a larger u instead. */
    const int whole = ost_wander_.tapers && !clipped && !outliers, tapered = found.hum && whole;
    const double of_hum = tapered ? 0 : found.shift * found.shift / plain;
    const double inflation = 1 + found.excess + of_hum;
#if OST_SINGLE_
    /* A clipped glitch makes `plain` huge, so an excess that is lost in this sum still matters. */
    const double excess = found.excess + of_hum;
#else /* OST_SINGLE_ */
    const double excess = inflation - 1;
#endif /* OST_SINGLE_ */
    if (!ost_premises_.independent) {
        /* Clipped or trimmed readings scatter less than the noise itself does. */
        const double u2 = ost_square_(r->u_location);
        const int narrowed = ost_any_at_limit_(b) || ost_wander_.cut > 0;
        const double own = narrowed ? u2 - b->rounding - b->asymmetry : 0;
        const double noise = trimmed ? ost_larger_(ost_square_(r->scale), variance) : 0;
        const double wander = excess * ost_larger_(plain, own) + found.in_step * noise;
        /* A wave that gives no clean line, as with uneven sampling, may also be asymmetric. */
        const int correlated = swing <= ost_checks_.low_lag || lag >= ost_checks_.high_lag;
        const double gap = correlated && whole && !found.hum ? r->location - b->s.mean : 0;
        const double step = ost_larger_(found.rounding - b->rounding, 0);
        r->u_location = sqrt(u2 + ost_larger_(gap * gap - wander, 0) + step);
        b->rounding += step;
        if (tapered) ost_take_tapered_mean_(b, &found, plain, r);
        ost_widen_(excess, wander, r);
        if (!ost_wander_.cut &&
            found.rounding > ost_constants_.notable_rounding * ost_square_(r->u_location))
            r->notes |= OST_NOTE_ROUNDED;
    }
    if (way.ramp)
        r->notes |= OST_NOTE_POOR_FIT;
    else if (found.hum || inflation >= ost_wander_.notable_inflation ||
             lag <= ost_checks_.low_lag || lag >= ost_checks_.high_lag)
        r->notes |= OST_NOTE_AUTOCORRELATED;
}
