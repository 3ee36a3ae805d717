"""The delay-time model: a defect arrives, and the unit fails some time later."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixmaint.errors import InputError, check_field
from mixmaint.models.lifetime import Lifetime, single
from mixmaint.models.mixture import flatten
from mixmaint.numerics import Array, Index
from mixmaint.numerics.quadrature import integrate


@dataclass(frozen=True)
class DelayTime(Lifetime):
    """A unit turns defective at age X ~ `defect` and fails H ~ `delay` later (Scarf et al., section II).

    A `sudden_share` of defects have no delay. Each inspection overlooks a defect with `miss_probability`, and
    condemns a good unit with `false_alarm_probability`, independently of the others. With these three at zero the
    model is the paper's.
    """

    defect: Lifetime
    delay: Lifetime
    sudden_share: float = 0.0
    miss_probability: float = 0.0
    false_alarm_probability: float = 0.0

    def __post_init__(self) -> None:
        for name in ("defect", "delay"):
            if single(getattr(self, name), f"DelayTime {name}")._failing_share < 1:
                raise InputError(f"DelayTime {name} must have a finite mean, so it cannot hold NeverFails")
        for name in ("sudden_share", "miss_probability", "false_alarm_probability"):
            check_field(self, name, at_least=0, at_most=1)

    def _fate(self, wait: Array) -> Array:
        """After a defect and this wait: the chance of failure, the chance of none, and the time it has run."""
        fate = self.delay._tails(wait)
        if self.sudden_share:
            fate *= 1 - self.sudden_share
            fate[0] += self.sudden_share
        return fate

    def _arrivals(self, start: Array, stop: Array, end: Array, order: int | None = None) -> Array:
        """`_fate` at the age `end`, integrated over the defects that arrive between `start` and `stop`.

        Every cost of the delay-time model is a sum of these integrals. Arrivals in the later half of (0, end) are
        integrated over the wait, not the age, so that a delay far shorter than the age loses no digits.
        """
        ages, waits = self._breaks
        stop = np.minimum(stop, ages[-1] * 1e6)
        end = np.where(np.isinf(end), np.maximum(2 * stop, stop + waits[-1] * 1e6), end)
        middle = np.minimum(np.maximum(end / 2, start), stop)
        sums = np.zeros((3, len(start)))
        for by_age, lower, upper in ((True, start, middle), (False, end - stop, end - middle)):
            some = np.flatnonzero(upper > lower)
            ends = end[some, None]

            def integrand(z: Array, owner: Index, by_age: bool = by_age, ends: Array = ends) -> Array:
                age, wait = (z, ends[owner] - z) if by_age else (ends[owner] - z, z)
                return self._fate(wait) * self.defect._pdf(age)

            if len(some):
                near, far = (ages, waits) if by_age else (waits, ages)
                breaks = np.hstack([np.broadcast_to(near, (len(some), len(near))), ends - far])
                sums[:, some] += integrate(integrand, lower[some], upper[some], breaks, graded=True, order=order)
        return sums

    @cached_property
    def _breaks(self) -> tuple[Array, Array]:
        """Where to split integrals by age and by wait. A delay's lower tail needs no split where it is a power law."""
        waits = []
        for marks in (part._landmarks for weight, part in flatten(self.delay) if weight):
            gentle = np.append(marks[1:] > 4 * marks[:-1], False) & (np.arange(len(marks)) < 4)
            waits.append(marks[~gentle])
        return self.defect._landmarks, np.unique(np.concatenate(waits))

    def _tails(self, time: Array, order: int | None = None) -> Array:
        flat = np.ravel(time)
        tails = self._arrivals(np.zeros_like(flat), flat, flat, order)
        tails[1:] += self.defect._tails(flat)[1:]
        return tails.reshape(3, *np.shape(time))

    def _cdf(self, time: Array) -> Array:
        return self._tails(time)[0]

    def _sf(self, time: Array) -> Array:
        return self._tails(time)[1]

    def _restricted_mean(self, time: Array) -> Array:
        return self._tails(time)[2]

    def _pdf(self, time: Array) -> Array:
        flat = np.ravel(time)

        def integrand(z: Array, owner: Index) -> Array:
            rest = flat[owner, None] - z
            return (self.defect._pdf(z) * self.delay._pdf(rest) + self.defect._pdf(rest) * self.delay._pdf(z))[None]

        marks = np.concatenate([self.defect._landmarks, self.delay._landmarks])
        breaks = np.hstack([np.tile(marks, (len(flat), 1)), flat[:, None] - marks])
        delayed = integrate(integrand, np.zeros_like(flat), flat / 2, breaks, graded=True)[0]
        return ((1 - self.sudden_share) * delayed + self.sudden_share * self.defect._pdf(flat)).reshape(np.shape(time))

    @property
    def mean(self) -> float:
        return self.defect.mean + (1 - self.sudden_share) * self.delay.mean

    @cached_property
    def _landmarks(self) -> Array:
        ages, waits = self.defect._landmarks, self.delay._landmarks
        marks = np.unique(np.concatenate([ages, ages[0] + waits, np.median(ages) + waits, ages[-1:] + waits[-1]]))
        return marks[np.append(np.diff(np.log(marks)) > 0.2 * np.diff(np.log(ages)).min(), True)]

    def _sample_history(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The ages at defect and at failure of `size` units."""
        defect = self.defect._sample(size, rng)
        return defect, defect + np.where(rng.random(size) < self.sudden_share, 0, self.delay._sample(size, rng))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._sample_history(size, rng)[1]
