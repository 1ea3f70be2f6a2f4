/* Measures this machine's peak rate of double-precision multiply-adds and its memory bandwidth, on
 * one core and on all. It prints a line of JSON for each.
 *
 *     build/bench_peak */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum {
    CHAINS = 12, /* independent sums: enough to hide the latency, and few enough for registers */
    ROUNDS = 20000000,
    LENGTH = 1 << 25, /* of each array: 256 MB, well past any cache */
    REPEATS = 5,
};

typedef double pair __attribute__((vector_size(16)));

/* Opaque to the compiler, so that no work is folded away. */
static volatile double factor = 0.5, sink;

#define UNROLLED _Pragma("GCC unroll 12")

/* A function's body: it runs the chains x = a x + a, and returns the flops done. */
#define RUN_CHAINS(vector, multiply_add)                                                           \
    vector total = {0}, a = total + factor, x[CHAINS];                                             \
    int width = sizeof total / sizeof(double);                                                     \
    for (int c = 0; c < CHAINS; c++)                                                               \
        x[c] = total + factor * c;                                                                 \
    for (int round = 0; round < ROUNDS; round++) {                                                 \
        UNROLLED                                                                                   \
        for (int c = 0; c < CHAINS; c++)                                                           \
            x[c] = multiply_add(x[c], a, a);                                                       \
    }                                                                                              \
    for (int c = 0; c < CHAINS; c++)                                                               \
        total += x[c];                                                                             \
    for (int lane = 0; lane < width; lane++)                                                       \
        sink = total[lane];                                                                        \
    return 2.0 * ROUNDS * CHAINS * width

static pair pair_multiply_add(pair x, pair a, pair b) {
    return x * a + b;
}

static double baseline_chains(void) {
    RUN_CHAINS(pair, pair_multiply_add);
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static double avx2_chains(void) {
    RUN_CHAINS(__m256d, _mm256_fmadd_pd);
}

__attribute__((target("avx512f"))) static double avx512_chains(void) {
    RUN_CHAINS(__m512d, _mm512_fmadd_pd);
}
#endif

static double widest_chains(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
        return avx512_chains();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return avx2_chains();
#endif
    return baseline_chains();
}

static double flops_per_second(int threads) {
    double flops = 0, start = omp_get_wtime();
#pragma omp parallel num_threads(threads) reduction(+ : flops)
    flops += widest_chains();
    return flops / (omp_get_wtime() - start);
}

/* y += a x reads two arrays and writes one, so no traffic goes uncounted. */
static double bytes_per_second(int threads, const double *x, double *y) {
    double a = factor, start = omp_get_wtime();
#pragma omp parallel for simd num_threads(threads) schedule(static)
    for (int i = 0; i < LENGTH; i++)
        y[i] += a * x[i];
    return 3.0 * sizeof(double) * LENGTH / (omp_get_wtime() - start);
}

static void print_peaks(int threads, const double *x, double *y) {
    double flops = 0, bytes = 0;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        flops = fmax(flops, flops_per_second(threads));
        bytes = fmax(bytes, bytes_per_second(threads, x, y));
    }
    printf("{\"cores\": %d, \"gflops\": %.1f, \"gigabytes\": %.1f}\n", threads, flops / 1e9,
           bytes / 1e9);
}

int main(void) {
    double *arrays = malloc(sizeof(double) * 2 * LENGTH);
    if (!arrays) {
        perror("bench_peak");
        return 1;
    }
#pragma omp parallel for schedule(static)
    for (int i = 0; i < LENGTH; i++)
        arrays[i] = arrays[LENGTH + i] = 1;
    print_peaks(1, arrays, arrays + LENGTH);
    if (omp_get_num_procs() > 1)
        print_peaks(omp_get_num_procs(), arrays, arrays + LENGTH);
    free(arrays);
    return 0;
}
