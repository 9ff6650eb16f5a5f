/* Shrinkage in one pass: extrapolation, mixing, analysis, thresholding and synthesis, a time window at a time.
 *
 * A vector holds 8 or 16 frequencies. The transform over time is a small matrix product that skips frequencies out
 * of band. About the window's centre its cosines are even and its sines odd, so folding the window halves the
 * work. The transforms over space are FFTs across whole vectors. */
#include "../core/width.h"

#define LANES (BYTES / 4)
#define WIDEST 32
#define LONGEST 256
#define AHEAD 6 /* traces to prefetch: windows lie too far apart for the processor to guess */

typedef struct { singles re, im; } cell;

typedef struct {
    int64_t surveys, lines, traces, samples; /* the padded array */
    int64_t height, width, length;           /* a patch: lines (1 in 2-D), traces, samples */
    int64_t frequencies;
    const float *analysis;  /* [block][sample of the first half][cosine, sine][lane] */
    const float *synthesis; /* [block][lane][cosine, sine][sample of the first half] */
    const float *taper;     /* [height][width], with the FFTs' scale */
    const float *mixing;    /* [component][survey], orthonormal */
} frame;

static const float COSINE[WIDEST / 2 + 1] = {
    1.0f, 0.98078528f, 0.92387953f, 0.83146961f, 0.70710678f, 0.55557023f, 0.38268343f, 0.19509032f, 0.0f,
    -0.19509032f, -0.38268343f, -0.55557023f, -0.70710678f, -0.83146961f, -0.92387953f, -0.98078528f, -1.0f,
};

/* Multiply by exp(-sign 2 pi i turn / WIDEST). Once unrolled, `turn` is a constant. */
INLINE void rotate(cell *c, int turn, float sign) {
    if (turn == 0) return;
    singles re = c->re, im = c->im;
    float cosine = COSINE[turn], sine = sign * COSINE[abs(turn - WIDEST / 4)];
    c->re = turn == WIDEST / 4 ? im * sine : re * cosine + im * sine;
    c->im = turn == WIDEST / 4 ? re * -sine : im * cosine - re * sine;
}

INLINE void butterfly(cell *a, cell *b) {
    cell was = *a;
    a->re += b->re, a->im += b->im;
    b->re = was.re - b->re, b->im = was.im - b->im;
}

/* The forward FFT leaves wavenumbers in bit-reversed order and the inverse takes them so: no reordering. */
INLINE void fft_of_size(cell *row, int64_t stride, const int bits, const int inverse) {
    const int size = 1 << bits;
    cell c[WIDEST];
#pragma GCC unroll 32
    for (int i = 0; i < size; i++) c[i] = row[i * stride];
#pragma GCC unroll 5
    for (int stage = 0; stage < bits; stage++) {
        const int half = inverse ? 1 << stage : size >> (stage + 1);
#pragma GCC unroll 16
        for (int pair = 0; pair < size / 2; pair++) {
            const int k = pair % half, i = 2 * (pair - k) + k, turn = k * (WIDEST / 2) / half;
            if (inverse) rotate(c + i + half, turn, -1);
            butterfly(c + i, c + i + half);
            if (!inverse) rotate(c + i + half, turn, 1);
        }
    }
#pragma GCC unroll 32
    for (int i = 0; i < size; i++) row[i * stride] = c[i];
}

FITTED static void fft(cell *row, int64_t stride, int64_t size, int inverse) {
    if (size == 8) inverse ? fft_of_size(row, stride, 3, 1) : fft_of_size(row, stride, 3, 0);
    if (size == 16) inverse ? fft_of_size(row, stride, 4, 1) : fft_of_size(row, stride, 4, 0);
    if (size == 32) inverse ? fft_of_size(row, stride, 5, 1) : fft_of_size(row, stride, 5, 0);
}

INLINE void fft_patch(const frame *f, cell *patch, int inverse) {
    for (int64_t y = 0; y < f->height; y++) fft(patch + y * f->width, 1, f->width, inverse);
    for (int64_t x = 0; x < f->width && f->height > 1; x++) fft(patch + x, f->width, f->height, inverse);
}

/* One component of `now + momentum (now - before)`: each trace's even part, then its odd part. */
INLINE void fold(const frame *f, const float *weights, const float *now, const float *before, float momentum,
                 float *restrict folded) {
    const int64_t count = f->lines * f->traces, length = f->length, half = length / 2;
    singles vectors[LONGEST / LANES];
    const float *mixed = (const float *)vectors;
    for (int64_t i = 0; i < count; i++, folded += length) {
        for (int64_t t = 0; t < length; t += LANES) {
            singles sum = {0};
            for (int64_t s = 0, at = i * f->samples + t; s < f->surveys; s++, at += count * f->samples) {
                __builtin_prefetch(now + at + AHEAD * f->samples), __builtin_prefetch(before + at + AHEAD * f->samples);
                singles sample = *(const singles *)(now + at);
                sum += weights[s] * (sample + momentum * (sample - *(const singles *)(before + at)));
            }
            vectors[t / LANES] = sum;
        }
        for (int64_t t = 0; t < half; t++) {
            folded[t] = mixed[t] + mixed[length - 1 - t];
            folded[half + t] = mixed[t] - mixed[length - 1 - t];
        }
    }
}

/* The adjoint of folding and mixing, added to `out`. */
INLINE void unfold(const frame *f, const float *weights, const float *restrict folded, float *out) {
    const int64_t count = f->lines * f->traces, length = f->length, half = length / 2;
    singles vectors[LONGEST / LANES];
    float *trace = (float *)vectors;
    for (int64_t i = 0; i < count; i++, folded += length) {
        for (int64_t t = 0; t < half; t++) {
            trace[t] = folded[t] + folded[half + t];
            trace[length - 1 - t] = folded[t] - folded[half + t];
        }
        for (int64_t s = 0; s < f->surveys; s++)
            for (int64_t t = 0, at = (s * count + i) * f->samples; t < length; t += LANES, at += LANES) {
                __builtin_prefetch(out + at + AHEAD * f->samples, 1);
                *(singles *)(out + at) += weights[s] * vectors[t / LANES];
            }
    }
}

