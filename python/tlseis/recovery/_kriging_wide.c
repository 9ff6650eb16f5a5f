/* The same kernel for processors with AVX-512. */
#define WIDE
#include "_kriging.c"
