/* Overrides, and the JSON that they come in. */
#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "lang/data.h"

enum {
    JSON_FLAGS = JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES,
    BYTES_FOR_EACH_JSON_BYTE = 24, /* in Jansson's tree, for a list of short numbers */
};

static void release_json(void *json) {
    json_decref(json);
}

static const char *advise_on_json(const json_error_t *error, const char *after) {
    static const char *const words[] = {"nan'", "infinity'", "inf'"};
    for (int k = 0; k < HR_LENGTH(words); k++)
        if (hr_ends_with(error->text, words[k]))
            return "; data must be finite numbers, not NaN or infinity";
    if (json_error_code(error) == json_error_numeric_overflow ||
        (hr_ends_with(error->text, "'-'") && hr_lower(*after) == 'i'))
        return "; data must be finite numbers, not NaN or infinity";
    if (json_error_code(error) == json_error_invalid_syntax)
        return "; JSON puts labels in double quotes, and has no comments or trailing commas";
    return "";
}

/* The tree lasts as long as the reader's pool. */
static json_t *parse_json(hr_reader *reader, const hr_text *text, const char *what) {
    hr_pool *pool = reader->pool;
    hr_require_memory(pool, (double)text->size * BYTES_FOR_EACH_JSON_BYTE, "reading JSON data");
    json_error_t error;
    json_t *json = json_loadb(text->bytes, text->size, JSON_FLAGS, &error);
    if (json) {
        hr_pool_defer(pool, release_json, json);
        return json;
    }
    if (!error.text[0] || json_error_code(&error) == json_error_out_of_memory)
        hr_fail(pool, HR_FAULT_MEMORY, "out of memory while reading JSON data");
    size_t end =
        error.position > 0 && (size_t)error.position <= text->size ? (size_t)error.position : 0;
    hr_token at = {
        .line = error.line, .column = error.column, .start = text->bytes + end - (end > 0)};
    while (at.start > text->bytes && hr_continues_character(*at.start))
        at.start--;
    hr_fail(pool, HR_FAULT_INPUT, "%s: not valid JSON: %s%s%s",
            what ? what : hr_token_place(pool, text, &at), error.text,
            advise_on_json(&error, text->bytes + end), hr_quote_span(pool, text, &at, &at));
}

static hr_statement *find_target(hr_reader *reader, const char *name, const char *file) {
    hr_pool *pool = reader->pool;
    const char *place = file ? file : reader->text.path;
    int found = hr_names_find(&reader->names, name);
    if (found >= 0 && reader->symbols[found]->kind <= HR_STATEMENT_PARAM)
        return reader->symbols[found];
    if (found >= 0)
        hr_fail(pool, HR_FAULT_INPUT, "%s: '%s' is %s, and only sets and params can be given",
                place, name, hr_statement_noun(reader->symbols[found]));
    const char **known = NULL;
    int count = 0;
    for (int k = 0; k < reader->names.count; k++)
        if (reader->symbols[k]->kind <= HR_STATEMENT_PARAM)
            HR_PUSH(pool, known, count) = reader->symbols[k]->name;
    hr_fail(pool, HR_FAULT_INPUT, "%s: the model has no set or param '%s' to give a value%s", place,
            hr_excerpt(pool, name), hr_did_you_mean(pool, name, known, count));
}

static bool is_scalar(const hr_statement *target) {
    return target->kind == HR_STATEMENT_PARAM && !target->indexing.count;
}

/* A string is a table's path, except for a single param, where it is a label. */
static void give_json(hr_reader *reader, hr_statement *target, json_t *json, const char *what,
                      const char *file) {
    hr_given given = {.what = what, .json = json};
    if (json_is_string(json) && !is_scalar(target))
        given.table = hr_path_beside(reader->pool, file, json_string_value(json));
    target->given = HR_COPY(reader->pool, &given, 1);
}

static void give_file(hr_reader *reader, const char *path) {
    hr_text text = hr_read_text(reader->pool, path);
    hr_note_source(reader->source->files, path);
    json_t *root = parse_json(reader, &text, NULL), *json;
    if (!json_is_object(root))
        hr_fail(reader->pool, HR_FAULT_INPUT,
                "%s: a data file is one JSON object of names and values, as in {\"n\": 3}", path);
    if (text.guessed)
        hr_warn(reader->source->warnings, "%s is not UTF-8, so its labels are read as Windows-1252",
                path);
    const char *name;
    json_object_foreach(root, name, json) {
        give_json(reader, find_target(reader, name, path), json,
                  hr_format(reader->pool, "the value of '%s' in %s", name, path), path);
    }
}

