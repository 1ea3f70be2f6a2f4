/* Pairs of integers, numbered from 0 in the order of their arrival, and found by hashing. */
#ifndef HR_FORMAT_PAIRS_H
#define HR_FORMAT_PAIRS_H

#include "base/pool.h"

typedef struct {
    int row, column;
} hr_pair;

/* Start one as {.pool = pool}. */
typedef struct {
    hr_pool *pool;
    hr_pair *pairs;
    int count;
    int *slots; /* a pair's number plus one */
    size_t slot_count;
} hr_pairs;

/* The number of a pair, or -1. */
int hr_pairs_find(const hr_pairs *pairs, hr_pair pair);
/* The number of a pair, which is added if new: then it is the count before the call. */
int hr_pairs_add(hr_pairs *pairs, hr_pair pair);

#endif
