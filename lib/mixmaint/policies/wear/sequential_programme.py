"""The dynamic programme behind SequentialInspection, and the evaluation of the table that it gives."""

import math
from typing import NamedTuple

import numpy as np

from mixmaint.costs import Costs
from mixmaint.models.wear.degradation import Degradation
from mixmaint.models.wear.lattice import Lattice, lowest_level
from mixmaint.numerics import Array, Index
from mixmaint.numerics.ties import TIE, ceiling, first_least
from mixmaint.policies.goal import Goal
from mixmaint.policies.renewal import Cycle, marginal_prices

_NO_UNITS = 1e-13  # a state that holds a smaller share is not carried further
_OUTLIVED = 1e-5  # the table ends at the age that this share of units reaches
_ROWS_A_LIFE, _ROWS_A_SCATTER = 60, 4  # of the fastest class: the finer of the two sets the step in age
_MOST_ROWS = 400  # which bounds the work where a slow class lives far longer
_CELLS_A_SCATTER, _CELL_RANGE = 14, (200, 350)  # levels: a cell must be small beside the scatter of one wait's wear
_INSPECTION_WAITS = 60  # to choose from, in equal ratios
_REPLACEMENT_WAITS = 140  # likewise, and a parabola then finds the best between them
_WAIT_RANGE = 1 / 20, 1.5  # those run from this share of a step to this multiple of the last age
_ENDING_ORDER = 12  # Gauss points for the running time until a replacement
_SPREAD_RESOLUTION = 0.5  # a spread of speeds has many classes, which multiply the work and smooth the costs
_UNLIKELY = 1e-14  # a class with a smaller chance in a state is left out there
_NO_MOVE = 1e-20  # a smaller chance is dropped, since subnormal numbers would slow every sweep
_FIRST_RATE = 1.5  # times the rate of perfect prognosis: the guess that Dinkelbach's iteration starts from
_MOST_ROUNDS, _SETTLED = 25, 1e-3  # it ends on a change of that share, whose square is about the plan's excess cost
_LEVEL = 1e-13  # values of order one that differ by less are equal but for rounding
_FIRST_RAISE = 1.1  # of the price of a failure, to meet an MTBOF demand
_RAISE, _FINE_RAISE = 4.0, 1.3  # the next factor, squared each time: on a coarse lattice, and near its solution
_DEAREST_FAILURE = 1e6  # a factor on the costs, beyond which no price changes the plan
_PRICE_BRACKET = 1.04  # a closer price would move the MTBOF by less than one cell of the lattice does


class Plan(NamedTuple):
    """The table of a SequentialInspection, with the row of its first inspection."""

    first: int
    ages: Array
    levels: Array
    inspect_after: Index
    replace_after: Array


class Solution(NamedTuple):
    plan: Plan
    cycle: Cycle
    first: float
    """The best age for the first inspection, between the rows."""
    failure_price: float


