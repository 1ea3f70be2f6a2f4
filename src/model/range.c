#include "model/range.h"

#include <math.h>

static const hr_node_range ANY = {-INFINITY, INFINITY};

static double times(double a, double b) {
    return a == 0 || b == 0 ? 0 : a * b;
}

static hr_node_range between(double a, double b) {
    return (hr_node_range){fmin(a, b), fmax(a, b)};
}

static hr_node_range hull(hr_node_range a, hr_node_range b) {
    return (hr_node_range){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static hr_node_range product(hr_node_range a, hr_node_range b) {
    return hull(between(times(a.low, b.low), times(a.low, b.high)),
                between(times(a.high, b.low), times(a.high, b.high)));
}

static hr_node_range magnitude(hr_node_range a) {
    return (hr_node_range){fmax(0, fmax(a.low, -a.high)), fmax(-a.low, a.high)};
}

static hr_node_range power(hr_node_range a, double p) {
    if (fmod(p, 2) == 0)
        a = magnitude(a);
    if (p != floor(p) || a.low >= 0)
        return between(pow(fabs(fmax(a.low, 0)), p), pow(fabs(fmax(a.high, 0)), p));
    if (p > 0)
        return between(pow(a.low, p), pow(a.high, p));
    return a.high <= 0 ? between(pow(a.low, p), -pow(fabs(a.high), p)) : ANY;
}

static hr_node_range power_range(hr_node_range base, hr_node_range exponent) {
    if (exponent.low == exponent.high)
        return power(base, exponent.low);
    return base.low >= 0 ? (hr_node_range){0, INFINITY} : ANY;
}

static hr_node_range operation_range(const hr_expression *e, hr_node_range a, hr_node_range b,
                                     hr_node_range c) {
    switch (e->op) {
    case HR_OP_ADD:
        return (hr_node_range){a.low + b.low, a.high + b.high};
    case HR_OP_SUB:
        return (hr_node_range){a.low - b.high, a.high - b.low};
    case HR_OP_MUL:
        return e->arg[0] == e->arg[1] ? product(magnitude(a), magnitude(a)) : product(a, b);
    case HR_OP_DIV:
        return product(a, power(b, -1));
    case HR_OP_POW:
        return power_range(a, b);
    case HR_OP_ABS:
        return magnitude(a);
    case HR_OP_SQRT:
        return power(a, 0.5);
    case HR_OP_LOG:
        return (hr_node_range){log(fmax(a.low, 0)), log(fmax(a.high, 0))};
    case HR_OP_EXP:
    case HR_OP_FLOOR:
    case HR_OP_CEIL:
    case HR_OP_MIN:
    case HR_OP_MAX:
        return (hr_node_range){hr_apply(e->op, a.low, b.low, 0),
                               hr_apply(e->op, a.high, b.high, 0)};
    case HR_OP_SIN:
    case HR_OP_COS:
        return (hr_node_range){-1, 1};
    case HR_OP_LESS:
    case HR_OP_LESS_EQUAL:
    case HR_OP_EQUAL:
        return (hr_node_range){0, 1};
    case HR_OP_NORM:
        return (hr_node_range){0, INFINITY};
    case HR_OP_SELECT:
        return hull(b, c);
    default:
        return ANY;
    }
}

static int operation_degree(hr_op op, int a, int b, int c) {
    if (op == HR_OP_PENALTY)
        return HR_NOT_QUADRATIC;
    if (op == HR_OP_MUL)
        return a + b < HR_NOT_QUADRATIC ? a + b : HR_NOT_QUADRATIC;
    if (op == HR_OP_ADD || op == HR_OP_SUB || (op == HR_OP_DIV && !b))
        return a > b ? a : b;
    if (op == HR_OP_SELECT && !a)
        return b > c ? b : c;
    return a || b || c ? HR_NOT_QUADRATIC : 0;
}

static const hr_column *column_of(const hr_ranges *ranges, hr_node node) {
    const hr_expression *e = &ranges->graph->nodes[node];
    if (e->op != HR_OP_FIRST && e->op != HR_OP_RECOURSE)
        return NULL;
    const hr_problem *problem = ranges->problem;
    const hr_stage *stage = e->op == HR_OP_FIRST ? &problem->first : &problem->second;
    return e->index < stage->column_count ? &stage->columns[e->index] : NULL;
}

/* A bound may be a later node than its column's leaf. */
static hr_node_range bound_range(const hr_ranges *ranges, hr_node bound) {
    const hr_expression *e = &ranges->graph->nodes[bound];
    if (e->op == HR_OP_CONSTANT)
        return (hr_node_range){e->value, e->value};
    return bound < ranges->count ? ranges->known[bound] : ANY;
}

static hr_node_range next_range(const hr_ranges *ranges) {
    const hr_expression *e = &ranges->graph->nodes[ranges->count];
    const hr_column *column = column_of(ranges, ranges->count);
    hr_node_range range = bound_range(ranges, ranges->count);
    if (e->op == HR_OP_RANDOM && ranges->random)
        range = ranges->random[e->index];
    if (column) {
        range.low = bound_range(ranges, column->lower).low;
        range.high = bound_range(ranges, column->upper).high;
    }
    if (hr_arity(e->op)) {
        const hr_node_range *known = ranges->known;
        hr_node_range a = known[e->arg[0]], b = known[e->arg[1]], c = known[e->arg[2]];
        range = operation_range(e, a, b, c);
        range.degree = operation_degree(e->op, a.degree, b.degree, c.degree);
    } else {
        range.degree = (e->uses & HR_USES_VARIABLES) != 0;
    }
    if (isnan(range.low) || isnan(range.high))
        return (hr_node_range){-INFINITY, INFINITY, range.degree};
    return range;
}

hr_node_range hr_range_of(hr_ranges *ranges, hr_node node) {
    if (node >= ranges->count)
        ranges->known =
            hr_reserve(ranges->pool, ranges->known, (size_t)node + 1, sizeof(hr_node_range));
    for (; ranges->count <= node; ranges->count++)
        ranges->known[ranges->count] = next_range(ranges);
    return ranges->known[node];
}

/* coefficient * (the atom's least or greatest value), where zero times infinity is zero. */
static hr_node least_term(hr_ranges *ranges, hr_term term) {
    hr_graph *graph = ranges->graph;
    const hr_column *column = column_of(ranges, term.atom);
    hr_node_range range = hr_range_of(ranges, term.atom);
    hr_node low = column ? column->lower : hr_constant(graph, range.low);
    hr_node high = column ? column->upper : hr_constant(graph, range.high);
    hr_node c = term.coefficient;
    hr_node positive = hr_binary(graph, HR_OP_LESS, HR_ZERO, c);
    hr_node negative = hr_binary(graph, HR_OP_LESS, c, HR_ZERO);
    hr_node otherwise = hr_select(graph, negative, hr_mul(graph, c, high), HR_ZERO);
    return hr_select(graph, positive, hr_mul(graph, c, low), otherwise);
}

hr_node hr_least_value(hr_ranges *ranges, hr_node node) {
    hr_graph *graph = ranges->graph;
    if (!hr_uses(graph, node, HR_USES_VARIABLES))
        return node;
    hr_sum sum = hr_split_sum(ranges->pool, graph, node, HR_USES_VARIABLES);
    hr_node least = sum.constant;
    for (int t = 0; t < sum.count; t++)
        least = hr_add(graph, least, least_term(ranges, hr_pull_factors(graph, sum.terms[t])));
    hr_release(sum.terms);
    return least;
}

int hr_known_sign(hr_ranges *ranges, hr_node node) {
    hr_node_range range = hr_range_of(ranges, node);
    return range.low >= 0 ? 1 : -(range.high <= 0);
}

int hr_likely_sign(hr_ranges *ranges, hr_node node) {
    int known = hr_known_sign(ranges, node);
    const hr_expression *e = &ranges->graph->nodes[node];
    if (known)
        return known;
    return e->op == HR_OP_MUL && hr_known_sign(ranges, e->arg[0]) < 0 ? -1 : 1;
}

hr_node hr_strip_factors(hr_graph *graph, hr_node node, hr_node *coefficient) {
    for (;;) {
        hr_expression e = graph->nodes[node];
        if (e.op != HR_OP_MUL && e.op != HR_OP_DIV)
            return node;
        int plain = !hr_uses(graph, e.arg[1], HR_USES_VARIABLES);
        if (!plain && (e.op == HR_OP_DIV || hr_uses(graph, e.arg[0], HR_USES_VARIABLES)))
            return node;
        *coefficient = hr_binary(graph, e.op, *coefficient, e.arg[plain]);
        node = e.arg[!plain];
    }
}

hr_term hr_pull_factors(hr_graph *graph, hr_term term) {
    hr_expression e = graph->nodes[term.atom];
    if (e.op != HR_OP_MUL || e.arg[0] == e.arg[1])
        return term;
    hr_node left = hr_strip_factors(graph, e.arg[0], &term.coefficient);
    hr_node right = hr_strip_factors(graph, e.arg[1], &term.coefficient);
    term.atom = hr_mul(graph, left, right);
    return term;
}
