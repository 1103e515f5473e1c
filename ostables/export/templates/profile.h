/* The method "profile". The result is a weighted sum of the readings. Five diagnostics check that
 * the burst resembles the record from which the weights were learnt:
 *
 *     SPREAD    the standard deviation of the readings
 *     SLOW      the size of their three slowest cosine components
 *     SURPRISE  the RMS error of a linear predictor, which hum of a new frequency raises
 *     REACH     the distance between the low and the high readings that carry weight
 *     SHAPE     the RMS of some gaps between sorted readings, each relative to its usual size
 */

enum { OST_SPREAD_, OST_SLOW_, OST_SURPRISE_, OST_REACH_, OST_SHAPE_, OST_DIAGNOSTICS_ };
#define OST_COUNT_(array) ((int)(sizeof(array) / sizeof(*(array))))

/* The sum of weights[k] * x[k]. The weights are part of a table. */
static inline double ost_dot_(const double *weights, const double *x, int count)
{
    double total = 0;
    for (int k = 0; k < count; k++) total += OST_READ_(weights[k]) * x[k];
    return total;
}

/* The squares of the diagnostics that need the sorted readings. */
static inline void ost_diagnose_sorted_(const double *x, double *squares)
{
    const int gaps = OST_COUNT_(ost_profile_ranks_) - 1;
    squares[OST_REACH_] = ost_square_(ost_dot_(ost_profile_reach_, x, OST_N));
    squares[OST_SHAPE_] = 0;
    for (int j = 0; j < gaps; j++) {
        const double gap = x[ost_profile_ranks_[j + 1]] - x[ost_profile_ranks_[j]];
        squares[OST_SHAPE_] += ost_square_(gap / OST_READ_(ost_profile_gaps_[j]));
    }
    squares[OST_SHAPE_] /= ost_larger_(gaps, 1);
}

/* The squares of the diagnostics that need the readings in time order. */
static inline void ost_diagnose_series_(const double *x, double *squares)
{
    const int window = ost_profile_.window, windows = (OST_N + window - 1) / window;
    double total = 0, power = 0, slow = 0, errors = 0;
    for (int k = 0; k < OST_N; k++) {
        total += x[k];
        power += x[k] * x[k];
    }
    for (int j = 0; j < OST_COUNT_(ost_profile_cosines_); j++)
        slow += ost_square_(ost_dot_(ost_profile_cosines_[j], x, OST_N));
    for (long w = 0; w < windows; w++) {
        const double *start = x + w * (OST_N - window) / (windows > 1 ? windows - 1 : 1);
        const double *row = ost_profile_predictor_; /* a lower triangle, stored by rows */
        for (int length = 1; length <= window; row += length++)
            errors += ost_square_(ost_dot_(row, start, length));
    }
    squares[OST_SPREAD_] = fabs(power - total * total / OST_N) / ost_larger_(OST_N - 1, 1);
    squares[OST_SLOW_] = slow;
    squares[OST_SURPRISE_] = errors / (windows * window);
}

typedef struct {
    double weighted; /* the location by the profile's weights, in working units */
    double plain;    /* the mean, or the trimmed mean of a robust profile, in working units */
    double diagnostics[OST_DIAGNOSTICS_]; /* in the unit of the readings */
} ost_measures_;

/* This overwrites the sorted readings. */
static inline void ost_measure_(ost_burst_ *b, ost_measures_ *m)
{
    const int trim = ost_profile_.trim, winsorised = ost_profile_.sign_trim;
    double *x = b->x, total = 0;
    const double low = x[winsorised], high = x[OST_N - 1 - winsorised];
    for (int k = trim; k < OST_N - trim; k++) total += x[k];
    m->plain = total / (OST_N - 2 * trim);
    if (!ost_profile_.in_order) m->weighted = ost_dot_(ost_profile_weights_, x, OST_N);
    ost_diagnose_sorted_(x, m->diagnostics);

    for (int k = 0; k < OST_N; k++) x[k] = ost_series_(b, k);
    if (ost_profile_.in_order) m->weighted = ost_dot_(ost_profile_weights_, x, OST_N);
    /* Readings to which the profile gives no weight must not raise a diagnostic either. */
    for (int k = 0; winsorised && k < OST_N; k++) x[k] = ost_clamp_(x[k], low, high);
    ost_diagnose_series_(x, m->diagnostics);
    for (int j = 0; j < OST_DIAGNOSTICS_; j++)
        m->diagnostics[j] = b->unit * sqrt(m->diagnostics[j]);
}

