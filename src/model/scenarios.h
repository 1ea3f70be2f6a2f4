/* A set of scenarios. Reading one is a pure function of its number, and safe on any thread. */
#ifndef HR_MODEL_SCENARIOS_H
#define HR_MODEL_SCENARIOS_H

#include "base/team.h"

typedef struct hr_scenarios {
    int64_t count;      /* over all ranks */
    int64_t begin, end; /* the ones that this rank works on */
    int width;          /* drawn values in each */
    double total;       /* the sum of all probabilities, which SMPS need not make 1 */
    /* Writes the values of scenario s in [begin, end), and returns its probability. */
    double (*read)(const struct hr_scenarios *scenarios, int64_t s, double *values);
    const void *source;
} hr_scenarios;

#endif
