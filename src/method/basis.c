/* Gram-Schmidt on the columns' coefficients in a few scenarios. A column that the earlier ones
 * nearly make gets a new variable u_k, which moves those too, so as to leave only the remainder:
 * x = T u, with T upper triangular. Any such T is exact; the sample only makes it good. */
#include "method/basis.h"

#include "model/pieces.h"
#include "model/program.h"
#include "model/structure.h"

enum {
    MOST_COLUMNS = 200,
    MOST_LINES =
        1021, /* of the sampled matrix; further ones are added to these with random signs */
    SPARE_LINES = 16,
};

/* The share of a column's length that the others leave, below which it is changed. Changing a
 * bounded column turns the others' bounds into rows, which must be worth more. */
static const double NEAR_FREE = 1e-2, NEAR_BOUNDED = 1e-4;
static const double ROUNDING = 1e-14;

struct hr_basis {
    hr_pool *pool;
    hr_problem *problem;
    int *columns; /* those that may change, the free ones first */
    int count, free_count;
    int *place;     /* of each first-stage column among them, or -1 */
    double *matrix; /* `lines` coefficients for each */
    int lines;
    double *change; /* T, a column after another */
};

static double *part(double *matrix, int length, int k) {
    return matrix + (ptrdiff_t)k * length;
}

static bool is_free(const hr_column *column) {
    return column->lower == HR_MINUS_INFINITY && column->upper == HR_INFINITY;
}

static int first_index(const hr_graph *graph, hr_node leaf) {
    return graph->nodes[leaf].op == HR_OP_FIRST ? (int)graph->nodes[leaf].index : -1;
}

static bool has_random_slope(const hr_graph *graph, const hr_sum *sum) {
    for (int t = 0; t < sum->count; t++)
        if (first_index(graph, sum->terms[t].atom) >= 0 &&
            hr_uses(graph, sum->terms[t].coefficient, HR_USES_RANDOM))
            return true;
    return false;
}

/* The free columns, and the others that stand beside a random coefficient of x. A column in a
 * smooth term must keep its bounds. */
static void choose_columns(hr_basis *b, const hr_piece *pieces, int piece_count) {
    const hr_stage *first = &b->problem->first;
    const hr_graph *graph = b->problem->graph;
    bool *beside = HR_NEW(b->pool, bool, first->column_count);
    for (const hr_piece *piece = pieces; piece < pieces + piece_count; piece++) {
        bool is_random = has_random_slope(graph, &piece->sum);
        for (int t = 0; t < piece->sum.count && is_random; t++)
            if (first_index(graph, piece->sum.terms[t].atom) >= 0)
                beside[first_index(graph, piece->sum.terms[t].atom)] = true;
    }
    const bool *smooth = hr_smooth_columns(b->pool, b->problem, first);
    for (int j = 0; j < first->named_columns; j++)
        if (!smooth[j] && is_free(&first->columns[j]))
            HR_PUSH(b->pool, b->columns, b->count) = j;
    b->free_count = b->count;
    for (int j = 0; j < first->named_columns; j++) {
        const hr_column *column = &first->columns[j];
        if (!smooth[j] && beside[j] && !is_free(column) && column->lower != column->upper)
            HR_PUSH(b->pool, b->columns, b->count) = j;
    }
    b->count = b->count > MOST_COLUMNS ? b->free_count : b->count;
    b->place = HR_NEW(b->pool, int, first->column_count);
    for (int j = 0; j < first->column_count; j++)
        b->place[j] = -1;
    for (int k = 0; k < b->count; k++)
        b->place[b->columns[k]] = k;
}

/* The chosen columns' coefficients, on a line for each piece. */
typedef struct {
    hr_node *values;
    struct {
        int line, column;
    } * places;
    int count, lines, random_lines;
    bool has_pair; /* some line has two columns */
} pattern;

static void add_line(const hr_basis *b, const hr_sum *sum, pattern *p) {
    const hr_graph *graph = b->problem->graph;
    int before = p->count;
    for (int t = 0; t < sum->count; t++) {
        int j = first_index(graph, sum->terms[t].atom), count = p->count;
        if (j < 0 || b->place[j] < 0)
            continue;
        HR_PUSH(b->pool, p->values, count) = sum->terms[t].coefficient;
        HR_PUSH(b->pool, p->places, p->count).line = p->lines;
        p->places[count - 1].column = b->place[j];
    }
    p->has_pair |= p->count > before + 1;
    p->lines += p->count > before;
    p->random_lines += p->count > before && has_random_slope(graph, sum);
}

