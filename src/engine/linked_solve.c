/* The linked iteration: Mehrotra's predictor and corrector, Gondzio's further correctors, and a
 * descent test. Each stage of it is one step on the root and one sweep over the scenarios. */
#include "engine/linked_parts.h"

#include <stdio.h>
#include <string.h>

#include "engine/kernel/run.h"
#include "format/checkpoint.h"

enum {
    DEFAULT_ITERATIONS = 1000,
    PATIENCE = 40,       /* iterations without progress */
    MOST_LINGERING = 30, /* iterations spent trying to leave a saddle */
    MOST_DAMPINGS = 3,
    MOST_CORRECTORS = 2,
    REFINEMENTS = 2,
    MOST_ATTEMPTS = 20,
    ATTEMPTS_WITH_CORRECTOR = 2,
};

/* Negative curvature below this, in scaled units, cannot be told from rounding. */
static const double FLAT = 1e-6;
/* What a warm start raises each product to. */
static const double WARM_PRODUCT = 1e-3;
/* A step this short has made no use of its direction. */
static const double JAMMED = 0.1;

/* The iterate as last measured. */
typedef struct {
    batch_errors errors;
    double cost;
    hr_residuals residuals;
} standing;

static step_pair worse(step_pair a, step_pair b) {
    return (step_pair){fmax(a.primal, b.primal), fmax(a.dual, b.dual)};
}

static double shorter(step_pair length) {
    return fmin(length.primal, length.dual);
}

static void keep_border_sums(const hr_linked *linked, int vector, double *copy) {
    memcpy(copy, hr_linked_border_sums(linked, vector),
           (size_t)linked->border_count * sizeof(double));
}

/* The root has moved already; the scenarios move as `opening` says. */
static standing factor_scenarios(hr_linked *linked, hr_opening opening, step_pair by) {
    hr_linked_work *work = &linked->work;
    batch_gather(&linked->root);
    hr_root_publish(linked);
    work->opening = opening;
    work->primal = by.primal;
    work->dual = by.dual;
    work->relative = linked->course.relative != 0;
    standing now;
    now.errors = hr_root_linearize(linked, hr_linked_sweep(linked, HR_PHASE_FACTOR), &now.cost);
    double gap = now.errors.products + fabs(now.errors.mismatch);
    now.residuals = (hr_residuals){now.errors.primal, now.errors.dual,
                                   relative_gap(linked->root.block, gap, now.cost)};
    return now;
}

static standing start_cold(hr_linked *linked) {
    batch *root = &linked->root;
    linked->course.best = INFINITY;
    linked->course.last_step = 1;
    linked->course.relative = linked->course.idle = linked->course.strained = 0;
    linked->course.sparing = fmin(linked->course.sparing, HR_SPARING_NOT_YET);
    batch_place(root);
    hr_tether_place(linked);
    factor_scenarios(linked, HR_OPEN_PLACE, (step_pair){0});
    hr_root_factor(linked);
    hr_root_direct(linked, NULL, linked->plain, 0, &root->step);
    step_pair depth = hr_linked_sweep(linked, HR_PHASE_JUMP);
    depth = worse(depth, batch_jump(root));
    batch_shift(root, depth);
    return factor_scenarios(linked, HR_OPEN_SHIFT, depth);
}

static standing start_warm(hr_linked *linked) {
    linked->work.target = WARM_PRODUCT;
    batch_reheat(&linked->root, linked->work.target);
    return factor_scenarios(linked, HR_OPEN_REHEAT, (step_pair){0});
}

/* Returns the share of the products that the affine step would leave. */
static double predict(hr_linked *linked, const standing *now, double *reach) {
    batch *root = &linked->root;
    hr_root_direct(linked, NULL, linked->plain, 0, &root->step);
    step_outlook outlook = batch_predict(root);
    outlook.crowding = worse(outlook.crowding, hr_sparing_sweep(linked, HR_PHASE_PREDICT));
    outlook.primal += linked->totals[HR_LINKED_ALONG_PRIMAL];
    outlook.dual += linked->totals[HR_LINKED_ALONG_DUAL];
    outlook.together += linked->totals[HR_LINKED_TOGETHER];
    keep_border_sums(linked, HR_BORDER_CONDENSED, linked->bent);
    keep_border_sums(linked, HR_BORDER_CENTERING, linked->centering);
    *reach = 1 / fmax(1, fmax(outlook.crowding.primal, outlook.crowding.dual));
    return remaining_share(outlook, now->errors.products, linked->work.separate);
}

