#include "engine/kernel/ldl.h"
#include "engine/tune.h"

/* The update kernel holds a tile of this many rows and columns in registers. */
enum {
    TILE_ROWS = HR_LANES == 8 ? 4 : 3,
    TILE_COLUMNS = HR_LANES == 8 ? 4 : 3,
};

/* A pivot is a sum of terms whose sizes add up to its `mass`, so below this share of the mass it is
 * rounding noise. Raising it by that much regularizes just the nodes that need it. */
static const double NOISE = 1e-15;

static lanes safe_pivot(lanes pivot, double sign, lanes mass, bool indefinite, lanes *surplus) {
    lanes noise = TUNE(noise, NOISE) * mass + 1e-100;
    lanes safe = sign * larger(noise, magnitude(pivot));
    if (!indefinite)
        return safe;
    lane_mask flipped = less(sign * pivot, -16 * noise);
    *surplus += only(flipped, splat(sign));
    return choose(flipped, pivot, safe);
}

/* Finishes a supernode's own columns, which hold L D from then on, and keeps their L. */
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
        int place = s->first + j;
        inverse[j] = reciprocal(safe_pivot(panel[j * width + j], plan->sign[place],
                                           work->mass[plan->node[place]], work->indefinite, surplus));
        work->kept[plan->start[place]] = inverse[j];
        for (int e = plan->start[place] + 1; e < plan->start[place + 1]; e++) {
            lanes entry = work->panels[plan->source[e]], factor = entry * inverse[j];
            work->kept[e] = factor;
            work->mass[plan->row_node[e]] += magnitude(entry * factor);
        }
    }
}

static void apply_listed(const hr_plan *plan, const hr_supernode *s, lanes inverse, lanes *panels) {
    const lanes *column = panels + s->panel;
    const int *target = plan->targets + s->listed;
    for (int j = 1; j < s->height; j++) {
        lanes factor = column[j] * inverse;
        for (int i = j; i < s->height; i++)
            panels[*target++] -= column[i] * factor;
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
    for (int k = 0; k < s->width; k++)
#pragma GCC unroll 4
        for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
            for (int j = 0; j < columns; j++)
                sum[i][j] -= source[i * s->width + k] * s->scaled[k][j];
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

lanes ldl_factor(const hr_plan *plan, const ldl_work *work) {
    lanes surplus = splat(0), inverse[HR_WIDEST_PANEL] = {0};
    for (int v = 0; v < plan->own; v++)
        work->mass[v] = splat(0);
    for (int k = 0; k < plan->supernode_count; k++) {
        const hr_supernode *s = &plan->supernodes[k];
        factor_panel(plan, s, work, inverse, &surplus);
        if (s->listed >= 0)
            apply_listed(plan, s, inverse[0], work->panels);
        for (int u = s->updates; u < s->updates + s->update_count; u++)
            apply_update(plan, s, &plan->updates[u], inverse, work->panels);
    }
    return surplus;
}

void ldl_solve(const hr_plan *plan, const lanes *kept, lanes *x) {
    const int *start = plan->start, *row = plan->row_node;
    for (int k = 0; k < plan->own; k++) {
        lanes known = x[plan->node[k]];
        for (int e = start[k] + 1; e < start[k + 1]; e++)
            x[row[e]] -= kept[e] * known;
    }
    for (int k = plan->own - 1; k >= 0; k--) {
        lanes sum = x[plan->node[k]] * kept[start[k]], other = splat(0);
        int e = start[k + 1] - 1;
        for (; e > start[k] + 1; e -= 2) {
            other += kept[e] * x[row[e]];
            sum -= kept[e - 1] * x[row[e - 1]];
        }
        if (e > start[k])
            sum -= kept[e] * x[row[e]];
        x[plan->node[k]] = sum - other;
    }
}
