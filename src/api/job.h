/* One run of a command: the steps that the commands share. */
#ifndef HR_API_JOB_H
#define HR_API_JOB_H

#include "api/result.h"
#include "api/settings.h"

typedef struct hr_job hr_job;

struct hr_job {
    /* The command fills these. */
    const char *command;
    void (*body)(hr_job *job);
    const hr_model *model;
    const hr_settings *settings; /* may be NULL until the body runs */
    const hr_result *solution;
    void *argument;
    bool unshared; /* every rank holds all scenarios */

    hr_pool *pool; /* the result's */
    hr_result *result;
    hr_warnings warnings;
    int warnings_told;
    hr_monitor monitor;
    double began;
    bool interrupted;
    bool default_draws; /* the scenarios are the draws that nobody asked for */
};

/* Makes a result with the model's problem, runs the body on the team, and finishes the JSON and the
 * summary. The body sets the status, and adds its own keys to the document. */
hr_error hr_run_job(hr_job *job, hr_result **result, hr_message *message);

/* Passes new warnings to the listener. */
void hr_tell_warnings(hr_job *job);
/* A verdict as a status; a limit is an interruption if the listener asked for it. */
hr_status hr_status_of(const hr_job *job, hr_verdict verdict);

/* The task on the result's structure and scenarios, with neither options, start nor checkpoint. */
hr_task hr_job_task(hr_job *job);

/* Sets the result's basis, sampling and scenarios, by the rule of docs/command-line.md. With
 * `keeps` a distribution is enumerated only if the linked state fits. */
void hr_find_scenarios(hr_job *job, hr_stream stream, bool keeps);
/* Weakens the result's structure to what holds on its scenarios. */
void hr_verify_scenarios(hr_job *job);
/* Warns that the default draws were used, if they were. */
void hr_warn_of_draws(hr_job *job);

/* A solve, ready to run. */
typedef struct {
    hr_task task;
    const hr_method *method;
    int starts;
} hr_solve_plan;

/* Finds the structure, scenarios, method, options and start. A plan that `will_run` may be refused
 * for its size. */
hr_solve_plan hr_plan_solve(hr_job *job, bool will_run);
/* Sets the result's answer, method and status. */
void hr_run_plan(hr_job *job, const hr_solve_plan *plan);

#endif
