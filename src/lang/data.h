/* Data from outside the model's text: overrides, JSON and tables. */
#ifndef HR_LANG_DATA_H
#define HR_LANG_DATA_H

#include "lang/reader.h"

/* An override, as one of JSON, a table or an array. */
typedef struct hr_given {
    const char *what; /* for messages: "the value of 'budget' in data.json" */
    struct json_t *json;
    const char *table;
    const double *values;
    int64_t count;
} hr_given;

typedef struct {
    hr_value value;
    const char *flaw; /* NULL for a number, "" for an empty cell, or else what is wrong with it */
    const char *heading; /* of its column; NULL in JSON */
    int64_t line;
} hr_entry;

/* A param's values by their labels, as found in a table or a JSON object. */
typedef struct hr_entries {
    const char *source; /* the table's path, or hr_given's `what` */
    hr_entry *items;
    hr_value *labels; /* `width` for each item */
    int count, width;
    bool is_grid;
} hr_entries;

/* data.c */
void hr_add_entry(hr_reader *reader, hr_entries *entries, const hr_value *labels, hr_entry entry);
/* The set that gives a param's subscript k, if it has its members and they are single. */
const hr_set *hr_known_subscript_set(const hr_statement *param, int k);
/* `path` as seen from the folder of the file `anchor`, which may be NULL. */
const char *hr_path_beside(hr_pool *pool, const char *anchor, const char *path);

/* override.c */
/* Gives each override to its statement. */
void hr_attach_overrides(hr_reader *reader);
/* Whether the override is a JSON object, and if so, its entries. */
bool hr_read_json_entries(hr_reader *reader, const hr_statement *param, hr_entries *entries);
/* These two take JSON or an array. */
void hr_fill_given_param(hr_reader *reader, hr_statement *param);
void hr_fill_given_set(hr_reader *reader, const hr_statement *statement, hr_set *set);

/* table.c */
void hr_read_param_table(hr_reader *reader, const hr_statement *param, const char *path,
                         hr_entries *entries);
void hr_read_set_table(hr_reader *reader, const hr_statement *statement, hr_set *set);

#endif
