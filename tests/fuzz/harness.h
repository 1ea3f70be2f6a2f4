/* What the fuzz targets share. Each defines fuzz(), which may refuse its input, and must not crash,
 * hang, leak or break a REQUIRE. */
#ifndef TESTS_FUZZ_HARNESS_H
#define TESTS_FUZZ_HARNESS_H

#include "base/pool.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const char *bytes;
    size_t size;
} input;

void fuzz(hr_pool *pool, input data);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Takes the start of `rest`, up to a line "====", which lets one input hold several files. */
input next_part(input *rest);
/* A copy that ends in a NUL. */
char *as_string(hr_pool *pool, input data);
/* Writes a file in a private folder until the pool is freed, and returns its path. */
const char *as_file(hr_pool *pool, const char *name, input data);

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0                                                                         \
                 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

#endif
