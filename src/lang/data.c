/* Sets and params, and how labelled values find their entries. */
#include "lang/data.h"

#include <inttypes.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"

/* Finds the member that a label means when it is spelled another way: "North" for "north", or
 * "1.0" for 1. */
typedef struct {
    hr_set spellings;  /* of the members, made plain */
    hr_value *members; /* for each; a node where two members share a spelling */
} respelling;

void hr_add_entry(hr_reader *reader, hr_entries *entries, const hr_value *labels, hr_entry entry) {
    size_t width = (size_t)entries->width, count = (size_t)entries->count;
    if (count >= HR_MAX_SET_SIZE)
        hr_check_limit(reader->pool, entries->source, (double)count + 1, "values for one param",
                       HR_MAX_SET_SIZE);
    if ((count & (count - 1)) == 0)
        hr_require_memory(reader->pool,
                          2.0 * (double)(count * (sizeof entry + width * sizeof *labels)),
                          "reading a table");
    entries->labels =
        hr_reserve(reader->pool, entries->labels, (count + 1) * width, sizeof *labels);
    memcpy(entries->labels + count * width, labels, width * sizeof *labels);
    HR_PUSH(reader->pool, entries->items, entries->count) = entry;
}

const hr_set *hr_known_subscript_set(const hr_statement *param, int k) {
    for (int n = 0; n < param->indexing.count; n++) {
        const hr_item *item = &param->indexing.items[n];
        if (item->source->width > 1 || item->slots[0] != k)
            continue;
        if (item->source->kind == HR_SYNTAX_NAMED_SET)
            return item->source->symbol->set;
        return item->source->is_known ? item->source->set : NULL;
    }
    return NULL;
}

const char *hr_path_beside(hr_pool *pool, const char *anchor, const char *path) {
    const char *slash = anchor && path[0] != '/' ? strrchr(anchor, '/') : NULL;
    return slash ? hr_format(pool, "%.*s/%s", (int)(slash - anchor), anchor, path) : path;
}

/* A param's labelled values, read once; NULL if its data has no labels. */
static const hr_entries *labelled_entries(hr_reader *reader, hr_statement *param) {
    if (param->entries)
        return param->entries;
    hr_entries entries = {.width = param->indexing.width};
    if (param->given && param->given->table)
        hr_read_param_table(reader, param, param->given->table, &entries);
    else if (!param->given && param->table)
        hr_read_param_table(reader, param,
                            hr_path_beside(reader->pool, reader->source->path,
                                           hr_token_text(reader->pool, param->table)),
                            &entries);
    else if (!param->given || !hr_read_json_entries(reader, param, &entries))
        return NULL;
    if (!param->given || param->given->table)
        hr_note_source(reader->source->files, entries.source);
    return param->entries = HR_COPY(reader->pool, &entries, 1);
}

/* A spreadsheet's last row may add up the others, and must not pass for a member. */
static void refuse_total(hr_reader *reader, const hr_statement *statement,
                         const hr_entries *entries) {
    static const char *const words[] = {"total", "totals", "grand total", "sum"};
    if (!entries->count || !entries->items[entries->count - 1].heading)
        return;
    hr_value label = entries->labels[(size_t)(entries->count - 1) * (size_t)entries->width];
    const char *text = hr_value_text(reader->pool, &reader->labels, label);
    for (int k = 0; k < HR_LENGTH(words); k++)
        if (hr_same_word(text, words[k]))
            HR_FAIL_AT_NAME(reader, statement,
                            "the last row of %s, '%s', looks like a total and not a member; remove "
                            "it, or list the members of '%s'",
                            entries->source, text, statement->name);
}

