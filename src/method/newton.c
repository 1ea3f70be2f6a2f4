#include "method/newton.h"

#include "engine/linked.h"
#include "method/diagnose.h"
#include "method/restore.h"
#include "method/subproblem.h"
#include "model/decision.h"
#include "model/structure.h"

static const double DEFAULT_TOLERANCE = 1e-7;

static const char *objection(const hr_task *task) {
    if (!task->problem)
        return task->structure->obstacle;
    if (task->problem->first.penalty_count || task->problem->second.penalty_count)
        return "it has a nonconvex penalty, which sdc takes";
    return task->structure->kink;
}

typedef struct {
    const hr_task *task;
    double *rows;
} recourse_table;

static void copy_recourse(void *context, const hr_outcome *outcome, double *totals) {
    const recourse_table *table = context;
    const hr_stage *stage = &table->task->problem->second;
    int64_t held = outcome->scenario - table->task->scenarios->begin;
    double *row = table->rows + held * (stage->named_columns + 1);
    row[0] = outcome->outputs[2 * stage->column_count + stage->row_count];
    for (int j = 0; j < stage->named_columns; j++)
        row[j + 1] = outcome->outputs[j];
    totals[0] += outcome->probability < HR_LEAST_WEIGHT * table->task->scenarios->total /
                                            (double)table->task->scenarios->count;
}

/* A rare scenario's cost weighs too little to settle its y, so where there is one, and x alone
 * decides the recourse, that is left to a solve of each scenario by itself. */
static double *gather_recourse(const hr_task *task, hr_linked *linked) {
    int64_t held = task->scenarios->end - task->scenarios->begin;
    int width = task->problem->second.named_columns + 1;
    recourse_table table = {task, HR_NEW(task->pool, double, held *width)};
    double rare;
    hr_linked_visit(linked, &(hr_visitor){copy_recourse, &table, 1, 0}, &rare);
    if (rare == 0 || task->problem->mean_count || task->problem != task->structure->problem)
        return table.rows;
    hr_release(table.rows);
    return NULL;
}

/* An interior point is infeasible until late, so an early stop returns the nearest feasible x. */
static void settle_for_feasible(const hr_task *task, hr_answer *answer) {
    if (task->problem->mean_count || !hr_project_first(task, answer->first))
        return;
    hr_answer restored = *answer;
    if (hr_restore(hr_restorer_create(task->pool, task), &restored))
        *answer = restored;
}

static hr_answer attempt(const hr_task *task, bool wide) {
    const hr_problem *problem = task->problem;
    hr_pool *scratch = hr_pool_child(task->pool);
    hr_inputs inputs = {.scenarios = task->scenarios};
    hr_linked_settings settings = {.tolerance =
                                       task->tolerance > 0 ? task->tolerance : DEFAULT_TOLERANCE,
                                   .iterations = task->iterations,
                                   .start = problem->convex ? NULL : task->start,
                                   .wide = wide,
                                   .monitor = task->monitor,
                                   .method = "newton",
                                   .checkpoint = task->checkpoint};
    hr_linked *linked = hr_linked_create(scratch, task->team, problem, &inputs);
    hr_linked_result result = hr_linked_solve(linked, &inputs, &settings);

    hr_answer answer = hr_empty_answer();
    bool feasible = result.residuals.primal <= settings.tolerance;
    answer.objective = feasible ? result.objective : NAN;
    answer.first = HR_COPY(task->pool, result.first, problem->first.column_count);
    answer.duals = HR_COPY(task->pool, result.duals, problem->first.row_count);
    answer.prices = HR_COPY(task->pool, result.prices, problem->mean_count);
    answer.residuals = result.residuals;
    answer.iterations = result.iterations;
    answer.scenarios = task->scenarios->count;
    if (feasible && task->wants_recourse)
        answer.recourse = gather_recourse(task, linked);
    hr_pool_free(scratch);

    if (result.end == HR_LINKED_SOLVED)
        answer.verdict = problem->convex ? HR_VERDICT_OPTIMAL : HR_VERDICT_STATIONARY;
    else if (result.end == HR_LINKED_LIMIT)
        answer.verdict = HR_VERDICT_LIMIT;
    return answer;
}

static hr_answer solve(const hr_task *task) {
    hr_answer answer = attempt(task, false);
    if (answer.verdict == HR_VERDICT_FAILED) {
        answer.message =
            "the iteration stalled before it reached the tolerance; the model may have "
            "no optimum, or be badly scaled";
        hr_diagnose(task, &answer);
    }
    if (answer.verdict == HR_VERDICT_FAILED) {
        hr_task again = *task;
        again.checkpoint = NULL;
        hr_answer second = attempt(&again, true);
        second.iterations += answer.iterations;
        if (second.verdict == HR_VERDICT_OPTIMAL || second.verdict == HR_VERDICT_STATIONARY)
            return second;
        answer.verdict = second.verdict;
    }
    bool unfinished = answer.verdict == HR_VERDICT_LIMIT || answer.verdict == HR_VERDICT_FAILED;
    if (unfinished && isnan(answer.objective))
        settle_for_feasible(task, &answer);
    return answer;
}

const hr_method hr_newton = {
    .name = "newton",
    .summary = "an interior-point method on all scenarios together",
    .objection = objection,
    .solve = solve,
};
