/* Wait and see for a nonconvex model: the method solves one scenario after another, and each rank
 * takes its own. That is slow, so a sample stands for many scenarios. */
#include "assess/costing.h"
#include "assess/evaluator.h"
#include "assess/inquiry.h"
#include "base/number.h"
#include "model/structure.h"

enum {
    SAMPLE = 500,
    SLOW_SAMPLE = 50, /* for sdc and ssca, whose solves are each made of many */
    WHOLE_UP_TO = 4,  /* times the sample */
};

/* The decision's evaluation, on the scenarios to solve. */
static hr_evaluation_task choose_scenarios(const hr_inquiry *inquiry) {
    hr_evaluation_task task = inquiry->evaluation;
    bool is_slow = task.structure->has_penalties || !task.structure->problem;
    int64_t sample = is_slow ? SLOW_SAMPLE : SAMPLE;
    if (task.scenarios && task.scenarios->count <= WHOLE_UP_TO * sample)
        return task;
    task.sampling = (hr_sampling){sample, task.sampling.seed, HR_STREAM_EVALUATE, .number = 1};
    task.basis = HR_BASIS_DRAWS;
    if (task.scenarios)
        task.scenarios = hr_scenarios_resample(task.pool, task.team, task.scenarios, task.sampling);
    return task;
}

static double solve_alone(const hr_inquiry *inquiry, const hr_blocks *blocks, int64_t s,
                          double known, hr_monitor *monitor) {
    const hr_scenarios *block = &blocks->block;
    hr_again again = inquiry->again;
    hr_pool *pool = again.task.pool = hr_pool_child(again.task.pool);
    double *values = HR_NEW(pool, double, block->width);
    block->read(block, s, values);
    again.task.team = monitor->team;
    again.task.monitor = monitor;
    again.task.scenarios =
        hr_scenarios_table(pool, monitor->team, 1, block->width, values, &blocks->source->total);
    bool local = true;
    double best = hr_best_objective(&again, inquiry->evaluation.first, known, &local);
    hr_pool_free(pool);
    return best;
}

/* Fills `best` for this rank's scenarios, and returns how many of all ranks' were not solved. */
static double solve_block(const hr_inquiry *inquiry, hr_blocks *blocks, const double *known,
                          double *best) {
    const hr_team *team = inquiry->evaluation.team;
    hr_monitor *shared = inquiry->evaluation.monitor;
    hr_team alone = hr_team_alone(team);
    alone.threads = 1;
    hr_monitor own = shared ? *shared : (hr_monitor){.deadline = INFINITY};
    own.team = &alone;
    bool is_broken = inquiry->found.evaluation.broken != NULL;
    double unsolved = 0;
    for (int64_t i = 0; i < blocks->block.end - blocks->block.begin && !own.stop; i++) {
        best[i] = solve_alone(inquiry, blocks, blocks->block.begin + i,
                              is_broken ? INFINITY : known[i], &own);
        unsolved += !isfinite(best[i]);
    }
    double stop = own.stop;
    hr_team_max(team, &stop, 1);
    if (shared)
        shared->stop = (hr_stop)stop;
    blocks->stopped |= stop != HR_STOP_NONE;
    hr_team_sum(team, &unsolved, 1);
    return unsolved;
}

/* A sampled EVPI has far less error than the sampled value itself, so it gives that too. */
static void take_figures(hr_inquiry *inquiry, const hr_blocks *blocks, const hr_tally *value,
                         const hr_tally *saving) {
    hr_pool *pool = inquiry->evaluation.pool;
    hr_assessment *found = &inquiry->found;
    double count = (double)blocks->source->count;
    bool is_sample = blocks->task->basis == HR_BASIS_DRAWS;
    found->wait_and_see = hr_tally_estimate(value, blocks);
    if (isfinite(found->objective.mean) &&
        hr_tally_moments(saving).count == hr_tally_moments(value).count)
        found->evpi = hr_tally_estimate(saving, blocks);
    if (is_sample && isfinite(found->evpi.mean))
        found->wait_and_see =
            hr_estimate_of(found->objective.mean - found->evpi.mean,
                           hypot(found->objective.error, found->evpi.error), count - 1);
    hr_inquiry_note(
        inquiry,
        hr_format(pool,
                  "The wait-and-see value comes from a local solve of each of %s%s scenarios.",
                  hr_show_count(pool, count), is_sample ? " drawn" : ""));
}

void hr_inquire_by_scenario(hr_inquiry *inquiry) {
    hr_evaluation_task task = choose_scenarios(inquiry);
    hr_blocks *blocks = hr_blocks_create(&task, hr_costing_numbers(&task));
    hr_evaluator *evaluator = hr_evaluator_create(&task, blocks);
    double *best = HR_NEW(task.pool, double, blocks->room);
    hr_tally value = {0};
    hr_tally saving = {0};
    double unsolved = 0;
    do {
        hr_block_costs own = hr_evaluator_add(evaluator);
        unsolved += solve_block(inquiry, blocks, own.costs, best);
        hr_tally_add(&value, blocks, best, own.weights);
        for (int64_t i = 0; i < blocks->block.end - blocks->block.begin; i++)
            best[i] = own.costs[i] - best[i];
        hr_tally_add(&saving, blocks, best, own.weights);
    } while (hr_blocks_next(blocks));
    if (blocks->stopped)
        return;
    if (unsolved == 0)
        take_figures(inquiry, blocks, &value, &saving);
    else
        hr_inquiry_note(inquiry, hr_format(task.pool,
                                           "There is no wait-and-see value: with foresight, %s "
                                           "scenarios are infeasible, unbounded or unsolved.",
                                           hr_show_count(task.pool, unsolved)));
}
