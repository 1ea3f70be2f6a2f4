/* Solving Newton's equations. */
#include "engine/kernel/batch.h"

#include <string.h>

#include "engine/kernel/cones.h"
#include "engine/kernel/ldl.h"

lanes batch_factor(batch *b, bool indefinite) {
    const hr_block *block = b->block;
    const hr_plan *plan = &block->plan;
    memset(b->panels, 0, (size_t)plan->panel_size * sizeof(lanes));
    for (int v = 0; v < plan->own; v++)
        b->panels[plan->diagonal[v]] = b->diagonal[v];
    for (int e = 0; e < block->assembly_count; e++)
        b->panels[block->assembly[e].node] += b->slots[block->assembly[e].slot];
    return ldl_factor(plan, &(ldl_work){b->panels, b->solution, b->factor, indefinite});
}

static void clear_pull(batch *b) {
    for (int v = 0; v < b->block->extent.own; v++)
        b->rhs[v] = splat(0);
}

/* A row's pull acts through its activity. */
static void weigh_row_pull(batch *b) {
    for (int v = b->block->extent.columns; v < b->block->extent.rows_end; v++)
        b->rhs[v] *= b->give[v];
}

void batch_set_rhs(batch *b, const direction *d) {
    const hr_block *block = b->block;
    clear_pull(b);
    if (d) {
        for (int k = 0; k < block->bound_count; k++)
            b->rhs[block->bounds[k].variable] += block->bounds[k].sign * d->aim[k];
        weigh_row_pull(b);
        cones_pull(b, d, splat(0));
    }
    for (int v = 0; v < block->extent.members_end; v++)
        b->rhs[v] += b->base[v];
}

void batch_set_centering(batch *b, lanes rate) {
    const hr_block *block = b->block;
    clear_pull(b);
    for (int k = 0; k < block->bound_count; k++)
        b->rhs[block->bounds[k].variable] += block->bounds[k].sign * rate * bound_at(b, k).inverse;
    weigh_row_pull(b);
    cones_pull(b, NULL, rate);
}

void batch_solve(batch *b, const double *border_step) {
    const hr_block *block = b->block;
    const hr_sparse *coupling = &block->coupling;
    for (int v = 0; v < block->extent.own; v++)
        b->solution[v] = b->rhs[v];
    for (int v = block->extent.own; v < block->extent.nodes; v++)
        b->solution[v] = splat(border_step ? border_step[v - block->extent.own] : 0);
    for (int k = 0; border_step && k < coupling->lines; k++) {
        lanes step = b->solution[coupling->node[k]];
        for (int e = coupling->start[k]; e < coupling->start[k + 1]; e++)
            b->solution[coupling->cells[e].node] -= b->slots[coupling->cells[e].slot] * step;
    }
    ldl_solve(&block->plan, b->factor, b->solution);
}

lanes batch_line_product(const batch *b, const hr_sparse *matrix, int line) {
    lanes sum = splat(0);
    for (int e = matrix->start[line]; e < matrix->start[line + 1]; e++)
        sum += b->slots[matrix->cells[e].slot] * b->solution[matrix->cells[e].node];
    return sum;
}

/* A row has dr = (dnu + pull + nu) / D. The like formula for a cone would lose half the digits, as
 * W'W has eigenvalues of 1 / mu and mu, so its slacks follow their bodies instead. */
void batch_recover(batch *b, direction *d) {
    const hr_extent *extent = &b->block->extent;
    const hr_sparse *members = &b->block->members;
    for (int v = 0; v < extent->columns; v++)
        d->value[v] = b->solution[v];
    for (int v = extent->columns; v < extent->members_end; v++) {
        d->dual[v] = b->solution[v];
        d->value[v] = b->violation[v];
    }
    for (int v = extent->columns; v < extent->rows_end; v++)
        d->value[v] = (d->value[v] + b->rhs[v]) + b->give[v] * d->dual[v];
    for (int k = 0; k < members->lines; k++)
        d->value[members->node[k]] += batch_line_product(b, members, k);
}

void batch_direct(batch *b, const direction *aims, const double *border_step, direction *d) {
    batch_set_rhs(b, aims);
    batch_solve(b, border_step);
    batch_recover(b, d);
}
