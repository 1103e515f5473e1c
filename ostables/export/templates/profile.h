/* The method profile: one dot product, and a check that the burst is like the record that the
 * weights were learnt from. estimation/profiles/signs.py describes the signs of that check. */

enum { OST_SPREAD_, OST_SLOW_, OST_SURPRISE_, OST_REACH_, OST_SHAPE_, OST_SIGNS_ };
#define OST_COUNT_(array) ((int)(sizeof(array) / sizeof(*(array))))

/* Reading k in time order, moved inwards if it is among the outermost that the signs ignore. */
static inline double ost_winsorised_(const ost_burst_ *b, int k)
{
    const int trim = ost_profile_.sign_trim;
    return ost_clamp_(ost_series_(b, k), b->x[trim], b->x[OST_N - 1 - trim]);
}

/* The signs, in the readings' own unit. */
static inline void ost_measure_(const ost_burst_ *b, double *signs)
{
    const int window = ost_profile_.window, windows = (OST_N + window - 1) / window;
    const int gaps = OST_COUNT_(ost_profile_ranks_) - 1;
    double total = 0, squares = 0, reach = 0;
    for (int j = 0; j < OST_SIGNS_; j++) signs[j] = 0;
    for (int k = 0; k < OST_N; k++) {
        const double value = ost_winsorised_(b, k);
        total += value;
        squares += value * value;
        reach += ost_profile_reach_[k] * b->x[k];
    }
    signs[OST_SPREAD_] = (squares - total * total / OST_N) / ost_larger_(OST_N - 1, 1);
    signs[OST_REACH_] = reach * reach;
    for (int j = 0; j < OST_COUNT_(ost_profile_cosines_); j++) {
        double part = 0;
        for (int k = 0; k < OST_N; k++) part += ost_profile_cosines_[j][k] * ost_winsorised_(b, k);
        signs[OST_SLOW_] += part * part;
    }
    for (int w = 0; w < windows; w++) {
        const int start = w * (OST_N - window) / (windows > 1 ? windows - 1 : 1);
        for (int j = 0, tap = 0; j < window; j++) {
            double left = 0;
            for (int k = 0; k <= j; k++)
                left += ost_profile_predictor_[tap++] * ost_winsorised_(b, start + k);
            signs[OST_SURPRISE_] += left * left / (windows * window);
        }
    }
    for (int j = 0; j < gaps; j++) {
        const double gap = b->x[ost_profile_ranks_[j + 1]] - b->x[ost_profile_ranks_[j]];
        signs[OST_SHAPE_] += ost_square_(gap / ost_profile_gaps_[j]) / ost_larger_(gaps, 1);
    }
    for (int j = 0; j < OST_SIGNS_; j++) signs[j] = b->unit * sqrt(signs[j]);
}

/* A sign over its usual size, or 0 if it is not watched. */
static inline double ost_ratio_(const double *signs, int sign)
{
    return ost_profile_usual_[sign] > 0 ? signs[sign] / ost_profile_usual_[sign] : 0;
}

/* The profile's own rule, whose u grows with the sign that is furthest above its usual size. */
static inline void ost_like_(const ost_burst_ *b, const double *signs, ost_result *result)
{
    double grown = 1;
    for (int j = 0; j < OST_SIGNS_; j++) grown = ost_larger_(grown, ost_ratio_(signs, j));
    result->location = 0;
    for (int k = 0; k < OST_N; k++)
        result->location +=
            ost_profile_weights_[k] * (ost_profile_.in_order ? ost_series_(b, k) : b->x[k]);
    result->u_location = sqrt(ost_square_(ost_profile_.scatter / b->unit * grown) +
                              ost_square_(ost_profile_.offset / b->unit) +
                              ost_square_(ost_profile_.rounding / b->unit));
    result->coverage_factor = ost_profile_.k;
    result->dof = ost_profile_.dof;
}

/* The plain rule, with the larger of the record's u and the burst's own. */
static inline void ost_unlike_(const ost_burst_ *b, const double *signs, int clipped,
                               ost_result *result)
{
    const int trim = ost_profile_.trim;
    const double cosines = ost_smaller_(OST_COUNT_(ost_profile_cosines_), OST_N - 1);
    const double grown =
        ost_larger_(signs[OST_SPREAD_] / ost_profile_.typical, ost_ratio_(signs, OST_SLOW_));
    const double recorded = ost_square_(ost_profile_.plain / b->unit * ost_larger_(grown, 1));
    const double white = ost_square_(signs[OST_SPREAD_] / b->unit);
    const double slow = ost_square_(signs[OST_SLOW_] / b->unit);
    const double own = ost_profile_.own_share * ost_larger_(white, slow - (cosines - 1) * white);
    const double variance = trim ? white : b->s.variance;
    const double scatter = ost_larger_(own, variance / OST_N);
    const double step = b->stated * b->unit > ost_profile_.coarser ? b->stated : 0;
    const double rounding =
        ost_larger_(step * step / 12, ost_square_(ost_profile_.rounding / b->unit));
    const double odds = clipped / ost_larger_(OST_N - clipped, 1);
    const double clipping = ost_square_(ost_profile_.clipped * odds) *
                            ost_larger_(variance, ost_square_(ost_profile_.noise / b->unit));
    result->location = 0;
    for (int k = trim; k < OST_N - trim; k++) result->location += b->x[k] / (OST_N - 2 * trim);
    result->u_location = sqrt(ost_larger_(recorded, scatter) + rounding + clipping);
    result->coverage_factor = ost_profile_.unlike_k;
    result->dof = ost_profile_.unlike_dof;
    result->notes |= OST_NOTE_UNLIKE_PROFILE | (clipped ? OST_NOTE_CLIPPED : 0u);
}

static inline void ost_answer_(ost_burst_ *b, ost_result *result)
{
    const double noise = ost_profile_.noise / b->unit;
    double signs[OST_SIGNS_];
    int clipped = 0;
    ost_measure_(b, signs);
    for (int k = 0; OST_HAS_LIMITS && k < OST_N; k++)
        clipped += b->readings[k] <= b->low_limit || b->readings[k] >= b->high_limit;
    int unlike = clipped || signs[ost_profile_.leading] < ost_profile_.quiet ||
                 b->stated * b->unit > ost_profile_.coarser;
    for (int j = 0; j < OST_SIGNS_; j++)
        unlike |= ost_profile_limits_[j] > 0 && signs[j] > ost_profile_limits_[j];
    result->notes = OST_FIXED_NOTES_;
    if (unlike)
        ost_unlike_(b, signs, clipped, result);
    else
        ost_like_(b, signs, result);
    result->scale = OST_N > 1 ? sqrt(b->s.variance) : noise;
    result->u_scale = result->scale * ost_profile_.scale_share;
    result->n_effective = OST_N / ost_profile_.inflation;
    result->method = OST_METHOD_PROFILE;
    b->down = ost_profile_.scale_down;
    b->up = result->scale > 0 ? ost_profile_.scale_up : noise;
}

/* Readings without scatter are as usual as the record says, unless they are on a limit. */
static inline ost_status ost_answer_identical_(ost_burst_ *b, ost_result *result)
{
#if OST_HAS_LIMITS
    if (b->low <= ost_premises_.low || b->low >= ost_premises_.high) return OST_STATUS_TOO_CLIPPED;
#endif
    ost_answer_(b, result);
    if (OST_N > 1) result->notes |= OST_NOTE_CONSTANT;
    return OST_STATUS_OK;
}
