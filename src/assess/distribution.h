/* Quantiles, tail means and a histogram of values that are spread over the ranks. */
#ifndef HR_ASSESS_DISTRIBUTION_H
#define HR_ASSESS_DISTRIBUTION_H

#include "assess/evaluate.h"

typedef struct {
    double value, weight; /* finite, and positive */
} hr_weighted;

/* Fills all but `least`, `most` and `deviation`. The quantile at p is the least value v with
 * P(value <= v) >= p. It reorders this rank's items, and sends none of them. Collective. */
void hr_describe_values(hr_pool *pool, const hr_team *team, hr_weighted *items, int64_t count,
                        bool low_is_worst, hr_distribution *distribution);

#endif
