/* Sets, loops over indexings, and the entries of indexed names. */
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "lang/reader.h"

/* A set's members grouped by their filtered parts, so that a loop visits only those that match. */
typedef struct hr_slices {
    hr_set keys;
    int *heads; /* the first position for each key */
    int *links; /* the next position with the same key, or the set's size */
} hr_slices;

bool hr_extend_set(hr_reader *reader, hr_set *set, const hr_value *tuple, const hr_token *first,
                   const hr_token *last) {
    int size = set->size;
    hr_add_member(set, tuple);
    hr_limit_span(reader, first, last, set->size, "members in one set", HR_MAX_SET_SIZE);
    return set->size > size;
}

static void current_tuple(const hr_reader *reader, const hr_indexing *indexing, hr_value *tuple) {
    for (int k = 0; k < indexing->width; k++)
        tuple[k] = reader->bindings[indexing->first_slot + k].value;
}

static void gather(hr_reader *reader, hr_indexing *indexing, hr_set *set) {
    hr_value tuple[HR_MOST_INDICES];
    for (hr_loop loop = {.indexing = indexing}; hr_loop_next(reader, &loop);) {
        current_tuple(reader, indexing, tuple);
        hr_extend_set(reader, set, tuple, indexing->first, indexing->last);
    }
}

static void fill_range(hr_reader *reader, hr_syntax *range, hr_set *set) {
    double start = hr_evaluate_number(reader, range->parts[0], "the end of a range");
    double end = hr_evaluate_number(reader, range->parts[1], "the end of a range");
    if (start != floor(start) || end != floor(end) || fabs(start) > 1e15)
        hr_fail_at_syntax(reader, range,
                          "a range runs between whole numbers of up to 15 digits, not from %s to "
                          "%s; round with floor or ceil",
                          hr_value_text(reader->pool, &reader->labels, hr_number_value(start)),
                          hr_value_text(reader->pool, &reader->labels, hr_number_value(end)));
    double size = fmax(end - start + 1, 0);
    hr_limit_span(reader, range->first, range->last, size, "members in one set", HR_MAX_SET_SIZE);
    set->is_range = true;
    set->start = start;
    set->size = (int)size;
}

/* A member may come twice only where it is computed from indices, as in {i, j}. */
static void fill_listed(hr_reader *reader, hr_syntax *listed, hr_set *set) {
    hr_value tuple[HR_MOST_INDICES];
    for (int k = 0; k < listed->count; k++) {
        hr_syntax *member = listed->parts[k];
        hr_evaluate_tuple(reader, set->width > 1 ? member->parts : &member, set->width, tuple);
        if (!hr_extend_set(reader, set, tuple, listed->first, listed->last) && hr_is_closed(listed))
            hr_fail_at_syntax(reader, member, "%s is in the set twice; remove one",
                              hr_syntax_text(reader, member));
    }
}

const hr_set *hr_evaluate_set(hr_reader *reader, hr_syntax *syntax) {
    if (syntax->kind == HR_SYNTAX_NAMED_SET)
        return syntax->symbol->set;
    if (syntax->is_known)
        return syntax->set;
    if (!syntax->set) {
        syntax->set = HR_NEW(reader->pool, hr_set, 1);
        *syntax->set = (hr_set){
            .pool = reader->pool, .name = hr_syntax_text(reader, syntax), .width = syntax->width};
    }
    hr_clear_members(syntax->set);
    if (syntax->kind == HR_SYNTAX_RANGE)
        fill_range(reader, syntax, syntax->set);
    else if (syntax->kind == HR_SYNTAX_LISTED_SET)
        fill_listed(reader, syntax, syntax->set);
    else
        gather(reader, syntax->indexing, syntax->set);
    syntax->is_known = hr_is_closed(syntax);
    return syntax->set;
}

