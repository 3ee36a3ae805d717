"""The search for the best free inspection times: a descent from good starts, then from their neighbours."""

from collections.abc import Iterator

import numpy as np

from mixmaint.errors import warn
from mixmaint.models.delay_time import DelayTime
from mixmaint.numerics import Array
from mixmaint.numerics.search import descend_gradient
from mixmaint.numerics.ties import ascending, exceeds, first_least
from mixmaint.policies.delay_time.cycles import interval_terms, longest_delay, looks, schedule_cycle
from mixmaint.policies.delay_time.scans import scan_ages
from mixmaint.policies.delay_time.scheduled_lattice import ScheduleLattice, spanning
from mixmaint.policies.goal import Goal
from mixmaint.policies.renewal import Cycle, marginal_prices

_MOST_FREE = 400  # inspection ages that are polished one by one
_RARE = 1e-5  # inspections that meet a smaller share of the units are not worth moving
_FIRST_STEP = 8  # the first change in the count is the count over this
_GROWING_STEP = 6  # after a gain it may grow to the count over this
_LAST_STEP = 40  # a change of less than the count over this gains next to nothing
_GAIN = 1e-7  # a smaller share off the cost rate is within the accuracy of a descent
_TRIAL_STEPS, _FULL_STEPS = 6, 150  # of a descent: enough to rank the starts, and enough to converge
_FINALISTS = 2  # starts that go on after the trial
_HOPEFUL = 1.002  # the steps after the trial gain less than this factor
_LEAST_GAP = 1e-9  # of the age: ages that coincide are set this far apart, so that the gap has a logarithm
_REACH = 8.0  # a log gap may move this far, which all but merges two inspections or sends one beyond every life
_BEND, _FEWEST_LEFT = 3, 1e-3  # the cost bends over 3 / sqrt(share of units left) in a log gap, down to that share
_NUDGE = 1e-5  # of the gaps beside an age, for the differences
_LEAST_NUDGED = 1e-8  # of the age: a smaller gap counts as this, or its nudge would be lost to rounding


def best_age_after(model: DelayTime, goal: Goal, times: Array) -> list[float]:
    """The best replacement age for given inspection ages, in a list that is empty if none is feasible."""

    def cycle(ages: Array, order: int | None) -> Cycle:
        edges = np.column_stack([np.tile(np.append(0, times), (len(ages), 1)), ages])
        return schedule_cycle(model, edges, np.full(len(ages), len(times)), order)

    last, grid = times.max(initial=0), scan_ages(model, goal)
    return goal.best_time(cycle, np.concatenate([times[-1:], grid[grid > last], [2 * max(last, grid[-1])]]), last)


