#include "engine/kernel/ldl.h"

/* The update kernel holds a tile of this many rows and columns in registers. */
enum {
    TILE_ROWS = HR_LANES == 8 ? 4 : 3,
    TILE_COLUMNS = HR_LANES == 8 ? 4 : 3,
};

/* A pivot is a sum of terms whose sizes add up to its `mass`, so below this share of the mass it is
 * rounding noise. Raising it by that much regularizes just the nodes that need it. */
static const double NOISE = 1e-15;

static lanes safe_pivot(lanes pivot, double sign, lanes mass, bool indefinite, lanes *surplus) {
    lanes noise = NOISE * mass + 1e-100;
    lanes safe = sign * larger(noise, magnitude(pivot));
    if (!indefinite)
        return safe;
    lane_mask flipped = less(sign * pivot, -16 * noise);
    *surplus += only(flipped, splat(sign));
    return choose(flipped, pivot, safe);
}

/* Inverts a finished column's pivot, and keeps its part of L. The panel goes on holding L D. */
static inline lanes keep_column(const hr_plan *plan, const ldl_work *work, int place, lanes pivot,
                                lanes *surplus) {
    int node = plan->node[place];
    lanes inverse = reciprocal(
        safe_pivot(pivot, plan->sign[place], work->mass[node], work->indefinite, surplus));
    work->kept[node] = inverse;
    const hr_copy *end = plan->copies + plan->start[place + 1];
    for (const hr_copy *copy = plan->copies + plan->start[place]; copy < end; copy++) {
        lanes entry = work->panels[copy->from], factor = entry * inverse;
        work->kept[copy->to] = factor;
        work->mass[copy->row_node] += magnitude(entry * factor);
    }
    return inverse;
}

static void factor_panel(const hr_plan *plan, const hr_supernode *s, const ldl_work *work,
                         lanes *inverse, lanes *surplus) {
    lanes *panel = work->panels + s->panel, scaled[HR_WIDEST_PANEL];
    int width = s->width;
    for (int j = 0; j < width; j++) {
        for (int k = 0; k < j; k++)
            scaled[k] = panel[j * width + k] * inverse[k];
        for (int i = j; i < s->height && j > 0; i++) {
            lanes *row = panel + (ptrdiff_t)i * width, entry = row[j];
            for (int k = 0; k < j; k++)
                entry -= row[k] * scaled[k];
            row[j] = entry;
        }
        inverse[j] = keep_column(plan, work, s->first + j, panel[j * width + j], surplus);
    }
}

static inline __attribute__((always_inline)) void
apply_listed(const lanes *column, int height, const int *target, lanes inverse, lanes *panels) {
#pragma GCC unroll 3
    for (int j = 1; j < height; j++) {
        lanes factor = column[j] * inverse;
#pragma GCC unroll 3
        for (int i = j; i < height; i++)
            panels[*target++] -= column[i] * factor;
    }
}

/* Most columns of a sparse model are lone and short, so the short heights are unrolled. */
static inline void factor_lone(const hr_plan *plan, const hr_supernode *s, const ldl_work *work,
                               lanes *surplus) {
    const lanes *column = work->panels + s->panel;
    const int *target = plan->targets + s->listed;
    lanes inverse = keep_column(plan, work, s->first, column[0], surplus);
    switch (s->height) {
    case 2:
        apply_listed(column, 2, target, inverse, work->panels);
        break;
    case 3:
        apply_listed(column, 3, target, inverse, work->panels);
        break;
    case 4:
        apply_listed(column, 4, target, inverse, work->panels);
        break;
    default:
        for (int j = 1; j < s->height; j++) {
            lanes factor = column[j] * inverse;
            for (const lanes *entry = column + j; entry < column + s->height; entry++)
                work->panels[*target++] -= *entry * factor;
        }
    }
}

/* Some columns of one update: target[offsets[i] + columns[j]] -= sum_k rows[i][k] scaled[k][j]. */
typedef struct {
    lanes scaled[HR_WIDEST_PANEL][TILE_COLUMNS];
    const lanes *rows;
    const int *offsets, *columns;
    int width, height;
    lanes *target;
} strip;