static bool sample_matrix(hr_basis *b, const hr_task *task, const hr_piece *pieces,
                          int piece_count) {
    pattern p = {0};
    for (int k = 0; k < piece_count; k++)
        add_line(b, &pieces[k].sum, &p);
    int samples = p.random_lines ? 2 + (b->count + SPARE_LINES) / p.random_lines : 1;
    if (!p.has_pair)
        return false;
    const double *random = hr_scenarios_glimpse(b->pool, task->team, task->scenarios, &samples);
    hr_program *program = hr_program_compile(b->pool, b->problem->graph, p.values, p.count, 0);
    double *slots = HR_NEW(b->pool, double, program->slot_count);
    double *values = HR_NEW(b->pool, double, p.count);
    b->lines = (int)fmin((double)samples * p.lines, MOST_LINES);
    b->matrix = HR_NEW(b->pool, double, (b->lines * b->count));
    for (int s = 0; s < samples; s++, random += task->scenarios->width) {
        hr_program_run(program, &(hr_leaves){.of[HR_OP_RANDOM] = random}, slots, values);
        for (int e = 0; e < p.count; e++) {
            int64_t line = (int64_t)s * p.lines + p.places[e].line;
            bool flipped = __builtin_parityll((uint64_t)line * 0x9E3779B97F4A7C15U);
            part(b->matrix, b->lines, p.places[e].column)[line % b->lines] +=
                flipped ? -values[e] : values[e];
        }
    }
    return true;
}

static double dot(const double *u, const double *v, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += u[i] * v[i];
    return sum;
}

static void subtract(double *from, double times, const double *v, int count) {
    for (int i = 0; i < count; i++)
        from[i] -= times * v[i];
}

/* Takes from column k its parts along the earlier remainders, whose squared lengths are `squares`,
 * and leaves in `recipes` how it is then made of the original columns. */
static double remove_earlier(const hr_basis *b, int k, const double *squares, double *recipes) {
    double *column = part(b->matrix, b->lines, k), *recipe = part(recipes, b->count, k);
    recipe[k] = 1;
    for (int j = 0; j < k; j++) {
        const double *earlier = part(b->matrix, b->lines, j);
        double times = squares[j] > 0 ? dot(column, earlier, b->lines) / squares[j] : 0;
        if (times != 0) {
            subtract(column, times, earlier, b->lines);
            subtract(recipe, times, part(recipes, b->count, j), j + 1);
        }
    }
    return dot(column, column, b->lines);
}

/* The power of two that brings a column's coefficients near 1. */
static double scale_for(const hr_basis *b, double length) {
    return length > 0 && isfinite(length) ? exp2(round(log2(sqrt(b->lines) / length))) : 1;
}

/* False if no column is near the others. */
static bool find_change(hr_basis *b) {
    double *recipes = HR_NEW(b->pool, double, (b->count * b->count));
    double *lengths = HR_NEW(b->pool, double, b->count),
           *squares = HR_NEW(b->pool, double, b->count);
    b->change = HR_NEW(b->pool, double, (b->count * b->count));
    bool changed = false;
    for (int k = 0; k < b->count; k++) {
        const double *column = part(b->matrix, b->lines, k), *recipe = part(recipes, b->count, k);
        lengths[k] = sqrt(dot(column, column, b->lines));
        double left = sqrt(remove_earlier(b, k, squares, recipes)), terms = 0;
        for (int j = 0; j <= k; j++)
            terms += recipe[j] == 0 ? 0 : fabs(recipe[j]) * lengths[j];
        squares[k] = left > ROUNDING * terms ? left * left : 0;
        bool is_near =
            squares[k] > 0 && left < (k < b->free_count ? NEAR_FREE : NEAR_BOUNDED) * lengths[k];
        double *change = part(b->change, b->count, k);
        change[k] = k < b->free_count ? scale_for(b, is_near ? left : lengths[k]) : 1;
        for (int j = 0; j < k && is_near; j++)
            if (fabs(recipe[j]) * lengths[j] > 0.01 * left)
                change[j] = change[k] * recipe[j];
        changed |= is_near;
    }
    return changed;
}

