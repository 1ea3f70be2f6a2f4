/* The pattern of the extensive form, with one scenario standing for all, as MPS needs it. */
#ifndef HR_FORMAT_EXTENSIVE_H
#define HR_FORMAT_EXTENSIVE_H

#include "model/problem.h"

/* A row or a column. Its name is safe in MPS, is unique, and holds no '@'. */
typedef struct {
    const char *name;
    hr_node lower, upper;
} hr_extensive_line;

/* coefficient * left * right in a row, where a missing factor is -1. A term that is the same object
 * in every scenario has the coefficient `fixed` + the mean of `random`. One that each scenario has
 * its own of has `random`, times the probability if its row is shared. */
typedef struct {
    int row, left, right;
    hr_node fixed, random;
} hr_extensive_term;

/* The shared rows and columns come first: the objective, which is row 0 in the user's sense, the
 * first stage and the mean rows. */
typedef struct {
    hr_graph *graph;
    hr_extensive_line *rows, *columns;
    int row_count, shared_rows, column_count, shared_columns;
    /* The constant of each row, then linear terms by column and row, then products by row. */
    hr_extensive_term *terms;
    int term_count, first_product;
} hr_extensive;

/* Fails for a problem that is not quadratic. A second-order cone becomes a quadratic row. */
hr_extensive hr_extensive_pattern(hr_pool *pool, const hr_problem *problem);

static inline bool hr_term_is_shared(const hr_extensive *form, const hr_extensive_term *term) {
    return term->row < form->shared_rows && term->left < form->shared_columns &&
           term->right < form->shared_columns;
}

#endif