/* Finds the direction toward the target, with Mehrotra's term or without. Returns its crowding. */
static step_pair correct(hr_linked *linked, double bent) {
    batch *root = &linked->root;
    hr_linked_work *work = &linked->work;
    work->keep = bent;
    batch_retarget(root, bent, work->target);
    for (int k = 0; k < linked->border_count; k++)
        linked->bent[k] = bent * linked->bent[k] + (1 - bent) * linked->plain[k];
    hr_root_direct(linked, &root->step, linked->bent, work->target,
                   &root->step);
    return worse(batch_crowding(root, &root->step), hr_sparing_sweep(linked, HR_PHASE_CORRECT));
}

/* Tries one of Gondzio's correctors, and keeps it if it lengthens the step. */
static bool widen(hr_linked *linked, double remaining, step_pair *length) {
    batch *root = &linked->root;
    hr_linked_work *work = &linked->work;
    work->primal = fmin(1, 1.5 * length->primal + 0.2);
    work->dual = fmin(1, 1.5 * length->dual + 0.2);
    batch_widen(root, (step_pair){work->primal, work->dual}, work->target, &linked->spare);
    hr_linked_sweep(linked, HR_PHASE_WIDEN);
    hr_root_direct(linked, &linked->spare, hr_linked_border_sums(linked, HR_BORDER_CONDENSED), 0,
                   &linked->spare);
    step_pair crowding =
        worse(batch_crowding(root, &linked->spare), hr_sparing_sweep(linked, HR_PHASE_WIDER));
    step_pair wider = step_lengths(crowding, remaining, linked->work.separate);
    if (!(wider.primal + wider.dual > 1.01 * (length->primal + length->dual)))
        return false;
    direction narrow = root->step;
    root->step = linked->spare;
    linked->spare = narrow;
    work->spare_is_current = !work->spare_is_current;
    *length = wider;
    return true;
}

/* Halves the step until the merit accepts it, after a few attempts along the plain Newton step. */
static step_pair search(hr_linked *linked, const standing *now, step_pair length) {
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        merit_change change = hr_root_try(linked, length.primal, linked->work.target);
        if (merit_accepts(change, now->errors.products, now->cost, attempt))
            break;
        length = (step_pair){length.primal / 2, length.dual / 2};
        if (attempt + 1 == ATTEMPTS_WITH_CORRECTOR)
            length = step_lengths(correct(linked, false), 1, linked->work.separate);
    }
    return length;
}

/* Predicts, damping x for as long as a nearly singular Schur complement blocks the step. Returns the
 * share of Mehrotra's term to keep: it is no guide after a very short step. */
static double aim(hr_linked *linked, const standing *now, double tolerance, double *remaining) {
    double reach;
    *remaining = predict(linked, now, &reach);
    for (int again = 0; again < MOST_DAMPINGS && !linked->convex && reach < 0.02; again++) {
        hr_root_damp(linked, fmax(5 * reach, 0.01));
        *remaining = predict(linked, now, &reach);
    }
    double target = next_target(linked->root.block, now->errors, *remaining, now->cost, tolerance);
    if (linked->course.last_step < JAMMED && now->errors.count > 0) {
        /* The residuals are too large for so small a barrier, so it grows. */
        double wanted = fmin(3 * now->errors.products, 0.3 * fabs(now->errors.mismatch));
        target = fmax(target, wanted / now->errors.count);
    }
    linked->work.target = target;
    return fmin(1, reach / JAMMED);
}

/* While the matrix needs no shift and the error keeps falling, the steps need no other test. */
static bool needs_search(const hr_linked *linked) {
    if (linked->is_curved)
        return true;
    return !linked->convex && linked->spared == 0 && (linked->shift > 0 || linked->course.idle > 0);
}

