/* The matrix product and the activation for `layers.c`, in single precision, for GCC and Clang. */

#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

/* A product is formed ROWS rows by VECTORS vectors at a time, which is as much as the processor's
   registers hold beside the operands. */
#if defined(__AVX512F__)
enum { LANES = 16, ROWS = 6, VECTORS = 4 };
#elif defined(__AVX__)
enum { LANES = 8, ROWS = 6, VECTORS = 2 };
#elif defined(__aarch64__)
enum { LANES = 4, ROWS = 6, VECTORS = 4 };
#else
enum { LANES = 4, ROWS = 4, VECTORS = 2 };
#endif

typedef float Vector __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float))));

/* Entry (i, j) is values[i * row_step + j * column_step], so this also describes a transpose, or
   one row that is repeated. */
typedef struct { const float *values; int row_step, column_step; } Matrix;

INLINE void multiply_part(float *c, Matrix start, Matrix a, const float *b, int depth, int columns,
                          int row, int column, const int rows, const int vectors)
{
    Vector sums[ROWS][VECTORS];
#pragma GCC unroll 8
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 8
        for (int j = 0; j < vectors; j++)
            sums[i][j] = ((const Vector *)(start.values + (row + i) * start.row_step + column))[j];
    const float *left = a.values + row * a.row_step, *right = b + column;
    for (int k = 0; k < depth; k++, left += a.column_step, right += columns)
#pragma GCC unroll 8
        for (int i = 0; i < rows; i++)
#pragma GCC unroll 8
            for (int j = 0; j < vectors; j++)
                sums[i][j] += left[i * a.row_step] * ((const Vector *)right)[j];
#pragma GCC unroll 8
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 8
        for (int j = 0; j < vectors; j++)
            ((Vector *)(c + (row + i) * columns + column))[j] = sums[i][j];
}

INLINE void multiply_columns(float *c, Matrix start, Matrix a, const float *b, int rows, int depth,
                             int columns, int column, const int vectors)
{
    int row = 0;
    for (; row + ROWS <= rows; row += ROWS)
        multiply_part(c, start, a, b, depth, columns, row, column, ROWS, vectors);
    if (rows % ROWS) multiply_part(c, start, a, b, depth, columns, row, column, rows % ROWS, vectors);
}

/* C = start + A B, where A is rows × depth and B is depth × columns. `start` may be C itself, and
   its column_step is 1. The sizes are known when this is compiled, and columns is a multiple of
   LANES. */
INLINE void multiply(float *c, Matrix start, Matrix a, const float *b, int rows, int depth,
                     int columns)
{
    const int step = VECTORS * LANES;
    int column = 0;
    for (; column + step <= columns; column += step)
        multiply_columns(c, start, a, b, rows, depth, columns, column, VECTORS);
    if (columns % step)
        multiply_columns(c, start, a, b, rows, depth, columns, column, columns % step / LANES);
}

/* In squares of 16, so that the cache lines of both matrices are used whole. */
static void transpose(float *restrict result, const float *restrict matrix, int rows, int columns)
{
    for (int row = 0; row < rows; row += 16)
        for (int column = 0; column < columns; column++)
            for (int i = row; i < row + 16; i++)
                result[column * rows + i] = matrix[i * columns + column];
}

static void scale(float *restrict values, const float *restrict factors, int count)
{
    for (int i = 0; i < count; i++) values[i] *= factors[i];
}

/* exp(x) = 2ⁿ exp(r), with n whole and |r| ≤ ½ ln 2, where six terms of the series after the first
   are exact to rounding. The C library's would keep the compiler from using vectors. */
INLINE float exponential(float x)
{
    const float LN2 = 0.69314718f, LIMIT = 60; /* the logistic function is 0 or 1 long before */
    const float ROUNDER = 0x1.8p23f;           /* a sum with this has n in its lowest bits */
    x = x < -LIMIT ? -LIMIT : x;
    x = x > LIMIT ? LIMIT : x;
    const float shifted = x * (1 / LN2) + ROUNDER, r = x - (shifted - ROUNDER) * LN2;
    float series =
        1 + r * (1 + r * (1.f / 2 + r * (1.f / 6 + r * (1.f / 24 + r * (1.f / 120 + r * (1.f / 720))))));
    uint32_t n, bits;
    memcpy(&n, &shifted, sizeof n);
    memcpy(&bits, &series, sizeof bits);
    bits += n << 23; /* the exponent's place */
    memcpy(&series, &bits, sizeof bits);
    return series;
}

/* SiLU(x) = x σ(x), with σ = 1 / (1 + exp(−x)); its slope is σ + x σ (1 − σ). */
static void silu(float *restrict values, float *restrict slopes, const float *restrict x, int count)
{
    for (int i = 0; i < count; i++) {
        const float logistic = 1 / (1 + exponential(-x[i]));
        values[i] = x[i] * logistic;
        slopes[i] = logistic + values[i] * (1 - logistic);
    }
}
