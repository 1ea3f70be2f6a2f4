#include "model/penalty.h"

#include <math.h>

const char *hr_penalty_objection(const hr_penalty_shape *shape) {
    double first = shape->parameters[0], a = shape->parameters[1];
    bool positive = first > 0 && isfinite(first);
    switch (shape->kind) {
    case HR_PENALTY_POWER:
        return positive && first < 1 ? NULL : "the power must lie between 0 and 1";
    case HR_PENALTY_CAPPED:
        return positive ? NULL : "cap must be positive";
    case HR_PENALTY_LOGSUM:
        return positive ? NULL : "eps must be positive";
    case HR_PENALTY_SCAD:
        return positive && a > 2 && isfinite(a) ? NULL : "lambda must be positive, and a above 2";
    case HR_PENALTY_MCP:
        return positive && a > 0 && isfinite(a) ? NULL : "lambda and a must be positive";
    case HR_PENALTY_CUSTOM:
        return shape->value && shape->prox ? NULL : "it needs both a value and a proximal map";
    default:
        return NULL;
    }
}

static bool same_shape(const hr_penalty_shape *a, const hr_penalty_shape *b) {
    return a->kind == b->kind && a->parameters[0] == b->parameters[0] &&
           a->parameters[1] == b->parameters[1] && a->value == b->value && a->prox == b->prox &&
           a->context == b->context;
}

int hr_add_shape(hr_problem *problem, hr_penalty_shape shape) {
    enum {
        REMEMBERED = 64, /* keeps the time linear when each term has parameters of its own */
    };
    int count = problem->shape_count;
    for (int k = count - 1; k >= 0 && k >= count - REMEMBERED; k--)
        if (same_shape(&problem->shapes[k], &shape))
            return k;
    hr_penalty_shape *shapes = (hr_penalty_shape *)problem->shapes;
    HR_PUSH(problem->pool, shapes, problem->shape_count) = shape;
    problem->shapes = shapes;
    return count;
}

double hr_penalty_value(const hr_penalty_shape *shape, double e) {
    double t = fabs(e), first = shape->parameters[0], a = shape->parameters[1];
    if (shape->kind == HR_PENALTY_CUSTOM)
        return shape->value(shape->context, e);
    if (isnan(e))
        return e;
    switch (shape->kind) {
    case HR_PENALTY_POWER:
        return pow(t, first);
    case HR_PENALTY_CAPPED:
        return fmin(t, first);
    case HR_PENALTY_LOGSUM:
        return log1p(t / first);
    case HR_PENALTY_SCAD:
        t = fmin(t, a * first);
        return first * t - (t > first ? (t - first) * (t - first) / (2 * (a - 1)) : 0);
    case HR_PENALTY_MCP:
        t = fmin(t, a * first);
        return first * t - t * t / (2 * a);
    default:
        return t != 0;
    }
}

/* The largest root of t + step p t^(p - 1) = v, if v is past the point where it beats zero. The
 * left side is convex, so Newton's method falls to it from v without overshooting. */
static double power_root(double p, double v, double step) {
    double smallest = pow(2 * step * (1 - p), 1 / (2 - p));
    if (v <= smallest * (2 - p) / (2 - 2 * p))
        return 0;
    double t = v;
    for (int iteration = 0; iteration < 100; iteration++) {
        double pull = step * p * pow(t, p - 1);
        double next = t - (t + pull - v) / (1 + (p - 1) * pull / t);
        if (!(next < t))
            break;
        t = next;
    }
    return t;
}

static double clamp(double t, double low, double high) {
    return fmin(fmax(t, low), high);
}

/* The least point of each smooth piece of step P(t) + (t - v)^2 / 2 on t > 0, in rising order. A
 * piece that is concave has its least at an end, which its neighbour covers. */
