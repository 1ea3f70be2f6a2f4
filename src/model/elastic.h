/* The least violation of a stage's constraints. */
#ifndef HR_MODEL_ELASTIC_H
#define HR_MODEL_ELASTIC_H

#include "model/problem.h"

/* Lets each row and cone of the stage be broken through added columns, and makes their sum the
 * stage's cost. Bounds stay firm, and rows keep their numbers. */
void hr_make_elastic(hr_problem *problem, hr_stage *stage);

/* The same for the mean rows, adding to the first stage's columns and cost. */
void hr_make_means_elastic(hr_problem *problem);

/* A row's size is that of its sides and its constant, of its terms in x when x is given, and one
 * unit. The unit is 1, unless the row is smaller than that with its variables at a hundred times
 * `reach` (of hr_units). The first divides each row by its size, and each cone by its unit, so that
 * violations are relative ones. The second widens them by `share` of the same, with x given. */
void hr_divide_by_size(hr_problem *problem, hr_stage *stage, double reach, bool x_is_given);
void hr_widen_constraints(hr_problem *problem, hr_stage *stage, double reach, hr_node share);

/* The most by which a column's or a row's lower bound exceeds its upper one, or zero. */
hr_node hr_worst_crossing(hr_problem *problem, const hr_stage *stage);

#endif