/* Inlined with constant sizes, so that the loops unroll and the sums stay in registers. */
static inline __attribute__((always_inline)) void apply_tile(const strip *s, int first, int rows,
                                                             int columns) {
    const lanes *source = s->rows + (ptrdiff_t)first * s->width;
    lanes sum[TILE_ROWS][TILE_COLUMNS];
#pragma GCC unroll 4
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
        for (int j = 0; j < columns; j++)
            sum[i][j] = s->target[s->offsets[first + i] + s->columns[j]];
    for (int k = 0; k < s->width; k++) {
#pragma GCC unroll 4
        for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
            for (int j = 0; j < columns; j++)
                sum[i][j] -= source[i * s->width + k] * s->scaled[k][j];
    }
#pragma GCC unroll 4
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
        for (int j = 0; j < columns; j++)
            s->target[s->offsets[first + i] + s->columns[j]] = sum[i][j];
}

static inline __attribute__((always_inline)) void apply_strip(const strip *s, int columns) {
    int first = 0;
    for (; first + TILE_ROWS <= s->height; first += TILE_ROWS)
        apply_tile(s, first, TILE_ROWS, columns);
    for (; first < s->height; first++)
        apply_tile(s, first, 1, columns);
}

/* A tile on the diagonal also writes above it, where a panel has room that nothing reads. */
static void apply_update(const hr_plan *plan, const hr_supernode *s, const hr_update *update,
                         const lanes *inverse, lanes *panels) {
    strip part;
    part.width = s->width;
    part.target = panels;
    for (int first = update->begin; first < update->end; first += TILE_COLUMNS) {
        int columns = update->end - first < TILE_COLUMNS ? update->end - first : TILE_COLUMNS;
        part.rows = panels + s->panel + (ptrdiff_t)first * s->width;
        part.height = s->height - first;
        part.offsets = plan->targets + update->offsets + (first - update->begin);
        part.columns = plan->targets + update->columns + (first - update->begin);
        for (int j = 0; j < columns; j++)
            for (int k = 0; k < s->width; k++)
                part.scaled[k][j] = part.rows[j * s->width + k] * inverse[k];
        if (columns == TILE_COLUMNS)
            apply_strip(&part, TILE_COLUMNS);
        else if (columns == 3)
            apply_strip(&part, 3);
        else if (columns == 2)
            apply_strip(&part, 2);
        else
            apply_strip(&part, 1);
    }
}

lanes ldl_factor(const hr_plan *shared_plan, const ldl_work *shared_work) {
    const hr_plan plan = *shared_plan; /* copies, which no store can be taken to change */
    const ldl_work work = *shared_work;
    lanes surplus = splat(0), inverse[HR_WIDEST_PANEL];
    for (int v = 0; v < plan.own; v++)
        work.mass[v] = splat(0);
    for (const hr_supernode *s = plan.supernodes; s < plan.supernodes + plan.supernode_count; s++) {
        if (s->listed >= 0) {
            factor_lone(&plan, s, &work, &surplus);
            continue;
        }
        factor_panel(shared_plan, s, shared_work, inverse, &surplus);
        for (int u = s->updates; u < s->updates + s->update_count; u++)
            apply_update(shared_plan, s, &plan.updates[u], inverse, work.panels);
    }
    return surplus;
}

void ldl_solve(const hr_plan *plan, const lanes *kept, lanes *x) {
    const int *column = plan->column_node;
    const hr_factor_row *row = plan->rows;
    for (; row < plan->rows + plan->row_count; row++) {
        lanes sum = x[row->node], other = splat(0);
        ptrdiff_t e = row->start, end = row[1].start;
        for (; e + 1 < end; e += 2) {
            sum -= kept[e] * x[column[e]];
            other += kept[e + 1] * x[column[e + 1]];
        }
        if (e < end)
            sum -= kept[e] * x[column[e]];
        x[row->node] = sum - other;
    }
    for (int v = 0; v < plan->own; v++)
        x[v] *= kept[v];
    while (row > plan->rows) {
        row--;
        lanes known = x[row->node];
#pragma GCC unroll 2
        for (ptrdiff_t e = row->start, end = row[1].start; e < end; e++)
            x[column[e]] -= kept[e] * known;
    }
}
