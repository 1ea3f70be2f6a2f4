/* The model language of docs/language.md: a model and its data in, a problem as written out. */
#ifndef HR_LANG_LANG_H
#define HR_LANG_LANG_H

#include "base/sources.h"
#include "base/warnings.h"
#include "model/penalty.h"

typedef enum {
    HR_OVERRIDE_TEXT, /* `text` is JSON, or else the path of a table, for the set or param `name` */
    HR_OVERRIDE_ARRAY, /* `values` are the entries of `name`, the last index running fastest */
    HR_OVERRIDE_FILE,  /* `text` is the path of a JSON object of such names and values */
} hr_override_kind;

/* Data that replaces what the model says. Of two for one name, the later one holds. */
typedef struct {
    hr_override_kind kind;
    const char *name, *text;
    const double *values;
    int64_t count;
} hr_override;

/* The user's own penalty, which a model calls as name(e). */
typedef struct {
    const char *name;
    hr_penalty_shape shape;
} hr_named_penalty;

/* Nothing here is used after hr_read_model returns. */
typedef struct {
    const char *path; /* names the model in messages, and anchors its tables; may be NULL */
    const char *text; /* the model in UTF-8, or NULL to read it from `path` */
    const hr_override *overrides;
    int override_count;
    const hr_named_penalty *penalties;
    int penalty_count;
    hr_warnings *warnings; /* may be NULL */
    hr_sources *files;     /* gets the tables and data files; may be NULL */
    bool guessed;          /* `text` was decoded on a guess, as in hr_text */
} hr_model_source;

/* One dimension of an array of results. */
typedef struct {
    const char *name;    /* of the set; "" if it has none */
    int size, width;     /* members, and labels in each: more than one for tuples */
    const char **labels; /* size * width of them, as written in names */
} hr_axis;

/* A declared variable or drawn random value: the leaves [first, first + count) of one kind, laid
 * out over the axes with the last running fastest. A scalar has no axis. An indexing that is not a
 * full product, such as {i in S, j in S: i < j}, is one axis of tuples. */
typedef struct {
    const char *name;
    hr_op kind; /* HR_OP_FIRST, HR_OP_RECOURSE or HR_OP_RANDOM */
    int first, count;
    const hr_axis *axes;
    int axis_count;
} hr_catalog_entry;

/* A let, or a random value that is an expression: its entries' nodes, the last index fastest. */
typedef struct {
    const char *name;
    const hr_node *nodes;
    int count;
} hr_definition;

typedef struct {
    const hr_catalog_entry *entries; /* in the order of declaration */
    int count;
    const hr_definition *definitions; /* but for those that hold a label or E[...] */
    int definition_count;
} hr_catalog;

/* The problem and the catalog live in `pool`; all else is freed. `catalog` may be NULL. */
hr_problem *hr_read_model(hr_pool *pool, const hr_model_source *source, hr_catalog *catalog);

#endif