static void find_candidates(const hr_penalty_shape *shape, double v, double step, double t[3]) {
    double first = shape->parameters[0], a = shape->parameters[1];
    switch (shape->kind) {
    case HR_PENALTY_POWER:
        t[0] = power_root(first, v, step);
        break;
    case HR_PENALTY_CAPPED:
        t[0] = clamp(v - step, 0, first);
        t[1] = fmax(v, first);
        break;
    case HR_PENALTY_LOGSUM:
        t[0] = fmax(0, (v - first + sqrt(fmax(0, (v + first) * (v + first) - 4 * step))) / 2);
        break;
    case HR_PENALTY_SCAD:
        t[0] = clamp(v - step * first, 0, first);
        if (step < a - 1)
            t[1] = clamp(((a - 1) * v - step * a * first) / (a - 1 - step), first, a * first);
        t[2] = fmax(v, a * first);
        break;
    case HR_PENALTY_MCP:
        if (step < a)
            t[0] = clamp(a * (v - step * first) / (a - step), 0, a * first);
        t[1] = fmax(v, a * first);
        break;
    default:
        t[0] = v;
    }
}

double hr_penalty_prox(const hr_penalty_shape *shape, double point, double step) {
    if (shape->kind == HR_PENALTY_CUSTOM)
        return shape->prox(shape->context, point, step);
    if (step == 0 || !isfinite(point))
        return point;
    double v = fabs(point), candidates[3] = {0}, best = 0, least = v * v / 2;
    find_candidates(shape, v, step, candidates);
    for (int k = 0; k < HR_LENGTH(candidates); k++) {
        double t = candidates[k], value = step * hr_penalty_value(shape, t) + (t - v) * (t - v) / 2;
        if (value < least) {
            least = value;
            best = t;
        }
    }
    return best == 0 ? 0 : copysign(best, point);
}

/* P'(t) for t >= 0, from the right. */
static double rise(const hr_penalty_shape *shape, double t) {
    double first = shape->parameters[0], a = shape->parameters[1];
    switch (shape->kind) {
    case HR_PENALTY_POWER:
        return first * pow(t, first - 1);
    case HR_PENALTY_CAPPED:
        return t < first;
    case HR_PENALTY_LOGSUM:
        return 1 / (first + t);
    case HR_PENALTY_SCAD:
        return clamp((a * first - t) / (a - 1), 0, first);
    case HR_PENALTY_MCP:
        return fmax(first - t / a, 0);
    default:
        return t == 0 ? INFINITY : 0;
    }
}

double hr_penalty_slope(const hr_penalty_shape *shape, double e) {
    if (shape->kind != HR_PENALTY_CUSTOM)
        return copysign(rise(shape, fabs(e)), e);
    double h = 1e-5 * e;
    return (hr_penalty_value(shape, e + h) - hr_penalty_value(shape, e - h)) / (2 * h);
}

double hr_penalty_curvature(const hr_penalty_shape *shape, double e) {
    double t = fabs(e), first = shape->parameters[0], a = shape->parameters[1], h = 1e-3 * e;
    switch (shape->kind) {
    case HR_PENALTY_POWER:
        return first * (first - 1) * pow(t, first - 2);
    case HR_PENALTY_LOGSUM:
        return -1 / ((first + t) * (first + t));
    case HR_PENALTY_SCAD:
        return t >= first && t < a * first ? -1 / (a - 1) : 0;
    case HR_PENALTY_MCP:
        return t < a * first ? -1 / a : 0;
    case HR_PENALTY_CUSTOM:
        return (hr_penalty_slope(shape, e + h) - hr_penalty_slope(shape, e - h)) / (2 * h);
    default:
        return 0;
    }
}

/* A difference quotient that still grows as its step shrinks has no limit. */
static double custom_rise_at_zero(const hr_penalty_shape *shape, double side) {
    const double wide = 1e-7, narrow = 1e-9;
    double at_zero = hr_penalty_value(shape, 0);
    double coarse = (hr_penalty_value(shape, side * wide) - at_zero) / wide;
    double fine = (hr_penalty_value(shape, side * narrow) - at_zero) / narrow;
    return fine > 0 && fine > 1.02 * coarse ? INFINITY : fine;
}

void hr_penalty_slopes_at_zero(const hr_penalty_shape *shape, double *low, double *high) {
    bool custom = shape->kind == HR_PENALTY_CUSTOM;
    *high = custom ? custom_rise_at_zero(shape, 1) : rise(shape, 0);
    *low = custom ? -custom_rise_at_zero(shape, -1) : -*high;
}
