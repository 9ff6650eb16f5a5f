/* The depth loop of extrapolation.py. A vector holds 16 frequencies, and their wavefields stay in cache from
 * the top of the model to its bottom. Phase factors are computed where they are used, not stored. */
#include "../core/lanes.h"

#define LANES 16
#define CACHED_CELLS 256 /* an FFT of this length fits the first-level cache */

typedef struct { floats re, im; } cell;

typedef struct {
    int64_t steps, width, most; /* depth steps, traces (2^a 3^b), columns of `references` */
    const float *thickness;     /* [step] */
    const float *slowness;      /* [step][x] */
    const float *gain;          /* [step][x] */
    const float *references;    /* [step][most], zero where unused */
    const float *position;      /* [step][x], a fractional index into the step's references */
    const float *twiddles;      /* [x][cos, sin] of 2 pi x / width */
    float damping, dk;
} layers;

INLINE cell add(cell a, cell b) { return (cell){a.re + b.re, a.im + b.im}; }
INLINE cell sub(cell a, cell b) { return (cell){a.re - b.re, a.im - b.im}; }
INLINE cell scaled(cell a, float s) { return (cell){a.re * s, a.im * s}; }
INLINE cell times(cell a, cell b) { return (cell){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
INLINE cell turned(cell a, float c, float s) { return (cell){a.re * c - a.im * s, a.re * s + a.im * c}; }
INLINE cell times_i(cell a, float s) { return (cell){a.im * -s, a.re * s}; }
INLINE floats choose(flags mask, floats a, floats b) { return (floats)(((flags)a & mask) | ((flags)b & ~mask)); }
INLINE flags negative(floats a) { return (flags)a >> 31; }

INLINE floats root(floats a) {
    for (int lane = 0; lane < LANES; lane++) a[lane] = __builtin_sqrtf(a[lane]);
    return a;
}

#define ROUNDER 12582912.0f /* adding it leaves the nearest integer in the low bits */

/* exp(-i angle), by Taylor series within a quarter turn of a multiple of pi. */
INLINE cell delay(floats angle) {
    floats rounded = angle * 0.318309886f + ROUNDER, turns = rounded - ROUNDER;
    floats x = angle - turns * 3.140625f - turns * 9.67653590e-4f, q = x * x;
    floats s = x * (-1 + q * (1 / 6.f - q * (1 / 120.f - q * (1 / 5040.f - q * (1 / 362880.f - q * 2.5052e-8f)))));
    floats c = 1 - q * (.5f - q * (1 / 24.f - q * (1 / 720.f - q * (1 / 40320.f - q * (2.7557e-7f - q * 2.09e-9f)))));
    flags odd = -((flags)rounded & 1);
    return (cell){choose(odd, -c, c), choose(odd, -s, s)};
}

/* exp(-a), for a that is not far below zero. */
INLINE floats decay(floats a) {
    a = choose(negative(30 - a), (floats){0} + 30, a);
    floats rounded = a * 1.44269504f + ROUNDER, x = (rounded - ROUNDER) * 0.693147181f - a;
    floats series = 1 + x * (1 + x * (.5f + x * (1 / 6.f + x * (1 / 24.f + x * (1 / 120.f + x * (1 / 720.f))))));
    return series * (floats)((127 - ((flags)rounded - 0x4B400000)) << 23);
}

INLINE int radix_of(int64_t length) { return length % 3 == 0 ? 3 : length % 4 == 0 ? 4 : 2; }

/* One stage of every transform of `length` in `total` cells. `sign` is -1 forward and 1 back. */
INLINE void stage(const layers *l, cell *data, int64_t total, int64_t length, const int radix, const float sign) {
    const int64_t part = length / radix, stride = l->width / length;
    for (cell *first = data; first < data + total; first += length)
        for (int64_t k = 0; k < part; k++) {
            cell a[4], b[4];
#pragma GCC unroll 4
            for (int j = 0; j < radix; j++) {
                const float *w = l->twiddles + 2 * j * k * stride;
                a[j] = first[k + j * part];
                if (sign > 0 && j && k) a[j] = turned(a[j], w[0], w[1]);
            }
            if (radix == 2) b[0] = add(a[0], a[1]), b[1] = sub(a[0], a[1]);
            if (radix == 3) {
                cell sum = add(a[1], a[2]), mid = sub(a[0], scaled(sum, 0.5f));
                cell side = times_i(sub(a[1], a[2]), sign * 0.866025404f);
                b[0] = add(a[0], sum), b[1] = add(mid, side), b[2] = sub(mid, side);
            }
            if (radix == 4) {
                cell even = add(a[0], a[2]), odd = add(a[1], a[3]), mid = sub(a[0], a[2]);
                cell side = times_i(sub(a[1], a[3]), sign);
                b[0] = add(even, odd), b[1] = add(mid, side), b[2] = sub(even, odd), b[3] = sub(mid, side);
            }
#pragma GCC unroll 4
            for (int j = 0; j < radix; j++) {
                const float *w = l->twiddles + 2 * j * k * stride;
                first[k + j * part] = sign < 0 && j && k ? turned(b[j], w[0], -w[1]) : b[j];
            }
        }
}

/* In place. The forward FFT leaves wavenumbers in digit-reversed order and the inverse takes them so. */
KERNEL static void fft(const layers *l, cell *data, int64_t total, int64_t length, int inverse) {
    const int radix = radix_of(length);
    const int64_t part = length / radix, run = total > CACHED_CELLS ? part : total;
    if (!inverse && radix == 2) stage(l, data, total, length, 2, -1);
    if (!inverse && radix == 3) stage(l, data, total, length, 3, -1);
    if (!inverse && radix == 4) stage(l, data, total, length, 4, -1);
    for (int64_t start = 0; start < total && part > 1; start += run) fft(l, data + start, run, part, inverse);
    if (inverse && radix == 2) stage(l, data, total, length, 2, 1);
    if (inverse && radix == 3) stage(l, data, total, length, 3, 1);
    if (inverse && radix == 4) stage(l, data, total, length, 4, 1);
}

/* The magnitude of the wavenumber, in steps of dk, that the forward FFT leaves at each place. */
void wavenumber_order(int64_t width, int32_t *order) {
    for (int64_t place = 0; place < width; place++) {
        int64_t k = 0;
        for (int64_t length = width, rest = place; length > 1; length /= radix_of(length)) {
            const int64_t part = length / radix_of(length);
            k += rest / part * (width / length), rest %= part;
        }
        order[place] = 2 * k > width ? width - k : k;
    }
}

/* exp(-i (kz - w s) dz) / width, with the complex frequency w = omega - i damping. */
INLINE void phase_shifts(const layers *l, floats omega, float slowness, float dz, cell *table) {
    const floats along = omega * (slowness * dz);
    const float loss = l->damping * slowness * dz;
    for (int64_t k = 0; k <= l->width / 2; k++) {
        const float across = k * l->dk * dz;
        floats re = along * along - (loss * loss + across * across), half_im = along * loss;
        floats large = root(0.5f * (root(re * re + 4 * half_im * half_im) + choose(negative(re), -re, re)) + 1e-30f);
        floats small = half_im / large;
        cell shift = delay(choose(negative(re), small, large) - along);
        floats size = decay(choose(negative(re), large, small) - loss) * (1.0f / l->width);
        table[k] = (cell){shift.re * size, shift.im * size};
    }
}

INLINE void one_step(const layers *l, int64_t step, int count, const int32_t *order, const cell *tables,
                     const cell *screen, cell *field, cell *blend, cell *copy) {
    const int64_t n = l->width;
    const float *position = l->position + step * n;
    fft(l, field, n, n, 0);
    if (count == 1) {
        for (int64_t i = 0; i < n; i++) field[i] = times(field[i], tables[order[i]]);
        fft(l, field, n, n, 1);
        for (int64_t x = 0; x < n; x++) field[x] = times(field[x], screen[x]);
        return;
    }
    for (int j = 0; j < count; j++) {
        const cell *table = tables + j * (n / 2 + 1);
        for (int64_t i = 0; i < n; i++) copy[i] = times(field[i], table[order[i]]);
        fft(l, copy, n, n, 1);
        for (int64_t x = 0; x < n; x++) {
            const float weight = 1 - __builtin_fabsf(position[x] - j);
            if (position[x] <= j - 1 || position[x] >= j + 1) continue;
            blend[x] = position[x] < j ? add(blend[x], scaled(copy[x], weight)) : scaled(copy[x], weight);
        }
    }
    for (int64_t x = 0; x < n; x++) field[x] = times(blend[x], screen[x]);
}

/* Take `fields` wavefields of one block of frequencies through steps `first` to `stop`. With an `image`, add
 * the real part of their product to one of its rows after each step. `work` holds 3 + `most` rows of cells. */
KERNEL void descend(const layers *l, int64_t first, int64_t stop, const floats *omega, const int32_t *order,
                    cell *waves, int64_t fields, float *image, cell *work) {
    const int64_t n = l->width;
    cell *screen = work, *blend = screen + n, *copy = blend + n, *tables = copy + n;
    unsigned mode = flush_denormals();
    for (int64_t step = first; step < stop; step++) {
        const float dz = l->thickness[step], *references = l->references + step * l->most;
        const float *slowness = l->slowness + step * n, *gain = l->gain + step * n;
        int count = 0;
        for (; count < l->most && references[count] > 0; count++)
            if (step == first || dz != l->thickness[step - 1] || references[count] != references[count - l->most])
                phase_shifts(l, *omega, references[count], dz, tables + count * (n / 2 + 1));
        cell lens = {0};
        for (int64_t x = 0; x < n; x++) {
            if (x == 0 || slowness[x] != slowness[x - 1]) lens = delay(*omega * (slowness[x] * dz));
            screen[x] = scaled(lens, gain[x]);
        }
        for (int64_t i = 0; i < fields; i++) one_step(l, step, count, order, tables, screen, waves + i * n, blend, copy);
        for (int64_t x = 0; x < n && image; x++) {
            union { floats all; float __attribute__((vector_size(16))) quarter[4]; } product;
            product.all = fields == 2 ? times(waves[x], waves[n + x]).re : waves[x].re;
            __auto_type sum = (product.quarter[0] + product.quarter[1]) + (product.quarter[2] + product.quarter[3]);
            image[(step - first) * n + x] += (sum[0] + sum[1]) + (sum[2] + sum[3]);
        }
    }
    restore_denormals(mode);
}
