#include "method/subproblem.h"

#include "method/survey.h"
#include "model/walk.h"

static const double TOLERANCES[] = {1e-10, 1e-8};

hr_subproblem hr_subproblem_open(const hr_task *task, const hr_scenarios *scenarios,
                                 const double *centre, const double *scale) {
    hr_pool *pool = hr_pool_child(task->pool);
    hr_problem *problem = hr_problem_copy(pool, task->problem);
    int n = problem->first.column_count;
    hr_node *steps = HR_NEW(pool, hr_node, n);
    /* Shared leaves stand for d until the solve, since x - centre would not cancel exactly. */
    for (int j = 0; j < n; j++)
        steps[j] = hr_times(problem->graph, scale[j], hr_leaf(problem->graph, HR_OP_SHARED, j));
    return (hr_subproblem){pool,  task,  scenarios, problem, HR_COPY(pool, centre, n),
                           scale, steps, NULL};
}

hr_subproblem hr_master_open(const hr_task *task, const hr_scenarios *guards, const double *centre,
                             const double *scale) {
    hr_subproblem sub = hr_subproblem_open(task, guards, centre, scale);
    hr_problem *problem = sub.problem;
    problem->second.cost = HR_ZERO;
    problem->mean_count = 0;
    problem->convex = true;
    if (!guards) {
        int width = task->scenarios->width;
        problem->second = (hr_stage){0};
        sub.scenarios =
            hr_scenarios_single(sub.pool, task->team, width, HR_NEW(sub.pool, double, width));
    }
    double cost = hr_first_cost(problem, centre);
    hr_subproblem_add(&sub, hr_constant(problem->graph, isfinite(cost) ? -cost : 0));
    return sub;
}

void hr_subproblem_add(hr_subproblem *sub, hr_node cost) {
    sub->problem->first.cost = hr_add(sub->problem->graph, sub->problem->first.cost, cost);
}

hr_node hr_subproblem_linear(hr_subproblem *sub, const double *slopes) {
    hr_graph *graph = sub->problem->graph;
    hr_node sum = HR_ZERO;
    for (int j = 0; j < sub->task->problem->first.column_count; j++)
        sum = hr_add(graph, sum, hr_times(graph, slopes[j], sub->steps[j]));
    return sum;
}

static void add_product(hr_subproblem *sub, int j, int k, double weight) {
    hr_graph *graph = sub->problem->graph;
    if (weight != 0)
        hr_subproblem_add(sub,
                          hr_times(graph, weight, hr_mul(graph, sub->steps[j], sub->steps[k])));
}

void hr_subproblem_add_square(hr_subproblem *sub, int j, double weight) {
    add_product(sub, j, j, weight / 2);
}

void hr_subproblem_add_form(hr_subproblem *sub, const int *columns, int count,
                            const double *matrix) {
    for (int a = 0; a < count; a++) {
        const double *row = matrix + (size_t)a * (size_t)count;
        for (int b = 0; b <= a; b++)
            add_product(sub, columns[a], columns[b], a == b ? row[b] / 2 : row[b]);
    }
}

void hr_subproblem_confine(hr_subproblem *sub, int j, double reach) {
    hr_graph *graph = sub->problem->graph;
    hr_column *column = &sub->problem->first.columns[j];
    column->lower =
        hr_binary(graph, HR_OP_MAX, column->lower, hr_constant(graph, sub->centre[j] - reach));
    column->upper =
        hr_binary(graph, HR_OP_MIN, column->upper, hr_constant(graph, sub->centre[j] + reach));
}

static void substitute_all(hr_problem *problem, hr_op kind, const hr_node *replacement) {
    hr_stage *stages[] = {&problem->first, &problem->second};
    for (int s = 0; s < HR_LENGTH(stages); s++) {
        hr_substitute(problem->graph, &stages[s]->cost, 1, kind, replacement);
        hr_substitute_constraints(problem, stages[s], kind, replacement);
    }
}

