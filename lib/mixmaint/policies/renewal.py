"""The renewal-reward ratio that every policy is, and the search for its minimum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mixmaint.costs import Costs
from mixmaint.errors import NotApplicable, warn
from mixmaint.numerics import Array, Index
from mixmaint.numerics.search import descend, descend_gradient, differences, valleys

SCAN_ORDER = 3  # Gauss points a panel, for three or four digits


class Cycle(NamedTuple):
    """The time from one replacement to the next: its means, or in a simulation one element a cycle."""

    length: Any
    failure: Any
    inspections: Any = 0.0
    surcharge: Any = 0.0

    def only(self) -> "Cycle":
        """The one cycle of a batch of one."""
        return Cycle(*(value[0] if np.ndim(value) else value for value in self))

    def cost(self, costs: Costs) -> Any:
        cost = costs.preventive * (1 - self.failure) + costs.failure * self.failure + self.surcharge
        if isinstance(self.inspections, float) and self.inspections == 0:
            return cost
        return cost + (inspection_cost(costs) * self.inspections if np.any(self.inspections) else 0.0)


def inspection_cost(costs: Costs) -> float:
    if costs.inspection is None:
        raise NotApplicable("this policy needs an inspection cost, and none was given")
    return costs.inspection


@dataclass(frozen=True)
class Goal:
    """The lowest cost rate among policies whose MTBOF is at least `min_mtbof`."""

    costs: Costs
    min_mtbof: float = 0.0

    @property
    def order(self) -> int | None:
        """Gauss points a panel for a descent. Seven digits find a minimum, but a boundary needs the adaptive rule."""
        return None if self.min_mtbof else 8

    def rate(self, cycle: Cycle) -> Array:
        with np.errstate(all="ignore"):
            rate = np.divide(cycle.cost(self.costs), cycle.length)
        return np.where(rate >= 0, rate, np.inf)

    def margin(self, cycle: Cycle) -> Array:
        """The logarithm of the MTBOF over its minimum."""
        with np.errstate(all="ignore"):
            margin = np.log(cycle.length) - np.log(np.maximum(cycle.failure, 1e-300)) - np.log(self.min_mtbof)
        return np.where(np.isnan(margin), -np.inf, margin)

    def score(self, cycle: Cycle) -> Array:
        """The cost rate, or infinity where the MTBOF falls short."""
        return np.where(self.margin(cycle) >= 0, self.rate(cycle), np.inf) if self.min_mtbof else self.rate(cycle)

    def starts(self, scan: Cycle, within: float = 0.05, most: int = 6) -> tuple[Index, ...]:
        """Indices into a grid of cycles from which to descend."""
        if not self.min_mtbof:
            rates = self.rate(scan)
            if not np.isfinite(rates).any():
                warn("a search found no policy whose cost it could compute: a cheaper one may exist")
            return valleys(rates, within=within, most=most)
        # A grid meets a boundary less closely than the floor of a valley, and may miss a small feasible region.
        margin = self.margin(scan)
        feasible = valleys(self.score(scan), within=within + 0.25, most=most)
        nearly = valleys(self.rate(scan) * (1 - np.minimum(margin, 0)), within=within, most=2)
        safest = valleys(np.exp(np.minimum(margin.max() - margin, 9)), within=0.2, most=0 if len(feasible[0]) else 2)
        found = np.hstack([feasible, nearly, safest])
        return tuple(found[:, np.sort(np.unique(found, axis=1, return_index=True)[1])])

    def polish(
        self, cycle: Callable[[Array, Index], Cycle], starts: Array, lower: Any, upper: Any
    ) -> tuple[Array, Array]:
        """Descend from each start (n, d) within bounds, and return the points and their scores.

        `cycle(points, owner)` also gets the start that each point descends from. A coordinate whose bounds meet for
        every start is held.
        """
        lower, upper = np.broadcast_to(lower, starts.shape), np.broadcast_to(upper, starts.shape)
        points, scores = np.clip(starts, lower, upper), np.full(len(starts), np.inf)
        free = (upper > lower + 1e-3).any(axis=0)
        if not free.any():
            return points, self.score(cycle(points, np.arange(len(points)))) if len(points) else scores

        def at(moving: Array, owner: Index) -> Cycle:
            whole = points[owner]
            whole[:, free] = moving
            return cycle(whole, owner)

        def constrained(row: int) -> tuple[Array, float]:
            def both(moving: Array) -> Array:
                cycles = at(moving, np.full(len(moving), row))
                return np.array([self.rate(cycles), self.margin(cycles)])

            bounds = lower[row, free], upper[row, free]
            return descend_gradient(lambda x: differences(both, x, *bounds), points[row, free], *bounds, unit=0.2)

        if self.min_mtbof:
            for row in range(len(points)):
                points[row, free], scores[row] = constrained(row)
        else:
            bounds = lower[:, free], upper[:, free]
            points[:, free], scores = descend(lambda x, owner: self.rate(at(x, owner)), points[:, free], *bounds)
        return points, scores

    def best_time(self, cycle: Callable[[Array, int | None], Cycle], grid: Array, earliest: float = 0.0) -> list[float]:
        """The best value of one positive decision that `grid` spans, in a list that is empty if none is feasible.

        `cycle` takes the values and the order of its integrals.
        """
        (index,) = self.starts(cycle(grid, SCAN_ORDER))
        bounds = np.log(earliest or grid[0] * 1e-9), np.log(grid[-1])
        points, scores = self.polish(
            lambda x, _: cycle(np.exp(x[:, 0]), self.order), np.log(grid[index])[:, None], *bounds
        )
        return [max(float(np.exp(point[0])), earliest) for point in cheapest(points, scores)]


def cheapest(points: Array, scores: Array) -> Array:
    """The feasible point of lowest score, as an array of one row or none."""
    best = np.argsort(scores, kind="stable")[:1]
    return points[best[np.isfinite(scores[best])]]