/* The filtered parts of a member, and how many they are. */
static int slice_key(const hr_item *item, int position, hr_value *key) {
    int width = 0;
    for (int k = 0; k < item->set->width; k++)
        if (item->filters[k])
            key[width++] = hr_member_part(item->set, position, k);
    return width;
}

static hr_slices *make_slices(hr_reader *reader, const hr_item *item) {
    int size = item->set->size;
    hr_slices *slices = HR_NEW(reader->pool, hr_slices, 1);
    slices->keys.pool = reader->pool;
    slices->heads = HR_NEW(reader->pool, int, size);
    slices->links = HR_NEW(reader->pool, int, size);
    for (int position = size - 1; position >= 0; position--) {
        hr_value key[HR_MOST_INDICES];
        int known = slices->keys.size;
        slices->keys.width = slice_key(item, position, key);
        int group = hr_add_member(&slices->keys, key);
        slices->links[position] = group < known ? slices->heads[group] : size;
        slices->heads[group] = position;
    }
    reader->steps += size;
    return slices;
}

static void open_item(hr_reader *reader, hr_item *item) {
    item->set = hr_evaluate_set(reader, item->source);
    item->next = 0;
    if (!item->is_filtered)
        return;
    int width = 0;
    for (int k = 0; k < item->set->width; k++)
        if (item->filters[k])
            item->wanted[width++] = hr_evaluate_data(reader, item->filters[k], "an index");
    if (!hr_is_closed(item->source))
        return;
    if (!item->slices)
        item->slices = make_slices(reader, item);
    int group = hr_find_member(&item->slices->keys, item->wanted);
    item->next = group < 0 ? item->set->size : item->slices->heads[group];
}

static bool passes_filters(const hr_item *item, int position) {
    hr_value key[HR_MOST_INDICES];
    for (int k = slice_key(item, position, key) - 1; k >= 0; k--)
        if (!hr_same_value(key[k], item->wanted[k]))
            return false;
    return true;
}

void hr_bind_member(hr_reader *reader, const hr_indexing *indexing, const hr_item *item,
                    const hr_set *set, int position) {
    for (int k = 0; k < set->width; k++) {
        int slot = item->slots[k];
        if (slot >= 0)
            reader->bindings[slot] = (hr_binding){hr_member_part(set, position, k), set, position,
                                                  indexing->names[slot - indexing->first_slot]};
    }
}

static bool advance_item(hr_reader *reader, const hr_indexing *indexing, hr_item *item) {
    const hr_set *set = item->set;
    int position;
    do {
        position = item->next;
        if (position >= set->size)
            return false;
        item->next = item->slices ? item->slices->links[position] : position + 1;
        reader->steps++;
    } while (item->is_filtered && !passes_filters(item, position));
    hr_bind_member(reader, indexing, item, set, position);
    return true;
}

bool hr_loop_next(hr_reader *reader, hr_loop *loop) {
    hr_indexing *indexing = loop->indexing;
    bool is_first = !loop->started;
    loop->started = true;
    if (!indexing->count)
        return is_first;
    if (is_first)
        open_item(reader, indexing->items);
    for (int level = is_first ? 0 : indexing->count - 1; level >= 0;) {
        if (reader->steps > HR_MOST_STEPS)
            hr_check_expansion(reader, indexing->first, indexing->last);
        if (!advance_item(reader, indexing, &indexing->items[level]))
            level--;
        else if (level + 1 < indexing->count)
            open_item(reader, &indexing->items[++level]);
        else if (!indexing->condition ||
                 hr_evaluate_number(reader, indexing->condition, "an indexing's condition") != 0)
            return true;
    }
    return false;
}

const char *hr_current_name(hr_reader *reader, const hr_statement *statement) {
    hr_value tuple[HR_MOST_INDICES];
    current_tuple(reader, &statement->indexing, tuple);
    return hr_indexed_name(reader->problem->pool, &reader->labels, statement->name, tuple,
                           statement->indexing.width);
}