def follow(model: Degradation, plan: Plan) -> tuple[Cycle, Cycle]:
    """A plan's cycle, by Richardson extrapolation from its own cells and halved ones; and the latter alone."""
    waits = (plan.ages[1] - plan.ages[0]) * np.union1d(plan.inspect_after[plan.inspect_after > 0], [1])
    width = plan.levels[1] - plan.levels[0]
    deeper = min(max(math.ceil((plan.levels[0] - lowest_level(model)) / width - 1e-6), 0), 2 * len(plan.levels))
    cycles = []
    for pieces in (1, 2):
        size = pieces * (len(plan.levels) - 1 + deeper)
        lattice = Lattice(model, np.linspace(plan.levels[0] - deeper * width, plan.levels[-1], size + 1), waits)
        cycles.append(np.array(_forward(lattice, plan, np.maximum(np.arange(size) // pieces - deeper, 0))[:3]))
    coarse, fine = cycles
    return Cycle(*(fine * (fine / coarse.clip(1e-300)) ** (1 / 3))), Cycle(*fine)


def _forward(lattice: Lattice, plan: Plan, column: Index) -> Cycle:
    """Carry the units of each class through a plan. `column` is the plan's cell for each cell of the lattice."""
    model, layers, first = lattice.model, len(plan.inspect_after), plan.ages[plan.first : plan.first + 1]
    option = np.rint(lattice.waits / (plan.ages[1] - plan.ages[0]))
    mass = np.zeros((layers, len(plan.ages), len(model.classes), lattice.size))
    mass[0, plan.first] = lattice.start(first)[:, 0]
    retired = np.zeros(mass.shape[1:])
    failure, _, length = model.tails(first)[:, 0]
    for row in range(plan.first, len(plan.ages)):
        for layer in np.flatnonzero(mass[:, row].any(axis=(1, 2))).tolist():
            here, rows = mass[layer, row], plan.inspect_after[layer, row, column]
            goes_on = (rows > 0) & (here.sum(axis=0) > _NO_UNITS)
            retired[row] += here * (rows == 0)
            cell = np.flatnonzero(goes_on)
            wait, targets = np.searchsorted(option, rows[cell]), np.unique(rows[cell])
            failure += (here[:, cell] * lattice.failure[:, wait, cell]).sum()
            length += (here[:, cell] * lattice.running[:, wait, cell]).sum()
            for kind, moves in enumerate(lattice.moves(wait, cell)):
                sent = (rows[cell] == targets[:, None]) * here[kind, cell]
                mass[min(layer + 1, layers - 1), row + targets, kind] += sent @ moves
    age, cell = np.nonzero(retired.sum(axis=1) > _NO_UNITS)
    last = lattice.outcomes(plan.replace_after[age, column[cell]], cell)
    failed, ran = (np.sum(retired[age, :, cell].T * each) for each in last)
    return Cycle(length + ran, failure + failed, mass.sum())


class Programme:
    """Minimises cost - rate x time over a cycle, backward in age, for the states (age, level, inspections made).

    Dinkelbach's iteration then moves the rate to that of the plan found, until it stops falling.
    """

    def __init__(
        self, model: Degradation, cap: int | None, resolution: float, first: float | None, every: float | None
    ):
        """With `every`, all ages and waits are multiples of it."""
        self.every, first = every, None if every else first
        self.model, self.cap, resolution = model, cap, resolution * (_SPREAD_RESOLUTION if model.is_spread else 1)
        present = [part for part, weight in zip(model.classes, model.weights, strict=True) if weight]
        fastest = max(present, key=lambda part: part.speed)
        life = Degradation(fastest, model.limit).mean
        scatter = math.sqrt(fastest.variance / (fastest.speed * model.limit))  # of its life, relative
        horizon = float(model.quantile(1 - _OUTLIVED))
        step = max(life * min(1 / _ROWS_A_LIFE, scatter / _ROWS_A_SCATTER), horizon / _MOST_ROWS) / resolution
        step = every * max(math.floor(step / every * (1 + TIE)), 1) if every else step
        start = first - (ceiling(first / step) - 1) * step if first else step  # so that `first` is one of the ages
        if model.is_spread and start < min(step / 2, first or 0):  # so early a cell would seem to tell the class
            start += step
        self.ages = start + step * np.arange(max(int(ceiling((max(horizon, first or 0) + step - start) / step)), 2))
        size = round(np.clip(_CELLS_A_SCATTER / scatter, *_CELL_RANGE) * resolution)
        levels = np.linspace(lowest_level(model), model.limit, size + 1)
        self.steps = np.unique(np.round(np.geomspace(1, len(self.ages) - 1, _INSPECTION_WAITS))).astype(np.intp)
        self.steps = self.steps[: 1 if cap == 1 else None]
        self.lattice = lattice = Lattice(model, levels, step * self.steps)
        cells = np.arange(lattice.size)
        self.moves = np.empty((len(self.steps), len(model.classes), lattice.size, lattice.size))
        for wait in range(len(self.steps)):
            moves = np.array(list(lattice.moves(np.full(lattice.size, wait), cells)))
            self.moves[wait] = np.where(moves > _NO_MOVE, moves, 0)
        self.posterior = model.posterior(model.family.coordinate(lattice.centres), self.ages[:, None]).swapaxes(0, 1)
        self.waits = np.geomspace(
            step * _WAIT_RANGE[0], horizon * _WAIT_RANGE[1], round(_REPLACEMENT_WAITS * resolution**0.5)
        )
        if every:
            self.waits = every * np.unique(np.maximum(np.rint(self.waits / every), 1))
        self.endings = lattice.outcomes(self.waits[:, None], cells, order=_ENDING_ORDER)
        self.arrivals = lattice.start(self.ages).sum(axis=0)
        self.unseen = model.tails(self.ages)

    def solve(self, goal: Goal, rough: Solution | None = None) -> Solution:
        """The best plan. Under an MTBOF demand it is the cheapest found that meets it, or else the safest."""
        rate = float(goal.rate(rough.cycle)) if rough else goal.costs.preventive / self.model.mean * _FIRST_RATE
        best = self._at_price(goal, goal.costs.failure, rate)
        if not goal.demanding:
            return best

        def allowed(solution: Solution) -> bool:
            return bool(goal.margin(follow(self.model, solution.plan)[0] if rough else solution.cycle) >= 0)

        def priced(price: float, near: Solution) -> Solution:
            return self._at_price(goal, price, _rate(near.cycle, goal, price))

        if allowed(best):
            return best
        low, factor = goal.costs.failure, _FINE_RAISE if rough else _RAISE
        best = priced(max(rough.failure_price if rough else goal.costs.preventive, low) * _FIRST_RAISE, best)
        while not allowed(best):
            if best.failure_price > _DEAREST_FAILURE * max(goal.costs.failure, goal.costs.preventive):
                return best
            low, best, factor = best.failure_price, priced(best.failure_price * factor, best), factor**2
        low = max(low, best.failure_price / 2) if rough and low == goal.costs.failure else low
        while best.failure_price > _PRICE_BRACKET * low:
            trial = priced(math.sqrt(low * best.failure_price), best)
            low, best = (low, trial) if allowed(trial) else (trial.failure_price, best)
        return best

    def _at_price(self, goal: Goal, price: float, rate: float) -> Solution:
        for _ in range(_MOST_ROUNDS):
            plan, first = self._sweep(goal.with_failure_price(price), rate)
            cycle = _forward(self.lattice, plan, np.arange(self.lattice.size))
            rate, before = _rate(cycle, goal, price), rate
            if abs(rate - before) < _SETTLED * rate:
                break
        return Solution(plan, cycle, first, price)

    def _sweep(self, costs: Costs, rate: float) -> tuple[Plan, float]:
        """One backward pass. Values are in units of the preventive cost, and leave out that cost itself.

        In the sums, k is the class, w the wait, c the cell and l the layer.
        """
        lattice, rows, layers = self.lattice, len(self.ages), self.cap or 1
        gain, loss, look = marginal_prices(costs, rate) * [-1, 1, 1] / costs.preventive
        ending = loss * self.endings[0] - gain * self.endings[1]
        stage = (loss * lattice.failure - gain * lattice.running + look * (1 - lattice.failure)).swapaxes(0, 1)
        value = np.zeros((rows, lattice.size, layers))
        inspect_after, replace_after = np.zeros((layers, rows, lattice.size), np.intp), np.zeros((rows, lattice.size))
        open_layers = layers - 1 if self.cap else 1
        for row in reversed(range(rows)):
            posterior = self.posterior[row]
            stop, wait = self._best_wait(np.einsum("kc,kwc->wc", posterior, ending))
            never = np.einsum("kc,kc->c", posterior, ending[:, -1]) <= stop + TIE
            replace_after[row] = np.where(stop >= -TIE, 0, np.where(never, np.inf, wait))
            stop = np.minimum(stop, 0)[:, None]
            value[row] = stop
            options = np.searchsorted(self.steps, rows - row)
            if options and open_layers:
                later = value[row + self.steps[:options], :, -open_layers:]
                onward = np.einsum("kc,wkc->wc", posterior, stage[:options])[..., None] + self._mean(posterior, later)
                go = onward.min(axis=0)
                inspect_after[:open_layers, row] = np.where(go < stop - TIE, self.steps[first_least(onward, TIE)], 0).T
                value[row, :, :open_layers] = np.minimum(go, stop)
        failure, working, length = self.unseen
        opening = loss * failure - gain * length + look * working + (self.arrivals * value[..., 0]).sum(axis=1)
        first = 0.0 if self.every else float(np.interp(_vertex(opening[:, None])[1][0], np.arange(rows), self.ages))
        return Plan(int(first_least(opening, TIE)), self.ages, lattice.edges, inspect_after, replace_after), first

    def _best_wait(self, values: Array) -> tuple[Array, Array]:
        """The least value in each column, and the wait for a replacement that gives it."""
        if self.every:
            return values.min(axis=0), self.waits[first_least(values, _LEVEL)]
        least, place = _vertex(values)
        return least, self.waits[0] * (self.waits[1] / self.waits[0]) ** place

    def _mean(self, posterior: Array, later: Array) -> Array:
        """The mean of the values (wait, cell, layer) that follow each wait, from each cell."""
        total = np.zeros(later.shape)
        for kind, chance in enumerate(posterior):
            if len(likely := np.flatnonzero(chance > _UNLIKELY)):
                cells = slice(likely[0], likely[-1] + 1)
                total[:, cells] += chance[cells, None] * (self.moves[: len(later), kind, cells] @ later)
        return total


def _rate(cycle: Cycle, goal: Goal, failure_price: float) -> float:
    return float(Goal(goal.with_failure_price(failure_price)).rate(cycle))


def _vertex(values: Array) -> tuple[Array, Array]:
    """The least value in each column and its fractional row, from the parabola through its neighbours."""
    row, column = first_least(values, _LEVEL), np.arange(values.shape[1])
    inner = np.clip(row, 1, len(values) - 2)
    before, least, after = values[inner - 1, column], values[row, column], values[inner + 1, column]
    rise = np.maximum(before, after) - least
    shift = np.where(inner == row, (before - after) / np.maximum(2 * (before + after - 2 * least), 1e-300), 0)
    shift = shift.clip(-0.5, 0.5)
    # A cliff on one side is no parabola: the gain is capped by the gentler side's slope.
    gain = np.minimum(shift * (before - after) / 4, before + after - 2 * least - rise)
    return least - np.where(inner == row, gain, 0), row + shift
