/* The least violation of a stage's constraints. */
#ifndef HR_MODEL_ELASTIC_H
#define HR_MODEL_ELASTIC_H

#include "model/problem.h"

/* Lets each row and cone of the stage be broken through added columns, and makes their sum the
 * stage's cost. Bounds stay firm, and rows keep their numbers. */
void hr_make_elastic(hr_problem *problem, hr_stage *stage);

/* Adds `amount` times the cone's identity element to its members. */
void hr_widen_cone(hr_problem *problem, hr_cone *cone, hr_node amount);

/* The same for the mean rows, adding to the first stage's columns and cost. */
void hr_make_means_elastic(hr_problem *problem);

/* A row's size is 1 plus that of its sides and its constant, and of its terms in x when x is given.
 * The first divides each row by its size, so that violations are relative ones. The second moves
 * each side outward by `share` of it, with x given, and widens each cone by `share`. */
void hr_divide_by_size(hr_problem *problem, hr_stage *stage, bool x_is_given);
void hr_widen_constraints(hr_problem *problem, hr_stage *stage, hr_node share);

/* The most by which a column's or a row's lower bound exceeds its upper one, or zero. */
hr_node hr_worst_crossing(hr_problem *problem, const hr_stage *stage);

#endif
