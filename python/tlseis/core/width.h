/* Vectors as wide as the processor's registers: GCC turns wider ones into slow moves through memory.
 *
 * A kernel that includes this is built twice: as it is, and with WIDE defined by its `_wide.c`, for AVX-512. */
#include "lanes.h"

#if defined(WIDE) && defined(__x86_64__) && !defined(__clang__)
#define BYTES 64
#define FITTED __attribute__((target("avx512f")))
int runs_here(void) { return __builtin_cpu_supports("avx512f"); }
#else
#define BYTES 32
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define FITTED __attribute__((target_clones("fma", "default")))
#else
#define FITTED
#endif
int runs_here(void) { return 1; }
#endif

int vector_bytes(void) { return BYTES; }

typedef float singles __attribute__((vector_size(BYTES), aligned(4), may_alias));
typedef int32_t masks __attribute__((vector_size(BYTES), aligned(4), may_alias));
typedef double reals __attribute__((vector_size(BYTES), aligned(8), may_alias));
