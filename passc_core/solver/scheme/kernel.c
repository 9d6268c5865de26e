/* The residual, Jacobian and stabilisation of forms.py, for eight cells at a time.
 *
 * `real` is a vector with one lane for each cell, so the arithmetic reads as for one cell and
 * compiles to whatever SIMD the machine has (GCC and Clang). States are (density, u, v, T).
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define LANES 8
#define FLAT 1e-8 /* as in forms.py */
#define INLINE static inline __attribute__((always_inline))
#define EACH(i, n) _Pragma("GCC unroll 8") for (int i = 0; i < (n); i++)

typedef double real __attribute__((vector_size(8 * LANES), aligned(8)));
typedef int64_t mask __attribute__((vector_size(8 * LANES), aligned(8)));

enum { OPEN, SLIP, FARFIELD };

typedef struct {
    double gamma, gas_constant, coefficient, beta, far[4];
} Scheme;

/* Batches are laid out as kernel.py builds them. Padding lanes have zero area or length. */
typedef struct { real gradient[3][2], area; } Shape;
typedef struct { real tau, nu; } Frozen;
typedef struct { real normal[2], length, kind; } Facet;
typedef int32_t Indices[LANES];

INLINE real root(real x) { for (int l = 0; l < LANES; l++) x[l] = sqrt(x[l]); return x; }
INLINE real choose(mask m, real a, real b) { return (real)((m & (mask)a) | (~m & (mask)b)); }
INLINE real magnitude(real x) { return choose(x < 0, -x, x); }
INLINE real negative_part(real x) { return choose(x < 0, x, x * 0); }

/* ---- The Euler equations ---- */

INLINE real enthalpy(const Scheme *s, const real q[4]) {
    return s->gamma / (s->gamma - 1) * s->gas_constant * q[3] + (q[1] * q[1] + q[2] * q[2]) / 2;
}

INLINE real sound_speed(const Scheme *s, const real q[4]) {
    return root(s->gamma * s->gas_constant * q[3]);
}

INLINE void conserved(const Scheme *s, const real q[4], real U[4]) {
    U[0] = q[0], U[1] = q[0] * q[1], U[2] = q[0] * q[2];
    U[3] = q[0] * (enthalpy(s, q) - s->gas_constant * q[3]);
}

/* dU from a change dq of the state. */
INLINE void conserved_change(const Scheme *s, const real q[4], const real dq[4], real dU[4]) {
    real de = s->gas_constant / (s->gamma - 1) * dq[3] + q[1] * dq[1] + q[2] * dq[2];
    dU[0] = dq[0], dU[1] = dq[0] * q[1] + q[0] * dq[1], dU[2] = dq[0] * q[2] + q[0] * dq[2];
    dU[3] = dq[0] * (enthalpy(s, q) - s->gas_constant * q[3]) + q[0] * de;
}

INLINE real pressure_change(const Scheme *s, const real q[4], const real dU[4]) {
    real kinetic = (q[1] * q[1] + q[2] * q[2]) / 2;
    return (s->gamma - 1) * (kinetic * dU[0] - q[1] * dU[1] - q[2] * dU[2] + dU[3]);
}

INLINE void flux(const Scheme *s, const real q[4], int axis, real F[4]) {
    real mass = q[0] * q[1 + axis];
    F[0] = mass, F[1] = mass * q[1], F[2] = mass * q[2], F[3] = mass * enthalpy(s, q);
    F[1 + axis] += q[0] * s->gas_constant * q[3];
}

/* out += A_axis(q) dU, without forming the matrix. */
INLINE void add_flux_change(const Scheme *s, const real q[4], int axis, const real dU[4], real out[4]) {
    real w = q[1 + axis], dp = pressure_change(s, q, dU), dm = dU[1 + axis] - w * dU[0];
    out[0] += dU[1 + axis];
    out[1] += w * dU[1] + q[1] * dm;
    out[2] += w * dU[2] + q[2] * dm;
    out[3] += w * (dU[3] + dp) + enthalpy(s, q) * dm;
    out[1 + axis] += dp;
}

/* ---- One cell. Quadrature point p has weight 1/3, and hat values 2/3 at node p, else 1/6. ---- */

INLINE void at_point(const real nodal[3][4], int p, real q[4]) {
    EACH(k, 4) q[k] = (nodal[0][k] + nodal[1][k] + nodal[2][k]) * (1.0 / 6) + nodal[p][k] / 2;
}

INLINE void gradients(const Shape *shape, const real nodal[3][4], real dq[2][4]) {
    EACH(i, 2) EACH(k, 4)
        dq[i][k] = shape->gradient[1][i] * (nodal[1][k] - nodal[0][k])
                 + shape->gradient[2][i] * (nodal[2][k] - nodal[0][k]);
}

INLINE real sweep(const Shape *shape, real x, real y) {
    real sum = {0};
    EACH(a, 3) sum += magnitude(x * shape->gradient[a][0] + y * shape->gradient[a][1]);
    return sum;
}

INLINE real scaled_square(const real v[4], double energy_weight) {
    return v[0] * v[0] + v[1] * v[1] + v[2] * v[2] + v[3] * v[3] * energy_weight;
}