class ScheduleSearch:
    """A schedule is held as its `ends`: the inspection ages, then the replacement age."""

    def __init__(self, model: DelayTime, goal: Goal, age: float | None):
        self.model, self.goal, self.age = model, goal, age
        self.grid = scan_ages(model, goal, (age or np.inf) / 4)
        self.latest = min(age or np.inf, self.grid[-1])

    def run(self, hybrids: list[tuple[Array, float]]) -> Iterator[Array]:
        """Polish the best hybrid and the best schedules on a lattice, then try other counts around the winner."""
        rare = self.model.defect.quantile(1 - _RARE)
        even = [np.append(times[times < min(rare, age)], min(age, self.latest)) for times, age in hybrids]
        starts = [even[first_least([self._score(ends) for ends in even])]] if even else []
        starts += self._on_lattice()
        if len(starts[0]) > _MOST_FREE and not exceeds(self._score(starts[0]), min(map(self._score, starts))):
            warn(f"the best even schedule has over {_MOST_FREE} inspections, so their ages were not freed")
            return
        distinct = {start.tobytes(): start for start in starts if len(start) <= _MOST_FREE}
        ends, score = self._polish_best(list(distinct.values()))
        step, tried = max(len(ends) // _FIRST_STEP, 1), set()
        while step > len(ends) // _LAST_STEP and score < np.inf:
            moves = [start for start in self._neighbours(ends, step) if (len(start), step) not in tried]
            tried |= {(len(start), step) for start in moves} | {(len(ends), step)}
            other, value = self._polish_best(moves, score)
            if value < score * (1 - _GAIN):
                ends, score, step = other, value, max(step, len(other) // _GROWING_STEP)
            else:
                step //= 2
        if score < np.inf:
            yield ends

    def _edges(self, ends: Array) -> Array:
        edges = np.column_stack([np.zeros(len(ends)), ends])
        edges[:, -1] = self.age or edges[:, -1]
        return edges

    def _cycle(self, ends: Array) -> Cycle:
        return schedule_cycle(self.model, self._edges(ends[None]), np.array([len(ends) - 1]))

    def _score(self, ends: Array) -> float:
        return float(self.goal.score(self._cycle(ends))[0])

    def _neighbours(self, ends: Array, step: int) -> Iterator[Array]:
        """The same pattern with `step` inspections more or fewer, throughout or on either side of its longest pause."""
        edges = np.append(0, ends)
        pause = int(first_least(-np.diff(edges)))
        for first, last in {(0, len(ends)), (0, pause), (pause + 1, len(ends))}:
            for count in (last - first + step, last - first - step):
                if 0 < count <= _MOST_FREE and last > first:
                    spread = np.interp(np.linspace(first, last, count + 1), np.arange(len(edges)), edges)
                    yield np.concatenate([edges[:first], spread, edges[last + 1 :]])[1:]
        if len(ends) > 1:
            yield np.delete(ends, -2)
        yield np.insert(ends, -1, max(edges[-2:].mean(), ends[-1] - self.model.delay.mean))

    def _on_lattice(self) -> Iterator[Array]:
        ages = spanning(self.model, np.append(self.grid[self.grid < self.latest], self.latest))
        return ScheduleLattice(self.model, ages).starts(
            self.goal, bool(self.age), lambda ends: self._score(ends) < np.inf
        )

    def _polish_best(self, starts: list[Array], to_beat: float = np.inf) -> tuple[Array, float]:
        """Take a few steps from every start, and go on from the two that then promise most."""
        trials = [self.polish(start, _TRIAL_STEPS)[0] for start in starts]
        promise = [self._promise(ends) for ends in trials]
        one_a_count = {len(trials[place]): place for place in ascending(promise)[:_FINALISTS][::-1]}
        found = [self.polish(trials[place]) for place in one_a_count.values() if promise[place] < to_beat * _HOPEFUL]
        return found[first_least([score for _, score in found])] if found else (self.grid[-1:], np.inf)

    def _promise(self, ends: Array) -> float:
        """The cost rate, raised by a fraction of any shortfall in the MTBOF."""
        cycle = self._cycle(ends)
        shortfall = max(-self.goal.margin(cycle)[0], 0) if self.goal.demanding else 0
        return float(self.goal.rate(cycle)[0] * (1 + shortfall / 2))

    def polish(self, start: Array, steps: int = _FULL_STEPS) -> tuple[Array, float]:
        """Descend in the logarithms of the gaps, which keeps the ages in order."""
        gaps = np.maximum(np.diff(start, prepend=0), _LEAST_GAP * start)
        pinned = self.age == self.latest  # a later age is one that no unit reaches

        def ends_at(point: Array) -> Array:
            ends = np.cumsum(gaps * np.exp(point))
            return ends * (self.age / ends[-1]) if pinned else ends

        def objective(point: Array) -> tuple[Array, Array]:
            ends = ends_at(point)
            cycle, slopes = self._slopes(ends)
            onward = np.cumsum(slopes[:, ::-1], axis=1)[:, ::-1] - (slopes @ ends / ends[-1])[:, None] * pinned
            return self._linearised(cycle, onward * np.diff(ends, prepend=0))

        reach = np.full(len(gaps), _REACH)
        units = _BEND / np.sqrt(self.model.defect.sf(start - gaps).clip(_FEWEST_LEFT))
        point, score = descend_gradient(objective, 0 * reach, -reach, reach, units, steps)
        return ends_at(point), score

    def _linearised(self, cycle: Array, slopes: Array) -> tuple[Array, Array]:
        """The cost rate and the margin, with their gradients, from a cycle's three sums and theirs."""
        costs, rate = self.goal.costs, float(self.goal.rate(Cycle(*cycle)))
        gradient = marginal_prices(costs, rate) @ slopes / Cycle(*cycle).elapsed(costs)
        if not self.goal.demanding:
            return np.array([rate]), gradient[None]
        steps = _NUDGE * np.maximum(cycle, 1e-280)
        above, below = (self.goal.margin(Cycle(*cycle[:, None] + way * np.diag(steps))) for way in (1, -1))
        safety = (above - below) / (2 * steps) @ slopes
        return np.array([rate, self.goal.margin(Cycle(*cycle))]), np.array([gradient, safety])

    def _slopes(self, ends: Array) -> tuple[Array, Array]:
        """The cycle's sums and their slopes by each end. Ends that no interval shares are nudged together."""
        count, gaps, order = len(ends), np.diff(ends, prepend=0), self.goal.order
        within_a_delay = np.searchsorted(ends, ends + 1.01 * longest_delay(self.model, order)) - np.arange(count)
        period = min(looks(self.model, gaps.min(), order) + 1, within_a_delay.max() + 2, count)
        nudge = _NUDGE * np.minimum(gaps, np.append(gaps[1:], np.inf)).clip(_LEAST_NUDGED * ends)
        nudges = nudge * (np.arange(count) % period == np.arange(period)[:, None])
        edges = self._edges(np.vstack([ends, ends + nudges, ends - nudges]))
        terms = interval_terms(self.model, edges, np.full(len(edges), count - 1), order)[0]
        terms = terms.reshape(3, len(edges), count)  # sum, schedule, interval
        change = terms[:, 1 : period + 1] - terms[:, period + 1 :]
        # Interval i starts at end i - 1, so of each set of nudged ends it feels the first from there on.
        first = np.maximum(np.arange(count) - 1, 0)
        felt = first + (np.arange(period)[:, None] - first) % period
        slopes = np.array([np.bincount(felt.ravel(), each.ravel(), count)[:count] for each in change])
        return terms[:, 0].sum(axis=1), slopes / (2 * nudge)
