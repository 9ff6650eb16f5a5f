/* Vectors of independent problems, which the compiler maps to the widest registers that it may use. */
#ifndef TLSEIS_LANES_H
#define TLSEIS_LANES_H

/* The kernels round by adding a large number and taking it off again, which such a compiler would cancel. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__ || __FLT_EVAL_METHOD__ == 2
#error "these kernels need IEEE arithmetic: build them without -ffast-math, -Ofast or -mfpmath=387"
#endif

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef float floats __attribute__((vector_size(64), aligned(4), may_alias));
typedef int32_t flags __attribute__((vector_size(64), aligned(4), may_alias));
typedef double doubles __attribute__((vector_size(64), aligned(8), may_alias));

#define INLINE static inline __attribute__((always_inline))

/* One wheel serves every x86 processor: the loader picks the variant. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx512f", "fma", "default")))
#else
#define KERNEL
#endif

/* Numbers near underflow, common in mutes, would slow x86 arithmetic many times over. */
#if defined(__x86_64__)
#include <xmmintrin.h>
INLINE unsigned flush_denormals(void) {
    unsigned before = _mm_getcsr();
    _mm_setcsr(before | 0x8040);
    return before;
}
INLINE void restore_denormals(unsigned before) { _mm_setcsr(before); }
#else
INLINE unsigned flush_denormals(void) { return 0; }
INLINE void restore_denormals(unsigned before) { (void)before; }
#endif

#endif