static void give_text(hr_reader *reader, hr_statement *target, const char *what,
                      const char *value) {
    hr_pool *pool = reader->pool;
    value += strspn(value, " \t\r\n");
    double number;
    hr_given given = {.what = what};
    if (hr_parse_number(value, &number)) {
        given.json = json_real(number);
        if (!given.json)
            hr_fail(pool, HR_FAULT_MEMORY, "out of memory while reading JSON data");
        hr_pool_defer(pool, release_json, given.json);
    } else if ((*value && strchr("[{\"", *value)) || !strcmp(value, "true") ||
               !strcmp(value, "false")) {
        hr_text text = hr_decode_text(pool, what, value, strlen(value));
        give_json(reader, target, parse_json(reader, &text, what), what, NULL);
        return;
    } else if (is_scalar(target) || !*value) {
        hr_fail(pool, HR_FAULT_INPUT,
                "%s is '%s', which is not a finite number; write one as 1500, 0.05 or 1e-3", what,
                hr_excerpt(pool, value));
    } else {
        given.table = value;
    }
    target->given = HR_COPY(pool, &given, 1);
}

void hr_attach_overrides(hr_reader *reader) {
    for (int k = 0; k < reader->source->override_count; k++) {
        const hr_override *override = &reader->source->overrides[k];
        if (override->kind == HR_OVERRIDE_FILE) {
            give_file(reader, override->text);
            continue;
        }
        hr_statement *target = find_target(reader, override->name, NULL);
        hr_given given = {.what = hr_format(reader->pool, "the value given for '%s'", target->name),
                          .values = override->values,
                          .count = override->count};
        if (override->kind == HR_OVERRIDE_TEXT)
            give_text(reader, target, given.what, override->text);
        else
            target->given = HR_COPY(reader->pool, &given, 1);
    }
}

/* False unless the JSON is one number, label or truth value. */
static bool read_value(hr_reader *reader, const json_t *json, hr_value *value) {
    if (json_is_string(json))
        *value = hr_label_value(&reader->labels, json_string_value(json));
    else
        *value = hr_number_value(json_is_true(json) ? 1 : json_number_value(json));
    return json_is_string(json) || json_is_number(json) || json_is_boolean(json);
}

/* The entries under `json`, whose first `depth` labels are known. A list inside an object runs over
 * its subscript's set. */
static void collect(hr_reader *reader, const hr_statement *param, hr_entries *entries, json_t *json,
                    hr_value *labels, int depth) {
    const hr_set *set = depth < entries->width ? hr_known_subscript_set(param, depth) : NULL;
    hr_entry entry = {0};
    const char *key;
    json_t *inner;
    if (depth == entries->width && !json_is_array(json) && !json_is_object(json)) {
        entry.flaw = read_value(reader, json, &entry.value) ? NULL : "is null; give a number";
        hr_add_entry(reader, entries, labels, entry);
    } else if (depth < entries->width && json_is_object(json)) {
        json_object_foreach(json, key, inner) {
            labels[depth] = hr_label_value(&reader->labels, key);
            collect(reader, param, entries, inner, labels, depth + 1);
        }
    } else if (set && json_is_array(json) && json_array_size(json) == (size_t)set->size) {
        for (int k = 0; k < set->size; k++) {
            labels[depth] = hr_member_part(set, k, 0);
            collect(reader, param, entries, json_array_get(json, (size_t)k), labels, depth + 1);
        }
    } else {
        const char *name =
            hr_indexed_name(reader->pool, &reader->labels, param->name, labels, depth);
        HR_FAIL_AT_NAME(reader, param, "in %s, %s must be %s%s", entries->source,
                        hr_excerpt(reader->pool, name),
                        depth == entries->width ? "one number"
                                                : "an object with a key for each label",
                        set ? hr_format(reader->pool, ", or a list of %d", set->size) : "");
    }
}

