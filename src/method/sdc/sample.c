#include "method/sdc/sample.h"

#include "engine/apart.h"
#include "model/elastic.h"

#include <string.h>

enum {
    ADDED_AT_ONCE = 8,
};

/* The size falls as a scenario's cost rises. Expectation constraints need more. */
double hr_first_sample_size(const hr_problem *problem) {
    double order = 1.0 + problem->first.column_count + problem->second.column_count +
                   problem->second.row_count;
    return fmin(fmax(2e5 / (order * order), problem->mean_count > 0 ? 512 : 32), 2048);
}

const hr_scenarios *hr_planned_scenarios(hr_pool *pool, const hr_task *task,
                                         const hr_sample_plan *plan) {
    const hr_scenarios *all = task->scenarios;
    if (2 * plan->size >= (double)all->count)
        return all;
    const hr_scenarios *plain =
        hr_scenarios_subsample(pool, task->team, all, (int64_t)plan->size, task->seed);
    if (plan->hard_count == 0)
        return plain;
    int64_t count = plain->count + (int64_t)plan->hard_count, begin = 0, end = 0;
    hr_team_share(task->team, count, &begin, &end);
    double *values = HR_NEW(pool, double, (end - begin) * all->width);
    double *probabilities = HR_NEW(pool, double, end - begin), rest = all->total;
    for (int k = 0; k < (int)plan->hard_count; k++)
        rest -= plan->probability[k];
    for (int64_t s = 0; s < count; s++) {
        int64_t k = s - plain->count;
        double *row = k < 0 ? hr_scenarios_fetch(pool, task->team, plain, s)
                            : hr_scenarios_fetch(pool, task->team, all, (int64_t)plan->hard[k]);
        if (s >= begin && s < end) {
            memcpy(values + (s - begin) * all->width, row, sizeof *row * (size_t)all->width);
            probabilities[s - begin] =
                k < 0 ? fmax(rest, 0) / (double)plain->count : plan->probability[k];
        }
        hr_release(row);
    }
    return hr_scenarios_table(pool, task->team, count, all->width, values, probabilities);
}

typedef struct {
    const hr_scenarios *scenarios;
    double *violations, *probabilities; /* of this rank's scenarios */
} finding;

static void note_violation(void *context, const hr_outcome *outcome, double *totals) {
    (void)totals;
    const finding *found = context;
    int64_t s = outcome->scenario - found->scenarios->begin;
    found->violations[s] = outcome->solved ? outcome->outputs[0] : 0;
    found->probabilities[s] = outcome->probability;
}

/* Takes the worst scenario that is left, if it is infeasible and new to the plan. */
static bool add_worst(const hr_team *team, const finding *found, hr_sample_plan *plan) {
    const hr_scenarios *all = found->scenarios;
    for (int k = 0; k < (int)plan->hard_count; k++)
        if ((int64_t)plan->hard[k] >= all->begin && (int64_t)plan->hard[k] < all->end)
            found->violations[(int64_t)plan->hard[k] - all->begin] = 0;
    double worst = 0, number = -1, probability = 0;
    for (int64_t s = 0; s < all->end - all->begin; s++)
        worst = fmax(worst, found->violations[s]);
    hr_team_max(team, &worst, 1);
    if (worst <= 1e-7)
        return false;
    for (int64_t s = all->begin; s < all->end; s++)
        if (found->violations[s - all->begin] == worst)
            number = (double)s;
    hr_team_max(team, &number, 1);
    if ((int64_t)number >= all->begin && (int64_t)number < all->end)
        probability = found->probabilities[(int64_t)number - all->begin];
    hr_team_max(team, &probability, 1);
    plan->hard[(int)plan->hard_count] = number;
    plan->probability[(int)plan->hard_count++] = probability;
    return true;
}

bool hr_add_hard_scenarios(const hr_task *task, const double *first, hr_sample_plan *plan) {
    if (plan->hard_count + ADDED_AT_ONCE > HR_MOST_HARD_SCENARIOS)
        return false;
    hr_pool *pool = hr_pool_child(task->pool);
    hr_problem *elastic = hr_problem_copy(pool, task->problem);
    elastic->mean_count = 0;
    hr_make_elastic(elastic, &elastic->second);
    hr_inputs inputs = {.scenarios = task->scenarios, .first = first};
    hr_apart *apart = hr_apart_create(pool, task->team, elastic, HR_APART_SOLVE,
                                      &elastic->second.cost, 1, &inputs);
    int64_t count = task->scenarios->end - task->scenarios->begin;
    finding found = {task->scenarios, HR_NEW(pool, double, count), HR_NEW(pool, double, count)};
    double unused = 0;
    hr_pass pass = hr_apart_run(apart, &inputs, 1e-8, &(hr_visitor){note_violation, &found, 0, 0},
                                task->monitor, &unused);
    int added = 0;
    while (!pass.stopped && added < ADDED_AT_ONCE && add_worst(task->team, &found, plan))
        added++;
    hr_pool_free(pool);
    return added > 0;
}
