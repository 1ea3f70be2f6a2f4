/* The team's threads. A sweep is cut into chunks by its sizes alone. Threads take chunks as they
 * come free, each chunk has totals of its own, and those are added in the chunks' order. */
#include "base/monitor.h"
#include "base/pace.h"
#include "base/team.h"

#include <omp.h>
#include <string.h>

enum {
    FEWEST_CHUNKS = 4,
    USUAL_CHUNKS = 64,
    MOST_CHUNKS = 2048,
    ITEMS_IN_CHUNK = 32,    /* past the usual number of chunks */
    MOST_NUMBERS = 1 << 22, /* in all chunks' totals */
    PADDING = 16,           /* numbers between two chunks' totals, which so share no cache line */
    COLUMN_BLOCK = 2048,
    PARALLEL_MERGE = 1 << 18, /* so many numbers are worth merging on all threads */
};

typedef struct {
    const hr_sweep *sweep;
    int64_t chunks, width, stride;
    double *parts; /* each chunk's totals */
} plan;

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static int64_t larger(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static int64_t chunk_count(int64_t items, int64_t stride) {
    int64_t wanted = larger(USUAL_CHUNKS, smaller(items / ITEMS_IN_CHUNK, MOST_CHUNKS));
    int64_t affordable = larger(FEWEST_CHUNKS, MOST_NUMBERS / stride);
    return smaller(items, smaller(wanted, affordable));
}

/* The longer chunks come first, so that threads finish together. */
static void run_chunk(const plan *cut, int64_t chunk, int thread) {
    const hr_sweep *sweep = cut->sweep;
    int64_t each = sweep->items / cut->chunks;
    int64_t longer = sweep->items % cut->chunks;
    int64_t begin = chunk * each + smaller(chunk, longer);
    sweep->work(sweep->context, thread, begin, begin + each + (chunk < longer),
                cut->parts + chunk * cut->stride);
}

static void run_in_parallel(const plan *cut, const hr_team *team, int64_t first) {
    double start = hr_clock();
    double busy = 0;
    /* Always the whole team: OpenMP ends and remakes threads when their number changes. */
#pragma omp parallel num_threads(team->threads) reduction(+ : busy)
    {
        int thread = omp_get_thread_num();
        busy -= hr_thread_clock();
#pragma omp for schedule(dynamic) nowait
        for (int64_t chunk = first; chunk < cut->chunks; chunk++)
            run_chunk(cut, chunk, thread);
        busy += hr_thread_clock();
    }
    if (team->pace)
        hr_pace_note(team->pace, start, busy);
}

static bool wants_threads(const hr_team *team) {
    return team->threads > 1 && !(team->pace && hr_clock() < team->pace->rest_until);
}

static void merge_block(const plan *cut, int64_t begin, double *restrict totals) {
    int64_t end = smaller(begin + COLUMN_BLOCK, cut->width);
    int64_t sums_end = larger(begin, smaller(end, cut->sweep->sums));
    for (int64_t chunk = 0; chunk < cut->chunks; chunk++) {
        const double *restrict part = cut->parts + chunk * cut->stride;
#pragma omp simd
        for (int64_t k = begin; k < sums_end; k++)
            totals[k] += part[k];
        for (int64_t k = sums_end; k < end; k++)
            hr_raise(&totals[k], part[k]);
    }
}

static void merge_parts(const plan *cut, const hr_team *team, double *totals) {
    if (cut->chunks * cut->width < PARALLEL_MERGE || !wants_threads(team)) {
        for (int64_t begin = 0; begin < cut->width; begin += COLUMN_BLOCK)
            merge_block(cut, begin, totals);
        return;
    }
#pragma omp parallel for num_threads(team->threads) schedule(dynamic)
    for (int64_t begin = 0; begin < cut->width; begin += COLUMN_BLOCK)
        merge_block(cut, begin, totals);
}

void hr_team_sweep_here(hr_pool *pool, const hr_team *team, const hr_sweep *sweep, double *totals) {
    plan cut = {.sweep = sweep, .width = (int64_t)sweep->sums + sweep->maxima};
    cut.stride = cut.width + PADDING;
    cut.chunks = chunk_count(sweep->items, cut.stride);
    if (cut.width)
        memset(totals, 0, (size_t)cut.width * sizeof *totals);
    if (cut.chunks <= 1) {
        if (cut.chunks == 1)
            sweep->work(sweep->context, 0, 0, sweep->items, totals);
        return;
    }
    cut.parts = hr_allocate(pool, (size_t)(cut.chunks * cut.stride), sizeof *cut.parts);
    int64_t chunk = 0;
    while (chunk < cut.chunks && (chunk + 1 == cut.chunks || !wants_threads(team)))
        run_chunk(&cut, chunk++, 0);
    if (chunk < cut.chunks)
        run_in_parallel(&cut, team, chunk);
    merge_parts(&cut, team, totals);
    hr_release(cut.parts);
}
