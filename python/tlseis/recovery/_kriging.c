/* Many small Hermitian systems of one layout, solved side by side: a vector holds four or eight of them. */
#include "../core/width.h"
#include <math.h>

#define LANES (BYTES / 8)

typedef struct { reals re, im; } cell;

/* sum -= a . b, or a . conj(b) if `sign` is -1. Four partial sums keep the multipliers busy. */
INLINE void subtract_dot(cell *sum, const cell *a, const cell *b, int64_t n, double sign) {
    reals rr = {0}, ii = {0}, ri = {0}, ir = {0};
    for (int64_t k = 0; k < n; k++) {
        rr += a[k].re * b[k].re, ii += a[k].im * b[k].im;
        ri += a[k].re * b[k].im, ir += a[k].im * b[k].re;
    }
    sum->re -= rr - sign * ii, sum->im -= ir + sign * ri;
}

INLINE void load(cell *to, const float *from) {
    for (int k = 0; k < LANES; k++) to->re[k] = from[2 * k], to->im[k] = from[2 * k + 1];
}

/* The surveys' covariances, in double precision: a change a million times weaker than the mean must survive. */
INLINE void mix(const float *covariance, const double *weights, int64_t pairs, int64_t parts, int64_t lags,
                int64_t problems, cell *table) {
    memset(table, 0, pairs * lags * sizeof(cell));
    for (int64_t part = 0; part < parts; part++)
        for (int64_t lag = 0; lag < lags; lag++) {
            cell c;
            load(&c, covariance + 2 * (part * lags + lag) * problems);
            for (int64_t pair = 0; pair < pairs; pair++) {
                table[pair * lags + lag].re += weights[pair * parts + part] * c.re;
                table[pair * lags + lag].im += weights[pair * parts + part] * c.im;
            }
        }
}

/* Cholesky's factor, row by row, with the reciprocal of each diagonal entry. */
INLINE void factor(const cell *table, const int32_t *index, int64_t n, cell *lower) {
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) {
            cell sum = table[index[i * n + j]], *row = lower + i * (i + 1) / 2, *other = lower + j * (j + 1) / 2;
            subtract_dot(&sum, row, other, j, -1);
            if (j < i) row[j].re = sum.re * other[j].re, row[j].im = sum.im * other[j].re;
            else
                for (int k = 0; k < LANES; k++) row[j].re[k] = 1 / sqrt(sum.re[k] > 0 ? sum.re[k] : INFINITY);
        }
}

/* Solve in place. `surprise` is log(x' inverse(C) x) + log(det C) / n: less is a likelier covariance. */
INLINE void solve(const cell *lower, int64_t n, cell *x, float *surprise) {
    reals misfit = {0}, logarithm = {0}, product = logarithm + 1;
    for (int64_t i = 0; i < n; i++) {
        const cell *row = lower + i * (i + 1) / 2;
        subtract_dot(x + i, row, x, i, 1);
        x[i].re *= row[i].re, x[i].im *= row[i].re;
        misfit += x[i].re * x[i].re + x[i].im * x[i].im;
        product *= row[i].re;
        if (i % 16 == 15 || i == n - 1)
            for (int k = 0; k < LANES; k++) logarithm[k] += log(product[k] + 1e-300), product[k] = 1;
    }
    for (int k = 0; k < LANES; k++) surprise[k] = log(misfit[k] + 1e-300) - 2 * logarithm[k] / n;
    for (int64_t i = n - 1; i >= 0; i--) {
        const cell *row = lower + i * (i + 1) / 2;
        x[i].re *= row[i].re, x[i].im *= row[i].re;
        for (int64_t j = 0; j < i; j++) {
            x[j].re -= row[j].re * x[i].re + row[j].im * x[i].im;
            x[j].im -= row[j].re * x[i].im - row[j].im * x[i].re;
        }
    }
}

/* For each problem, out = C[index[known:]] inverse(C[index[:known]]) values, where C = weights covariance.
 * `sizes` holds pairs, parts, lags, known, wanted and problems (a multiple of eight). Returns 0 without memory. */
FITTED int predict(const int64_t *sizes, const float *covariance, const double *weights, const int32_t *index,
                   const float *values, float *out, float *surprise) {
    const int64_t pairs = sizes[0], parts = sizes[1], lags = sizes[2], known = sizes[3], wanted = sizes[4];
    const int64_t problems = sizes[5];
    cell *table = aligned_alloc(BYTES, (pairs * lags + known * (known + 3) / 2) * sizeof(cell));
    if (!table) return 0;
    cell *x = table + pairs * lags, *lower = x + known;
    for (int64_t first = 0; first < problems; first += LANES) {
        int silent = 1;
        for (int64_t i = 0; i < known; i++) {
            load(x + i, values + 2 * (i * problems + first));
            for (int k = 0; silent && k < LANES; k++) silent = x[i].re[k] == 0 && x[i].im[k] == 0;
        }
        if (silent) continue;
        mix(covariance + 2 * first, weights, pairs, parts, lags, problems, table);
        factor(table, index, known, lower);
        solve(lower, known, x, surprise + first);
        for (int64_t i = 0; i < wanted; i++) {
            reals rr = {0}, ii = {0}, ri = {0}, ir = {0};
            for (int64_t j = 0; j < known; j++) {
                const cell *c = table + index[(known + i) * known + j];
                rr += c->re * x[j].re, ii += c->im * x[j].im, ri += c->re * x[j].im, ir += c->im * x[j].re;
            }
            float *to = out + 2 * (i * problems + first);
            for (int k = 0; k < LANES; k++) to[2 * k] = rr[k] - ii[k], to[2 * k + 1] = ri[k] + ir[k];
        }
    }
    free(table);
    return 1;
}
