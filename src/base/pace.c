#include "base/pace.h"

#include "base/monitor.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* In seconds. */
static const double long_region = 0.1; /* next to which a lost time slice does not matter */
static const double most_credit = 0.02;
static const double borne_loss = 0.002;
static const double longest_rest = 0.5;
static const double rest_for_loss = 20; /* so that trying threads again wastes about 5% */

/* The cores that a container's quota pays for, from a line "quota period"; 0 if there is none. */
static long quota_cores(void) {
    char line[64] = "";
    FILE *file = fopen("/sys/fs/cgroup/cpu.max", "r");
    if (!file)
        return 0;
    bool has_line = fgets(line, sizeof line, file) != NULL;
    fclose(file);
    char *rest;
    long quota = strtol(line, &rest, 10);
    long period = strtol(rest, NULL, 10);
    return has_line && quota > 0 && period > 0 ? (quota + period - 1) / period : 0;
}

int hr_default_threads(void) {
    int threads = omp_get_max_threads();
    if (getenv("OMP_NUM_THREADS"))
        return threads;
    long cores = quota_cores();
    const char *neighbours = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    long ranks = neighbours ? strtol(neighbours, NULL, 10) : 1;
    if (ranks > 1) {
        cores = (cores ? cores : sysconf(_SC_NPROCESSORS_ONLN)) / ranks;
        cores = cores > 1 ? cores : 1;
    }
    return cores && cores < threads ? (int)cores : threads;
}

double hr_thread_clock(void) {
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

void hr_pace_note(hr_pace *pace, double start, double busy) {
    double now = hr_clock();
    if (busy > long_region)
        return;
    pace->loss = fmax(pace->loss + (now - start) - busy, -most_credit);
    if (pace->loss > borne_loss) {
        pace->rest_until = now + fmin(rest_for_loss * pace->loss, longest_rest);
        pace->loss = 0;
    }
}
