/* The least violation of a stage's constraints. */
#ifndef HR_MODEL_ELASTIC_H
#define HR_MODEL_ELASTIC_H

#include "model/problem.h"

/* Lets each row and cone of the stage be broken through added columns, and makes their sum the
 * stage's cost. Bounds stay firm, and rows keep their numbers. */
void hr_make_elastic(hr_problem *problem, hr_stage *stage);

/* Adds `amount` times the cone's identity element to its members. */
void hr_widen_cone(hr_problem *problem, hr_cone *cone, hr_node amount);

#endif