/* A diagnostic divided by its usual size, or 0 if this profile does not use it. */
static inline double ost_ratio_(const ost_measures_ *m, int diagnostic)
{
    const double usual = OST_READ_(ost_profile_usual_[diagnostic]);
    return usual > 0 ? m->diagnostics[diagnostic] / usual : 0;
}

/* The variance, in working units, for a standard deviation in the unit of the readings. */
static inline double ost_variance_of_(const ost_burst_ *b, double sd)
{
    return ost_square_(ost_in_working_units_(b, sd));
}

/* A burst like the record gets the profile's weights. Its u grows in proportion to the diagnostic
 * that is furthest above its usual size. */
static inline void ost_like_(const ost_burst_ *b, const ost_measures_ *m, ost_result *result)
{
    double growth = 1;
    for (int j = 0; j < OST_DIAGNOSTICS_; j++) growth = ost_larger_(growth, ost_ratio_(m, j));
    result->location = m->weighted;
    result->u_location = sqrt(ost_variance_of_(b, ost_profile_.scatter * growth) +
                              ost_variance_of_(b, ost_profile_.offset) +
                              ost_variance_of_(b, ost_profile_.rounding));
    result->coverage_factor = ost_profile_.k;
    result->dof = ost_profile_.dof;
}

/* A burst unlike the record gets the plain or trimmed mean. Its u is the larger of the record's u
 * for that mean and the u that the burst itself shows. */
static inline void ost_unlike_(const ost_burst_ *b, const ost_measures_ *m, int clipped,
                               ost_result *result)
{
    const double cosines = ost_smaller_(OST_COUNT_(ost_profile_cosines_), OST_N - 1);
    const double growth =
        ost_larger_(m->diagnostics[OST_SPREAD_] / ost_profile_.typical, ost_ratio_(m, OST_SLOW_));
    const double recorded = ost_variance_of_(b, ost_profile_.plain * ost_larger_(growth, 1));
    const double white = ost_variance_of_(b, m->diagnostics[OST_SPREAD_]);
    const double slow = ost_variance_of_(b, m->diagnostics[OST_SLOW_]);
    const double own = ost_profile_.own_share * ost_larger_(white, slow - (cosines - 1) * white);
    const double variance = ost_profile_.trim ? white : b->s.variance;
    const double scatter = ost_larger_(own, variance / OST_N);
    const double step = b->stated * b->unit > ost_profile_.coarser ? b->stated : 0;
    const double rounding =
        ost_larger_(step * step / 12, ost_variance_of_(b, ost_profile_.rounding));
    const double odds = clipped / ost_larger_(OST_N - clipped, 1);
    const double clipping = ost_square_(ost_profile_.clipped * odds) *
                            ost_larger_(variance, ost_variance_of_(b, ost_profile_.noise));
    result->location = m->plain;
    result->u_location = sqrt(ost_larger_(recorded, scatter) + rounding + clipping);
    result->coverage_factor = ost_profile_.unlike_k;
    result->dof = ost_profile_.unlike_dof;
    result->notes |= OST_NOTE_UNLIKE_PROFILE | (clipped ? OST_NOTE_CLIPPED : 0u);
}

static inline void ost_answer_(ost_burst_ *b, ost_result *result)
{
    const double noise = ost_in_working_units_(b, ost_profile_.noise);
    ost_measures_ m;
    int clipped = 0;
    ost_measure_(b, &m);
    for (int k = 0; k < OST_N; k++) clipped += ost_at_limit_(b, b->readings[k]);
    int unlike = clipped || m.diagnostics[ost_profile_.leading] < ost_profile_.quiet ||
                 b->stated * b->unit > ost_profile_.coarser;
    for (int j = 0; j < OST_DIAGNOSTICS_; j++) {
        const double threshold = OST_READ_(ost_profile_limits_[j]);
        unlike |= threshold > 0 && m.diagnostics[j] > threshold;
    }
    result->notes = OST_FIXED_NOTES_;
    if (unlike)
        ost_unlike_(b, &m, clipped, result);
    else
        ost_like_(b, &m, result);
    result->scale = OST_N > 1 ? sqrt(b->s.variance) : noise;
    result->u_scale = result->scale * ost_profile_.scale_share;
    result->n_effective = OST_N / ost_profile_.inflation;
    result->method = OST_METHOD_PROFILE;
    b->down = ost_profile_.scale_down;
    b->up = result->scale > 0 ? ost_profile_.scale_up : noise;
}

/* Identical readings are judged like any others. The record shows whether they are usual. */
static inline void ost_answer_identical_(ost_burst_ *b, ost_result *result)
{
    ost_answer_(b, result);
    if (OST_N > 1) result->notes |= OST_NOTE_CONSTANT;
}
