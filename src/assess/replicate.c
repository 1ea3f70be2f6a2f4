/* The multiple-replications procedure of Mak, Morton and Wood. On each of some independent samples,
 *
 *     gap = the decision's objective - the optimal objective >= 0,
 *
 * both on that same sample. The mean of these overestimates the true gap, so its one-sided interval
 * bounds that. A given set is one replication, with no error. */
#include "assess/evaluator.h"
#include "assess/inquiry.h"
#include "assess/variants.h"
#include "model/structure.h"

enum {
    USUAL_REPLICATIONS = 10,
};

/* What a replication finds, as minimized: INFINITY if infeasible, and NAN if unknown. */
typedef enum {
    OWN,
    OPTIMUM,
    FORESIGHT,
    MEAN_VALUE,
    GAP,
    EVPI,
    VSS,
    FIGURES,
} figure;

static double objective_of(const hr_answer *answer) {
    if (answer->verdict == HR_VERDICT_INFEASIBLE)
        return INFINITY;
    return hr_is_solved(answer->verdict) ? answer->objective : NAN;
}

static double solve_variant(hr_inquiry *inquiry, hr_again again, const hr_problem *variant) {
    again.task.structure = hr_reformulate(again.task.pool, variant);
    again.starts = 1;
    hr_answer answer = hr_solve_again(&again);
    inquiry->found.local |= answer.verdict == HR_VERDICT_STATIONARY;
    return objective_of(&answer);
}

/* With mean rows a decision's recourse is one problem over all scenarios, with prices of its own.
 */
static double tied_objective(hr_inquiry *inquiry, const hr_again *again, const double *first) {
    hr_pool *pool = again->task.pool;
    return hr_decision_cost(pool, again->task.structure, first) +
           solve_variant(inquiry, *again, hr_with_decision(pool, again->task.written, first));
}

static hr_evaluation evaluate_on(const hr_inquiry *inquiry, const hr_task *sample) {
    hr_evaluation_task task = inquiry->evaluation;
    task.pool = sample->pool;
    task.scenarios = sample->scenarios;
    return inquiry->evaluation.scenarios ? inquiry->found.evaluation : hr_evaluate_decision(&task);
}

/* A decision that just meets a mean row misses it on about half of all samples. On those, the rows
 * are widened to what its policy achieves. That can only better the optimum, so the gap still errs
 * on the large side. */
static void widen_mean_rows(hr_task *task, const hr_estimate *achieved) {
    hr_problem *widened = hr_problem_copy(task->pool, task->written);
    for (int k = 0; k < widened->mean_count; k++) {
        widened->means[k].lower = fmin(widened->means[k].lower, achieved[k].mean);
        widened->means[k].upper = fmax(widened->means[k].upper, achieved[k].mean);
    }
    task->written = widened;
    task->structure = hr_reformulate(task->pool, widened);
}

static double own_objective(hr_inquiry *inquiry, hr_again *again) {
    bool is_tied = again->task.structure->has_means;
    if (inquiry->found.evaluation.broken)
        return INFINITY;
    if (is_tied) {
        double tied = tied_objective(inquiry, again, inquiry->evaluation.first);
        if (isfinite(tied) || inquiry->evaluation.scenarios)
            return tied;
    }
    hr_evaluation result = evaluate_on(inquiry, &again->task);
    if (is_tied && hr_is_solved(result.verdict)) {
        widen_mean_rows(&again->task, result.means);
        inquiry->widened++;
    }
    double sense = again->task.written->maximize ? -1 : 1;
    return result.verdict == HR_VERDICT_INFEASIBLE ? INFINITY : sense * result.objective.mean;
}

static void replicate(hr_inquiry *inquiry, hr_again *again, double *figures) {
    const hr_task *task = &again->task;
    const hr_answer *given = inquiry->request->answer;
    const double *mean_first = inquiry->found.mean_value_first;
    figures[OWN] = own_objective(inquiry, again);
    if (inquiry->evaluation.scenarios && given->verdict == HR_VERDICT_OPTIMAL)
        figures[OPTIMUM] = fmin(given->objective, figures[OWN]);
    else
        figures[OPTIMUM] =
            hr_best_objective(again, given->first, figures[OWN], &inquiry->found.local);
    figures[FORESIGHT] = figures[MEAN_VALUE] = NAN;
    if (task->structure->has_means) {
        figures[FORESIGHT] = solve_variant(
            inquiry, *again, hr_with_foresight(task->pool, task->written, task->scenarios->total));
        if (figures[OPTIMUM] < figures[FORESIGHT]) /* a local solve did worse than no foresight */
            figures[FORESIGHT] = figures[OPTIMUM];
        figures[MEAN_VALUE] = mean_first ? tied_objective(inquiry, again, mean_first) : NAN;
    }
    figures[GAP] = figures[OWN] - figures[OPTIMUM];
    figures[EVPI] = figures[OWN] - figures[FORESIGHT];
    figures[VSS] = figures[MEAN_VALUE] - figures[OWN];
}