static Frozen stabilise(const Scheme *s, const Shape *shape, const real nodal[3][4],
                        const real older[3][4], double rate) {
    real dq[2][4], centre[4], zero = {0}, sum = {0};
    gradients(shape, nodal, dq);
    EACH(k, 4) centre[k] = (nodal[0][k] + nodal[1][k] + nodal[2][k]) * (1.0 / 3);
    mask steep = (dq[0][0] * dq[0][0] + dq[1][0] * dq[1][0]) * shape->area > FLAT * FLAT;
    mask moving = centre[1] * centre[1] + centre[2] * centre[2] > FLAT * FLAT;
    real x = choose(steep, dq[0][0], choose(moving, centre[1], zero + 1));
    real y = choose(steep, dq[1][0], choose(moving, centre[2], zero));
    real half_length = root(x * x + y * y) / sweep(shape, x, y);
    real tau = 1 / (sound_speed(s, centre) / half_length + sweep(shape, centre[1], centre[2]));

    double energy = s->gas_constant / (s->gamma - 1) + 0.5, weight = 1 / (energy * energy);
    EACH(p, 3) {
        real q[4], before[4], U[4], U_before[4], dU[2][4], Z[4];
        at_point(nodal, p, q), at_point(older, p, before);
        conserved(s, q, U), conserved(s, before, U_before);
        EACH(k, 4) Z[k] = rate * (U[k] - U_before[k]);
        EACH(i, 2) conserved_change(s, q, dq[i], dU[i]), add_flux_change(s, q, i, dU[i], Z);
        real scale = s->beta == 2 ? scaled_square(U, weight)
            : scaled_square(dU[0], weight) + scaled_square(dU[1], weight) + FLAT * FLAT;
        sum += root(scaled_square(Z, weight) / scale);
    }
    real nu = s->coefficient / 3 * sum * (s->beta == 2 ? half_length * half_length : half_length);
    return (Frozen){tau, choose((nu > 0) & (nu < INFINITY), nu, zero)};
}

/* `frozen` gives the flux Jacobians; `old` is the state that the time derivative starts from. */
static void cell_residual(const Scheme *s, const Shape *shape, Frozen c, real rate,
                          const real nodal[3][4], const real old[3][4], const real frozen[3][4],
                          real out[3][4]) {
    real dq[2][4], G[2][4] = {0}, U_t[3][4];
    gradients(shape, nodal, dq);
    EACH(p, 3) {
        real q[4], q_old[4], q_frozen[4], U[4], U_old[4], dU[2][4], R[4];
        at_point(nodal, p, q), at_point(old, p, q_old), at_point(frozen, p, q_frozen);
        conserved(s, q, U), conserved(s, q_old, U_old);
        EACH(k, 4) R[k] = U_t[p][k] = rate * (U[k] - U_old[k]);
        EACH(i, 2) conserved_change(s, q, dq[i], dU[i]), add_flux_change(s, q_frozen, i, dU[i], R);
        EACH(k, 4) R[k] *= c.tau;
        EACH(i, 2) {
            real F[4];
            flux(s, q, i, F);
            add_flux_change(s, q_frozen, i, R, G[i]);
            EACH(k, 4) G[i][k] += c.nu * dU[i][k] - F[k];
        }
    }
    EACH(a, 3) {
        at_point(U_t, a, out[a]);
        EACH(k, 4) out[a][k] = shape->area * (1.0 / 3)
            * (out[a][k] + shape->gradient[a][0] * G[0][k] + shape->gradient[a][1] * G[1][k]);
    }
}

/* ---- One boundary edge, with two Gauss points ---- */

static void facet_residual(const Scheme *s, const Facet *f, const real nodal[2][4],
                           const real frozen[2][4], real out[2][4]) {
    const double near = 0.5 + 0.5 / sqrt(3.0);
    const real *n = f->normal, zero = {0};
    real fluxes[2][4];
    EACH(p, 2) {
        real q[4], o[4], far[4], F[2][4], U[4], jump[4];
        EACH(k, 4) {
            q[k] = near * nodal[p][k] + (1 - near) * nodal[1 - p][k];
            o[k] = near * frozen[p][k] + (1 - near) * frozen[1 - p][k];
            far[k] = zero + s->far[k];
        }
        flux(s, q, 0, F[0]), flux(s, q, 1, F[1]);
        conserved(s, q, U), conserved(s, far, jump);
        EACH(k, 4) jump[k] -= U[k];
        real c = sound_speed(s, o), w = o[1] * n[0] + o[2] * n[1];
        real slow = negative_part(w - c), drift = negative_part(w), fast = negative_part(w + c);
        real even = (fast + slow) / 2 - drift, odd = (fast - slow) / 2;
        real dp = pressure_change(s, o, jump), dm = n[0] * jump[1] + n[1] * jump[2] - w * jump[0];
        real carried[4] = {zero + 1, o[1], o[2], enthalpy(s, o)}, pushed[4] = {zero, n[0], n[1], w};
        real wall[4] = {zero, n[0], n[1], zero};
        EACH(k, 4) {
            real open = n[0] * F[0][k] + n[1] * F[1][k];
            real incoming = drift * jump[k] + (even * dp / c + odd * dm) / c * carried[k]
                          + (odd * dp / c + even * dm) * pushed[k];
            fluxes[p][k] = choose(f->kind == SLIP, q[0] * s->gas_constant * q[3] * wall[k],
                                  choose(f->kind == FARFIELD, open + incoming, open));
        }
    }
    EACH(a, 2) EACH(k, 4)
        out[a][k] = f->length / 2 * (near * fluxes[a][k] + (1 - near) * fluxes[1 - a][k]);
}

