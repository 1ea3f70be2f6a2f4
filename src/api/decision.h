/* The decision in an earlier result, matched to a model by name. */
#ifndef HR_API_DECISION_H
#define HR_API_DECISION_H

#include "api/job.h"

/* The settings' start for each first-stage column of the task, NAN where it has none; or NULL. */
const double *hr_read_start(hr_job *job);

/* job->solution as an answer with `first`, `prices` and `policy`. Fails unless it has the model's
 * first-stage variables, and a multiplier for each expectation constraint. */
hr_answer hr_read_solution(hr_job *job);

#endif
