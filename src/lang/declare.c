/* Definitions, variables, and the catalog. */
#include <inttypes.h>
#include <math.h>

#include "lang/reader.h"

static void define_next(hr_reader *reader, hr_statement *statement, hr_syntax *syntax) {
    hr_value value = hr_evaluate_syntax(reader, syntax);
    unsigned uses = hr_value_uses(reader, value);
    if (statement->kind == HR_STATEMENT_PARAM && uses)
        hr_fail_for_use(reader, syntax, uses,
                        uses == HR_USES_RANDOM
                            ? "a param is data; declare this one with 'random' instead"
                            : "a param is data; declare this one with 'let' instead");
    if (statement->kind == HR_STATEMENT_RANDOM && (uses & ~(unsigned)HR_USES_RANDOM))
        hr_fail_for_use(reader, syntax, HR_USES_DECISIONS,
                        "a random value may hold only data and other random values; declare this "
                        "one with 'let' instead");
    if (isinf(value.number))
        hr_fail_at_syntax(reader, syntax, "%s is infinite, but data must be finite",
                          hr_entry_name(reader, statement, statement->filled));
    statement->values[statement->filled++] = value;
}

void hr_check_list_length(hr_reader *reader, const hr_statement *statement, int axis,
                          int64_t length, const hr_syntax *at, const char *what) {
    const hr_token *first = at ? at->first : statement->token, *last = at ? at->last : first;
    if (axis == statement->axis_count) {
        if (length >= 0)
            hr_fail_at_span(reader, first, last, "%s is a list, but '%s' needs one number there",
                            what, statement->name);
        return;
    }
    const hr_set *set = statement->axes[axis];
    if (length < 0)
        hr_fail_at_span(reader, first, last,
                        "%s is one value, but '%s' needs a list there, with %d for the set %s",
                        what, statement->name, set->size, set->name);
    if (length != set->size)
        hr_fail_at_span(reader, first, last,
                        "%s has %" PRId64 " value%s, but '%s' needs %d, one for each member of %s",
                        what, length, length == 1 ? "" : "s", statement->name, set->size,
                        set->name);
}

static void define_from_list(hr_reader *reader, hr_statement *statement, hr_syntax *list,
                             int axis) {
    bool is_list = list->kind == HR_SYNTAX_LIST;
    hr_check_list_length(reader, statement, axis, is_list ? list->count : -1, list,
                         is_list && axis < statement->axis_count ? "this list" : "this");
    if (!is_list)
        define_next(reader, statement, list);
    for (int k = 0; is_list && k < list->count; k++)
        define_from_list(reader, statement, list->parts[k], axis + 1);
}

void hr_define_entries(hr_reader *reader, hr_statement *statement) {
    if (statement->body->kind == HR_SYNTAX_LIST) {
        define_from_list(reader, statement, statement->body, 0);
        return;
    }
    for (hr_loop loop = {.indexing = &statement->indexing}; hr_loop_next(reader, &loop);)
        define_next(reader, statement, statement->body);
}

/* `none` is the bound that an absent one stands for. */
static hr_node evaluate_bound(hr_reader *reader, const hr_statement *variable, hr_syntax *bound,
                              hr_node none) {
    if (!bound)
        return none;
    hr_value value = hr_evaluate_quantity(reader, bound);
    unsigned uses = hr_value_uses(reader, value);
    if (uses & ~(unsigned)HR_USES_RANDOM)
        hr_fail_for_use(reader, bound, HR_USES_DECISIONS,
                        "a bound may not hold one; write it as a constraint, with 'subject to'");
    if (uses && variable->kind == HR_STATEMENT_VAR)
        hr_fail_for_use(reader, bound, uses,
                        hr_format(reader->pool,
                                  "'%s' is chosen before the scenario is known, so its bounds "
                                  "cannot be; declare it with 'recourse', or write a constraint",
                                  variable->name));
    hr_node node = hr_value_node(reader, value);
    if (isinf(value.number) && node != none)
        hr_fail_at_syntax(reader, bound, "no value can meet this infinite bound; check its sign");
    return node;
}

static void add_variable(hr_reader *reader, hr_statement *variable, hr_stage *stage) {
    hr_node lower = evaluate_bound(reader, variable, variable->lower, HR_MINUS_INFINITY);
    hr_node upper = evaluate_bound(reader, variable, variable->upper, HR_INFINITY);
    hr_node leaf =
        hr_add_column(reader->problem, stage, hr_current_name(reader, variable), lower, upper);
    if (variable->start) {
        hr_column *column = &stage->columns[stage->column_count - 1];
        column->has_start = true;
        column->start = hr_evaluate_number(reader, variable->start, "a starting value");
        hr_finite_node(reader, variable->start, hr_number_value(column->start));
    }
    variable->values[variable->filled++] = hr_node_value(reader, leaf);
}

void hr_declare_variable(hr_reader *reader, hr_statement *statement) {
    bool is_first = statement->kind == HR_STATEMENT_VAR;
    hr_stage *stage = is_first ? &reader->problem->first : &reader->problem->second;
    hr_add_to_catalog(reader, statement, is_first ? HR_OP_FIRST : HR_OP_RECOURSE,
                      stage->column_count);
    for (hr_loop loop = {.indexing = &statement->indexing}; hr_loop_next(reader, &loop);)
        add_variable(reader, statement, stage);
}

static hr_axis describe_axis(hr_reader *reader, const hr_set *set) {
    hr_pool *pool = reader->problem->pool;
    bool is_named = hr_names_find(&reader->names, set->name) >= 0;
    hr_axis axis = {hr_format(pool, "%s", is_named ? set->name : ""), set->size, set->width,
                    HR_NEW(pool, const char *, (size_t)set->size *(size_t)set->width)};
    const char **label = axis.labels;
    for (int position = 0; position < set->size; position++)
        for (int k = 0; k < set->width; k++)
            *label++ = hr_value_text(pool, &reader->labels, hr_member_part(set, position, k));
    return axis;
}

void hr_add_to_catalog(hr_reader *reader, const hr_statement *statement, hr_op kind, int first) {
    hr_pool *pool = reader->problem->pool;
    hr_axis *axes = HR_NEW(pool, hr_axis, statement->axis_count);
    for (int a = 0; a < statement->axis_count; a++) {
        if (statement->axes[a]->size > statement->size) /* another axis is empty */
            hr_count_entries(reader, statement, statement->axes[a]->size, 64);
        axes[a] = describe_axis(reader, statement->axes[a]);
    }
    hr_catalog_entry entry = {hr_format(pool, "%s", statement->name),
                              kind,
                              first,
                              statement->size,
                              axes,
                              statement->axis_count};
    HR_PUSH(pool, reader->catalog, reader->catalog_count) = entry;
}
