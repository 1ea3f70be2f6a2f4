/* Numbers as text, the same under every locale. */
#ifndef HR_BASE_NUMBER_H
#define HR_BASE_NUMBER_H

#include "base/pool.h"

enum {
    HR_NUMBER_SIZE = 32, /* room for any printed number and its NUL */
};

/* Reads the decimal number that starts `text`, as in -12, .5, 3. or 1.5e-3, correctly rounded, and
 * returns its end; NULL if there is none. Past the range of a double the value is infinite. Blanks,
 * "inf", "nan" and hexadecimal are not numbers. */
const char *hr_scan_number(const char *text, double *value);
/* Whether all of `text` is one finite number. */
bool hr_parse_number(const char *text, double *value);

/* Writes the shortest text that reads back as exactly `value`, or inf, -inf or nan, and returns its
 * length. */
int hr_print_number(char text[HR_NUMBER_SIZE], double value);
/* As printf's %.*g would, for 1 to 17 digits. */
int hr_print_rounded(char text[HR_NUMBER_SIZE], double value, int digits);

/* For messages, where %g would follow the caller's locale: 6 digits; "1,000,000"; "1.5 GB". */
const char *hr_show_number(hr_pool *pool, double value);
const char *hr_show_count(hr_pool *pool, double count);
const char *hr_show_bytes(hr_pool *pool, double bytes);

#endif
