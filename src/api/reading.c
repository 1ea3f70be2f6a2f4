/* A model's source and data, read into a problem and its layouts. */
#include "api/model.h"

#include "format/smps.h"

typedef struct {
    const hr_model *model;
    hr_reading *reading;
} request;

static hr_problem *read_language(hr_reading *reading, const hr_model *model) {
    hr_pool *pool = reading->pool;
    hr_override *overrides = NULL;
    hr_named_penalty *penalties = NULL;
    hr_model_source source = {model->path, model->text, .warnings = &reading->warnings,
                              .files = &reading->files, .guessed = model->guessed};
    hr_note_source(&reading->files, model->path);
    for (const hr_model_item *given = model->given; given; given = given->next) {
        if (given->is_penalty)
            HR_PUSH(pool, penalties, source.penalty_count) =
                (hr_named_penalty){given->data.name, given->shape};
        else
            HR_PUSH(pool, overrides, source.override_count) = given->data;
    }
    source.overrides = overrides;
    source.penalties = penalties;
    return hr_read_model(pool, &source, &reading->catalog);
}

static hr_problem *read_smps(hr_reading *reading, const hr_model *model) {
    if (model->given)
        hr_fail(reading->pool, HR_FAULT_INPUT,
                "%s: SMPS has no params or sets, so it takes neither --set nor --data",
                model->path);
    hr_smps_options options = {.relax = model->flags & HR_RELAX,
                               .maximize = model->flags & HR_MAXIMIZE,
                               .warnings = &reading->warnings,
                               .files = &reading->files};
    return hr_read_smps(reading->pool, model->path, options);
}

static hr_layout column_names(hr_pool *pool, const hr_stage *stage) {
    const char **names = HR_NEW(pool, const char *, stage->named_columns);
    for (int k = 0; k < stage->named_columns; k++)
        names[k] = stage->columns[k].name;
    return (hr_layout){stage->named_columns, names};
}

static void add_declared(hr_pool *pool, hr_layout *layout, const hr_catalog *catalog, hr_op kind) {
    hr_array *arrays = NULL;
    for (int k = 0; k < catalog->count; k++) {
        const hr_catalog_entry *entry = &catalog->entries[k];
        if (entry->kind != kind)
            continue;
        hr_dimension *dimensions = HR_NEW(pool, hr_dimension, entry->axis_count);
        for (int d = 0; d < entry->axis_count; d++) {
            const hr_axis *axis = &entry->axes[d];
            dimensions[d] = (hr_dimension){axis->name, axis->size, axis->width, axis->labels};
        }
        HR_PUSH(pool, arrays, layout->array_count) =
            (hr_array){entry->name, entry->first, entry->count, entry->axis_count, dimensions};
    }
    layout->arrays = arrays;
}

/* SMPS has no indexed names. */
static void add_scalars(hr_pool *pool, hr_layout *layout) {
    hr_array *arrays = HR_NEW(pool, hr_array, layout->count);
    for (int k = 0; k < layout->count; k++)
        arrays[k] = (hr_array){layout->names[k], k, 1};
    layout->arrays = arrays;
    layout->array_count = layout->count;
}

static void read_source(hr_pool *pool, void *argument) {
    static const hr_op leaves[HR_KIND_COUNT] = {HR_OP_FIRST, HR_OP_RECOURSE, HR_OP_RANDOM};
    request *r = argument;
    const hr_model *model = r->model;
    if (!model->text && !model->path)
        hr_fail(pool, HR_FAULT_INPUT, "the model is empty: give it a file or a text");
    hr_reading *reading = HR_NEW(pool, hr_reading, 1);
    reading->pool = reading->warnings.pool = reading->files.pool = pool;
    const hr_problem *written =
        model->text ? read_language(reading, model) : read_smps(reading, model);
    reading->written = written;
    reading->layouts[HR_FIRST_STAGE] = column_names(pool, &written->first);
    reading->layouts[HR_RECOURSE] = column_names(pool, &written->second);
    if (written->randomness)
        reading->layouts[HR_RANDOM] =
            (hr_layout){written->randomness->count, written->randomness->names};
    for (int kind = 0; kind < HR_KIND_COUNT; kind++) {
        if (model->text)
            add_declared(pool, &reading->layouts[kind], &reading->catalog, leaves[kind]);
        else
            add_scalars(pool, &reading->layouts[kind]);
    }
    r->reading = reading;
}

hr_reading *hr_take_reading(hr_pool *pool, const hr_model *model) {
    request r = {model, model->reading};
    if (!r.reading) {
        hr_message message;
        hr_error error = hr_call(NULL, read_source, &r, &message);
        if (error)
            hr_raise_error(pool, error, message.text);
    }
    atomic_fetch_add(&r.reading->users, 1);
    return r.reading;
}

void hr_drop_reading(void *reading) {
    hr_reading *shared = reading;
    if (shared && atomic_fetch_sub(&shared->users, 1) == 1)
        hr_pool_free(shared->pool);
}
