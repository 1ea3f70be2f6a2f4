/* Tables with no expected headings, and scenario tables, which must survive writing and reading. */
#include "harness.h"

#include "format/csv.h"
#include "format/table.h"

typedef struct {
    hr_pool *pool;
    const hr_randomness *randomness;
    input data;
    const hr_scenarios *scenarios;
} reading;

static void read_any(void *argument) {
    const reading *r = argument;
    hr_csv *table =
        hr_csv_open(r->pool, hr_decode_text(r->pool, "f", r->data.bytes, r->data.size), NULL, 0);
    int64_t rows = hr_csv_count_rows(table);
    for (; hr_csv_next(table); rows--)
        for (int column = 0; column < table->columns; column++)
            if (hr_csv_is_number(table, column))
                hr_csv_number(table, column);
    REQUIRE(rows == 0);
}

static void read_scenarios(void *argument) {
    reading *r = argument;
    hr_team team = hr_team_local(1, 1);
    hr_text text = hr_decode_text(r->pool, "f", r->data.bytes, r->data.size);
    r->scenarios = hr_parse_scenarios(r->pool, &team, r->randomness, text, &(hr_warnings){r->pool});
}

void fuzz(hr_pool *pool, input data) {
    hr_randomness *randomness = hr_randomness_create(pool);
    hr_add_block(randomness, (const char *[]){"a", "b[1,x]"}, 2, 1, (double[]){0, 0},
                 (double[]){1});
    reading first = {pool, randomness, data}, second = first;
    hr_failure failure;
    hr_try(pool, read_any, &first, &failure);
    read_scenarios(&first);

    hr_output *output = hr_output_memory(pool);
    hr_write_scenarios(pool, output, randomness, first.scenarios);
    second.data.bytes = hr_output_bytes(output, &second.data.size);
    REQUIRE(hr_try(pool, read_scenarios, &second, &failure));
    REQUIRE(second.scenarios->count == first.scenarios->count);
    for (int64_t s = 0; s < first.scenarios->count; s++) {
        double a[2], b[2];
        REQUIRE(first.scenarios->read(first.scenarios, s, a) ==
                second.scenarios->read(second.scenarios, s, b));
        REQUIRE(a[0] == b[0] && a[1] == b[1]);
    }
}
