/* The Euler equations, as in physics/euler.py. U is mass, momentum and total energy per volume.
 *
 * A state q starts with the four unknowns. T is p / (density * gas_constant), which for a perfect
 * gas is the temperature. With EQUILIBRIUM, three properties that the gas's table gives at each
 * node follow them, and are interpolated as they are.
 */
enum { RHO, VX, VY, T, ENERGY, GRUNEISEN, EXPONENT };
#define WIDTH (EQUILIBRIUM ? 7 : 4)

typedef struct {
    double gamma, gas_constant, coefficient, beta, energy_weight, far[7];
} Scheme;

#if EQUILIBRIUM
INLINE real internal_energy(const Scheme *s, const real q[]) { return q[ENERGY]; }
#define GRUNEISEN_OF(q) (q)[GRUNEISEN]
#define EXPONENT_OF(q) (q)[EXPONENT]
#else
INLINE real internal_energy(const Scheme *s, const real q[]) {
    return s->gas_constant / (s->gamma - 1) * q[T];
}
#define GRUNEISEN_OF(q) (s->gamma - 1)
#define EXPONENT_OF(q) s->gamma
#endif

INLINE real kinetic_energy(const real q[]) { return (q[VX] * q[VX] + q[VY] * q[VY]) / 2; }
INLINE real pressure(const Scheme *s, const real q[]) { return q[RHO] * s->gas_constant * q[T]; }

INLINE real total_enthalpy(const Scheme *s, const real q[]) {
    return internal_energy(s, q) + s->gas_constant * q[T] + kinetic_energy(q);
}

INLINE real sound_speed(const Scheme *s, const real q[]) {
    return root(EXPONENT_OF(q) * s->gas_constant * q[T]);
}

INLINE void conserved(const Scheme *s, const real q[], real U[4]) {
    U[0] = q[RHO], U[1] = q[RHO] * q[VX], U[2] = q[RHO] * q[VY];
    U[3] = q[RHO] * (internal_energy(s, q) + kinetic_energy(q));
}

/* dU from a change dq of the state. */
INLINE void conserved_change(const Scheme *s, const real q[], const real dq[], real dU[4]) {
    real dE = internal_energy(s, dq) + q[VX] * dq[VX] + q[VY] * dq[VY];
    dU[0] = dq[RHO];
    dU[1] = dq[RHO] * q[VX] + q[RHO] * dq[VX];
    dU[2] = dq[RHO] * q[VY] + q[RHO] * dq[VY];
    dU[3] = dq[RHO] * (internal_energy(s, q) + kinetic_energy(q)) + q[RHO] * dE;
}

INLINE real pressure_change(const Scheme *s, const real q[], const real dU[4]) {
    real dp = GRUNEISEN_OF(q) * (kinetic_energy(q) * dU[0] - q[VX] * dU[1] - q[VY] * dU[2] + dU[3]);
#if EQUILIBRIUM /* c^2 - Gruneisen * h, which vanishes for a perfect gas */
    real p_over_rho = s->gas_constant * q[T];
    dp += (q[EXPONENT] * p_over_rho - q[GRUNEISEN] * (q[ENERGY] + p_over_rho)) * dU[0];
#endif
    return dp;
}

INLINE void flux(const Scheme *s, const real q[], int axis, real F[4]) {
    real mass = q[RHO] * q[VX + axis];
    F[0] = mass, F[1] = mass * q[VX], F[2] = mass * q[VY], F[3] = mass * total_enthalpy(s, q);
    F[1 + axis] += pressure(s, q);
}

/* out += A_axis(q) dU, without forming the matrix. */
INLINE void add_flux_change(const Scheme *s, const real q[], int axis, const real dU[4], real out[4]) {
    real w = q[VX + axis], dp = pressure_change(s, q, dU), dm = dU[1 + axis] - w * dU[0];
    out[0] += dU[1 + axis];
    out[1] += w * dU[1] + q[VX] * dm;
    out[2] += w * dU[2] + q[VY] * dm;
    out[3] += w * (dU[3] + dp) + total_enthalpy(s, q) * dm;
    out[1 + axis] += dp;
}

/* out += the part of the flux's divergence that comes from gas spreading away from the axis. */
INLINE void add_spreading(const Scheme *s, const real q[], real inverse_radius, real out[4]) {
    real mass = q[RHO] * q[VY] * inverse_radius;
    out[0] += mass, out[1] += mass * q[VX], out[2] += mass * q[VY];
    out[3] += mass * total_enthalpy(s, q);
}

/* Changes unknown k of a node's state by `step`, and its energy with it. */
INLINE void perturb(const Scheme *s, real q[], int k, real step) {
#if EQUILIBRIUM
    if (k == T) q[ENERGY] += s->gas_constant / q[GRUNEISEN] * step;
    if (k == RHO)
        q[ENERGY] += s->gas_constant * q[T] * (1 - (q[EXPONENT] - 1) / q[GRUNEISEN]) * step / q[RHO];
#endif
    q[k] += step;
}
