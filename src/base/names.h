/* Names numbered from 0 in the order of their arrival, and found by hashing. */
#ifndef HR_BASE_NAMES_H
#define HR_BASE_NAMES_H

#include "base/pool.h"

/* Start one as {.pool = pool}. */
typedef struct {
    hr_pool *pool;
    const char **names; /* borrowed */
    int count;
    struct hr_name_slot *slots;
    size_t slot_count;
} hr_names;

/* The number of a name, or -1. The second takes a name that need not end in a NUL. */
int hr_names_find(const hr_names *names, const char *name);
int hr_names_find_span(const hr_names *names, const char *name, size_t length);
/* The number of a name, which is added if new: then it is the count before the call. */
int hr_names_add(hr_names *names, const char *name);

/* The candidate that `name` most likely misspells, or NULL if none is close. */
const char *hr_nearest_name(const char *name, const char *const *candidates, int count);
/* "; did you mean 'price'?" to end a message with, or "". */
const char *hr_did_you_mean(hr_pool *pool, const char *name, const char *const *candidates,
                            int count);

#endif
