/* Look at the order of the readings, for wander and hum. */

/* The readings are examined after clamping to two bounds. These are the bounds, and the moments of
 * the clamped readings. */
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

/* Put the clamped readings into b->x, in the order in which they were taken. */
static inline void ost_load_view_(ost_burst_ *b, const ost_view_ *view)
{
    for (int k = 0; k < OST_N; k++) b->x[k] = ost_clamp_(ost_series_(b, k), view->low, view->high);
}

/* Look for hum, and if there is none, for wander. b->x holds the view, and is overwritten. */
static inline void ost_examine_(ost_burst_ *b, const ost_view_ *view, int may_wander,
                                ost_diagnosis_ *found)
{
    const int line = ost_strongest_line_(b->x, view->variance);
    if (line) {
        ost_find_hum_(b, view->mean, view->variance, line, found);
        if (found->hum) return;
        ost_load_view_(b, view);
    }
    if (may_wander || line) found->excess = ost_excess_(b->x, view->variance, 0, 1);
}

static inline double ost_autocorrelation_(const double *x, int lag, const ost_view_ *view)
{
    double products = 0;
    for (int k = lag; k < OST_N; k++) products += (x[k] - view->mean) * (x[k - lag] - view->mean);
    return products / ((OST_N - 1) * view->variance);
}

/* Diagnose the order, and return the autocorrelation at lag 1. `swing` becomes the lower of the
 * autocorrelations at lags 1 and 2. The slow search runs only if these quick tests call for it. */
static inline double ost_find_(ost_burst_ *b, const ost_view_ *view, ost_diagnosis_ *found,
                               double *swing)
{
    const ost_diagnosis_ independent = {0, 0, 0, 0, 0, 0, 0};
    double *x = b->x, slow = 0;
    ost_load_view_(b, view);
    for (int j = 1; j <= 3; j++) slow += ost_power_(x, j, view->variance) / 3;
    const double lag = ost_autocorrelation_(x, 1, view);
    const int wanders = slow > ost_wander_.slow_gate || lag > ost_wander_.gate_lag;
    *swing = ost_smaller_(lag, ost_autocorrelation_(x, 2, view));
    const int hums = *swing < ost_wander_.hum_gate;
    *found = independent;
    if ((wanders || hums) && view->variance > ost_constants_.least_variance)
        ost_examine_(b, view, wanders, found);
    return lag;
}

/* Outliers can hide the wander of the other readings. So the search is repeated with the outliers
 * clamped. */
static inline double ost_despite_outliers_(ost_burst_ *b, const ost_view_ *view)
{
    const double reach = ost_wander_.calm_reach * b->s.spread;
    ost_view_ calm = *view;
    ost_diagnosis_ found;
    double swing;
    ost_bring_within_(b, b->s.median - reach, b->s.median + reach, &calm);
    (void)ost_find_(b, &calm, &found, &swing);
    return found.excess * (calm.variance / view->variance);
}

static inline void ost_apply_wander_(ost_burst_ *b, ost_result *r)
{
    ost_view_ view = {-DBL_MAX, DBL_MAX, b->s.mean, b->s.variance};
    ost_diagnosis_ found;
    double swing;
    if (ost_wander_.cut) ost_bring_within_(b, b->s.lowest_kept, b->s.highest_kept, &view);
    const double lag = ost_find_(b, &view, &found, &swing);
    if (r->notes & OST_NOTE_OUTLIERS)
        found.excess = ost_larger_(found.excess, ost_despite_outliers_(b, &view));
    ost_allow_order_(b, view.variance, found, lag, swing, r);
}
