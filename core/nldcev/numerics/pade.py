"""The time step of both methods: the (5, 6) Padé approximant of the exponential.

It has order 11, and is L-stable, so it damps the stiff modes that a point mass starts with. It is
applied as a product of three real factors, each one complex shifted solve:

    y ← constant·y + Re(residue·(pole − hL)⁻¹ y)

Partial fractions would cost the same, but their large residues cancel and lose three digits.
"""

from math import comb, perm
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from nldcev.numerics import Complexes, Floats

_DEGREE = 6


class Factors(NamedTuple):
    constants: Floats
    residues: Complexes
    poles: Complexes


def _roots(degree: int, sign: int) -> Complexes:
    """The roots of the approximant's numerator (`sign` +1) or denominator (−1).

    Only those on or above the real axis are kept, in order of their imaginary parts.
    """
    polynomial = Polynomial(
        [sign**j * comb(degree, j) / perm(2 * _DEGREE - 1, j) for j in range(degree + 1)]
    )
    roots = polynomial.roots().astype(np.complex128)
    roots -= polynomial(roots) / polynomial.deriv()(roots)
    return np.array(sorted(roots[roots.imag > -1e-9], key=np.imag))


def _factors() -> Factors:
    zeros, poles = _roots(_DEGREE - 1, 1), _roots(_DEGREE, -1)
    # Each pair of poles takes a pair of zeros; the first takes the one real zero.
    numerators = (1 - poles / zeros) * (1 - poles / zeros.conj())
    numerators[0] = 1 - poles[0] / zeros[0].real
    residues = 1j * numerators * abs(poles) ** 2 / poles.imag
    constants = abs(poles / zeros) ** 2
    constants[0] = 0.0
    # Rescaled so that each factor is 1 at hL = 0, to the last bit.
    at_zero = constants + (residues / poles).real
    return Factors(constants / at_zero, residues / at_zero, poles)


FACTORS = _factors()
