"""The Laguerre moments bₖ,ⱼ = E[ℓₖ(V/s); regime j], evolved directly so that nothing cancels.

With ρₖ = √(k/(k+ν)):

    bₖ' = (Qᵀ − k diag A) bₖ − (k+ν) ρₖ diag(C²/(2s) − A) bₖ₋₁ − diag((a − (ν+1)C²/2)/s) Sₖ
    Sₖ  = ρₖ (Sₖ₋₁ + bₖ₋₁),    S₀ = 0

The system is triangular: cutting it off leaves the kept terms exact, and a shifted solve is one
sweep over k.
"""

import math

import numpy as np

from nldcev.laws.laguerre.basis import Basis
from nldcev.laws.law import Horizon
from nldcev.laws.pade import FACTORS
from nldcev.numerics import Complexes, Floats, kernel


def laguerre_moments(horizon: Horizon, basis: Basis, terms: int, steps: int) -> Floats:
    """E[ℓₖ(V/s)] at the horizon, for k below `terms`."""
    process = horizon.process
    return _evolve(
        process.inflow,
        process.speed,
        process.variance,
        process.generator,
        process.probabilities,
        basis.scale,
        basis.nu,
        terms,
        horizon.maturity / steps,
        steps,
        FACTORS.constants,
        FACTORS.residues,
        FACTORS.poles,
    )


def work(horizon: Horizon, terms: int, steps: int) -> float:
    count = horizon.process.regime_count
    return 3 * terms * (2 * count**3 + steps * (count + 2) ** 2)


@kernel
def _evolve(
    inflow: Floats,
    speed: Floats,
    variance: Floats,
    generator: Floats,
    probabilities: Floats,
    scale: float,
    nu: float,
    terms: int,
    step: float,
    steps: int,
    constants: Floats,
    residues: Complexes,
    poles: Complexes,
) -> Floats:
    count = len(speed)
    on_previous, on_sum = np.empty(count), np.empty(count)
    for j in range(count):
        on_previous[j] = step * (variance[j] / (2 * scale) - speed[j])
        on_sum[j] = step * (inflow[j] - (nu + 1) * variance[j] / 2) / scale

    # Term by term, each passing through every factor of every step. A factor remembers what its
    # sweep needs from the term before.
    previous = np.zeros((steps, len(poles), count), np.complex128)
    sums = np.zeros((steps, len(poles), count), np.complex128)
    inverses = np.empty((len(poles), count, count), np.complex128)
    b, right = np.empty(count), np.empty(count, np.complex128)
    totals = np.zeros(terms)
    polynomial, polynomial_before = 1.0, 0.0
    for k in range(terms):
        rho = math.sqrt(k / (k + nu)) if k else 0.0
        root = (k + nu) * rho
        _invert_diagonal_blocks(generator, speed, k, step, poles, inverses)
        for j in range(count):
            b[j] = polynomial * probabilities[j]
        for n in range(steps):
            for f in range(len(poles)):
                for j in range(count):
                    sums[n, f, j] = _scaled(rho, sums[n, f, j] + previous[n, f, j])
                    right[j] = (
                        b[j]
                        - _scaled(root * on_previous[j], previous[n, f, j])
                        - _scaled(on_sum[j], sums[n, f, j])
                    )
                for i in range(count):
                    solved = 0j
                    for j in range(count):
                        solved += inverses[f, i, j] * right[j]
                    previous[n, f, i] = solved
                    b[i] = constants[f] * b[i] + (residues[f] * solved).real
        for j in range(count):
            totals[k] += b[j]
        following = (2 * k + 1 + (nu - 1 / scale)) * polynomial - root * polynomial_before
        polynomial, polynomial_before = following / math.sqrt((k + 1) * (k + 1 + nu)), polynomial
    return totals


@kernel
def _scaled(factor: float, z: complex) -> complex:
    """Half the work of the complex product that `factor * z` compiles to."""
    return complex(factor * z.real, factor * z.imag)


@kernel
def _invert_diagonal_blocks(
    generator: Floats, speed: Floats, k: int, step: float, poles: Complexes, inverses: Complexes
) -> None:
    """(pole − h(Qᵀ − k diag A))⁻¹ by Gauss–Jordan. Diagonal dominance makes pivoting needless."""
    count = len(speed)
    for f in range(len(poles)):
        for i in range(count):
            for j in range(count):
                inverses[f, i, j] = -step * generator[j, i]
            inverses[f, i, i] += poles[f] + step * k * speed[i]
        for pivot in range(count):
            z = inverses[f, pivot, pivot]
            reciprocal = _scaled(1 / (z.real**2 + z.imag**2), z.conjugate())
            inverses[f, pivot, pivot] = 1.0
            for j in range(count):
                inverses[f, pivot, j] *= reciprocal
            for i in range(count):
                if i != pivot:
                    multiple = inverses[f, i, pivot]
                    inverses[f, i, pivot] = 0.0
                    for j in range(count):
                        inverses[f, i, j] -= multiple * inverses[f, pivot, j]