/* Fills a row of `count` for each figure, and returns how many replications were finished. */
static int replicate_all(hr_inquiry *inquiry, int count, double *table) {
    const hr_task *task = inquiry->request->task;
    for (int r = 0; r < count; r++) {
        if (hr_monitor_stops(task->monitor, NULL))
            return r;
        hr_again again = inquiry->again;
        again.task.pool = hr_pool_child(task->pool);
        hr_sampling sampling = {task->scenarios->count, task->seed, HR_STREAM_ASSESS, (uint64_t)r,
                                inquiry->request->sampler};
        if (!inquiry->evaluation.scenarios)
            again.task.scenarios = hr_scenarios_sample(again.task.pool, task->team,
                                                       task->written->randomness, sampling);
        double figures[FIGURES];
        replicate(inquiry, &again, figures);
        hr_pool_free(again.task.pool);
        if (hr_inquiry_stopped(inquiry))
            return r;
        for (ptrdiff_t k = 0; k < FIGURES; k++)
            table[k * count + r] = figures[k];
    }
    return count;
}

static void take_tied_figures(hr_inquiry *inquiry, const hr_estimate *estimates) {
    hr_assessment *found = &inquiry->found;
    found->objective = estimates[OWN];
    found->wait_and_see = estimates[FORESIGHT];
    found->evpi = estimates[EVPI];
    found->expected_value_solution = estimates[MEAN_VALUE];
    found->vss = estimates[VSS];
    hr_inquiry_note(inquiry,
                    "Constraints that hold on average tie the scenarios together, so each "
                    "figure holds the first stage alone fixed, and finds the multipliers anew.");
    if (inquiry->widened)
        hr_inquiry_note(inquiry,
                        hr_format(inquiry->evaluation.pool,
                                  "The decision could not meet them on %d of %d replications, "
                                  "which widened their bounds to what it achieves.",
                                  inquiry->widened, found->replications));
    if (isnan(found->wait_and_see.mean))
        hr_inquiry_note(inquiry, "There is no wait-and-see value: that problem was not solved.");
    if (found->mean_value_first && isnan(found->expected_value_solution.mean))
        hr_inquiry_note(inquiry, "There is no VSS: no feasible recourse was found for the "
                                 "mean-value decision.");
}

void hr_inquire_by_replication(hr_inquiry *inquiry) {
    hr_assessment *found = &inquiry->found;
    bool draws = !inquiry->evaluation.scenarios;
    int wanted =
        inquiry->request->replications ? inquiry->request->replications : USUAL_REPLICATIONS;
    int count = draws ? wanted : 1;
    double *table = HR_NEW(inquiry->evaluation.pool, double, (int64_t)FIGURES *count);
    int finished = replicate_all(inquiry, count, table);
    if (!finished)
        return;
    hr_estimate estimates[FIGURES];
    for (ptrdiff_t k = 0; k < FIGURES; k++)
        estimates[k] = draws ? hr_estimate_from(table + k * count, finished) : hr_exact(table[k]);
    found->replications = draws ? finished : 0;
    found->optimum = estimates[OPTIMUM];
    if (found->evaluation.verdict != HR_VERDICT_INFEASIBLE)
        found->gap = estimates[GAP];
    if (draws && isfinite(found->gap.mean)) {
        found->gap.low = 0;
        found->gap.high =
            found->gap.mean + hr_student_quantile(0.95, finished - 1) * found->gap.error;
    }
    if (inquiry->request->task->structure->has_means)
        take_tied_figures(inquiry, estimates);
    if (isnan(found->optimum.mean))
        hr_inquiry_note(inquiry, "There is no gap: the solve of a replication found no optimum.");
    else if (isnan(found->gap.mean))
        hr_inquiry_note(inquiry,
                        "There is no gap, as the decision has no finite cost in every scenario.");
}
