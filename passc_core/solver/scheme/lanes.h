/* `real` is a vector with one lane for each cell, so the arithmetic reads as for one cell and
 * compiles to whatever SIMD the machine has (GCC and Clang). */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define LANES 8
#define INLINE static inline __attribute__((always_inline))
#define EACH(i, n) _Pragma("GCC unroll 8") for (int i = 0; i < (n); i++)

typedef double real __attribute__((vector_size(8 * LANES), aligned(8)));
typedef int64_t mask __attribute__((vector_size(8 * LANES), aligned(8)));
typedef int32_t Indices[LANES];

INLINE real root(real x) { for (int l = 0; l < LANES; l++) x[l] = sqrt(x[l]); return x; }
INLINE real choose(mask m, real a, real b) { return (real)((m & (mask)a) | (~m & (mask)b)); }
INLINE real magnitude(real x) { return choose(x < 0, -x, x); }
INLINE real larger(real a, real b) { return choose(a > b, a, b); }
INLINE real negative_part(real x) { return choose(x < 0, x, x * 0); }

INLINE int any_positive(real x) {
    int found = 0;
    for (int l = 0; l < LANES; l++) found |= x[l] > 0;
    return found;
}
