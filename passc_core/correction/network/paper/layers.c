/* The hidden layers of the paper's network, forward and backward, for one core of a CPU.

       x = SiLU(W₀ features + b₀)
       x = SiLU(LayerNorm(x + W₂ SiLU(W₁ x + b₁) + b₂))        for each block
       y = SiLU(W₃ x + b₃)                                     half as wide

   PyTorch makes a pass through memory for each of these operations. Here a few dozen points at a
   time go through all of them, and stay in the cache. `network.py` is the definition, and a test
   holds the two together.

   FEATURES, WIDTH and BLOCKS are given to the compiler. FEATURES and WIDTH / 2 are multiples of 16,
   and the number of points is a multiple of BATCH. Every array has one row for each point. */

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "arithmetic.h"

#define BATCH 96
#define NARROW (WIDTH / 2)
#define EPSILON 1e-5f /* PyTorch's, in LayerNorm */

/* Pointers to the parameters, or to their gradients, in PyTorch's order. A weight is [out][in]. */
typedef struct { float *weight, *bias; } Layer;
typedef struct { Layer first, second, norm; } Block;
typedef struct { Layer entry; Block blocks[BLOCKS]; Layer narrowing; } Network;

typedef float Rows[BATCH * WIDTH];

/* What the backward pass needs of one batch. The rest is cheaper to compute again than to store. */
typedef struct {
    Rows entry;                        /* W₀ features + b₀ */
    struct {
        Rows first;                    /* W₁ x + b₁ */
        Rows normalised;               /* to mean 0 and variance 1, before the gain and the bias */
        float inverse_deviation[BATCH];
    } blocks[BLOCKS];
    float narrowing[BATCH * NARROW];   /* W₃ x + b₃ */
} Saved;

typedef struct {
    float entry[FEATURES * WIDTH], blocks[BLOCKS][2][WIDTH * WIDTH], narrowing[WIDTH * NARROW];
} Transposed;

typedef struct {
    Transposed weights;
    Rows x, x_slope, hidden, hidden_slope, d_x, d_hidden, d_sum;
    Saved saved[];
} Workspace;

static const float ZEROS[WIDTH];

int batch_size(void) { return BATCH; }

size_t workspace_bytes(int points) { return sizeof(Workspace) + points / BATCH * sizeof(Saved); }

/* y = W x + b */
INLINE void linear(float *y, const float *x, const float *transposed, const float *bias, int inputs,
                   int outputs)
{
    multiply(y, (Matrix){bias, 0, 1}, (Matrix){x, inputs, 1}, transposed, BATCH, inputs, outputs);
}

/* dW += dyᵀ x and db += Σ dy, where d stands for the loss's derivative by what follows it. */
INLINE void add_linear_gradient(Layer gradient, const float *d_y, const float *x, int inputs,
                                int outputs)
{
    multiply(gradient.weight, (Matrix){gradient.weight, inputs, 1}, (Matrix){d_y, 1, outputs}, x,
             outputs, BATCH, inputs);
    float *restrict d_bias = gradient.bias;
    for (int point = 0; point < BATCH; point++)
        for (int i = 0; i < outputs; i++) d_bias[i] += d_y[point * outputs + i];
}

/* dx = start + dy W */
INLINE void input_gradient(float *d_x, Matrix start, const float *d_y, Layer layer, int outputs)
{
    multiply(d_x, start, (Matrix){d_y, outputs, 1}, layer.weight, BATCH, outputs, WIDTH);
}

static void normalise(float *restrict normalised, float *restrict inverse_deviation,
                      const float *restrict x, const float *restrict added)
{
    for (int point = 0; point < BATCH; point++, normalised += WIDTH, x += WIDTH, added += WIDTH) {
        float sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum)
        for (int i = 0; i < WIDTH; i++) sum += normalised[i] = x[i] + added[i];
#pragma omp simd reduction(+ : squares)
        for (int i = 0; i < WIDTH; i++) {
            normalised[i] -= sum / WIDTH;
            squares += normalised[i] * normalised[i];
        }
        const float factor = inverse_deviation[point] = 1 / sqrtf(squares / WIDTH + EPSILON);
        for (int i = 0; i < WIDTH; i++) normalised[i] *= factor;
    }
}

/* Back through SiLU(gain n + bias) and n = (s − mean s) / deviation, to the block's sum s:
   ds = (dn − mean(dn) − n mean(n dn)) / deviation. */
static void norm_gradient(float *restrict d_sum, float *restrict d_gain, float *restrict d_bias,
                          const float *restrict d_x, const float *restrict slope,
                          const float *restrict gain, const float *restrict n,
                          const float *restrict inverse_deviation)
{
    for (int point = 0; point < BATCH; point++) {
        const int row = point * WIDTH;
        float sum = 0, along_n = 0;
#pragma omp simd reduction(+ : sum, along_n)
        for (int i = 0; i < WIDTH; i++) {
            const float d_scaled = d_x[row + i] * slope[row + i], d_n = d_scaled * gain[i];
            d_gain[i] += d_scaled * n[row + i];
            d_bias[i] += d_scaled;
            d_sum[row + i] = d_n;
            sum += d_n;
            along_n += d_n * n[row + i];
        }
        for (int i = row; i < row + WIDTH; i++)
            d_sum[i] = (d_sum[i] - sum / WIDTH - n[i] * (along_n / WIDTH)) * inverse_deviation[point];
    }
}

