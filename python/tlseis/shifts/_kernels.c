/* The loops of time shifts that read every sample many times: interpolation, correlation and path costs. */
#include "../core/lanes.h"
#include <math.h>

#define TAPS 12
#define PHASES 4096

typedef float four __attribute__((vector_size(16), aligned(4), may_alias));

INLINE float least(float a, float b) { return a < b ? a : b; }

/* out = rows(t + moves), or zero where the nearest sample is not live. `table` is (PHASES, TAPS).
 * `padded` has room for a row and 2 TAPS more. */
KERNEL void resample(int64_t count, int64_t length, const float *rows, const float *moves, const uint8_t *live,
                     const float *table, float *padded, float *out) {
    const unsigned before = flush_denormals();
    for (int64_t row = 0; row < count; row++, rows += length, moves += length, live += length, out += length) {
        memcpy(padded + TAPS, rows, length * sizeof(float));
        for (int k = 0; k < TAPS; k++) padded[k] = rows[0], padded[TAPS + length + k] = rows[length - 1];
        for (int64_t t = 0; t < length; t++) {
            const float move = least(moves[t] > -length ? moves[t] : -length, length);
            const int64_t ticks = t * PHASES + llrintf(move * PHASES) + PHASES;
            const int64_t nearest = (ticks + PHASES / 2 - 1) / PHASES - 1;
            if (nearest < 0 || nearest >= length || !live[nearest]) {
                out[t] = 0;
                continue;
            }
            const four *x = (const four *)(padded + (uint64_t)ticks / PHASES + TAPS / 2);
            const four *w = (const four *)(table + (uint64_t)ticks % PHASES * TAPS);
            const four sum = x[0] * w[0] + x[1] * w[1] + x[2] * w[2];
            out[t] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
        }
    }
    restore_denormals(before);
}

/* out[column[row], cell, lag] += the sum over the cell's `size` samples of base[row, t] padded[row, t + lag]. */
KERNEL void correlate(int64_t count, int64_t cells, int64_t size, int64_t lags, const float *base,
                      const float *padded, const int64_t *column, float *out) {
    const unsigned before = flush_denormals();
    for (int64_t row = 0; row < count; row++, base += cells * size, padded += cells * size + lags - 1)
        for (int64_t cell = 0; cell < cells; cell++) {
            float *restrict sums = out + (column[row] * cells + cell) * lags;
            int64_t lag = 0;
            for (; lag + 4 <= lags; lag += 4) {
                four sum = *(four *)(sums + lag);
                for (int64_t t = cell * size; t < (cell + 1) * size; t++)
                    sum += base[t] * *(const four *)(padded + t + lag);
                *(four *)(sums + lag) = sum;
            }
            for (; lag < lags; lag++)
                for (int64_t t = cell * size; t < (cell + 1) * size; t++) sums[lag] += base[t] * padded[t + lag];
        }
    restore_denormals(before);
}

/* reach[lag] = the least of here[other] + the cost of the move, less the least of `here`. Both are (lags, lanes). */
INLINE void advance(int64_t lags, int64_t lanes, const float *restrict here, const float *restrict slope,
                    float first, float *restrict reach, float *restrict lowest) {
    memcpy(lowest, here, lanes * sizeof(float));
    for (int64_t lag = 0; lag < lags; lag++) {
        const float *at = here + lag * lanes, *up = lag ? at - lanes : at, *down = lag + 1 < lags ? at + lanes : at;
        for (int64_t k = 0; k < lanes; k++) {
            reach[lag * lanes + k] = least(at[k], least(up[k], down[k]) + first * slope[k]);
            lowest[k] = least(lowest[k], at[k]);
        }
    }
    for (int64_t k = 0; k < lanes; k++) reach[k] -= lowest[k];
    for (float *at = reach + lanes; at < reach + lags * lanes; at += lanes)
        for (int64_t k = 0; k < lanes; k++) at[k] = least(at[k] - lowest[k], at[k - lanes] + slope[k]);
    for (int64_t lag = lags - 2; lag >= 0; lag--) {
        float *at = reach + lag * lanes;
        for (int64_t k = 0; k < lanes; k++) at[k] = least(at[k], at[k + lanes] + slope[k]);
    }
}

/* Adds to `total` the cost of reaching each step and lag from both ends. `cost` and `total` are (steps, lags, lanes),
 * and `slope` is (steps - 1, lanes). `work` has room for (2 lags + 1, lanes). */
KERNEL void paths(int64_t steps, int64_t lags, int64_t lanes, const float *cost, const float *slope, float first,
                  float *work, float *total) {
    const int64_t size = lags * lanes;
    float *here = work, *reach = work + size, *lowest = work + 2 * size;
    for (int backwards = 0; backwards < 2; backwards++) {
        memset(reach, 0, size * sizeof(float));
        for (int64_t done = 0; done < steps; done++) {
            const int64_t step = backwards ? steps - 1 - done : done;
            for (int64_t k = 0; k < size; k++)
                total[step * size + k] += reach[k], here[k] = cost[step * size + k] + reach[k];
            if (done + 1 < steps) advance(lags, lanes, here, slope + (step - backwards) * lanes, first, reach, lowest);
        }
    }
}

#define CELL 8
#define PRODUCTS 7

INLINE four slope_at(const float *x) {
    return (*(const four *)(x + 1) - *(const four *)(x - 1)) * (2.f / 3) -
           (*(const four *)(x + 2) - *(const four *)(x - 2)) * (1.f / 12);
}

/* out[column[row], cell] += the sums of b b, m m, b m, b' b', m' m', b' m' and b m' - b' m, where both are not zero.
 * `work` is (2, cells CELL + 4), and zero. */
KERNEL void products(int64_t count, int64_t cells, const float *base, const float *monitor, const int64_t *column,
                     float *work, float *out) {
    const unsigned before = flush_denormals();
    const int64_t length = cells * CELL;
    float *restrict ours = work + 2, *restrict theirs = work + length + 6;
    for (int64_t row = 0; row < count; row++, base += length, monitor += length) {
        for (int64_t t = 0; t < length; t++) {
            const float b = base[t], m = monitor[t];
            ours[t] = m != 0 ? b : 0, theirs[t] = b != 0 ? m : 0;
        }
        for (int64_t cell = 0; cell < cells; cell++) {
            four sums[PRODUCTS] = {{0}};
            for (int64_t t = cell * CELL; t < (cell + 1) * CELL; t += 4) {
                const four b = *(four *)(ours + t), m = *(four *)(theirs + t);
                const four db = slope_at(ours + t), dm = slope_at(theirs + t);
                sums[0] += b * b, sums[1] += m * m, sums[2] += b * m;
                sums[3] += db * db, sums[4] += dm * dm, sums[5] += db * dm, sums[6] += b * dm - db * m;
            }
            float *to = out + (column[row] * cells + cell) * PRODUCTS;
            for (int k = 0; k < PRODUCTS; k++) to[k] += (sums[k][0] + sums[k][2]) + (sums[k][1] + sums[k][3]);
        }
    }
    restore_denormals(before);
}
