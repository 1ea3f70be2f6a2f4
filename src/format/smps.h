/* Two-stage programs in SMPS, as docs/smps.md describes it. */
#ifndef HR_FORMAT_SMPS_H
#define HR_FORMAT_SMPS_H

#include "base/sources.h"
#include "base/text.h"
#include "base/warnings.h"
#include "model/problem.h"

typedef struct {
    bool relax;            /* drop integrality */
    bool maximize;         /* whatever the file says */
    hr_warnings *warnings; /* may be NULL */
    hr_sources *files;     /* gets the three; may be NULL */
} hr_smps_options;

/* Whether a path is meant as SMPS: it is a folder, has an SMPS ending, or is no file itself but the
 * prefix of such a one. */
bool hr_is_smps(hr_pool *pool, const char *path);

/* The problem as written, from one of the three files, their common prefix, or their folder. Its
 * random values are named as in "rhs[DEMAND]". It lives in `pool`, and all else is freed. */
hr_problem *hr_read_smps(hr_pool *pool, const char *path, hr_smps_options options);
/* The same from the texts of the core, time and stoch files, in that order. */
hr_problem *hr_parse_smps(hr_pool *pool, const hr_text texts[3], hr_smps_options options);

#endif