/* Rewrites the problem in d, with its costs in units of `size`. */
static void change_variables(hr_subproblem *sub, double size) {
    hr_problem *problem = sub->problem;
    hr_graph *graph = problem->graph;
    int count = problem->first.column_count;
    hr_node *d = HR_NEW(sub->pool, hr_node, count), *x = HR_NEW(sub->pool, hr_node, count);
    for (int j = 0; j < count; j++)
        x[j] = d[j] = hr_leaf(graph, HR_OP_FIRST, j);
    for (int j = 0; j < sub->task->problem->first.column_count; j++) {
        hr_column *column = &problem->first.columns[j];
        double centre = sub->centre[j], scale = sub->scale[j];
        x[j] = hr_add(graph, hr_constant(graph, centre), hr_times(graph, scale, d[j]));
        column->lower = hr_constant(graph, (graph->nodes[column->lower].value - centre) / scale);
        column->upper = hr_constant(graph, (graph->nodes[column->upper].value - centre) / scale);
        column->has_start = false;
    }
    substitute_all(problem, HR_OP_FIRST, x);
    substitute_all(problem, HR_OP_SHARED, d);
    problem->first.cost = hr_times(graph, 1 / size, problem->first.cost);
    problem->second.cost = hr_times(graph, 1 / size, problem->second.cost);
}

static void add_recourse_square(void *context, const hr_outcome *outcome, double *totals) {
    const hr_stage *second = context;
    for (int j = 0; j < second->column_count; j++)
        totals[0] += outcome->probability * outcome->outputs[j] * outcome->outputs[j];
}

static void read_point(const hr_subproblem *sub, const double *d, double *x) {
    const hr_problem *problem = sub->task->problem;
    for (int j = 0; j < problem->first.column_count; j++) {
        double lower = problem->graph->nodes[problem->first.columns[j].lower].value;
        double upper = problem->graph->nodes[problem->first.columns[j].upper].value;
        x[j] = fmin(fmax(sub->centre[j] + sub->scale[j] * d[j], lower), upper);
    }
}

hr_subproblem_result hr_subproblem_solve(hr_subproblem *sub, double size, double *x,
                                         double *duals) {
    hr_problem *problem = sub->problem;
    change_variables(sub, size);
    hr_inputs inputs = {.scenarios = sub->scenarios};
    hr_linked *linked = hr_linked_create(sub->pool, sub->task->team, problem, &inputs);
    hr_linked_settings settings = {.monitor = sub->monitor};
    if (!problem->convex)
        settings.start = HR_NEW(sub->pool, double, problem->first.column_count);
    hr_linked_result found = {.end = HR_LINKED_TROUBLE};
    for (int k = 0; k < HR_LENGTH(TOLERANCES) && found.end != HR_LINKED_SOLVED; k++) {
        settings.tolerance = TOLERANCES[k];
        found = hr_linked_solve(linked, &inputs, &settings);
    }
    hr_subproblem_result result = {found.end, size * found.objective, 0};
    if (found.end == HR_LINKED_SOLVED) {
        hr_visitor visitor = {add_recourse_square, &problem->second, 1, 0};
        hr_linked_visit(linked, &visitor, &result.recourse_square);
        if (x)
            read_point(sub, found.first, x);
        for (int i = 0; duals && i < sub->task->problem->first.row_count; i++)
            duals[i] = size * found.duals[i];
    }
    hr_pool_free(sub->pool);
    return result;
}

/* Adds |x_j - centre_j| / scale_j. */
static void add_distance(hr_subproblem *sub, int j) {
    hr_problem *problem = sub->problem;
    hr_graph *graph = problem->graph;
    const char *name = problem->first.columns[j].name;
    hr_node up = hr_add_column(problem, &problem->first, name, HR_ZERO, HR_INFINITY);
    hr_node down = hr_add_column(problem, &problem->first, name, HR_ZERO, HR_INFINITY);
    hr_node step = hr_times(graph, 1 / sub->scale[j], sub->steps[j]);
    hr_node balance = hr_sub(graph, step, hr_sub(graph, up, down));
    hr_add_row(problem, &problem->first, (hr_row){name, HR_ZERO, balance, HR_ZERO});
    hr_subproblem_add(sub, hr_add(graph, up, down));
}

bool hr_project(const hr_task *task, const hr_scenarios *guards, const double *scale,
                hr_distance distance, double *x) {
    hr_subproblem sub = hr_master_open(task, guards, x, scale);
    sub.problem->first.cost = HR_ZERO;
    for (int j = 0; j < task->problem->first.column_count; j++) {
        if (distance == HR_DISTANCE_SUM)
            add_distance(&sub, j);
        else
            hr_subproblem_add_square(&sub, j, 1 / (scale[j] * scale[j]));
    }
    return hr_subproblem_solve(&sub, 1, x, NULL).end == HR_LINKED_SOLVED;
}
