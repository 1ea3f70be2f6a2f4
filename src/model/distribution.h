/* Distributions of one number. Each is drawn by inversion, from a single uniform number, which is
 * what lets Latin hypercubes and Sobol points keep their evenness. */
#ifndef HR_MODEL_DISTRIBUTION_H
#define HR_MODEL_DISTRIBUTION_H

#include "model/randomness.h"

/* What can be worked out once from the parameters. Not for HR_LAW_TABLE or HR_LAW_DISCRETE. */
typedef struct {
    hr_law law;
    double center, scale; /* a value is center + scale * (a standard one) */
    double low, high;     /* the support */
    double below, mass;   /* the probability under a part of the support, and within it */
    double from, to; /* a truncated normal's standard limits, mirrored to make from + to <= 0 */
} hr_scalar_law;

/* What is wrong with the parameters, as in "sd must not be negative"; NULL if nothing is. */
const char *hr_law_objection(hr_law law, const double *parameters, int count);
hr_scalar_law hr_prepare_law(hr_law law, const double *parameters);

/* Turns a uniform number in (0, 1) into a draw, monotonically. */
double hr_law_draw(const hr_scalar_law *distribution, double u);
double hr_law_mean(const hr_scalar_law *distribution);

/* The z at which the standard normal distribution function is p, for 0 < p < 1. */
double hr_normal_quantile(double p);

#endif