/* Lengthens a short step: near the end by refinement, and before that by Gondzio's correctors. */
static step_pair improve(hr_linked *linked, const standing *now, double remaining, step_pair length) {
    hr_course *course = &linked->course;
    bool plain = linked->shift + linked->damping + linked->spared == 0;
    if (now->residuals.gap < HR_NEAR_THE_END && (course->idle > 1 || shorter(length) < JAMMED / 4))
        course->strained = 1;
    for (int k = 0; k < REFINEMENTS && plain && course->strained != 0; k++) {
        step_pair crowding = hr_root_refine(linked);
        crowding = worse(crowding, batch_crowding(&linked->root, &linked->root.step));
        length = step_lengths(crowding, remaining, linked->work.separate);
    }
    for (int k = 0; k < MOST_CORRECTORS && shorter(length) < linked->long_enough; k++)
        if (!widen(linked, remaining, &length))
            break;
    return length;
}

static standing take_step(hr_linked *linked, const standing *now, double tolerance) {
    hr_linked_work *work = &linked->work;
    double remaining, keep = aim(linked, now, tolerance, &remaining);
    step_pair length = step_lengths(correct(linked, keep), remaining, work->separate);
    length = improve(linked, now, remaining, length);
    if (needs_search(linked))
        length = search(linked, now, length);
    if (TUNE(log, 0))
        fprintf(stderr, "%3.0f cost %.7e p %.0e d %.0e mu %.1e gap %.1e rem %.2f a %.3f %.3f shift %.0e spare %.0e\n", linked->course.iteration, now->cost, now->errors.primal, now->errors.dual, now->errors.products / now->errors.count, now->residuals.gap, remaining, length.primal, length.dual, linked->shift, linked->spared);
    batch_advance(&linked->root, length, true);
    /* A nonconvex model's jam does not clear by itself. With central multipliers, the next direction
     * is nearly Newton's on the barrier function, which is sure to make headway. */
    bool stuck = !linked->convex && linked->spared == 0 && shorter(length) < JAMMED &&
                 linked->course.idle >= TUNE(stuck, 2) && now->errors.count > 0;
    work->recenter = stuck ? now->errors.products / now->errors.count : 0;
    if (stuck)
        batch_recenter(&linked->root, work->recenter);
    linked->course.last_step = shorter(length);
    if (linked->spared > 0) {
        double mean = now->errors.products / now->errors.count;
        work->target += (1 - shorter(length)) * (mean - work->target);
    }
    work->reach = linked->spared > 0 ? step_lengths((step_pair){1, 1}, remaining, true).primal : INFINITY;
    return factor_scenarios(linked, HR_OPEN_ADVANCE, length);
}

static standing iterate(hr_linked *linked, const standing *now, double tolerance) {
    hr_course *course = &linked->course;
    course->iteration++;
    course->relative = course->relative != 0 || now->residuals.gap < 30 * tolerance;
    hr_sparing_plan(linked, now->errors.primal, relative_gap(linked->root.block, now->errors.products, now->cost));
    standing next = take_step(linked, now, tolerance);
    if (hr_sparing_failed(linked, next.errors.products))
        return start_cold(linked);
    hr_tether_state tether = hr_tether_review(linked, next.residuals.gap, next.errors.products, next.cost);
    if (tether == HR_TETHER_DROPPED)
        return factor_scenarios(linked, HR_OPEN_STAY, (step_pair){0});
    return tether == HR_TETHER_MOVED ? start_cold(linked) : next;
}

static double worst_residual(const standing *now) {
    return fmax(fmax(now->residuals.primal, now->residuals.dual), now->residuals.gap);
}

/* Whether the iteration has broken down or ceased to gain. */
static bool is_lost(hr_linked *linked, const standing *now) {
    hr_course *course = &linked->course;
    double error = now->errors.primal + now->errors.dual + now->errors.products;
    bool better = error < 0.9 * course->best;
    course->best = better ? error : course->best;
    course->idle = better ? 0 : course->idle + 1;
    return !isfinite(error + now->cost) || course->idle > PATIENCE || error > 1e12 * fmax(course->best, 1e-3);
}

static bool must_stop(hr_linked *linked, const hr_linked_settings *settings, const standing *now) {
    hr_step step = {settings->method,      (int)linked->course.iteration,
                    now->cost / linked->root.block->scales.cost,
                    now->residuals.primal, now->residuals.dual, now->residuals.gap};
    int most = settings->iterations ? settings->iterations : DEFAULT_ITERATIONS;
    return hr_monitor_stops(settings->monitor, settings->method ? &step : NULL) ||
           step.iteration >= most;
}

