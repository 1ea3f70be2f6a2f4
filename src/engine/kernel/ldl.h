/* LDL' over lanes, following a plan, with no pivoting. */
#ifndef HR_ENGINE_KERNEL_LDL_H
#define HR_ENGINE_KERNEL_LDL_H

#include "engine/kernel/lanes.h"
#include "engine/plan.h"

typedef struct {
    lanes *panels;   /* the assembled matrix on entry; the Schur complement is left in it */
    lanes *mass;     /* scratch for each own node */
    lanes *kept;     /* the factor */
    bool indefinite; /* let a pivot have the wrong sign; otherwise that is taken for rounding */
} ldl_work;

/* Returns how many more negative pivots there are than a quasi-definite matrix has. */
lanes ldl_factor(const hr_plan *plan, const ldl_work *work) PER_WIDTH(ldl_factor);
/* Solves in place, on the own nodes. */
void ldl_solve(const hr_plan *plan, const lanes *kept, lanes *x) PER_WIDTH(ldl_solve);

#endif