/* Four traces at a time: their number is a multiple of four. */
INLINE void to_frequency(const frame *f, const float *folded, const cell *basis, cell *slab) {
    const int64_t half = f->length / 2;
    for (int64_t i = 0; i < f->lines * f->traces; i += 4) {
        cell sum[4] = {0};
        for (int64_t t = 0; t < half; t++)
            for (int j = 0; j < 4; j++) {
                const float *sample = folded + (i + j) * f->length + t;
                sum[j].re += sample[0] * basis[t].re, sum[j].im += sample[half] * basis[t].im;
            }
        for (int j = 0; j < 4; j++) slab[i + j] = sum[j];
    }
}

INLINE void add_to_time(const frame *f, const cell *slab, const float *basis, int64_t lanes, float *folded) {
    const int64_t half = f->length / 2;
    for (int64_t i = 0; i < f->lines * f->traces; i += 4)
        for (int64_t t = 0; t < half; t += LANES) {
            singles even[4] = {0}, odd[4] = {0};
            for (int64_t k = 0; k < lanes; k++) {
                const float *wave = basis + k * f->length + t;
                for (int j = 0; j < 4; j++) {
                    const float *weight = (const float *)(slab + i + j) + k;
                    even[j] += weight[0] * *(const singles *)wave;
                    odd[j] += weight[LANES] * *(const singles *)(wave + half);
                }
            }
            for (int j = 0; j < 4; j++) {
                float *trace = folded + (i + j) * f->length + t;
                *(singles *)trace += even[j], *(singles *)(trace + half) += odd[j];
            }
        }
}

INLINE float largest_lane(const singles *v) {
    float largest = 0;
    for (int k = 0; k < LANES; k++) largest = (*v)[k] > largest ? (*v)[k] : largest;
    return largest;
}

/* Shrink the patch at `from`, add it to `to`, and say whether anything survived. A weak patch costs no FFT. */
INLINE int shrink_patch(const frame *f, const cell *from, cell *to, cell *patch, float cut) {
    const int64_t size = f->height * f->width;
    singles energy = {0}, kept = {0};
    for (int64_t y = 0, i = 0; y < f->height; y++)
        for (int64_t x = 0; x < f->width; x++, i++) {
            singles re = from[y * f->traces + x].re * f->taper[i], im = from[y * f->traces + x].im * f->taper[i];
            patch[i].re = re, patch[i].im = im;
            energy += re * re + im * im;
        }
    if (largest_lane(&energy) * size <= cut) return 0;
    fft_patch(f, patch, 0);
    for (int64_t i = 0; i < size; i++) {
        singles gain = 1 - cut / (patch[i].re * patch[i].re + patch[i].im * patch[i].im + 1e-30f);
        gain = (singles)((masks)gain & (gain > 0));
        patch[i].re *= gain, patch[i].im *= gain;
        kept += gain;
    }
    if (largest_lane(&kept) == 0) return 0;
    fft_patch(f, patch, 1);
    for (int64_t y = 0, i = 0; y < f->height; y++)
        for (int64_t x = 0; x < f->width; x++, i++) {
            to[y * f->traces + x].re += patch[i].re * f->taper[i];
            to[y * f->traces + x].im += patch[i].im * f->taper[i];
        }
    return 1;
}

INLINE int shrink_slab(const frame *f, const cell *from, cell *to, cell *patch, float cut) {
    int survivors = 0;
    memset(to, 0, f->lines * f->traces * sizeof(cell));
    for (int64_t y = 0; y + f->height <= f->lines; y += (f->height + 1) / 2)
        for (int64_t x = 0; x + f->width <= f->traces; x += f->width / 2)
            survivors |= shrink_patch(f, from + y * f->traces + x, to + y * f->traces + x, patch, cut);
    return survivors;
}

/* Add time windows first, first + step, ... below `stop` to `out`. With a step of 2 they do not overlap, so
 * threads can share `out`. `work` has room for a patch, two slabs and two folded windows. */
FITTED void shrink(const frame *f, const float *now, const float *before, float *out, float momentum,
                   float threshold, int first, int stop, int step, cell *work) {
    const int64_t count = f->lines * f->traces;
    cell *patch = work, *slab = patch + f->height * f->width, *shrunk = slab + count;
    float *folded = (float *)(shrunk + count), *sum = folded + count * f->length;
    unsigned mode = flush_denormals();
    for (int64_t start = first * f->length / 2; start < stop * f->length / 2; start += step * f->length / 2)
        for (const float *weights = f->mixing; weights < f->mixing + f->surveys * f->surveys; weights += f->surveys) {
            int blocks = 0;
            fold(f, weights, now + start, before + start, momentum, folded);
            for (int64_t low = 0; low < f->frequencies; low += LANES) {
                to_frequency(f, folded, (const cell *)(f->analysis + low * f->length), slab);
                if (!shrink_slab(f, slab, shrunk, patch, threshold * threshold)) continue;
                if (!blocks++) memset(sum, 0, count * f->length * sizeof(float));
                const int64_t lanes = f->frequencies - low < LANES ? f->frequencies - low : LANES;
                add_to_time(f, shrunk, f->synthesis + low * f->length, lanes, sum);
            }
            if (blocks) unfold(f, weights, sum, out + start);
        }
    restore_denormals(mode);
}
