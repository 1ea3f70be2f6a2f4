/* Keeping to the basin of a given start. An interior-point method forgets its start while the
 * barrier is large, and cannot travel far once it is small. So the cost gets the further term
 *
 *     tether / 2 * sum of ((x - anchor) / range)^2,
 *
 * and rough solves of that problem, each anchored at the one before, are the steps of a proximal
 * point method. When the tether has gone slack it is dropped, and that solve runs on to its end. */
#include "engine/linked_parts.h"

/* The first iterate lies at least this share of its range inside the bounds. */
static const double MARGIN = 0.05;
/* Relative gaps: a slack tether is dropped below the first, and a taut one moved below the second. */
static const double ROUGH_GAP = 1e-2, FINE_GAP = 3e-3;
static const double FIRST_STRENGTH = 4, WEAKENING = 2.5;

static double range_of(const hr_linked *linked, int v) {
    const batch *root = &linked->root;
    hr_range sides = root->block->ranges[v];
    double range = root->slots[sides.upper] - root->slots[sides.lower];
    return isnan(linked->anchor[v]) ? 0 : fmin(range, 2 * (1 + fabs(linked->anchor[v])));
}

void hr_tether_tie(hr_linked *linked, const double *start) {
    const batch *root = &linked->root;
    for (int v = 0; v < root->block->extent.columns; v++) {
        hr_range sides = root->block->ranges[v];
        linked->anchor[v] = NAN;
        if (start && isfinite(start[v]))
            linked->anchor[v] = clamp(start[v] / root->block->unit[v], root->slots[sides.lower],
                                      root->slots[sides.upper]);
    }
    linked->course.tether = start ? FIRST_STRENGTH : 0;
}

void hr_tether_place(hr_linked *linked) {
    batch *root = &linked->root;
    for (int v = 0; linked->course.tether > 0 && v < root->block->extent.columns; v++) {
        hr_range sides = root->block->ranges[v];
        double margin = MARGIN * range_of(linked, v);
        if (margin > 0)
            root->value[v] = clamp(linked->anchor[v], root->slots[sides.lower] + margin,
                                   root->slots[sides.upper] - margin);
    }
    batch_center(root, 1);
}

double hr_tether_add(const hr_linked *linked, double *gradient, double *curvature) {
    const batch *root = &linked->root;
    double term = 0;
    for (int v = 0; linked->course.tether > 0 && v < root->block->extent.columns; v++) {
        double range = range_of(linked, v);
        if (!(range > 0))
            continue;
        double away = root->point[v] - linked->anchor[v];
        double stiffness = linked->course.tether * linked->course.cost_size / (range * range);
        term += 0.5 * stiffness * away * away;
        if (gradient)
            gradient[v] += stiffness * away;
        if (curvature)
            curvature[v] += stiffness;
    }
    return term;
}

hr_tether_state hr_tether_review(hr_linked *linked, double gap, double products) {
    hr_course *course = &linked->course;
    if (course->tether == 0 || !(gap < ROUGH_GAP))
        return HR_TETHER_AS_IT_WAS;
    /* What the tether's force would gain over a whole range. */
    double pull = sqrt(2 * hr_tether_add(linked, NULL, NULL) * course->tether * course->cost_size);
    if (pull <= 3 * products || course->tether < 1e-4) {
        course->tether = 0;
        return HR_TETHER_DROPPED;
    }
    if (gap > FINE_GAP)
        return HR_TETHER_AS_IT_WAS;
    for (int v = 0; v < linked->root.block->extent.columns; v++)
        linked->anchor[v] = linked->root.value[v];
    course->tether /= WEAKENING;
    return HR_TETHER_MOVED;
}
