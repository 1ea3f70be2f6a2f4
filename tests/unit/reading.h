/* What the tests of the model language share. */
#ifndef TESTS_READING_H
#define TESTS_READING_H

#include "lang/lang.h"
#include "support.h"

/* A model as "m.hr", or as `path` if that is given. */
hr_problem *read_source(hr_pool *pool, hr_model_source source);
/* The message with which reading fails; the test fails if it does not. */
const char *refusal_of(hr_pool *pool, hr_model_source source);
/* A node's value where leaf k is 2 + k in the first stage, 10 + k in the second, and 0.5 + k if
 * random. There may be 64 of each. */
double value_at_probe(const hr_problem *problem, hr_node node);

#define assert_holds(text, words) check_holds(text, words, __FILE__, __LINE__)
void check_holds(const char *text, const char *words, const char *file, int line);

#endif
