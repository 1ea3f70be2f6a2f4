#include "harness.h"

#include <string.h>
#include <unistd.h>

static char folder[4096];

typedef struct {
    hr_pool *pool;
    input data;
} trial;

static void run_trial(void *argument) {
    const trial *t = argument;
    fuzz(t->pool, t->data);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    trial t = {hr_pool_create(), {(const char *)bytes, size}};
    hr_failure failure;
    REQUIRE(t.pool);
    REQUIRE(hr_try(t.pool, run_trial, &t, &failure) || failure.message[0]);
    hr_pool_free(t.pool);
    return 0;
}

input next_part(input *rest) {
    static const char divider[] = "\n====\n";
    const char *found = memmem(rest->bytes, rest->size, divider, strlen(divider));
    input part = {rest->bytes, found ? (size_t)(found + 1 - rest->bytes) : rest->size};
    size_t used = found ? part.size - 1 + strlen(divider) : part.size;
    *rest = (input){rest->bytes + used, rest->size - used};
    return part;
}

char *as_string(hr_pool *pool, input data) {
    return memcpy(HR_NEW(pool, char, data.size + 1), data.bytes, data.size);
}

static void remove_folder(void) {
    rmdir(folder);
}

static void remove_file(void *path) {
    unlink(path);
}

const char *as_file(hr_pool *pool, const char *name, input data) {
    if (!*folder) {
        const char *parent = getenv("TMPDIR");
        snprintf(folder, sizeof folder, "%s/hedgerow-fuzz-XXXXXX", parent ? parent : "/tmp");
        REQUIRE(mkdtemp(folder));
        atexit(remove_folder);
    }
    char *path = hr_format(pool, "%s/%s", folder, name);
    hr_pool_defer(pool, remove_file, path);
    FILE *file = fopen(path, "wb");
    REQUIRE(file && fwrite(data.bytes, 1, data.size, file) == data.size && !fclose(file));
    return path;
}
