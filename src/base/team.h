/* The threads and MPI ranks that share a solve. Every sum over scenarios goes through this module,
 * which alone, with base/network under it, knows of MPI. Its functions are collective: all ranks
 * call them in the same order, and all get the same bits back. Each of them fails, as hr_fail does,
 * if another rank has failed or has made a different call. */
#ifndef HR_BASE_TEAM_H
#define HR_BASE_TEAM_H

#include "base/pool.h"

#include <math.h>

typedef struct {
    int threads;
    int lanes;       /* the vector width to use: 1, 2, 4 or 8 */
    int rank, ranks; /* 0 and 1 without MPI */
    /* These two exist inside hr_team_try alone. */
    struct hr_network *network;
    struct hr_pace *pace;
} hr_team;

/* One process. Zero threads means OpenMP's default, less where a container's quota or other ranks
 * on the machine leave fewer cores. */
hr_team hr_team_local(int threads, int lanes);

/* A communicator is the integer that MPI_Comm_c2f gives, or this. */
enum {
    HR_NO_COMMUNICATOR = -1,
};

/* hr_try, with `team` spread over the communicator's ranks while the body runs. If any rank fails,
 * at any point, all return false with the same failure. A NULL pool counts as out of memory. On one
 * process it still lets sweeps notice a crowded machine, so run every solve inside it. */
bool hr_team_try(hr_pool *pool, hr_team *team, int communicator, void (*body)(void *),
                 void *argument, hr_failure *failure);

/* For a program's main. If mpirun or srun started this process, starts MPI and returns the
 * communicator of all ranks. Otherwise it loads nothing, and returns HR_NO_COMMUNICATOR. */
int hr_world_start(hr_pool *pool, int *rank, int *ranks);
/* Ends MPI, once hr_world_start has returned a communicator. */
void hr_world_stop(void);

/* This rank's share of `count` items, as the range [*begin, *end). Shares follow in rank order. */
void hr_team_share(const hr_team *team, int64_t count, int64_t *begin, int64_t *end);

/* Raises a maximum, which stays NAN once it has met one. */
static inline void hr_raise(double *maximum, double value) {
    if (value > *maximum || isnan(value))
        *maximum = value;
}

/* Combine over the ranks, in place. */
void hr_team_sum(const hr_team *team, double *values, int count);
void hr_team_max(const hr_team *team, double *values, int count);
/* Gives every rank the bytes of rank `from`. */
void hr_team_broadcast(const hr_team *team, void *bytes, size_t size, int from);

typedef void hr_row_sink(void *context, const double *row);

/* Hands every rank's `count` rows of `width` numbers to `sink` on rank 0, in rank order. Rank 0
 * holds only a few of the others' rows at a time. The sink may fail. */
void hr_team_collect(hr_pool *pool, const hr_team *team, const double *rows, int64_t count,
                     int width, hr_row_sink *sink, void *context);

/* What has crossed the network in this hr_team_try: the rounds of messages, and the bytes that one
 * link carried in one direction. Zero on one process. Not collective. */
typedef struct {
    int64_t rounds, bytes;
} hr_traffic;

hr_traffic hr_team_traffic(const hr_team *team);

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

/* The same over this rank's items alone. Not collective. */
void hr_team_sweep_here(hr_pool *pool, const hr_team *team, const hr_sweep *sweep, double *totals);

/* This rank's threads as a team of one process, for work that ranks do each on their own. */
hr_team hr_team_alone(const hr_team *team);

#endif
