/* The plan of a supernodal LDL' factorization, made once and followed by every batch.
 *
 * The factorization works in `panels`, which stay in cache: one for each supernode, a dense block
 * stored by rows. It stops at the border, whose panels then hold the Schur complement. Only the own
 * rows of L are kept: first the reciprocal of each node's pivot, then the entries row by row, since
 * the rows are fewer and longer than the columns. */
#ifndef HR_ENGINE_PLAN_H
#define HR_ENGINE_PLAN_H

#include "engine/ordering.h"

enum {
    HR_WIDEST_PANEL = 16,
    HR_TALLEST_LISTED = 24, /* a lone column up to this height lists the target of each update */
};

/* Panel rows [begin, end) of a supernode, which are columns of one later supernode. Entry (i, j) of
 * the update goes to panels[offsets[i] + columns[j]], both indexed from `begin`. */
typedef struct {
    int begin, end;
    int offsets, columns; /* into the plan's `targets` */
} hr_update;

typedef struct {
    int first, width,
        height; /* its first place; its columns; its rows, the columns' own included */
    int panel;
    int updates, update_count;
    int listed; /* into `targets`, or -1 when it uses `updates` */
} hr_supernode;

typedef struct {
    int row, column; /* border nodes, counted from the first, with row >= column */
    int at;          /* in the panels */
} hr_schur_entry;

/* An entry of L on its way from the panels to the kept factor. */
typedef struct {
    int from, to;
    int row_node;
} hr_copy;

typedef struct {
    int node, start;
} hr_factor_row;

typedef struct {
    int own;
    int *node;     /* at each place */
    double *sign;  /* of each place's pivot */
    int *diagonal; /* of each own node, in the panels */
    hr_supernode *supernodes;
    int supernode_count; /* of own nodes */
    hr_update *updates;
    int *targets;
    int panel_size;
    int *start; /* of each place's column in `copies` */
    hr_copy *copies;
    hr_factor_row *rows; /* those that have entries, in order, and one more that ends the last */
    int row_count;
    int *column_node; /* of each kept entry */
    int kept_size;
    hr_schur_entry *schur;
    int schur_count;
    double work; /* multiply-adds in a factorization */
} hr_plan;

typedef struct {
    int a, b;
} hr_pair;

/* Plans for a matrix with the given entries, which may repeat, and gives each its spot in `at`. */
hr_plan hr_make_plan(hr_pool *pool, const hr_node_kind *kinds, int nodes, const hr_pair *entries,
                     int entry_count, int *at);

#endif
