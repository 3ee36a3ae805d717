"""Smooth functions as polynomials through their values at Chebyshev's points, which one call of a function gives."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from mixmaint.numerics import Array, Mask

_BRACKET_POINTS = 15  # across two cells of a scan, which then give ten digits or more
_FINE_POINTS = 1001  # at which the polynomial is searched. A step of the third order from the best ends that
_RESOLVED = 1e-10  # of the value: a polynomial whose last terms are larger has missed a feature
_CURVED = 1e4  # times those terms: with less curvature, they could move the least point


@cache
def points(count: int) -> tuple[Array, Array]:
    """Rising points from -1 to 1, and the matrix that takes a row of values there to Chebyshev coefficients."""
    nodes = chebyshev.chebpts2(count)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).T


def across(low: Array, high: Array, count: int = _BRACKET_POINTS) -> Array:
    """Those points in each range, a row for each."""
    return (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * points(count)[0]


@cache
def _derivatives() -> tuple[Array, Array]:
    """Fine points, and there the value and three derivatives of each Chebyshev polynomial (derivative, term, point)."""
    fine, terms = np.linspace(-1, 1, _FINE_POINTS), np.eye(_BRACKET_POINTS)
    return fine, np.array([chebyshev.chebval(fine, chebyshev.chebder(terms, order)) for order in range(4)])


def floors(values: Array, low: Array, high: Array) -> tuple[Array, Array, Mask]:
    """From positive values `across` each range: its least point, the value there, and whether the two are sure."""
    fine, basis = _derivatives()
    finite = np.isfinite(values.sum(axis=1))
    terms = np.where(finite[:, None], values / values[:, :1].clip(1e-300, 1e300), 0) @ points(_BRACKET_POINTS)[1]
    at = (terms @ basis[0]).argmin(axis=1)
    value, slope, bend, twist = (basis[:, :, at] * terms.T).sum(axis=1)
    error = np.abs(terms[:, -2:]).sum(axis=1)
    sure = finite & (at > 0) & (at < _FINE_POINTS - 1) & (error < _RESOLVED) & (bend > _CURVED * (error + 1e-14))
    step = -slope / np.where(sure, bend, np.inf)
    step -= step**2 * twist / np.where(sure, 2 * bend, np.inf)
    return (low + high + (high - low) * (fine[at] + step)) / 2, (value + slope * step / 2) * values[:, 0], sure
