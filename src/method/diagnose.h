/* Why a problem has no solution. */
#ifndef HR_METHOD_DIAGNOSE_H
#define HR_METHOD_DIAGNOSE_H

#include "method/method.h"

/* Sets the verdict to infeasible or unbounded where it can show that, with the message and the
 * faults, and otherwise leaves the answer alone. It solves linked problems on task->scenarios. */
void hr_diagnose(const hr_task *task, hr_answer *answer);

#endif
