/* What the unit tests share. Include this instead of cmocka.h.
 *
 *     static void adds(hr_pool *pool) { ... }
 *     const struct CMUnitTest tests[] = {POOL_TEST(adds)};
 *     return cmocka_run_group_tests(tests, NULL, NULL); */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include "base/pool.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef struct {
    void (*body)(hr_pool *pool);
} pool_test;

/* A test that gets a fresh pool, and fails with the message if the library fails. */
#define POOL_TEST(body)                                                                            \
    { #body, run_pool_test, NULL, NULL, &(pool_test){body }, }
void run_pool_test(void **state);

/* Asserts that body(argument) fails with this fault, and a message that holds `words`. */
void assert_fails(hr_pool *pool, void (*body)(void *), void *argument, hr_fault fault,
                  const char *words);

/* Asserts |actual - expected| <= tolerance * max(1, |expected|). NAN never passes. */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, __FILE__, __LINE__)
void check_near(double actual, double expected, double tolerance, const char *file, int line);

/* The path of `name` in a new folder, which is removed with its files when the pool is freed. */
const char *temporary_path(hr_pool *pool, const char *name);
/* The same, with the file written. */
const char *temporary_file(hr_pool *pool, const char *name, const char *text);

#endif
