/* What a checkpoint must agree with. */
#ifndef HR_API_FINGERPRINT_H
#define HR_API_FINGERPRINT_H

#include "api/job.h"
#include "format/checkpoint.h"

/* The limits, the tolerance and the threads are left out, since a resumed run may change them. */
hr_fingerprint hr_plan_fingerprint(const hr_job *job, const hr_solve_plan *plan);

#endif