bool hr_read_json_entries(hr_reader *reader, const hr_statement *param, hr_entries *entries) {
    if (!json_is_object(param->given->json))
        return false;
    hr_value labels[HR_MOST_INDICES] = {0};
    entries->source = param->given->what;
    collect(reader, param, entries, param->given->json, labels, 0);
    return true;
}

static void fill_next(hr_reader *reader, hr_statement *param, const json_t *json) {
    if (!read_value(reader, json, &param->values[param->filled]))
        HR_FAIL_AT_NAME(reader, param, "in %s, %s is %s; give a number", param->given->what,
                        hr_entry_name(reader, param, param->filled),
                        json_is_null(json) ? "null" : "an object");
    param->filled++;
}

static void fill_from_list(hr_reader *reader, hr_statement *param, const json_t *json, int axis,
                           const char *inner) {
    int64_t length = json_is_array(json) ? (int64_t)json_array_size(json) : -1;
    hr_check_list_length(reader, param, axis, length, NULL, axis ? inner : param->given->what);
    if (length < 0)
        fill_next(reader, param, json);
    for (int64_t k = 0; k < length; k++)
        fill_from_list(reader, param, json_array_get(json, (size_t)k), axis + 1, inner);
}

static hr_value array_value(hr_reader *reader, const hr_statement *statement, int64_t k) {
    double number = statement->given->values[k];
    if (!isfinite(number))
        HR_FAIL_AT_NAME(
            reader, statement, "in %s, %s is %s, but data must be finite", statement->given->what,
            statement->kind == HR_STATEMENT_SET ? "a member"
                                                : hr_entry_name(reader, statement, (int)k),
            isnan(number) ? "NaN" : "infinite");
    return hr_number_value(number);
}

/* One number stands for all entries. */
void hr_fill_given_param(hr_reader *reader, hr_statement *param) {
    const hr_given *given = param->given;
    if (json_is_array(given->json)) {
        fill_from_list(reader, param, given->json, 0,
                       hr_format(reader->pool, "an item of %s", given->what));
        return;
    }
    if (!given->json && given->count != param->size)
        HR_FAIL_AT_NAME(reader, param, "%s has %" PRId64 " number%s, but '%s' needs %d",
                        given->what, given->count, given->count == 1 ? "" : "s", param->name,
                        param->size);
    while (given->json && param->filled < param->size)
        fill_next(reader, param, given->json);
    for (; param->filled < param->size; param->filled++)
        param->values[param->filled] = array_value(reader, param, param->filled);
}

static bool read_member(hr_reader *reader, const json_t *json, int width, hr_value *tuple) {
    if (width == 1)
        return read_value(reader, json, tuple);
    bool is_tuple = json_array_size(json) == (size_t)width;
    for (int k = 0; k < width && is_tuple; k++)
        is_tuple = read_value(reader, json_array_get(json, (size_t)k), &tuple[k]);
    return is_tuple;
}

static _Noreturn void fail_on_members(hr_reader *reader, const hr_statement *statement) {
    if (statement->width > 1)
        HR_FAIL_AT_NAME(reader, statement, "%s must be a list of members, each a list of %d labels",
                        statement->given->what, statement->width);
    HR_FAIL_AT_NAME(reader, statement,
                    "%s must be a list of numbers or labels, as in [1, 2] or [\"a\", \"b\"]",
                    statement->given->what);
}

void hr_fill_given_set(hr_reader *reader, const hr_statement *statement, hr_set *set) {
    const hr_given *given = statement->given;
    if (given->json ? !json_is_array(given->json) : given->count % set->width != 0)
        fail_on_members(reader, statement);
    int64_t count = given->json ? (int64_t)json_array_size(given->json) : given->count / set->width;
    for (int64_t m = 0; m < count; m++) {
        hr_value tuple[HR_MOST_INDICES];
        if (given->json &&
            !read_member(reader, json_array_get(given->json, (size_t)m), set->width, tuple))
            fail_on_members(reader, statement);
        for (int k = 0; !given->json && k < set->width; k++)
            tuple[k] = array_value(reader, statement, m * set->width + k);
        if (!hr_extend_set(reader, set, tuple, statement->token, statement->token))
            HR_FAIL_AT_NAME(reader, statement, "%s has '%s' twice; remove one", given->what,
                            hr_excerpt(reader->pool, hr_tuple_text(reader->pool, &reader->labels,
                                                                   tuple, set->width)));
    }
}
