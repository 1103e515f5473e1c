/* Allow for what the order of the readings shows: wander, and hum. */

/* The readings as they are looked at: within two bounds, and with that series' moments. */
typedef struct {
    double low, high, mean, variance;
} ost_view_;

static inline void ost_bring_within_(const ost_burst_ *b, double low, double high, ost_view_ *view)
{
    double total = 0, squares = 0;
    const double within_low = ost_clamp_(view->low, low, high);
    view->high = ost_clamp_(view->high, low, high);
    view->low = within_low;
    for (int k = 0; k < OST_N; k++) {
        const double value = ost_clamp_(ost_series_(b, k), view->low, view->high);
        total += value;
        squares += value * value;
    }
    view->mean = total / OST_N;
    view->variance = fabs(squares - total * view->mean) / (OST_N - 1);
    view->variance += ost_constants_.least_variance;
}

static inline double ost_autocorrelation_(const double *x, int lag, const ost_view_ *view)
{
    double products = 0;
    for (int k = lag; k < OST_N; k++) products += (x[k] - view->mean) * (x[k - lag] - view->mean);
    return products / ((OST_N - 1) * view->variance);
}

/* Fill in what the order shows, and return the lag-1 autocorrelation. */
static inline double ost_find_(ost_burst_ *b, const ost_view_ *view, ost_finding_ *found)
{
    const ost_finding_ independent = {1, 0, 0, 0, 0, 0};
    double *x = b->x, slow = 0;
    for (int k = 0; k < OST_N; k++) x[k] = ost_clamp_(ost_series_(b, k), view->low, view->high);
    for (int j = 1; j <= 3; j++) slow += ost_power_(x, j, view->variance) / 3;
    const double lag = ost_autocorrelation_(x, 1, view);
    const int suspect = slow > ost_wander_.slow_gate || lag > ost_wander_.gate_lag ||
                        ost_smaller_(lag, ost_autocorrelation_(x, 2, view)) < ost_wander_.hum_gate;
    *found = independent;
    if (suspect && view->variance > ost_constants_.least_variance)
        ost_examine_(b, view->mean, view->variance, found);
    return lag;
}

/* Outliers would hide the wander of the rest, so it is looked for once more without their reach. */
static inline double ost_despite_outliers_(ost_burst_ *b, const ost_view_ *view)
{
    const double reach = ost_wander_.calm_reach * b->s.spread;
    ost_view_ calm = *view;
    ost_finding_ found;
    ost_bring_within_(b, b->s.median - reach, b->s.median + reach, &calm);
    (void)ost_find_(b, &calm, &found);
    return 1 + (found.inflation - 1) * (calm.variance / view->variance);
}

/* Its interval is as wide as the method's and reaches that one's result, up to the plain mean's. */
static inline void ost_take_tapered_mean_(const ost_burst_ *b, const ost_finding_ *found,
                                          double plain, ost_result *r)
{
    const double gap = (found->level - r->location) / r->coverage_factor;
    const double wide = ost_larger_(ost_square_(r->u_location), gap * gap);
    r->location = found->level;
    r->u_location = sqrt(ost_larger_(ost_smaller_(wide, plain), found->noise + b->rounding));
    r->method = OST_METHOD_BLEND;
    r->notes &= ~OST_NOTE_POOR_FIT;
}

/* Squares stay correlated for about half as long as the readings do. */
static inline void ost_widen_(double inflation, double variance, ost_result *r)
{
    const double dof = ost_larger_(floor(OST_N / inflation) - 1, ost_wander_.least_dof);
    const double added = (inflation - 1) / (4 * OST_N) * ost_square_(r->scale);
    r->u_location = sqrt(ost_square_(r->u_location) + variance);
    r->u_scale = sqrt(ost_square_(r->u_scale) + added);
    r->n_effective = OST_N / inflation;
    if (inflation > 1 && dof < r->dof) {
        r->dof = dof;
        r->coverage_factor = ost_t_factors_[(int)dof - 1];
    }
}

static inline void ost_apply_wander_(ost_burst_ *b, ost_result *r)
{
    const int clipped = (r->notes & OST_NOTE_CLIPPED) != 0, trimmed = clipped || ost_wander_.cut;
    const int outliers = (r->notes & OST_NOTE_OUTLIERS) != 0;
    ost_view_ view = {-DBL_MAX, DBL_MAX, b->s.mean, b->s.variance};
    ost_way_ way = {0, 0, 0};
    ost_finding_ found;
    if (ost_wander_.cut) {
        for (int k = 0; k < OST_N; k++) b->x[k] = ost_series_(b, k);
        ost_sort_(b->x);
        ost_bring_within_(b, b->x[ost_wander_.cut], b->x[OST_N - 1 - ost_wander_.cut], &view);
    }
    const double lag = ost_find_(b, &view, &found), plain = view.variance / OST_N;
    if (outliers) found.inflation = ost_larger_(found.inflation, ost_despite_outliers_(b, &view));
    if (found.inflation > 1 || lag >= ost_checks_.high_lag || found.hum) way = ost_lost_order_(b);
    if (way.lost) return;

    /* Hum is cancelled in the mean of all the readings, and allowed for in any other result. */
    const int tapered = found.hum && ost_wander_.tapers && !clipped && !outliers;
    const double inflation = found.inflation + (tapered ? 0 : found.shift * found.shift / plain);
    if (!ost_premises_.independent) {
        /* Clipped or trimmed readings scatter less than the noise does. */
        const double own = trimmed ? ost_square_(r->u_location) - b->rounding - b->asymmetry : 0;
        const double noise = trimmed ? ost_larger_(ost_square_(r->scale), view.variance) : 0;
        if (tapered) ost_take_tapered_mean_(b, &found, plain, r);
        ost_widen_(inflation, (inflation - 1) * ost_larger_(plain, own) + found.in_step * noise, r);
    }
    if (way.ramp)
        r->notes |= OST_NOTE_POOR_FIT;
    else if (found.hum || inflation >= ost_wander_.notable_inflation ||
             lag <= ost_checks_.low_lag || lag >= ost_checks_.high_lag)
        r->notes |= OST_NOTE_AUTOCORRELATED;
}
