"""The scheme in UFL: sections 3 to 5 of Cengizci and Uğur, in the paper's symbols.

This file is the definition. ``kernel.c`` computes the same numbers faster, and is tested against it.
States are scaled by the free stream, lengths are in metres, and time is distance over its speed.
"""

from typing import Any

import ufl

from passc_core.cases.schema import ShockCapturingSettings
from passc_core.physics import euler
from passc_core.physics.gas import FreeStream, Gas
from passc_core.solver.domain import FARFIELD, OPEN, SLIP

AXES = ((1, 0), (0, 1))
FLAT = 1e-8
"""A density difference across a cell below which its gradient has no meaningful direction."""


def conserved(Q: Any, gas: Gas) -> Any:
    return ufl.as_vector(euler.conserved(Q, gas))


def flux(Q: Any, normal: Any, gas: Gas) -> Any:
    return ufl.as_vector(euler.flux(Q, normal, gas))


def flux_jacobians(Q: Any, gas: Gas) -> list[Any]:
    return [ufl.as_matrix(euler.flux_jacobian(Q, axis, gas)) for axis in AXES]


def weak_form(
    Q: Any, Q_old: Any, rate: Any, tau: Any, nu: Any, stream: FreeStream, facets: Any
) -> Any:
    """The residual of one backward Euler step of length ``1 / rate``, with frozen coefficients."""
    gas, grid = stream.scaled_gas, Q.function_space.mesh
    dx = ufl.Measure("dx", grid, metadata={"quadrature_degree": 2})
    ds = ufl.Measure("ds", grid, subdomain_data=facets, metadata={"quadrature_degree": 2})
    W, n = ufl.TestFunction(Q.function_space), ufl.FacetNormal(grid)

    U, A = conserved(Q, gas), flux_jacobians(Q_old, gas)
    U_t = rate * (U - conserved(Q_old, gas))
    R = U_t + A[0] * U.dx(0) + A[1] * U.dx(1)

    galerkin = ufl.dot(W, U_t) - sum(ufl.dot(W.dx(i), flux(Q, AXES[i], gas)) for i in (0, 1))
    supg = tau * ufl.dot(A[0].T * W.dx(0) + A[1].T * W.dx(1), R)
    shock_capturing = nu * ufl.inner(ufl.grad(W), ufl.grad(U))

    wall_flux = euler.pressure(Q, gas) * ufl.as_vector([0, n[0], n[1], 0])
    U_far = conserved([ufl.as_ufl(float(value)) for value in stream.scaled_state], gas)
    far_flux = flux(Q, n, gas) + incoming(U_far - U, Q_old, n, gas)
    return (
        (galerkin + supg + shock_capturing) * dx
        + ufl.dot(W, flux(Q, n, gas)) * ds(OPEN)
        + ufl.dot(W, wall_flux) * ds(SLIP)
        + ufl.dot(W, far_flux) * ds(FARFIELD)
    )


def incoming(jump: Any, Q: Any, n: Any, gas: Gas) -> Any:
    """A⁻ times a jump in U: the flux that the waves running against the normal carry in."""
    u, v, c, h = Q[1], Q[2], euler.sound_speed(Q, gas), euler.total_enthalpy(Q, gas)
    w = u * n[0] + v * n[1]
    slow, drift, fast = (ufl.min_value(speed, 0) for speed in (w - c, w, w + c))
    even, odd = (fast + slow) / 2 - drift, (fast - slow) / 2
    p = (gas.gamma - 1) * ((u * u + v * v) / 2 * jump[0] - u * jump[1] - v * jump[2] + jump[3])
    m = n[0] * jump[1] + n[1] * jump[2] - w * jump[0]
    return (
        drift * jump
        + (even * p / c + odd * m) / c * ufl.as_vector([1, u, v, h])
        + (odd * p / c + even * m) * ufl.as_vector([0, n[0], n[1], w])
    )


def _sweep(direction: Any, Q: Any) -> Any:
    """The sum over a cell's nodes of |direction · ∇N|."""
    a, b = ufl.JacobianInverse(Q.function_space.mesh) * direction
    return abs(a) + abs(b) + abs(a + b)


def _shock_normal(Q: Any) -> Any:
    """j: along the density gradient; where that is flat, along the flow; at rest, along x."""
    gradient, velocity = ufl.grad(Q[0]), ufl.as_vector([Q[1], Q[2]])
    area = abs(ufl.JacobianDeterminant(Q.function_space.mesh)) / 2
    moving = ufl.conditional(ufl.dot(velocity, velocity) > FLAT**2, velocity, ufl.as_vector([1, 0]))
    j = ufl.conditional(ufl.dot(gradient, gradient) * area > FLAT**2, gradient, moving)
    return j / ufl.sqrt(ufl.dot(j, j))


def time_scale(Q: Any, gas: Gas) -> Any:
    """τ_SUGN1, to be taken at each cell's centroid."""
    velocity = ufl.as_vector([Q[1], Q[2]])
    return 1 / (euler.sound_speed(Q, gas) * _sweep(_shock_normal(Q), Q) + _sweep(velocity, Q))


def shock_length(Q: Any) -> Any:
    """h_JGN, to be taken at each cell's centroid."""
    return 2 / _sweep(_shock_normal(Q), Q)


def shock_viscosity(
    Q: Any, Q_older: Any, rate: Any, h: Any, stream: FreeStream, settings: ShockCapturingSettings
) -> Any:
    """ν_SHOC of YZβ, to be averaged over each cell. ``rate = 0`` gives the advective form of Z."""
    gas, beta = stream.scaled_gas, settings.beta
    U, A = conserved(Q, gas), flux_jacobians(Q, gas)
    Y = (1, 1, 1, float(euler.conserved(stream.scaled_state, gas)[3]))

    def squared(vector: Any) -> Any:
        return sum((vector[i] / Y[i]) ** 2 for i in range(4))

    Z = rate * (U - conserved(Q_older, gas)) + A[0] * U.dx(0) + A[1] * U.dx(1)
    gradients = squared(U.dx(0)) + squared(U.dx(1)) + FLAT**2
    return (
        settings.coefficient
        * ufl.sqrt(squared(Z))
        * gradients ** (beta / 2 - 1)
        * squared(U) ** ((1 - beta) / 2)
        * (h / 2) ** beta
    )