static hr_linked_end run(hr_linked *linked, const hr_linked_settings *settings, standing *now) {
    hr_course *course = &linked->course;
    for (;;) {
        bool within = worst_residual(now) <= settings->tolerance && isfinite(now->residuals.gap);
        if (within && !linked->work.relative) {
            course->relative = 1;
            course->tether = 0;
            *now = factor_scenarios(linked, HR_OPEN_STAY, (step_pair){0});
            continue;
        }
        bool stopping = must_stop(linked, settings, now);
        if (hr_checkpoint_due(settings->checkpoint, stopping))
            hr_linked_save(linked, settings->checkpoint);
        if (!within || !linked->convex)
            hr_root_factor(linked);
        if (within && (linked->convex || linked->shift < FLAT || course->lingering++ > MOST_LINGERING))
            return HR_LINKED_SOLVED;
        if (stopping)
            return HR_LINKED_LIMIT;
        if (within)
            course->best = INFINITY;
        else if (is_lost(linked, now))
            return HR_LINKED_TROUBLE;
        *now = iterate(linked, now, settings->tolerance);
    }
}

static hr_linked_result report(hr_linked *linked, hr_linked_end end, standing now) {
    if (!linked->work.relative || end != HR_LINKED_SOLVED) {
        linked->course.relative = 1;
        linked->course.tether = 0;
        now = factor_scenarios(linked, HR_OPEN_STAY, (step_pair){0});
    }
    batch *root = &linked->root;
    const hr_extent *extent = &root->block->extent;
    double *by_node = linked->answer, *reduced_costs = by_node + extent->members_end;
    batch_evaluate(root);
    for (int k = 0; k < linked->border_count; k++)
        root->residual[linked->work.common.block->border_source[k]] +=
            hr_linked_border_sums(linked, HR_BORDER_RESIDUAL)[k];
    for (int v = 0; v < extent->columns; v++) {
        by_node[v] = batch_column(root, v);
        reduced_costs[v] = batch_reduced_cost(root, v);
    }
    for (int v = extent->columns; v < extent->members_end; v++)
        by_node[v] = root->block->unit[v] * root->dual[v];
    return (hr_linked_result){.end = end,
                              .objective = now.cost / root->block->scales.cost,
                              .bound = (now.cost - now.errors.products - fabs(now.errors.mismatch)) / root->block->scales.cost,
                              .residuals = now.residuals,
                              .iterations = (int)linked->course.iteration,
                              .first = by_node,
                              .reduced_costs = reduced_costs,
                              .duals = by_node + extent->columns,
                              .prices = by_node + linked->first_mean,
                              .cone_duals = by_node + extent->rows_end};
}

static standing begin(hr_linked *linked, const hr_linked_settings *settings, bool warm) {
    linked->course = (hr_course){.best = INFINITY, .last_step = 1};
    hr_tether_tie(linked, warm ? NULL : settings->start);
    if (!hr_checkpoint_resumes(settings->checkpoint))
        return warm ? start_warm(linked) : start_cold(linked);
    hr_linked_restore(linked, settings->checkpoint);
    return factor_scenarios(linked, HR_OPEN_STAY, (step_pair){0});
}

hr_linked_result hr_linked_solve(hr_linked *linked, const hr_inputs *inputs,
                                 const hr_linked_settings *settings) {
    linked->inputs.shared = inputs->shared;
    linked->inputs.local = inputs->local;
    program_bind(linked->root.block->program, &linked->inputs, linked->root.slots);
    batch_coefficients(&linked->root, false);
    hr_linked_sweep(linked, HR_PHASE_LOAD);

    bool warm = settings->warm && linked->has_solution && !linked->is_curved;
    standing now = begin(linked, settings, warm);
    hr_linked_end end = run(linked, settings, &now);
    if (warm && end == HR_LINKED_TROUBLE) {
        now = begin(linked, settings, false);
        end = run(linked, settings, &now);
    }
    linked->has_solution = end == HR_LINKED_SOLVED;
    return report(linked, end, now);
}
