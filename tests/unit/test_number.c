/* Against the C library's own conversions, in the C locale. */
#include "support.h"

#include "base/number.h"
#include "base/output.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    TRIALS = 100000,
};

static uint64_t next_bits(uint64_t *state) {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    return *state;
}

/* In turn: any bit pattern, a number of everyday size, and a short decimal. */
static double next_value(uint64_t *state, int trial) {
    uint64_t bits = next_bits(state);
    double value;
    memcpy(&value, &bits, sizeof value);
    if (trial % 3 == 0 && isfinite(value))
        return value;
    if (trial % 3 == 1)
        return ldexp((double)(bits >> 11), (int)(bits % 120) - 110);
    return (double)(bits % 100000) / 1000;
}

static void assert_reads_as_strtod(const char *text) {
    double value;
    const char *end = hr_scan_number(text, &value);
    assert_true(end && !*end);
    double expected = strtod(text, NULL);
    if (value != expected || signbit(value) != signbit(expected))
        fail_msg("%s read as %a", text, value);
}

static void reads_correctly_rounded(hr_pool *pool) {
    static const char *const hard[] = {"9007199254740993",
                                       "9007199254740993.0000000000000000001",
                                       "4503599627370497.5",
                                       "1e23",
                                       "2.2250738585072011e-308",
                                       "4.9e-324",
                                       "1e-400",
                                       "1e400",
                                       "-0",
                                       "0e999999999999999999999",
                                       ".5",
                                       "3.",
                                       "+1E+2",
                                       "18446744073709551616",
                                       "0.000000000000000000000000000000000001",
                                       "00000000000000000000000012.5"};
    for (int k = 0; k < HR_LENGTH(hard); k++)
        assert_reads_as_strtod(hard[k]);
    assert_reads_as_strtod(hr_format(pool, "9007199254740993.%02000d", 1));
    assert_reads_as_strtod(hr_format(pool, "1%02000de-2000", 0));
    uint64_t state = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        char text[64];
        snprintf(text, sizeof text, "%.*g", 1 + trial % 22, next_value(&state, trial));
        assert_reads_as_strtod(text);
    }
}

static void refuses_what_is_no_finite_number(hr_pool *pool) {
    (void)pool;
    static const char *const bad[] = {"",   ".",    "-",   "e5",  "1e",  " 1",
                                      "1 ", "0x10", "inf", "nan", "1,5", "1e999"};
    double value;
    for (int k = 0; k < HR_LENGTH(bad); k++)
        assert_false(hr_parse_number(bad[k], &value));
    assert_string_equal(hr_scan_number("2else", &value), "else");
}

static void prints_shortest_and_rounded(hr_pool *pool) {
    (void)pool;
    uint64_t state = 2;
    for (int trial = 0; trial < TRIALS; trial++) {
        double value = next_value(&state, trial);
        char text[HR_NUMBER_SIZE], expected[64];
        int length = hr_print_number(text, value);
        assert_int_equal(length, strlen(text));
        assert_true(strtod(text, NULL) == value);
        snprintf(expected, sizeof expected, "%.15g", value);
        if (strtod(expected, NULL) == value && fabs(value) < 1e15 && fabs(value) >= DBL_MIN)
            assert_string_equal(text, expected);
        hr_print_rounded(text, value, 1 + trial % 17);
        snprintf(expected, sizeof expected, "%.*g", 1 + trial % 17, value);
        assert_string_equal(text, expected);
    }
}

static void prints_edge_cases(hr_pool *pool) {
    static const struct {
        double value;
        const char *text;
    } cases[] = {{0, "0"},
                 {-0.0, "-0"},
                 {1e15, "1000000000000000"},
                 {1e22, "1e+22"},
                 {5e-324, "5e-324"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {1.0 / 3, "0.3333333333333333"},
                 {-DBL_MAX, "-1.7976931348623157e+308"},
                 {-INFINITY, "-inf"},
                 {NAN, "nan"}};
    for (int k = 0; k < HR_LENGTH(cases); k++) {
        char text[HR_NUMBER_SIZE];
        hr_print_number(text, cases[k].value);
        assert_string_equal(text, cases[k].text);
    }
    assert_string_equal(hr_show_count(pool, 12345678), "12,345,678");
    assert_string_equal(hr_show_bytes(pool, 1.5e9), "1.5 GB");
}

static void ignores_a_locale_with_decimal_commas(void **state) {
    (void)state;
    locale_t german = newlocale(LC_ALL_MASK, "de_DE.UTF-8", (locale_t)0);
    if (!german) {
        skip();
        return;
    }
    hr_pool *pool = hr_pool_create();
    hr_output *output = hr_output_memory(pool);
    double value;
    locale_t before = uselocale(german);
    bool parsed = hr_parse_number("1.25e-300", &value);
    hr_write_number(output, value);
    hr_write_format(output, " %.2f", 0.5);
    uselocale(before);
    freelocale(german);
    assert_true(parsed);
    assert_string_equal(hr_output_bytes(output, NULL), "1.25e-300 0.50");
    hr_pool_free(pool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(reads_correctly_rounded),
        POOL_TEST(refuses_what_is_no_finite_number),
        POOL_TEST(prints_shortest_and_rounded),
        POOL_TEST(prints_edge_cases),
        cmocka_unit_test(ignores_a_locale_with_decimal_commas),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
