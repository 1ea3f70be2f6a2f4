#include "method/sdc/finish.h"

#include "method/sdc/kkt.h"

static const double DEFAULT_TOLERANCE = 1e-7;
static const double ROUGH_TOLERANCE = 1e-7;

typedef struct {
    hr_sdc_surrogate *surrogate;
    double tolerance;       /* of each solve */
    double slope_tolerance; /* on how far the tangents still move */
    double target;
    int most_solves;
    hr_point *best, trial;
    hr_slot_state *previous; /* the solve before the best one, for extrapolation */
    bool has_previous;
    bool snapped, leapt; /* how the trial's centers differ from the best values */
    double snap;         /* a value this near its anchor, relative to the size, is put on it */
    double damping;
} finishing;

bool hr_improves(double a, double b) {
    return a < b - 10 * ROUGH_TOLERANCE * fabs(a);
}

static double slope_unit(const hr_sdc_surrogate *surrogate, int64_t slot) {
    return surrogate->record->slope[hr_slot_stage(&surrogate->sites, slot)];
}

/* An infinite slope is a bound. */
static void hold(hr_local_model *model, hr_slopes slopes) {
    if (isinf(slopes.low))
        model->lower = model->anchor;
    if (isinf(slopes.high))
        model->upper = model->anchor;
    double low = isfinite(slopes.low) ? slopes.low : isfinite(slopes.high) ? slopes.high : 0;
    double high = isfinite(slopes.high) ? slopes.high : low;
    model->slope = (low + high) / 2;
    model->kink = (high - low) / 2;
}

void hr_set_tangent(hr_sdc_surrogate *surrogate, int64_t slot, const hr_slot_state *state,
                    double damping) {
    const hr_slot *own = &surrogate->sites.slots[slot];
    hr_local_model *model = &surrogate->models[slot];
    double center = state->center, anchor = center == 0 ? 0 : state->anchor;
    *model = (hr_local_model){
        .lower = own->lower, .upper = own->upper, .center = center, .anchor = anchor};
    hr_slopes slopes = hr_slot_slopes(own, center, anchor);
    bool allowed = own->lower <= anchor && anchor <= own->upper;
    if (center == anchor && allowed)
        hold(model, slopes);
    else if (center != anchor && slopes.high * (center - anchor) > 0)
        model->kink = fabs(slopes.high);
    else if (center != anchor)
        model->slope = slopes.high;
    if (own->site->custom)
        model->curvature = (center == anchor ? 0 : hr_slot_convexity(own, center)) +
                           damping * slope_unit(surrogate, slot) / hr_slot_size(surrogate, slot);
}

/* How far the model's subdifferential at the value reaches outside the penalty's. */
static double slope_error(const hr_sdc_surrogate *surrogate, const hr_point *point, int64_t slot) {
    const hr_local_model *model = &surrogate->models[slot];
    double t = point->slots[slot].value;
    hr_slopes slopes = hr_slot_slopes(&surrogate->sites.slots[slot], t, model->anchor);
    double smooth = model->slope + model->curvature * (t - model->center);
    double low = smooth + (t > model->anchor ? model->kink : -model->kink);
    double high = smooth + (t < model->anchor ? -model->kink : model->kink);
    if (model->lower == model->upper)
        return 0;
    return fmax(fmax(slopes.low - low, high - slopes.high), 0) / slope_unit(surrogate, slot);
}

/* How far the tangent lies above the penalty at the value: about what the next solve can gain. */
static double tangent_slack(const hr_sdc_surrogate *surrogate, const hr_point *point,
                            int64_t slot) {
    const hr_slot *own = &surrogate->sites.slots[slot];
    const hr_local_model *model = &surrogate->models[slot];
    double t = point->slots[slot].value, away = t - model->center;
    double rise = (model->slope + model->curvature * away / 2) * away +
                  model->kink * (fabs(t - model->anchor) - fabs(model->center - model->anchor));
    return fabs(hr_slot_penalty(own, model->center) + rise - hr_slot_penalty(own, t));
}

static double center_gain(const hr_sdc_surrogate *surrogate, const hr_point *point, int64_t slot) {
    const hr_slot *own = &surrogate->sites.slots[slot];
    const hr_slot_state *state = &point->slots[slot];
    return hr_is_held(state)
               ? hr_slot_penalty(own, state->value) - hr_slot_penalty(own, state->center)
               : 0;
}

/* Whether the value is as good as on an anchor that, for its infinite slope, no tangent reaches. */
static bool should_snap(const finishing *finish, int64_t slot, const hr_slot_state *state) {
    const hr_slot *own = &finish->surrogate->sites.slots[slot];
    double distance = fabs(state->value - state->anchor);
    if (distance > finish->snap * hr_slot_size(finish->surrogate, slot) ||
        state->anchor < own->lower || state->anchor > own->upper)
        return false;
    hr_slopes slopes = hr_slot_slopes(own, state->anchor, state->anchor);
    return isinf(slopes.low) || isinf(slopes.high);
}

/* The limit of center -> value, if that map keeps the rate it has shown (Aitken). */
static double extrapolate(const hr_slot_state *before, const hr_slot_state *now) {
    double rate = (now->value - before->value) / (now->center - before->center);
    if (!(rate > 0))
        return now->value;
    rate = fmin(rate, 0.95);
    double limit = now->value + rate / (1 - rate) * (now->value - now->center);
    double ratio = (limit - now->anchor) / (now->value - now->anchor);
    return ratio > 0.1 && isfinite(ratio) ? limit : now->value;
}