/* The members are the labels at each place where the set indexes the param. */
static void take_members(hr_reader *reader, hr_statement *statement, hr_set *set,
                         const hr_statement *param) {
    const hr_entries *entries = param->entries;
    for (int n = 0; n < param->indexing.count; n++) {
        const hr_item *item = &param->indexing.items[n];
        if (item->source->kind != HR_SYNTAX_NAMED_SET || item->source->symbol != statement)
            continue;
        for (int k = 0; k < set->width; k++)
            if (item->slots[k] < 0)
                HR_FAIL_AT_NAME(reader, statement,
                                "'%s' is indexed by only a slice of this set; give its members",
                                param->name);
        if (item->slots[0] == 0)
            refuse_total(reader, statement, entries);
        for (int e = 0; e < entries->count; e++) {
            const char *flaw = entries->items[e].flaw;
            if (set->width > 1 && flaw && !*flaw && entries->is_grid)
                continue; /* a grid leaves blank the pairs that are not members */
            const hr_value *labels = entries->labels + (size_t)e * (size_t)entries->width;
            hr_extend_set(reader, set, labels + item->slots[0], statement->token, statement->token);
        }
    }
}

static void fill_from_params(hr_reader *reader, hr_statement *statement, hr_set *set) {
    for (int k = 0; k < statement->indexed_count; k++) {
        if (labelled_entries(reader, statement->indexed[k])) {
            take_members(reader, statement, set, statement->indexed[k]);
            return;
        }
    }
    HR_FAIL_AT_NAME(reader, statement,
                    "the set '%s' has no members; list them here, give them with --set or --data, "
                    "or read a param over it from a table",
                    statement->name);
}

void hr_declare_set(hr_reader *reader, hr_statement *statement) {
    hr_set *set = HR_NEW(reader->pool, hr_set, 1);
    *set = (hr_set){.pool = reader->pool, .name = statement->name, .width = statement->width};
    hr_note_source(reader->source->files, statement->given ? statement->given->table : NULL);
    if (statement->given && statement->given->table)
        hr_read_set_table(reader, statement, set);
    else if (statement->given)
        hr_fill_given_set(reader, statement, set);
    else if (statement->body)
        *set = *hr_evaluate_set(reader, statement->body);
    else
        fill_from_params(reader, statement, set);
    set->name = statement->name;
    statement->set = set;
    if (!set->is_range)
        hr_count_entries(reader, statement, set->size, 0);
}

/* In lower case, or the number that it spells. */
static hr_value make_plain(hr_reader *reader, hr_value label) {
    if (label.kind != HR_VALUE_LABEL)
        return label;
    char *text = hr_value_text(reader->pool, &reader->labels, label);
    for (char *c = text; *c; c++)
        *c = (char)(*c == ',' ? '.' : hr_lower(*c));
    double number;
    hr_value plain = hr_parse_number(text, &number) ? hr_number_value(number)
                                                    : hr_label_value(&reader->labels, text);
    hr_release(text);
    return plain;
}

/* For one subscript: part `k` of the members of `axis`. */
static respelling *make_respelling(hr_reader *reader, const hr_set *axis, int k) {
    respelling *r = HR_NEW(reader->pool, respelling, 1);
    r->spellings = (hr_set){.pool = reader->pool, .width = 1};
    r->members = HR_NEW(reader->pool, hr_value, axis->size);
    for (int position = 0; position < axis->size; position++) {
        hr_value member = hr_member_part(axis, position, k), plain = make_plain(reader, member);
        int known = r->spellings.size, found = hr_add_member(&r->spellings, &plain);
        bool is_shared = found < known && !hr_same_value(r->members[found], member);
        r->members[found] = is_shared ? (hr_value){.kind = HR_VALUE_NODE} : member;
    }
    return r;
}

static int find_respelled(hr_reader *reader, const hr_statement *param, const hr_value *labels,
                          respelling **respellings) {
    hr_value tuple[HR_MOST_INDICES];
    int n = 0, axis;
    for (int a = 0; a < param->axis_count; a++) {
        for (int k = 0; k < param->axes[a]->width; k++, n++) {
            if (!respellings[n])
                respellings[n] = make_respelling(reader, param->axes[a], k);
            hr_value plain = make_plain(reader, labels[n]);
            int found = hr_find_member(&respellings[n]->spellings, &plain);
            bool is_clear = found >= 0 && respellings[n]->members[found].kind != HR_VALUE_NODE;
            tuple[n] = is_clear ? respellings[n]->members[found] : labels[n];
        }
    }
    return hr_find_entry(param, tuple, &axis);
}