static void substitute(hr_problem *problem, const hr_node *x) {
    hr_graph *graph = problem->graph;
    hr_stage *stages[] = {&problem->first, &problem->second};
    for (int k = 0; k < HR_LENGTH(stages); k++) {
        hr_substitute(graph, &stages[k]->cost, 1, HR_OP_FIRST, x);
        hr_substitute_constraints(problem, stages[k], HR_OP_FIRST, x);
        for (int j = stages[k]->named_columns; j < stages[k]->column_count; j++)
            hr_substitute(graph, &stages[k]->columns[j].definition, 1, HR_OP_FIRST, x);
    }
    for (int k = 0; k < problem->mean_count; k++) {
        hr_substitute(graph, &problem->means[k].outside, 1, HR_OP_FIRST, x);
        hr_substitute(graph, &problem->means[k].inside, 1, HR_OP_FIRST, x);
    }
}

static double entry(const hr_basis *b, int j, int k) {
    return part(b->change, b->count, k)[j];
}

static void rewrite(const hr_basis *b) {
    hr_problem *problem = b->problem;
    hr_stage *first = &problem->first;
    hr_node *x = HR_NEW(b->pool, hr_node, first->column_count);
    for (int j = 0; j < first->column_count; j++)
        x[j] = hr_column_leaf(problem, first, j);
    for (int j = 0; j < b->count; j++) {
        hr_node leaf = x[b->columns[j]], made = HR_ZERO;
        for (int k = j; k < b->count; k++)
            made = hr_add(problem->graph, made,
                          hr_times(problem->graph, entry(b, j, k), x[b->columns[k]]));
        x[b->columns[j]] = made;
        hr_column *column = &first->columns[b->columns[j]];
        if (made == leaf)
            continue;
        if (!is_free(column))
            hr_add_row(problem, first, (hr_row){column->name, column->lower, leaf, column->upper});
        column->lower = HR_MINUS_INFINITY;
        column->upper = HR_INFINITY;
        column->has_start = false;
    }
    substitute(problem, x);
}

/* Row j of T u, beyond the diagonal. A NAN spreads only to what depends on it. */
static double later_terms(const hr_basis *b, int j, const double *u) {
    double sum = 0;
    for (int k = j + 1; k < b->count; k++)
        sum += entry(b, j, k) != 0 ? entry(b, j, k) * u[b->columns[k]] : 0;
    return sum;
}

/* x = T u, in place. */
static void apply(const hr_basis *b, double *u) {
    for (int j = 0; j < b->count; j++)
        u[b->columns[j]] = entry(b, j, j) * u[b->columns[j]] + later_terms(b, j, u);
}

static void invert(const hr_basis *b, double *x) {
    for (int j = b->count - 1; j >= 0; j--)
        x[b->columns[j]] = (x[b->columns[j]] - later_terms(b, j, x)) / entry(b, j, j);
}

/* A glance that spares most models the search for their affine pieces. */
static bool may_have_columns(const hr_problem *problem) {
    const unsigned both = HR_USES_RANDOM | HR_USES_FIRST;
    for (hr_node node = 0; node < problem->graph->count; node++) {
        const hr_expression *e = &problem->graph->nodes[node];
        if ((e->uses & both) == both && e->op != HR_OP_ADD && e->op != HR_OP_SUB)
            return true;
    }
    int count = 0;
    for (int j = 0; j < problem->first.named_columns; j++)
        count += is_free(&problem->first.columns[j]);
    return count > 1;
}

static bool needs_change(hr_basis *b, const hr_task *task) {
    if (!task->problem->convex || task->problem->first.named_columns < 2 ||
        !may_have_columns(task->problem))
        return false;
    int count;
    b->problem = hr_problem_copy(b->pool, task->problem);
    const hr_piece *pieces = hr_affine_pieces(b->pool, b->problem, &count);
    choose_columns(b, pieces, count);
    return b->count >= 2 && b->count <= MOST_COLUMNS && sample_matrix(b, task, pieces, count) &&
           find_change(b);
}

hr_basis *hr_change_basis(hr_task *task) {
    hr_pool *pool = hr_pool_child(task->pool);
    hr_basis *b = HR_NEW(pool, hr_basis, 1);
    b->pool = pool;
    if (!needs_change(b, task)) {
        hr_pool_free(pool);
        return NULL;
    }
    rewrite(b);
    *task = hr_task_with(task, b->problem);
    if (task->start) {
        double *start = HR_COPY(pool, task->start, b->problem->first.column_count);
        invert(b, start);
        task->start = start;
    }
    return b;
}

void hr_leave_basis(hr_basis *basis, double *first) {
    if (basis && first)
        apply(basis, first);
    hr_pool_free(basis ? basis->pool : NULL);
}