/* ---- Assembly ---- */

INLINE void gather(const double *array, const Indices *nodes, int count, real nodal[][4]) {
    EACH(a, count) EACH(k, 4) {
        real lanes;
        EACH(l, LANES) lanes[l] = array[4 * (int64_t)nodes[a][l] + k];
        nodal[a][k] = lanes;
    }
}

INLINE void add_to_vector(double *restrict array, const Indices *nodes, int count, real local[][4]) {
    EACH(a, count) EACH(l, LANES) EACH(k, 4) array[4 * (int64_t)nodes[a][l] + k] += local[a][k][l];
}

/* `local` is indexed by column node, column component, row node and row component. */
INLINE void add_to_matrix(double *restrict blocks, const Indices *slots, int count,
                          real local[][4][3][4]) {
    for (int l = 0; l < LANES; l++) EACH(a, count) EACH(b, count) {
        double *block = blocks + 16 * (int64_t)slots[a * count + b][l];
        EACH(row, 4) EACH(column, 4) block[4 * row + column] += local[b][column][a][row][l];
    }
}

/* Each element's Jacobian is a forward difference of its own residual: `evaluate` fills `moved`. */
#define DIFFERENCE(count, evaluate)                                                   \
    for (int b = 0; b < (count); b++) for (int k = 0; k < 4; k++) {                   \
        real moved[3][4], kept = nodal[b][k];                                         \
        real step = 2e-8 * (k == 0 || k == 3 ? kept : magnitude(kept) + 1);           \
        nodal[b][k] += step, evaluate, nodal[b][k] = kept, step = 1 / step;           \
        EACH(a, count) EACH(r, 4) local[b][k][a][r] = (moved[a][r] - base[a][r]) * step; \
    }

void stabilisation(const Scheme *s, int64_t batches, const Indices *nodes, const Shape *shapes,
                   const double *state, const double *older, double rate, Frozen *frozen) {
    for (int64_t i = 0; i < batches; i++) {
        real nodal[3][4], before[3][4];
        gather(state, nodes + 3 * i, 3, nodal);
        if (rate != 0) gather(older, nodes + 3 * i, 3, before);
        frozen[i] = stabilise(s, shapes + i, nodal, rate != 0 ? before : nodal, rate);
    }
}

/* Adds to `residual` and to `blocks`, either of which may be null. Where `live` is positive (in
 * steady runs) the Jacobian also follows the flux Jacobians, and that fraction of the viscosity. */
void cells(const Scheme *s, int64_t batches, const Indices *nodes, const Shape *shapes,
           const Frozen *frozen, const real *rates, const real *live, const double *state,
           const double *previous, double *residual, const Indices *slots, double *blocks) {
    for (int64_t i = 0; i < batches; i++) {
        real nodal[3][4], old[3][4], base[3][4], local[3][4][3][4];
        const Shape *shape = shapes + i;
        Frozen c = frozen[i], now;
        gather(state, nodes + 3 * i, 3, nodal), gather(previous, nodes + 3 * i, 3, old);
        cell_residual(s, shape, c, rates[i], nodal, old, old, base);
        if (residual) add_to_vector(residual, nodes + 3 * i, 3, base);
        if (!blocks) continue;
        if (live[i][0] > 0) {
            Frozen at = stabilise(s, shape, nodal, nodal, 0);
            DIFFERENCE(3, (now = stabilise(s, shape, nodal, nodal, 0),
                           now = (Frozen){c.tau, c.nu + live[i] * (now.nu - at.nu)},
                           cell_residual(s, shape, now, rates[i], nodal, old, nodal, moved)))
        } else {
            DIFFERENCE(3, cell_residual(s, shape, c, rates[i], nodal, old, old, moved))
        }
        add_to_matrix(blocks, slots + 9 * i, 3, local);
    }
}

void facets(const Scheme *s, int64_t batches, const Indices *nodes, const Facet *facets,
            const double *state, const double *previous, double *residual, const Indices *slots,
            double *blocks) {
    for (int64_t i = 0; i < batches; i++) {
        real nodal[2][4], old[2][4], base[2][4], local[2][4][3][4];
        gather(state, nodes + 2 * i, 2, nodal), gather(previous, nodes + 2 * i, 2, old);
        facet_residual(s, facets + i, nodal, old, base);
        if (residual) add_to_vector(residual, nodes + 2 * i, 2, base);
        if (!blocks) continue;
        DIFFERENCE(2, facet_residual(s, facets + i, nodal, old, moved))
        add_to_matrix(blocks, slots + 4 * i, 2, local);
    }
}
