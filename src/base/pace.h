/* When threads pay, for base/team alone. None of it changes a result. */
#ifndef HR_BASE_PACE_H
#define HR_BASE_PACE_H

int hr_default_threads(void);

/* On a crowded machine a short parallel region waits whole time slices for a thread that has no
 * core. So sweeps keep account of what threads gain and lose, and rest them after a loss. */
typedef struct hr_pace {
    double loss;       /* in seconds, against one thread; negative after gains */
    double rest_until; /* on hr_clock */
} hr_pace;

/* The processor time that the calling thread has used. */
double hr_thread_clock(void);

/* Notes a parallel region that began at `start`, and whose work took `busy` processor seconds. */
void hr_pace_note(hr_pace *pace, double start, double busy);

#endif
