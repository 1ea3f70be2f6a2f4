/* With c(x, s) the cost of decision x in scenario s, and Birge and Louveaux's names:
 *
 *     objective = E c(x, s)      wait_and_see = E min_x c(x, s)      EEV = E c(x_mean, s)
 *     EVPI = objective - wait_and_see                                VSS = EEV - objective
 *
 * All three costs are taken on the same scenarios, so the differences have small errors. */
#include "assess/assess.h"

#include "assess/costing.h"
#include "assess/evaluator.h"
#include "assess/inquiry.h"
#include "assess/variants.h"
#include "base/number.h"
#include "model/structure.h"

static const double fewest_evaluations = 1e4;
static const double usual_most_evaluations = 1e6;
static const double evaluations_for_sample = 10;
static const double solver_noise = 1e-7; /* relative to the objective */

void hr_inquiry_note(hr_inquiry *inquiry, const char *note) {
    HR_PUSH(inquiry->evaluation.pool, inquiry->found.notes, inquiry->found.note_count) = note;
}

bool hr_inquiry_stopped(const hr_inquiry *inquiry) {
    return inquiry->evaluation.monitor && inquiry->evaluation.monitor->stop != HR_STOP_NONE;
}

static hr_evaluation_task evaluation_task(const hr_assessment_task *request) {
    const hr_task *task = request->task;
    bool draws = request->basis == HR_BASIS_DRAWS;
    double sample = (double)task->scenarios->count;
    double usual = fmin(evaluations_for_sample * sample, fmax(sample, usual_most_evaluations));
    int64_t count =
        request->evaluations ? request->evaluations : (int64_t)fmax(fewest_evaluations, usual);
    return (hr_evaluation_task){
        .pool = task->pool,
        .team = task->team,
        .monitor = task->monitor,
        .structure = task->structure,
        .first = request->answer->first,
        .prices = request->answer->prices,
        .policy = request->answer->policy,
        .basis = draws ? HR_BASIS_DRAWS : HR_BASIS_EXACT,
        .scenarios = draws ? NULL : task->scenarios,
        .sampling = {count, task->seed, HR_STREAM_EVALUATE, 0, request->sampler},
    };
}

static hr_assessment nothing_found(void) {
    hr_estimate unknown = hr_exact(NAN);
    hr_assessment found = {
        .evaluation = {.objective = unknown, .when_solved = unknown, .fault_scenario = -1},
        .mean_value_objective = NAN,
        .mean_value_infeasible = NAN,
    };
    found.objective = found.optimum = found.gap = found.wait_and_see = found.evpi = unknown;
    found.expected_value_solution = found.vss = unknown;
    return found;
}

static void solve_mean_value(hr_inquiry *inquiry) {
    const hr_task *task = inquiry->request->task;
    const hr_scenarios *all = task->scenarios;
    const double *means = inquiry->request->basis == HR_BASIS_DRAWS
                              ? hr_random_means(task->pool, task->written->randomness)
                              : hr_scenarios_mean(task->pool, task->team, all);
    hr_again again = inquiry->again;
    again.task.scenarios =
        hr_scenarios_table(task->pool, task->team, 1, all->width, means, &all->total);
    hr_answer answer = hr_solve_again(&again);
    if (hr_is_solved(answer.verdict)) {
        inquiry->found.mean_value_objective = answer.objective;
        inquiry->found.mean_value_first = answer.first;
    } else if (!hr_inquiry_stopped(inquiry)) {
        hr_inquiry_note(inquiry,
                        hr_format(task->pool,
                                  "The mean-value problem has no solution, so there is no VSS: %s.",
                                  answer.message ? answer.message : "its solve did not finish"));
    }
}

/* Another cost to take beside the decision's, on the same scenarios. */
typedef struct {
    hr_evaluation_task task;
    hr_evaluator *evaluator; /* NULL when there is no such cost */
    hr_tally excess;         /* of this cost over the decision's */
} rival;

static void add_rival(rival *other, const hr_blocks *blocks, hr_block_costs own, double *scratch) {
    if (!other->evaluator || blocks->stopped)
        return;
    hr_block_costs theirs = hr_evaluator_add(other->evaluator);
    for (int64_t i = 0; i < blocks->block.end - blocks->block.begin; i++)
        scratch[i] = theirs.costs[i] - own.costs[i];
    hr_tally_add(&other->excess, blocks, scratch, own.weights);
}

/* Wait and see is one more evaluation when the problem with foresight is convex. */
static void begin_foresight(const hr_inquiry *inquiry, hr_blocks *blocks, rival *foresight) {
    const hr_task *task = inquiry->request->task;
    if (!task->structure->convex || task->structure->has_penalties)
        return;
    const hr_structure *structure = hr_reformulate(
        task->pool, hr_with_foresight(task->pool, task->written, blocks->source->total));
    structure = hr_blocks_verify(blocks, task->pool, structure);
    if (!structure->convex)
        return;
    foresight->task.structure = structure;
    foresight->task.policy = NULL;
    foresight->evaluator = hr_evaluator_create(&foresight->task, blocks);
}

static hr_estimate minimized(const hr_inquiry *inquiry, hr_estimate estimate) {
    return hr_estimate_scaled(estimate, inquiry->request->task->written->maximize ? -1 : 1, 0);
}

