/* The directions in which a problem's feasible set has no end. */
#ifndef HR_MODEL_RAYS_H
#define HR_MODEL_RAYS_H

#include "model/problem.h"

/* For a problem in the engine's form, a convex one whose variables are a direction in the unit box.
 * Along it every constraint that holds goes on holding, and the cost is linear, with the new cost
 * as its slope. So a feasible problem is unbounded if the minimum is negative. The converse holds
 * for convex quadratic costs with affine rows; the columns of other terms are not moved. */
hr_problem *hr_ray_problem(hr_pool *pool, const hr_problem *problem);

#endif
