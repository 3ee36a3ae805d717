"""Global search in two stages: a scan finds every valley, and a descent finds the floor of each."""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from mixmaint.errors import warn
from mixmaint.numerics import Array, Index, Mask
from mixmaint.numerics.ties import ascending, ceiling

Objective = Callable[[Array, Index], Array]
"""Maps points (n, d), and the start that each descends from, to their values."""

STEP = 1e-4  # of the finite differences: coordinates are logarithms or fractions, so free of units
_LEVEL = 1e-12  # neighbours on a grid that differ by a smaller share are level, as the rest is rounding
FIRST_REACH, LONGEST_REACH = 0.25, 2.0  # of a Newton step: about a cell of a scan, and then a factor of seven
SHORTEST_REACH = 1e-7  # a descent that cannot go downhill by this much is at its floor
_LEAST_CURVATURE = 1e-6  # any less is the noise of the differences
_NO_GAIN = 1e-11  # a share of the value that is not worth another step
SMALL_GAIN = 1e-8  # nor is this, if the step is also shorter than that of the differences: seven digits are then right
_ROUGH_STEP, _ROUGH_GAIN = 0.03, 1e-3  # the same two for a rough descent
_BLIND_STEP = 1e-3  # a last step this short is taken without a look at the value there
MOST_STEPS, _LATE_STEPS = 120, 90  # a descent usually takes under ten
_LATE_GAIN = 1e-6  # one that still gains this share between those two counts is reported as unfinished
UNFINISHED = "a search stopped before it converged: a cheaper policy may exist"


def grid_through(logs: Array, steps: Array) -> Array:
    """Points through the marks with these logarithms, with so many equal ratios between each two."""
    position = np.append(0, np.cumsum(ceiling(steps)))
    return np.exp(np.interp(np.arange(position[-1] + 1), position, logs))


def valleys(values: Array, *, within: float, most: int) -> tuple[Index, ...]:
    """Indices of the local minima of a grid of positive values, best first, that are `within` a share of the best."""
    found = np.isfinite(values) & (values <= np.min(values) * (1 + within))
    for axis in range(values.ndim):
        along, keep = np.moveaxis(values, axis, -1), np.moveaxis(found, axis, -1)
        lines = keep.any(axis=-1)
        before, after = along[lines][:, :-1], along[lines][:, 1:]
        falls, rises = after < before * (1 - _LEVEL), before < after * (1 - _LEVEL)
        # A plateau counts once, at its start, unless the line goes on down from it.
        turns = np.where(falls | rises, 2 * np.arange(falls.shape[1]) + falls, 2 * falls.shape[1])
        goes_down = np.minimum.accumulate(turns[:, ::-1], axis=1)[:, ::-1] % 2 == 1
        ends = np.ones((len(falls), 1), bool)
        keep[lines] &= np.hstack([ends, falls]) & np.hstack([~goes_down, ends])
    candidates = np.argwhere(found)
    chosen: list[Index] = []
    for index in candidates[ascending(values[found])]:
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
    return offsets * STEP, gradient / STEP, hessian.reshape(len(offsets), -1) / STEP**2


def local_model(
    f: Objective, x: Array, owner: Index, lower: Array, upper: Array, *, relative: bool = False
) -> tuple[Array, Array, Array]:
    """The value, gradient and Hessian at each point, from points inside the bounds only. `f` may give several rows.

    Derivatives may be asked for `relative` to the value. Where any cannot be computed, the value is NaN.
    """
    offsets, to_gradient, to_hessian = _stencil(size := x.shape[1])
    centre = np.minimum(np.maximum(x, lower + STEP), upper - STEP)
    values = f((centre[:, None] + offsets).reshape(-1, size), owner.repeat(len(offsets)))
    values = values.reshape(*values.shape[:-1], len(x), -1)
    usable = np.isfinite(values).all(axis=-1)
    values[~usable] = 1
    changes = values / values[..., :1] - 1 if relative else values - values[..., :1]
    gradient, hessian = changes @ to_gradient, (changes @ to_hessian).reshape(*usable.shape, size, size)
    bend = (hessian @ (x - centre)[..., None])[..., 0]
    value = values[..., 0] + (values[..., 0] if relative else 1) * ((gradient + bend / 2) * (x - centre)).sum(axis=-1)
    return np.where(usable, value, np.nan), gradient + bend, hessian


def principal(hessian: Array, gradient: Array, free: Mask, reach: Array) -> tuple[Array, Array, Array]:
    """The Hessian's axes among free coordinates; and along each the slope, and a curvature that keeps it in reach."""
    curvature, axes = np.linalg.eigh(hessian * free[:, :, None] * free[:, None, :])
    slope = np.einsum("nij,ni->nj", axes, gradient * free)
    return axes, slope, np.maximum(np.maximum(np.abs(curvature), _LEAST_CURVATURE), np.abs(slope) / reach[:, None])


def unblocked(x: Array, way: Array, lower: Array, upper: Array) -> Mask:
    """Which coordinates can move that way."""
    return ~(((x <= lower) & (way < 0)) | ((x >= upper) & (way > 0)))


def descend(f: Objective, starts: Array, lower: Array, upper: Array, *, rough: bool = False) -> tuple[Array, Array]:
    """The local minimum of a positive function below each start (n, d), within bounds (n, d), and its value.

    All starts take their Newton steps together, so `f` is called a handful of times on large batches. A `rough`
    descent is the start for another, and ends a step or two sooner.
    """
    points = np.clip(starts, lower, upper)
    best, best_value = points.copy(), np.full(len(points), np.inf)
    reach, active = np.full(len(points), FIRST_REACH), np.arange(len(points))
    last_step, last_gain = (_ROUGH_STEP, _ROUGH_GAIN) if rough else (STEP, SMALL_GAIN)
    for iteration in range(MOST_STEPS):
        if iteration == _LATE_STEPS:
            late_value = best_value.min()
        if not len(active):
            return best, best_value
        value, gradient, hessian = local_model(f, points[active], active, lower[active], upper[active], relative=True)
        better = value < best_value[active]

        worse = active[~better]
        points[worse] = best[worse] + (points[worse] - best[worse]) / 4
        reach[worse] = np.abs(points[worse] - best[worse]).max(axis=1)

        active, gradient, hessian = active[better], gradient[better], hessian[better]
        x = best[active] = points[active]
        best_value[active] = value[better]
        free = unblocked(x, -gradient, lower[active], upper[active])
        axes, slope, curvature = principal(hessian, gradient, free, reach[active])
        along = -slope / curvature
        points[active] = np.clip(x + np.einsum("nij,nj->ni", axes, along), lower[active], upper[active])
        reach[active] = np.minimum(2 * reach[active], LONGEST_REACH)
        # Newton converges quadratically: after a step this small the point needs no further look.
        gain, length = -(slope * along).sum(axis=1), np.abs(along).max(axis=1)
        arrived = (gain < _NO_GAIN) | ((length < last_step) & (gain < last_gain))
        taken = arrived & (length < max(last_step, _BLIND_STEP))
        last = active[taken]
        best[last], best_value[last] = points[last], best_value[last] * (1 - gain[taken] / 2)
        active = np.concatenate([active[~arrived], worse[reach[worse] > SHORTEST_REACH]])
    if best_value.min() < late_value * (1 - _LATE_GAIN):
        warn(UNFINISHED)
    return best, best_value
