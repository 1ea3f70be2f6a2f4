/* Leaving behind the few scenarios that block a step.
 *
 * Among many scenarios, some always lie just before a kink of their recourse, and the first of them
 * ends the common step, so the iterations grow with the scenario count. Once that shows, the step
 * is the one that suits all but a small share of the scenarios, and those few then catch up by
 * themselves, with x held. Their error in the gradient is about their share, so the share follows
 * the gap down, and the last iterations are ordinary ones.
 *
 * A scenario cannot catch up if the new x is infeasible for it. Then, or if progress stops, the
 * solve starts again and spares nobody. */
#include "engine/linked_parts.h"

enum {
    FEWEST_TO_BEGIN = 12, /* scenarios in the share; with fewer, the steps were no longer */
    PATIENCE = 8,         /* iterations in which the products do not fall */
};

/* Sparing begins after a step this short, from a point this nearly feasible. */
static const double SHORT_STEP = 0.45, FEASIBLE = 1e-4;
static const double SHARE_OF_GAP = 2, LARGEST_SHARE = 0.03;

void hr_sparing_plan(hr_linked *linked, double infeasibility, double gap) {
    hr_course *course = &linked->course;
    const hr_scenarios *scenarios = linked->inputs.scenarios;
    double share = fmin(LARGEST_SHARE, SHARE_OF_GAP * gap);
    bool possible = !linked->is_curved && !linked->work.common.block->cone_count &&
                    share * (double)scenarios->count >=
                        (course->sparing == HR_SPARING_BEGUN ? 1 : FEWEST_TO_BEGIN);
    if (course->sparing == HR_SPARING_NOT_YET && possible && course->last_step < SHORT_STEP &&
        infeasibility < FEASIBLE) {
        course->sparing = HR_SPARING_BEGUN;
        course->least_products = INFINITY;
    }
    linked->spared = course->sparing == HR_SPARING_BEGUN && possible ? share * scenarios->total : 0;
}

/* The crowding that all but the spared weight of scenarios stay below. */
static double common_crowding(const double *grades, double worst, double spared) {
    for (int k = HR_GRADES - 1; k >= 0; k--) {
        spared -= grades[k];
        if (spared < 0)
            return k == HR_GRADES - 1 ? worst : fmin(worst, exp2((k + 1) / 4.0));
    }
    return fmin(worst, 1);
}

step_pair hr_sparing_sweep(hr_linked *linked, hr_phase phase) {
    linked->work.grading = linked->spared > 0;
    step_pair worst = hr_linked_sweep(linked, phase);
    const double *grades = linked->totals + HR_LINKED_GRADES;
    if (!linked->work.grading)
        return worst;
    return (step_pair){common_crowding(grades, worst.primal, linked->spared),
                       common_crowding(grades + HR_GRADES, worst.dual, linked->spared)};
}

bool hr_sparing_failed(hr_linked *linked, double products) {
    hr_course *course = &linked->course;
    if (course->sparing != HR_SPARING_BEGUN)
        return false;
    bool better = products < 0.9 * course->least_products;
    course->least_products = better ? products : course->least_products;
    course->stagnant = better ? 0 : course->stagnant + 1;
    if (linked->totals[HR_LINKED_STRAGGLERS] == 0 && course->stagnant <= PATIENCE &&
        isfinite(products))
        return false;
    course->sparing = HR_SPARING_NEVER;
    return true;
}
