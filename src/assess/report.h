/* A result as one self-contained HTML page. */
#ifndef HR_ASSESS_REPORT_H
#define HR_ASSESS_REPORT_H

#include "assess/assess.h"
#include "base/output.h"

/* A part that is NULL is left off the page. */
typedef struct {
    const hr_problem *written;
    const char *status; /* as in the JSON */
    const char *method; /* NULL when nothing was solved */
    double seconds;
    /* Never NULL. For a mere evaluation, an hr_empty_answer with `first` and `prices`. */
    const hr_answer *answer;
    const hr_step *steps; /* all that the monitor heard */
    int step_count;
    /* With wants_constraints. After a solve, evaluate its decision on task->scenarios. */
    const hr_evaluation *evaluation;
    const hr_assessment *assessment;
} hr_report;

/* Not collective: rank 0 calls it. The caller finishes the output. */
void hr_report_write(hr_pool *pool, hr_output *output, const hr_report *report);

#endif
