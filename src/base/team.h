/* The threads and MPI ranks that share a solve. Every sum over scenarios goes through this module,
 * which is the only one that knows of MPI. Its functions are collective: all ranks call them in the
 * same order, and all get the same bits back. */
#ifndef HR_BASE_TEAM_H
#define HR_BASE_TEAM_H

#include "base/pool.h"

typedef struct {
    int threads;
    int lanes;       /* the vector width to use: 1, 2, 4 or 8 */
    int rank, ranks; /* 0 and 1 without MPI */
    struct hr_network *network;
} hr_team;

/* One process. Zero threads means OpenMP's default. */
hr_team hr_team_local(int threads, int lanes);

/* This rank's share of `count` items, as the range [*begin, *end). */
void hr_team_share(const hr_team *team, int64_t count, int64_t *begin, int64_t *end);

/* Combine over the ranks, in place. */
void hr_team_sum(const hr_team *team, double *values, int count);
void hr_team_max(const hr_team *team, double *values, int count);
/* Gives every rank the bytes of rank `from`. */
void hr_team_broadcast(const hr_team *team, void *bytes, size_t size, int from);

/* Handles items [begin, end) on thread number `thread`. It adds to the sums in `totals`, and raises
 * the maxima that follow them; both start at zero. */
typedef void hr_chunk_work(void *context, int thread, int64_t begin, int64_t end, double *totals);

typedef struct {
    int64_t items; /* on this rank */
    int sums, maxima;
    hr_chunk_work *work;
    void *context;
} hr_sweep;

/* Runs a sweep on all threads, and leaves the sums and then the maxima over all ranks in `totals`.
 * The chunks and the order of their sum do not depend on the thread count, so the bits do not. */
void hr_team_sweep(hr_pool *pool, const hr_team *team, const hr_sweep *sweep, double *totals);

#endif
