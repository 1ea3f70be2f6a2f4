#include "support.h"

#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const pool_test *test;
    hr_pool *pool;
} running_test;

static void call_body(void *argument) {
    running_test *running = argument;
    running->test->body(running->pool);
}

void run_pool_test(void **state) {
    running_test running = {*state, hr_pool_create()};
    assert_non_null(running.pool);
    hr_failure failure;
    bool passed = hr_try(running.pool, call_body, &running, &failure);
    hr_pool_free(running.pool);
    if (!passed)
        fail_msg("%s", failure.message);
}

void assert_fails(hr_pool *pool, void (*body)(void *), void *argument, hr_fault fault,
                  const char *words) {
    hr_failure failure;
    if (hr_try(pool, body, argument, &failure))
        fail_msg("expected a failure with \"%s\"", words);
    if (!strstr(failure.message, words))
        fail_msg("expected \"%s\" in \"%s\"", words, failure.message);
    assert_int_equal(failure.fault, fault);
}

void check_near(double actual, double expected, double tolerance, const char *file, int line) {
    if (actual == expected ||
        (isfinite(expected) && fabs(actual - expected) <= tolerance * fmax(1, fabs(expected))))
        return;
    print_error("%.17g is not within %g of %.17g\n", actual, tolerance, expected);
    _fail(file, line);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void remove_folder(void *path) {
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *temporary_path(hr_pool *pool, const char *name) {
    const char *root = getenv("TMPDIR");
    char *folder = hr_format(pool, "%s/hedgerow-XXXXXX", root ? root : "/tmp");
    assert_non_null(mkdtemp(folder));
    hr_pool_defer(pool, remove_folder, folder);
    return hr_format(pool, "%s/%s", folder, name);
}

const char *temporary_file(hr_pool *pool, const char *name, const char *text) {
    const char *path = temporary_path(pool, name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
    return path;
}