/* Sets the trial's centers from the best point. */
static void choose_centers(finishing *finish, bool leap) {
    hr_sdc_surrogate *surrogate = finish->surrogate;
    hr_point_copy(&finish->trial, finish->best);
    for (int64_t i = 0; i < surrogate->sites.slot_count; i++) {
        const hr_slot_state *best = &finish->best->slots[i];
        hr_slot_state *trial = &finish->trial.slots[i];
        if (should_snap(finish, i, best))
            trial->center = best->anchor;
        else
            trial->center = leap ? extrapolate(&finish->previous[i], best) : best->value;
    }
    finish->leapt = leap;
}

/* A failed step on the user's penalty may have crossed a kink, which the proximal map finds. */
static void find_kinks(finishing *finish) {
    const hr_sdc_surrogate *surrogate = finish->surrogate;
    for (int64_t i = 0; i < surrogate->sites.slot_count; i++) {
        const hr_slot *own = &surrogate->sites.slots[i];
        double from = finish->best->slots[i].value, to = finish->trial.slots[i].value;
        double slope = fabs(hr_slot_slopes(own, to, NAN).high);
        if (!own->site->custom || from == to || !(slope > 0))
            continue;
        double anchor =
            hr_slot_prox(own, to, fabs(to - from) / slope, hr_slot_size(surrogate, i)).anchor;
        if ((anchor - from) * (to - anchor) > 0)
            finish->best->slots[i].anchor = anchor;
    }
}

static double is_custom(const hr_sdc_surrogate *surrogate, const hr_point *point, int64_t slot) {
    (void)point;
    return surrogate->sites.slots[slot].site->custom;
}

/* After a trial that was no better, gives up its boldest part. False if it had none. */
static bool back_off(finishing *finish, bool solved) {
    if (finish->leapt) {
        finish->has_previous = false;
    } else if (finish->snapped) {
        finish->snap = finish->snap > 1e-8 ? 1e-8 : 0;
    } else if (finish->damping < 1e6 &&
               hr_total_slots(finish->surrogate, finish->best, is_custom).largest > 0) {
        if (solved)
            find_kinks(finish);
        finish->damping *= 8;
    } else {
        return false;
    }
    choose_centers(finish, false);
    finish->snapped = hr_total_slots(finish->surrogate, &finish->trial, center_gain).largest > 0;
    return true;
}

/* Takes the trial as the best point, and sets up the next one. True if there is no need for it. */
static bool accept(finishing *finish, bool first) {
    hr_sdc_surrogate *surrogate = finish->surrogate;
    for (int64_t i = 0; i < surrogate->sites.slot_count; i++)
        finish->previous[i] = finish->best->slots[i];
    hr_point_copy(finish->best, &finish->trial);
    hr_point_figures *figures = finish->best->figures;
    double error = hr_total_slots(surrogate, finish->best, slope_error).sum;
    double slack = hr_total_slots(surrogate, finish->best, tangent_slack).sum;
    figures->residuals.dual = fmax(figures->residuals.dual, error);
    choose_centers(finish, !first && finish->has_previous && error > finish->slope_tolerance);
    finish->has_previous = true;
    double gain = hr_total_slots(surrogate, &finish->trial, center_gain).sum;
    finish->snapped = gain > 0;
    figures->settled = error <= finish->slope_tolerance && !finish->snapped;
    return figures->settled != 0 || figures->objective - gain - 2 * slack >= finish->target;
}

static void run(finishing *finish) {
    hr_sdc_surrogate *surrogate = finish->surrogate;
    hr_pool *scratch = hr_pool_child(surrogate->pool);
    finish->trial = hr_point_create(scratch, surrogate);
    finish->previous = HR_NEW(scratch, hr_slot_state, surrogate->sites.slot_count);
    finish->snap = 1e-5;
    finish->damping = 1e-2;
    *finish->best->figures = *finish->trial.figures;
    hr_point_copy(&finish->trial, finish->best);
    bool done = false;
    for (int count = 0; count < finish->most_solves && !done; count++) {
        for (int64_t i = 0; i < surrogate->sites.slot_count; i++)
            hr_set_tangent(surrogate, i, &finish->trial.slots[i], finish->damping);
        bool solved = hr_sdc_solve(surrogate, &finish->trial, finish->tolerance,
                                   count > 0 && !finish->snapped);
        if (solved &&
            !hr_improves(finish->best->figures->objective, finish->trial.figures->objective))
            done = accept(finish, count == 0);
        else
            done = count == 0 || hr_sdc_stopped(surrogate) || !back_off(finish, solved);
    }
    for (int64_t i = 0; i < surrogate->sites.slot_count; i++)
        if (isfinite(finish->best->figures->objective))
            finish->best->slots[i].center = finish->best->slots[i].value;
    hr_pool_free(scratch);
}

void hr_judge_support(hr_sdc_surrogate *surrogate, hr_point *point, double target) {
    run(&(finishing){.surrogate = surrogate,
                     .tolerance = ROUGH_TOLERANCE,
                     .slope_tolerance = 1e-3,
                     .target = target,
                     .most_solves = 12,
                     .best = point});
    point->figures->settled = 0;
}

void hr_finish_support(hr_sdc_surrogate *surrogate, hr_point *point) {
    double tolerance =
        surrogate->task->tolerance > 0 ? surrogate->task->tolerance : DEFAULT_TOLERANCE;
    run(&(finishing){.surrogate = surrogate,
                     .tolerance = fmin(tolerance, fmax(tolerance / 10, 1e-8)),
                     .slope_tolerance = tolerance,
                     .target = INFINITY,
                     .most_solves = 200,
                     .best = point});
    if (point->figures->settled != 0)
        point->figures->kkt = hr_kkt_residual(surrogate, point);
}
