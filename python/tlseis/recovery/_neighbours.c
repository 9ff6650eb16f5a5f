/* Kriging of single places from their neighbours. A vector holds eight problems in single precision, which is
 * enough under the broad priors of neighbours.py, and fills the registers of any processor with FMA. */
#include "../core/lanes.h"
#include <math.h>

#define LANES 8

typedef float eight __attribute__((vector_size(32), aligned(4), may_alias));
typedef struct { eight re, im; } cell;

INLINE cell load(const float *from) {
    cell c;
    for (int k = 0; k < LANES; k++) c.re[k] = from[2 * k], c.im[k] = from[2 * k + 1];
    return c;
}

/* The covariance of each pair of surveys at each lag, from those of their mean and changes. */
INLINE void tabulate(const float *covariance, const float *weights, int64_t surveys, int64_t lags, int64_t problems,
                     cell *table) {
    memset(table, 0, surveys * surveys * lags * sizeof(cell));
    for (int64_t part = 0; part < surveys; part++)
        for (int64_t lag = 0; lag < lags; lag++) {
            const cell c = load(covariance + 2 * (part * lags + lag) * problems);
            for (int64_t pair = 0; pair < surveys * surveys; pair++) {
                table[pair * lags + lag].re += weights[pair * surveys + part] * c.re;
                table[pair * lags + lag].im += weights[pair * surveys + part] * c.im;
            }
        }
}

/* Column j of Cholesky's factor in `count` rows at once, which share the loads of row j. */
INLINE void eliminate(cell *rows, int64_t stride, const int count, const cell *pivot, int64_t j, const eight *scale) {
    eight re[4], im[4];
    for (int r = 0; r < count; r++) re[r] = rows[r * stride + j].re, im[r] = rows[r * stride + j].im;
    for (int64_t k = 0; k < j; k++)
#pragma GCC unroll 4
        for (int r = 0; r < count; r++) {
            const cell *a = rows + r * stride + k;
            re[r] = re[r] - a->re * pivot[k].re - a->im * pivot[k].im;
            im[r] = im[r] - a->im * pivot[k].re + a->re * pivot[k].im;
        }
    for (int r = 0; r < count; r++) rows[r * stride + j].re = re[r] * *scale, rows[r * stride + j].im = im[r] * *scale;
}

/* Factor the first `n` rows in place, and solve the others against them. */
INLINE void factor(cell *matrix, int64_t stride, int64_t n, int64_t rows) {
    for (int64_t j = 0; j < n; j++) {
        const cell *pivot = matrix + j * stride;
        eight along = {0}, across = {0}, scale;
        for (int64_t k = 0; k < j; k++) along += pivot[k].re * pivot[k].re, across += pivot[k].im * pivot[k].im;
        const eight left = pivot[j].re - along - across;
        for (int k = 0; k < LANES; k++) scale[k] = 1 / sqrtf(left[k] > 0 ? left[k] : INFINITY);
        int64_t i = j + 1;
        for (; i + 4 <= rows; i += 4) eliminate(matrix + i * stride, stride, 4, pivot, j, &scale);
        if (i + 2 <= rows) eliminate(matrix + i * stride, stride, 2, pivot, j, &scale), i += 2;
        if (i < rows) eliminate(matrix + i * stride, stride, 1, pivot, j, &scale);
    }
}

/* The variance that is left of `row - less`, times `scale`. */
INLINE void store_variance(const eight *prior, const cell *row, const cell *less, int64_t n, const eight *scale,
                           float *to) {
    eight left = *prior;
    for (int64_t j = 0; j < n; j++) {
        eight re = row[j].re, im = row[j].im;
        if (less) re -= less[j].re, im -= less[j].im;
        left -= re * re + im * im;
    }
    for (int k = 0; k < LANES; k++) to[k] = left[k] > 0 ? left[k] * (*scale)[k] : 0;
}

/* Predict every survey at each of many places, from a few recorded traces around each.
 *
 * `sizes` holds surveys, lags, places, the most neighbours and problems (a multiple of eight). A neighbour is three
 * integers: its row in `values` (negative if there is none), its survey, and its lag from the place, counted from the
 * middle one. `variance` gets the surveys' and then their differences'. Returns 0 without memory. */
KERNEL int predict_places(const int64_t *sizes, const float *covariance, const float *weights,
                          const int32_t *neighbours, const float *values, float *out, float *variance) {
    const int64_t surveys = sizes[0], lags = sizes[1], places = sizes[2], most = sizes[3], problems = sizes[4];
    const int64_t stride = most | 1, cells = surveys * surveys * lags + (most + 1 + surveys) * stride;
    cell *table = aligned_alloc(64, (cells + most / 8 + 1) * sizeof(cell));
    if (!table) return 0;
    cell *matrix = table + surveys * surveys * lags;
    int32_t *columns = (int32_t *)(table + cells), *sources = columns + most;
    const unsigned mode = flush_denormals();
    for (int64_t first = 0; first < problems; first += LANES) {
        tabulate(covariance + 2 * first, weights, surveys, lags, problems, table);
        for (int64_t place = 0; place < places; place++) {
            /* Rows: the neighbours' covariances, their conjugate values, and each survey's covariances with them. */
            int64_t n = 0;
            for (const int32_t *at = neighbours + 3 * most * place; at < neighbours + 3 * most * (place + 1); at += 3) {
                if (at[0] < 0) continue;
                __builtin_prefetch(values + 2 * (at[0] * problems + first));
                sources[n] = at[0], columns[n] = at[1] * lags + lags / 2 - at[2];
                const cell *own = table + at[1] * surveys * lags + at[2];
                for (int64_t j = 0; j <= n; j++) matrix[n * stride + j] = own[columns[j]];
                n++;
            }
            cell *known = matrix + n * stride, *targets = known + stride;
            for (int64_t j = 0; j < n; j++) {
                known[j] = load(values + 2 * (sources[j] * problems + first));
                known[j].im = -known[j].im;
                for (int64_t s = 0; s < surveys; s++) targets[s * stride + j] = table[s * surveys * lags + columns[j]];
            }
            factor(matrix, stride, n, n + 1 + surveys);

            eight scale = {0};
            for (int64_t j = 0; j < n; j++) scale += (known[j].re * known[j].re + known[j].im * known[j].im) / (float)n;
            for (int64_t s = 0; s < surveys; s++) {
                const cell *row = targets + s * stride, *zero = table + lags / 2;
                eight re = {0}, im = {0};
                for (int64_t j = 0; j < n; j++) {
                    re += row[j].re * known[j].re + row[j].im * known[j].im;
                    im += row[j].im * known[j].re - row[j].re * known[j].im;
                }
                float *to = out + 2 * ((place * surveys + s) * problems + first);
                for (int k = 0; k < LANES; k++) to[2 * k] = re[k], to[2 * k + 1] = im[k];
                const eight own = zero[s * (surveys + 1) * lags].re, change = own + zero->re - 2 * zero[s * lags].re;
                to = variance + (place * (2 * surveys - 1) + s) * problems + first;
                store_variance(&own, row, NULL, n, &scale, to);
                if (s) store_variance(&change, row, targets, n, &scale, to + (surveys - 1) * problems);
            }
        }
    }
    restore_denormals(mode);
    free(table);
    return 1;
}