/* "prices.csv:12: column 'AMD'" */
static const char *entry_place(hr_reader *reader, const hr_entries *entries,
                               const hr_entry *entry) {
    if (!entry->heading)
        return entries->source;
    const char *place = hr_format(reader->pool, "%s:%" PRId64, entries->source, entry->line);
    if (!*entry->heading)
        return place;
    return hr_format(reader->pool, "%s: column '%s'", place,
                     hr_excerpt(reader->pool, entry->heading));
}

/* What is wrong with the labels of entry e, which the param does not have. */
static const char *describe_stray(hr_reader *reader, const hr_statement *param, int e) {
    const hr_entries *entries = param->entries;
    const hr_value *labels = entries->labels + (size_t)e * (size_t)entries->width;
    int axis;
    hr_find_entry(param, labels, &axis);
    for (int a = 0; a < axis; a++)
        labels += param->axes[a]->width;
    return hr_format(reader->pool, "%s: %s", entry_place(reader, entries, &entries->items[e]),
                     hr_not_a_member(reader, param->axes[axis], labels));
}

static void place_entry(hr_reader *reader, hr_statement *param, int position, const hr_entry *entry,
                        const hr_entry *earlier) {
    hr_pool *pool = reader->pool;
    param->values[position] = entry->value;
    if (!entry->flaw && !earlier)
        return;
    const char *place = entry_place(reader, param->entries, entry);
    const char *name = hr_excerpt(pool, hr_entry_name(reader, param, position));
    if (earlier)
        hr_fail(pool, HR_FAULT_INPUT, "%s: %s has a value already, from %s; remove one", place,
                name, entry_place(reader, param->entries, earlier));
    if (!*entry->flaw)
        hr_fail(pool, HR_FAULT_INPUT,
                "%s: the cell for %s is empty; fill the gap, or remove its row", place, name);
    hr_fail(pool, HR_FAULT_INPUT, "%s: %s%s %s", place, entry->heading ? "the cell for " : "", name,
            entry->flaw);
}

static void place_entries(hr_reader *reader, hr_statement *param) {
    const hr_entries *entries = param->entries;
    const hr_entry **placed = HR_NEW(reader->pool, const hr_entry *, param->size);
    respelling *respellings[HR_MOST_INDICES] = {0};
    int stray = -1, stray_count = 0, axis;
    for (int e = 0; e < entries->count; e++) {
        const hr_value *labels = entries->labels + (size_t)e * (size_t)entries->width;
        int position = hr_find_entry(param, labels, &axis);
        if (position < 0)
            position = find_respelled(reader, param, labels, respellings);
        if (position >= 0) {
            place_entry(reader, param, position, &entries->items[e], placed[position]);
            placed[position] = &entries->items[e];
        } else if (!entries->items[e].flaw && !stray_count++) {
            stray = e;
        }
    }
    const char *note = stray < 0 ? "" : describe_stray(reader, param, stray);
    for (; param->filled < param->size; param->filled++)
        if (!placed[param->filled])
            HR_FAIL_AT_NAME(reader, param, "%s has no value for %s; add it%s%s", entries->source,
                            hr_excerpt(reader->pool, hr_entry_name(reader, param, param->filled)),
                            *note ? ", or mend " : "", note);
    if (stray_count)
        hr_warn(reader->source->warnings, "%s; '%s' ignores %d such value%s", note, param->name,
                stray_count, stray_count > 1 ? "s" : "");
    hr_release(placed);
}

void hr_declare_param(hr_reader *reader, hr_statement *statement) {
    if (labelled_entries(reader, statement))
        place_entries(reader, statement);
    else if (statement->given)
        hr_fill_given_param(reader, statement);
    else if (statement->body)
        hr_define_entries(reader, statement);
    else
        HR_FAIL_AT_NAME(reader, statement,
                        "the param '%s' has no value; give one here, with --set %s=VALUE, or with "
                        "--data FILE.json",
                        statement->name, statement->name);
}
