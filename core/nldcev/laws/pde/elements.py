"""The Gauss–Lobatto spectral element on [−1, 1]."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from nldcev.numerics import Floats


class Element(NamedTuple):
    """An element's nodes and quadrature weights, with linear maps of the values at its nodes.

    `derivative` maps the values to slopes at the nodes, `integral` to the Legendre coefficients of
    their integral from −1, and `top_mode` to their own last Legendre coefficient.
    """

    nodes: Floats
    weights: Floats
    derivative: Floats
    integral: Floats
    top_mode: Floats


@cache
def lobatto_element(order: int) -> Element:
    polynomial = legendre.Legendre.basis(order)
    inner = polynomial.deriv().roots().real
    inner -= polynomial.deriv()(inner) / polynomial.deriv(2)(inner)
    nodes = np.concatenate(([-1.0], (inner - inner[::-1]) / 2, [1.0]))
    top = polynomial(nodes)
    gaps = nodes[:, None] - nodes + np.eye(order + 1)
    derivative = top[:, None] / (top * gaps)
    np.fill_diagonal(derivative, 0.0)
    np.fill_diagonal(derivative, -derivative.sum(axis=1))
    to_legendre = np.linalg.inv(legendre.legvander(nodes, order))
    return Element(
        nodes=nodes,
        weights=2 / (order * (order + 1) * top**2),
        derivative=derivative,
        integral=np.ascontiguousarray(legendre.legint(to_legendre, lbnd=-1), dtype=np.float64),
        top_mode=to_legendre[-1].copy(),
    )
