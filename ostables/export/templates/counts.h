/* Estimate from integer counts. A float has 24 bits, so the counts are first made relative to their
 * median. A glitch then cannot take digits away from the other counts. */

/* a - b. The difference can exceed the range of int32_t, but its size fits in a uint32_t. */
static inline double ost_difference_(int32_t a, int32_t b)
{
    return a < b ? -(double)((uint32_t)b - (uint32_t)a) : (double)((uint32_t)a - (uint32_t)b);
}

/* The median is the largest count that has at most n/2 counts below it. Each count that is tried
 * narrows the range in which the median lies, as in quickselect, but no count is moved. */
static inline int32_t ost_median_count_(const int32_t *counts)
{
    int32_t high = 2147483647, low = -high - 1;
    for (int k = 0; k < OST_N; k++) {
        int below = 0;
        if (counts[k] <= low || counts[k] > high) continue;
        for (int j = 0; j < OST_N; j++) below += counts[j] < counts[k];
        if (below <= OST_N / 2)
            low = counts[k];
        else
            high = counts[k] - 1;
    }
    return low;
}

/* Far from the median, different counts can round to the same float. Move such readings apart by
 * a float's last digit, so that they are not mistaken for equal or saturated ones. */
static inline void ost_keep_apart_(const int32_t *counts, double *readings)
{
    for (int k = 1; k < OST_N; k++) {
        if (fabs(readings[k]) < 2 / FLT_EPSILON) continue;
        for (int j = 0; j < k; j++) {
            if (counts[j] == counts[k] || fabs(readings[j] - readings[k]) >= 1) continue;
            readings[k] *= 1 - FLT_EPSILON;
            break;
        }
    }
}

static inline ost_status ost_estimate_counts(const int32_t *counts, size_t count,
                                             int32_t *reference, ost_result *result)
{
    double readings[OST_N];
    ost_burst_ burst;
    if (reference) *reference = 0;
    const ost_status status = ost_begin_(counts && reference, count, result);
    if (status != OST_STATUS_OK) return status;
    const int32_t median = ost_median_count_(counts);
    for (int k = 0; k < OST_N; k++) readings[k] = ost_difference_(counts[k], median);
    if (OST_NEEDS_STEP_) ost_keep_apart_(counts, readings);
    *reference = median;
    burst.readings = readings;
#if OST_HAS_LIMITS
    burst.low_limit =
        ost_difference_(ost_count_limits_.low_count, median) + ost_count_limits_.low_remainder;
    burst.high_limit =
        ost_difference_(ost_count_limits_.high_count, median) + ost_count_limits_.high_remainder;
#endif
    return ost_estimate_burst_(&burst, 1, result);
}