static bool is_product(const hr_indexing *indexing) {
    for (int k = 0; k < indexing->count; k++)
        if (indexing->items[k].is_filtered || !hr_is_closed(indexing->items[k].source))
            return false;
    return !indexing->condition;
}

static bool has_a_comma(const hr_reader *reader, const hr_set *set) {
    for (int64_t k = 0; !set->is_range && k < (int64_t)set->size * set->width; k++)
        if (set->members[k].kind == HR_VALUE_LABEL &&
            strchr(reader->labels.names[set->members[k].id], ','))
            return true;
    return false;
}

/* Results and tables go by name, and x["a,b", "c"] and x["a", "b,c"] are both x[a,b,c] there. */
static void refuse_shared_names(hr_reader *reader, const hr_statement *statement) {
    bool may_clash = false;
    for (int a = 0; a < statement->axis_count && statement->indexing.width > 1; a++)
        may_clash |= has_a_comma(reader, statement->axes[a]);
    hr_names seen = {.pool = reader->pool};
    for (int k = 0; may_clash && k < statement->size; k++)
        if (hr_names_add(&seen, hr_entry_name(reader, statement, k)) < k)
            HR_FAIL_AT_NAME(reader, statement,
                            "two entries are both named %s; take the commas out of their labels",
                            hr_excerpt(reader->pool, hr_entry_name(reader, statement, k)));
}

void hr_lay_out_entries(hr_reader *reader, hr_statement *statement) {
    hr_pool *pool = reader->pool;
    hr_indexing *indexing = &statement->indexing;
    statement->axes = HR_NEW(pool, const hr_set *, indexing->count);
    if (is_product(indexing)) {
        for (int k = 0; k < indexing->count; k++)
            statement->axes[statement->axis_count++] =
                hr_evaluate_set(reader, indexing->items[k].source);
    } else {
        hr_set *set = HR_NEW(pool, hr_set, 1);
        *set = (hr_set){.pool = pool,
                        .name = hr_span_text(pool, indexing->first, indexing->last),
                        .width = indexing->width};
        gather(reader, indexing, set);
        statement->axes[statement->axis_count++] = set;
    }
    double size = 1;
    for (int a = 0; a < statement->axis_count; a++)
        size *= statement->axes[a]->size;
    /* A variable's column, name and leaf, or a row, take some 200 bytes. */
    hr_count_entries(reader, statement, size,
                     statement->kind == HR_STATEMENT_PARAM ? sizeof(hr_value) : 200);
    statement->size = (int)size;
    statement->values = HR_NEW(pool, hr_value, statement->size);
    if (statement->kind != HR_STATEMENT_PARAM && statement->kind != HR_STATEMENT_LET)
        refuse_shared_names(reader, statement);
}

int hr_find_entry(const hr_statement *symbol, const hr_value *tuple, int *axis) {
    int64_t position = 0;
    for (*axis = 0; *axis < symbol->axis_count; ++*axis) {
        const hr_set *set = symbol->axes[*axis];
        int found = hr_find_member(set, tuple);
        if (found < 0)
            return -1;
        position = symbol->size ? position * set->size + found : 0;
        tuple += set->width;
    }
    return (int)position;
}

void hr_entry_subscripts(const hr_statement *symbol, int position, hr_value *tuple) {
    hr_value *end = tuple + symbol->indexing.width;
    for (int a = symbol->axis_count - 1; a >= 0; a--) {
        const hr_set *set = symbol->axes[a];
        for (int k = set->width - 1; k >= 0; k--)
            *--end = hr_member_part(set, position % set->size, k);
        position /= set->size;
    }
}

const char *hr_entry_name(hr_reader *reader, const hr_statement *symbol, int position) {
    hr_value tuple[HR_MOST_INDICES];
    hr_entry_subscripts(symbol, position, tuple);
    return hr_indexed_name(reader->pool, &reader->labels, symbol->name, tuple,
                           symbol->indexing.width);
}
