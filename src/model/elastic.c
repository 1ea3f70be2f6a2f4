#include "model/elastic.h"

static hr_node add_violation(hr_problem *problem, hr_stage *stage, const char *name) {
    hr_node violation = hr_add_column(problem, stage, name, HR_ZERO, HR_INFINITY);
    stage->cost = hr_add(problem->graph, stage->cost, violation);
    return violation;
}

void hr_widen_cone(hr_problem *problem, hr_cone *cone, hr_node amount) {
    hr_node *members = HR_COPY(problem->pool, cone->members, cone->size);
    int end = cone->kind == HR_CONE_SEMIDEFINITE ? cone->size : 1;
    for (int diagonal = 0, row = 0; diagonal < end; diagonal += ++row + 1)
        members[diagonal] = hr_add(problem->graph, members[diagonal], amount);
    cone->members = members;
}

void hr_make_elastic(hr_problem *problem, hr_stage *stage) {
    hr_graph *graph = problem->graph;
    stage->cost = HR_ZERO;
    stage->penalty_count = 0;
    for (int i = 0; i < stage->row_count; i++) {
        hr_row *row = &stage->rows[i];
        if (row->lower != HR_MINUS_INFINITY)
            row->body = hr_add(graph, row->body, add_violation(problem, stage, row->name));
        if (row->upper != HR_INFINITY)
            row->body = hr_sub(graph, row->body, add_violation(problem, stage, row->name));
    }
    for (int c = 0; c < stage->cone_count; c++) {
        hr_cone *cone = &stage->cones[c];
        hr_widen_cone(problem, cone, add_violation(problem, stage, cone->name));
    }
}