static void finish_mean_value(hr_inquiry *inquiry, const hr_blocks *blocks, const rival *mean) {
    hr_pool *pool = inquiry->evaluation.pool;
    hr_assessment *found = &inquiry->found;
    hr_evaluation result = hr_evaluator_finish(mean->evaluator);
    found->expected_value_solution = minimized(inquiry, result.objective);
    found->mean_value_infeasible = result.infeasible_share;
    if (isfinite(result.objective.mean + found->objective.mean))
        found->vss = hr_tally_estimate(&mean->excess, blocks);
    if (result.infeasible)
        hr_inquiry_note(inquiry,
                        hr_format(pool,
                                  "The mean-value decision has no feasible recourse in %s%% of the "
                                  "scenarios, so its cost and the VSS are infinite.",
                                  hr_show_number(pool, 100 * result.infeasible_share)));
    else if (!hr_is_solved(result.verdict) && !blocks->stopped)
        hr_inquiry_note(inquiry, hr_format(pool, "The mean-value decision has no known cost: %s.",
                                           result.message));
}

static void finish_foresight(hr_inquiry *inquiry, const hr_blocks *blocks, const rival *foresight) {
    hr_pool *pool = inquiry->evaluation.pool;
    hr_assessment *found = &inquiry->found;
    hr_evaluation result = hr_evaluator_finish(foresight->evaluator);
    found->wait_and_see = minimized(inquiry, result.objective);
    if (isfinite(result.objective.mean + found->objective.mean))
        found->evpi = hr_estimate_scaled(hr_tally_estimate(&foresight->excess, blocks), -1, 0);
    if (result.infeasible + result.failed)
        hr_inquiry_note(
            inquiry,
            hr_format(pool, "There is no wait-and-see value: with foresight, %s scenarios are %s.",
                      hr_show_count(
                          pool, (double)(result.infeasible ? result.infeasible : result.failed)),
                      result.infeasible ? "still infeasible" : "unbounded or unsolved"));
}

/* Returns whether it dealt with wait and see. */
static bool inquire_by_evaluation(hr_inquiry *inquiry) {
    hr_assessment *found = &inquiry->found;
    hr_evaluation_task task = inquiry->evaluation;
    rival mean = {.task = task};
    rival foresight = {.task = task};
    task.wants_constraints = true;
    hr_blocks *blocks = hr_blocks_create(&inquiry->evaluation, hr_costing_numbers(&task));
    hr_evaluator *own = hr_evaluator_create(&task, blocks);
    if (!task.structure->has_means) {
        mean.task.first = found->mean_value_first;
        mean.evaluator = mean.task.first ? hr_evaluator_create(&mean.task, blocks) : NULL;
        begin_foresight(inquiry, blocks, &foresight);
    }
    double *scratch = HR_NEW(task.pool, double, blocks->room);
    do {
        hr_block_costs costs = hr_evaluator_add(own);
        add_rival(&mean, blocks, costs, scratch);
        add_rival(&foresight, blocks, costs, scratch);
    } while (hr_blocks_next(blocks));
    found->evaluation = hr_evaluator_finish(own);
    found->evaluation.basis = inquiry->request->basis;
    found->objective = minimized(inquiry, found->evaluation.objective);
    if (found->evaluation.message)
        hr_inquiry_note(inquiry,
                        hr_format(task.pool, "On evaluation, %s.", found->evaluation.message));
    if (mean.evaluator)
        finish_mean_value(inquiry, blocks, &mean);
    if (foresight.evaluator)
        finish_foresight(inquiry, blocks, &foresight);
    return foresight.evaluator != NULL;
}

static void drop_noise(hr_estimate *difference, double objective) {
    double noise = solver_noise * fabs(objective);
    if (fabs(difference->mean) <= noise && difference->error <= noise)
        *difference = hr_exact(0);
}

static void conclude(hr_inquiry *inquiry) {
    hr_assessment *found = &inquiry->found;
    hr_estimate *differences[] = {&found->gap, &found->evpi, &found->vss};
    hr_estimate *objectives[] = {&found->objective, &found->optimum, &found->wait_and_see,
                                 &found->expected_value_solution};
    for (int k = 0; k < HR_LENGTH(differences); k++)
        drop_noise(differences[k], found->objective.mean);
    for (int k = 0; k < HR_LENGTH(objectives); k++)
        *objectives[k] = minimized(inquiry, *objectives[k]);
    found->mean_value_objective *= inquiry->request->task->written->maximize ? -1 : 1;
    if (found->local)
        hr_inquiry_note(inquiry, "The solves are local, so these figures are estimates and not "
                                 "bounds: the true gap and EVPI may be larger.");
    if (hr_inquiry_stopped(inquiry)) {
        found->verdict = HR_VERDICT_LIMIT;
        hr_inquiry_note(inquiry, "The assessment was stopped before its end.");
    } else if (!hr_is_solved(found->evaluation.verdict)) {
        found->verdict = found->evaluation.verdict;
    } else if (isnan(found->gap.mean)) {
        found->verdict = HR_VERDICT_FAILED;
    } else {
        found->verdict = found->local ? HR_VERDICT_STATIONARY : HR_VERDICT_OPTIMAL;
    }
}

hr_assessment hr_assess_decision(const hr_assessment_task *task) {
    const hr_structure *structure = task->task->structure;
    hr_inquiry inquiry = {
        task, {*task->task, task->method, task->starts}, evaluation_task(task), nothing_found()};
    inquiry.again.task.wants_recourse = false;
    inquiry.found.local = !structure->convex || structure->has_penalties;
    if (!task->answer->first) {
        inquiry.found.verdict = task->answer->verdict;
        hr_inquiry_note(&inquiry, "The solve gave no decision to assess.");
        return inquiry.found;
    }
    solve_mean_value(&inquiry);
    bool has_foresight = inquire_by_evaluation(&inquiry);
    hr_inquire_by_replication(&inquiry);
    if (!has_foresight && !structure->has_means && !hr_inquiry_stopped(&inquiry))
        hr_inquire_by_scenario(&inquiry);
    conclude(&inquiry);
    return inquiry.found;
}
