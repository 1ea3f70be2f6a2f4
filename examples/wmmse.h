/* The short-term algorithm of beamforming.hr: layers of weighted minimum mean square error (WMMSE),
 * recorded on a tape. With the effective channel C, the Gram matrix R and the multipliers m:
 *
 *     start:  V = (R + C^H diag(m) C)^-1 C^H,   g_k = v_k sqrt(m_k / v_k^H R v_k)
 *     layer:  Z = C G,   T_k = 1 + sum_i |Z_ki|^2,   I_k = T_k - |Z_kk|^2,
 *             G = (R + C^H diag(m_k (1/I_k - 1/T_k)) C)^-1 C^H diag(m_k Z_kk / I_k)
 *
 * The start alone is regularized zero-forcing. */
#ifndef WMMSE_H
#define WMMSE_H

#include <hedgerow.h>

enum {
    N = 4, /* users, and radio chains */
};

typedef struct {
    hr_expr re, im;
} pair; /* a complex number */

typedef struct {
    pair at[N][N];
} matrix;

static pair real(hr_expr a) {
    return (pair){.re = a};
}

static pair conjugate(hr_tape *t, pair a) {
    return (pair){a.re, hr_tape_binary(t, hr_tape_number(t, 0), "-", a.im)};
}

/* Applies + or - to both parts. */
static pair combine(hr_tape *t, pair a, const char *sign, pair b) {
    return (pair){hr_tape_binary(t, a.re, sign, b.re), hr_tape_binary(t, a.im, sign, b.im)};
}

static pair times(hr_tape *t, pair a, pair b) {
    hr_expr re = hr_tape_binary(t, hr_tape_binary(t, a.re, "*", b.re), "-",
                                hr_tape_binary(t, a.im, "*", b.im));
    hr_expr im = hr_tape_binary(t, hr_tape_binary(t, a.re, "*", b.im), "+",
                                hr_tape_binary(t, a.im, "*", b.re));
    return (pair){re, im};
}

static hr_expr inverse(hr_tape *t, hr_expr a) {
    return hr_tape_binary(t, hr_tape_number(t, 1), "/", a);
}

static matrix adjoint(hr_tape *t, const matrix *a) {
    matrix b;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            b.at[i][j] = conjugate(t, a->at[j][i]);
    return b;
}

/* a diag(scales) */
static matrix scale_columns(hr_tape *t, const matrix *a, const pair scales[N]) {
    matrix b;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            b.at[i][j] = times(t, a->at[i][j], scales[j]);
    return b;
}

/* sum + a b */
static matrix add_product(hr_tape *t, matrix sum, const matrix *a, const matrix *b) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            for (int k = 0; k < N; k++)
                sum.at[i][j] = combine(t, sum.at[i][j], "+", times(t, a->at[i][k], b->at[k][j]));
    return sum;
}

/* a^-1 b by Gauss-Jordan elimination. A Hermitian positive definite `a` needs no pivoting. */
static matrix solve(hr_tape *t, matrix a, matrix b) {
    for (int k = 0; k < N; k++) {
        pair pivot = real(inverse(t, a.at[k][k].re));
        for (int j = 0; j < N; j++) {
            a.at[k][j] = times(t, a.at[k][j], pivot);
            b.at[k][j] = times(t, b.at[k][j], pivot);
        }
        for (int i = 0; i < N; i++) {
            pair factor = a.at[i][k];
            for (int j = 0; j < N && i != k; j++) {
                a.at[i][j] = combine(t, a.at[i][j], "-", times(t, factor, a.at[k][j]));
                b.at[i][j] = combine(t, b.at[i][j], "-", times(t, factor, b.at[k][j]));
            }
        }
    }
    return b;
}

typedef struct {
    matrix channel, gram;
    hr_expr multipliers[N];
} downlink;

/* (R + C^H diag(weights) C)^-1 C^H */
static matrix regularized_inverse(hr_tape *t, const downlink *link, const pair weights[N]) {
    matrix back = adjoint(t, &link->channel), weighted = scale_columns(t, &back, weights);
    return solve(t, add_product(t, link->gram, &weighted, &link->channel), back);
}

static matrix zero_forcing(hr_tape *t, const downlink *link) {
    pair weights[N], scales[N];
    for (int k = 0; k < N; k++)
        weights[k] = real(link->multipliers[k]);
    matrix v = regularized_inverse(t, link, weights), back = adjoint(t, &v);
    matrix spread = add_product(t, (matrix){0}, &link->gram, &v);
    matrix powers = add_product(t, (matrix){0}, &back, &spread);
    for (int k = 0; k < N; k++) {
        hr_expr ratio = hr_tape_binary(t, link->multipliers[k], "/", powers.at[k][k].re);
        scales[k] = real(hr_tape_unary(t, "sqrt", ratio));
    }
    return scale_columns(t, &v, scales);
}

static matrix wmmse_layer(hr_tape *t, const downlink *link, const matrix *precoder) {
    matrix z = add_product(t, (matrix){0}, &link->channel, precoder);
    pair weights[N], scales[N];
    for (int k = 0; k < N; k++) {
        hr_expr signal = {0}, interference = hr_tape_number(t, 1);
        for (int i = 0; i < N; i++) {
            hr_expr *sum = i == k ? &signal : &interference;
            *sum = hr_tape_binary(t, *sum, "+", times(t, z.at[k][i], conjugate(t, z.at[k][i])).re);
        }
        hr_expr total = hr_tape_binary(t, signal, "+", interference);
        hr_expr over_interference = hr_tape_binary(t, link->multipliers[k], "/", interference);
        hr_expr over_total = hr_tape_binary(t, link->multipliers[k], "/", total);
        weights[k] = real(hr_tape_binary(t, over_interference, "-", over_total));
        scales[k] = times(t, z.at[k][k], real(over_interference));
    }
    matrix v = regularized_inverse(t, link, weights);
    return scale_columns(t, &v, scales);
}

static matrix get_matrix(hr_tape *t, const char *re_name, const char *im_name) {
    hr_expr re[N * N], im[N * N];
    hr_tape_get(t, re_name, re, N * N);
    hr_tape_get(t, im_name, im, N * N);
    matrix a;
    for (int k = 0; k < N * N; k++)
        a.at[k / N][k % N] = (pair){re[k], im[k]};
    return a;
}

/* An hr_recorder, whose context is the number of layers as an int. */
static void record_wmmse(hr_tape *t, void *layers) {
    downlink link = {get_matrix(t, "channel_re", "channel_im"),
                     get_matrix(t, "gram_re", "gram_im")};
    hr_tape_get(t, "rate", link.multipliers, N);
    matrix precoder = zero_forcing(t, &link);
    for (int layer = 0; layer < *(const int *)layers; layer++)
        precoder = wmmse_layer(t, &link, &precoder);
    hr_expr re[N * N], im[N * N];
    for (int k = 0; k < N * N; k++) {
        re[k] = precoder.at[k / N][k % N].re;
        im[k] = precoder.at[k / N][k % N].im;
    }
    hr_tape_set(t, "g_re", re, N * N);
    hr_tape_set(t, "g_im", im, N * N);
}

#endif