/* The value of x after so many blocks, and the slope of the SiLU that gave it. */
static void activate_after(int blocks, const Network *network, const Saved *saved, Workspace *work)
{
    const float *before = saved->entry;
    if (blocks) {
        const Layer norm = network->blocks[blocks - 1].norm;
        const float *restrict normalised = saved->blocks[blocks - 1].normalised;
        float *restrict scaled = work->hidden;
        for (int row = 0; row < BATCH * WIDTH; row += WIDTH)
            for (int i = 0; i < WIDTH; i++)
                scaled[row + i] = normalised[row + i] * norm.weight[i] + norm.bias[i];
        before = scaled;
    }
    silu(work->x, work->x_slope, before, BATCH * WIDTH);
}

void forward(const Network *network, int points, const float *features, float *outputs,
             Workspace *work)
{
    Transposed *weights = &work->weights;
    transpose(weights->entry, network->entry.weight, WIDTH, FEATURES);
    for (int b = 0; b < BLOCKS; b++) {
        transpose(weights->blocks[b][0], network->blocks[b].first.weight, WIDTH, WIDTH);
        transpose(weights->blocks[b][1], network->blocks[b].second.weight, WIDTH, WIDTH);
    }
    transpose(weights->narrowing, network->narrowing.weight, NARROW, WIDTH);

    for (size_t first = 0; first < (size_t)points; first += BATCH) {
        Saved *saved = &work->saved[first / BATCH];
        linear(saved->entry, features + first * FEATURES, weights->entry, network->entry.bias,
               FEATURES, WIDTH);
        for (int b = 0; b < BLOCKS; b++) {
            const Block block = network->blocks[b];
            activate_after(b, network, saved, work);
            linear(saved->blocks[b].first, work->x, weights->blocks[b][0], block.first.bias, WIDTH,
                   WIDTH);
            silu(work->hidden, work->hidden_slope, saved->blocks[b].first, BATCH * WIDTH);
            linear(work->d_sum, work->hidden, weights->blocks[b][1], block.second.bias, WIDTH, WIDTH);
            normalise(saved->blocks[b].normalised, saved->blocks[b].inverse_deviation, work->x,
                      work->d_sum);
        }
        activate_after(BLOCKS, network, saved, work);
        linear(saved->narrowing, work->x, weights->narrowing, network->narrowing.bias, WIDTH, NARROW);
        silu(outputs + first * NARROW, work->hidden_slope, saved->narrowing, BATCH * NARROW);
    }
}

/* Adds to `gradient`. The workspace is as `forward` left it. */
void backward(const Network *network, const Network *gradient, int points, const float *features,
              const float *d_outputs, Workspace *work)
{
    const Matrix zero = {ZEROS, 0, 1};
    /* The last batch first, as it is still in the cache. */
    for (ptrdiff_t first = points - BATCH; first >= 0; first -= BATCH) {
        const Saved *saved = &work->saved[first / BATCH];
        silu(work->hidden, work->d_hidden, saved->narrowing, BATCH * NARROW);
        scale(work->d_hidden, d_outputs + first * NARROW, BATCH * NARROW);
        activate_after(BLOCKS, network, saved, work);
        add_linear_gradient(gradient->narrowing, work->d_hidden, work->x, WIDTH, NARROW);
        input_gradient(work->d_x, zero, work->d_hidden, network->narrowing, NARROW);

        for (int b = BLOCKS - 1; b >= 0; b--) {
            const Block block = network->blocks[b], d_block = gradient->blocks[b];
            norm_gradient(work->d_sum, d_block.norm.weight, d_block.norm.bias, work->d_x,
                          work->x_slope, block.norm.weight, saved->blocks[b].normalised,
                          saved->blocks[b].inverse_deviation);
            silu(work->hidden, work->hidden_slope, saved->blocks[b].first, BATCH * WIDTH);
            add_linear_gradient(d_block.second, work->d_sum, work->hidden, WIDTH, WIDTH);
            input_gradient(work->d_hidden, zero, work->d_sum, block.second, WIDTH);
            scale(work->d_hidden, work->hidden_slope, BATCH * WIDTH);
            activate_after(b, network, saved, work);
            add_linear_gradient(d_block.first, work->d_hidden, work->x, WIDTH, WIDTH);
            input_gradient(work->d_x, (Matrix){work->d_sum, WIDTH, 1}, work->d_hidden, block.first,
                           WIDTH);
        }
        scale(work->d_x, work->x_slope, BATCH * WIDTH);
        add_linear_gradient(gradient->entry, work->d_x, features + first * FEATURES, FEATURES, WIDTH);
    }
}
