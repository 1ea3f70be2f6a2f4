/* Problems derived from one as written. Each is again a problem as written, with no first stage,
 * for hr_reformulate to take. */
#ifndef HR_ASSESS_VARIANTS_H
#define HR_ASSESS_VARIANTS_H

#include "model/problem.h"

/* With x fixed. The first stage's cost and constraints are left out. */
hr_problem *hr_with_decision(hr_pool *pool, const hr_problem *written, const double *first);

/* Wait and see: each scenario chooses its own x, whose columns follow those of y. `total` is the
 * sum of the scenarios' probabilities. */
hr_problem *hr_with_foresight(hr_pool *pool, const hr_problem *written, double total);

#endif
