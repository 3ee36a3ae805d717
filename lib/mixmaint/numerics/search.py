"""Global search in two stages: a scan finds every valley, and a descent finds the floor of each."""

import itertools
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np

from mixmaint.errors import AccuracyWarning
from mixmaint.numerics import Array, Index

Objective = Callable[[Array, Index], Array]
"""Maps points (n, d), and the start that each descends from, to their values."""

_STEP = 1e-4  # of the finite differences: coordinates are logarithms or fractions, so free of units


def valleys(values: Array, *, within: float, most: int) -> tuple[Index, ...]:
    """Indices of the local minima of a grid of positive values, best first, that are `within` a share of the best."""
    found = np.isfinite(values) & (values <= np.min(values) * (1 + within))
    for axis in range(values.ndim):
        along, keep = np.moveaxis(values, axis, 0), np.moveaxis(found, axis, 0)
        keep[1:] &= along[1:] < along[:-1] * (1 - 1e-12)  # a plateau counts once
        keep[:-1] &= along[:-1] <= along[1:] * (1 + 1e-12)
    candidates = np.argwhere(found)
    chosen: list[Index] = []
    for index in candidates[np.argsort(values[found], kind="stable")]:
        if len(chosen) < most and all(np.abs(index - other).max() > 1 for other in chosen):
            chosen.append(index)
    return tuple(np.array(chosen, dtype=np.intp).reshape(-1, values.ndim).T)


@cache
def _stencil(dimensions: int) -> tuple[Array, Array, Array]:
    """Offsets around a point, and the maps from the values there to the gradient and the Hessian."""
    eye = np.eye(dimensions)
    pairs = list(itertools.combinations(range(dimensions), 2))
    diagonals = [sign * (eye[i] + eye[j]) for i, j in pairs for sign in (1, -1)]
    offsets = np.vstack([np.zeros(dimensions), eye, -eye, *diagonals])
    gradient, hessian = np.zeros((len(offsets), dimensions)), np.zeros((len(offsets), dimensions, dimensions))
    for i in range(dimensions):
        gradient[[1 + i, 1 + dimensions + i], i] = 0.5, -0.5
        hessian[[0, 1 + i, 1 + dimensions + i], i, i] = -2, 1, 1
    for k, (i, j) in enumerate(pairs):
        hessian[1 + 2 * (dimensions + k) + np.arange(2), i, j] = 0.5
        hessian[0, i, j] = -1
        hessian[:, i, j] -= (hessian[:, i, i] + hessian[:, j, j]) / 2
        hessian[:, j, i] = hessian[:, i, j]
    return offsets * _STEP, gradient / _STEP, hessian / _STEP**2


def descend(f: Objective, starts: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The local minimum of a positive function below each start, within bounds, and its value.

    All starts take their Newton steps together, so `f` is called a handful of times on large batches.
    It must accept points a finite-difference step outside the bounds.
    """
    points = np.clip(starts, lower, upper)
    count, dimensions = points.shape
    lower, upper = np.broadcast_to(lower, points.shape), np.broadcast_to(upper, points.shape)
    offsets, to_gradient, to_hessian = _stencil(dimensions)
    best, best_value = points.copy(), np.full(count, np.inf)
    reach, active = np.full(count, 0.25), np.arange(count)
    for _ in range(120):
        if not len(active):
            return best, best_value
        x = points[active]
        values = f((x[:, None] + offsets).reshape(-1, dimensions), np.repeat(active, len(offsets)))
        values = values.reshape(len(active), -1)
        better = np.isfinite(values).all(axis=1) & (values[:, 0] <= best_value[active] * (1 + 1e-14))

        worse = active[~better]
        points[worse] = best[worse] + (points[worse] - best[worse]) / 4
        reach[worse] = np.abs(points[worse] - best[worse]).max(axis=1)

        active, x, values = active[better], x[better], values[better]
        best[active], best_value[active] = x, values[:, 0]
        relative = values / values[:, :1] - 1
        gradient = relative @ to_gradient
        free = ~(((x <= lower[active]) & (gradient > 0)) | ((x >= upper[active]) & (gradient < 0)))
        gradient *= free
        hessian = np.tensordot(relative, to_hessian, 1) * free[:, :, None] * free[:, None, :]
        curvature, axes = np.linalg.eigh(hessian)
        slope = np.einsum("nij,ni->nj", axes, gradient)
        along = -slope / np.maximum(np.maximum(np.abs(curvature), 1e-6), np.abs(slope) / reach[active, None])
        points[active] = np.clip(x + np.einsum("nij,nj->ni", axes, along), lower[active], upper[active])
        reach[active] = np.minimum(2 * reach[active], 2.0)
        gain = -(slope * along).sum(axis=1)
        # Newton converges quadratically: after a step this small the point needs no further look.
        arrived = (gain < 1e-13) | ((gain < 1e-9) & (np.abs(along).max(axis=1) < 2e-5))
        last = active[arrived & (np.abs(along).max(axis=1) < 1e-3)]
        best[last] = points[last]
        active = np.concatenate([active[~arrived], worse[reach[worse] > 1e-8]])
    warnings.warn("a search stopped before it converged: a cheaper policy may exist", AccuracyWarning, stacklevel=2)
    return best, best_value


def descend_constrained(f: Callable[[Array], Array], start: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    """The local minimum of f[0] below one start where f[1] >= 0, and its value: infinite if none is feasible.

    `f` maps points (n, d) to an array (2, n) of a positive objective and a margin of order one.
    """
    from scipy.optimize import minimize

    offsets = np.vstack([np.zeros(len(start)), np.eye(len(start)), -np.eye(len(start))]) * 1e-6
    start = np.clip(start, lower, upper)
    best, best_value = start, np.inf

    @cache
    def at(point: tuple[float, ...]) -> tuple[Array, Array]:
        nonlocal best, best_value
        x = np.clip(point, lower, upper)
        values = f(x + offsets)
        if values[1, 0] >= 0 and values[0, 0] < best_value:
            best, best_value = x, values[0, 0]
        values = np.array([np.log(np.minimum(values[0], 1e300)), values[1] - 1e-9])
        return values[:, 0], (values[:, 1 : len(x) + 1] - values[:, len(x) + 1 :]) / 2e-6

    unit = 0.1  # keeps the first step, which knows no curvature, inside the valley
    minimize(
        lambda z: at(tuple(z * unit))[0][0],
        start / unit,
        jac=lambda z: at(tuple(z * unit))[1][0] * unit,
        method="SLSQP",
        bounds=list(zip(lower / unit, upper / unit, strict=True)),
        constraints={
            "type": "ineq",
            "fun": lambda z: at(tuple(z * unit))[0][1],
            "jac": lambda z: at(tuple(z * unit))[1][1] * unit,
        },
        options={"ftol": 1e-12, "maxiter": 200},
    )
    return best, float(best_value)
