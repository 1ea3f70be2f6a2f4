/* Decoding, and numbers against the C library. */
#include "harness.h"

#include "base/number.h"
#include "base/text.h"

#include <string.h>

static void check_number(hr_pool *pool, const char *text) {
    double value;
    const char *end = hr_scan_number(text, &value);
    if (!end)
        return;
    REQUIRE(value == strtod(as_string(pool, (input){text, (size_t)(end - text)}), NULL));
    char printed[HR_NUMBER_SIZE];
    hr_print_number(printed, value);
    REQUIRE(strtod(printed, NULL) == value);
}

void fuzz(hr_pool *pool, input data) {
    hr_text text = hr_decode_text(pool, "f", data.bytes, data.size);
    REQUIRE(strlen(text.bytes) == text.size && !strchr(text.bytes, '\r'));
    const char *line = hr_format(pool, "line\n%s", text.bytes);
    REQUIRE(!hr_decode_text(pool, "f", line, strlen(line)).guessed); /* so it is valid UTF-8 */
    hr_excerpt(pool, text.bytes);
    check_number(pool, text.bytes);
}
