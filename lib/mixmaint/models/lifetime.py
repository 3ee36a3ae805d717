"""What every model offers: the distribution of its time to failure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mixmaint.errors import InputError, generator, number, whole
from mixmaint.numerics import Array, Index
from mixmaint.numerics.roots import solve_increasing

LANDMARK_SCORES = np.array([-8.0, -5.5, -3.5, -2.0, -0.7, 0.7, 2.0, 3.5, 5.5, 8.0])
"""Normal scores of the quantiles at which integrals are split, so that no narrow peak is missed."""


def normal_score(cdf: Array, sf: Array) -> Array:
    """The normal quantile of a probability, taken from whichever of its two tails is accurate."""
    return np.where(cdf < sf, 1, -1) * special.ndtri(np.minimum(cdf, sf))


class Lifetime(ABC):
    """The time to failure of a new unit that is left alone.

    Each method takes a number or an array of ages. `mean` is the mean life.
    """

    if TYPE_CHECKING:  # each model has its own, and for Exponential it is a dataclass field

        @property
        def mean(self) -> Any: ...

    def cdf(self, time: ArrayLike) -> Any:
        """The probability of failure by `time`."""
        return self._at(time, self._cdf, lambda: self._failing_share)

    def sf(self, time: ArrayLike) -> Any:
        """The probability of survival beyond `time`, accurate in the far tail."""
        return self._at(time, self._sf, lambda: 1 - self._failing_share, at_zero=1.0)

    def pdf(self, time: ArrayLike) -> Any:
        """The density of the time to failure, taken as 0 at age 0 and below."""
        return self._at(time, self._pdf, lambda: 0.0)

    def hazard(self, time: ArrayLike) -> Any:
        """The failure rate among survivors; NaN where survival is too rare for float64."""
        with np.errstate(all="ignore"):
            return np.divide(self.pdf(time), self.sf(time))

    def restricted_mean(self, time: ArrayLike) -> Any:
        """The mean of the smaller of the life and `time`: the integral of `sf` from 0 to `time`."""
        return self._at(time, self._restricted_mean, lambda: self.mean)

    def quantile(self, probability: ArrayLike) -> Any:
        """The age by which this share of units has failed."""
        probability = np.asarray(number("probability", probability, at_least=0, at_most=1, arrays=True))
        inside = (probability > 0) & (probability < self._failing_share)
        if not inside.any():
            return np.where(probability > 0, np.inf, 0.0)[()]
        ages = self._at_scores(special.ndtri(np.where(inside, probability, self._failing_share / 2)))
        return np.where(inside, ages, np.where(probability > 0, np.inf, 0.0))[()]

    def sample(self, size: int, seed: int | np.random.Generator | None = None) -> Array:
        """Draw `size` lives."""
        return single(self)._sample(whole("size", size), generator(seed))

    def _at(self, time: ArrayLike, f: Callable[[Array], Array], limit: Callable[[], Any], at_zero: float = 0.0) -> Any:
        ages = np.asarray(number("time", time, infinite=True, arrays=True))
        inside = (ages > 0) & (ages < np.inf)
        with np.errstate(over="ignore"):
            if inside.all():
                return np.asarray(f(ages))[()]
            values = f(np.where(inside, ages, ages[inside].max() if inside.any() else 1.0))
        return np.where(inside, values, np.where(ages > 0, limit(), at_zero))[()]

    # A model defines these for positive, finite ages.

    @abstractmethod
    def _cdf(self, time: Array) -> Array: ...

    @abstractmethod
    def _sf(self, time: Array) -> Array: ...

    @abstractmethod
    def _pdf(self, time: Array) -> Array: ...

    @abstractmethod
    def _restricted_mean(self, time: Array) -> Array: ...

    @abstractmethod
    def _sample(self, size: int, rng: np.random.Generator) -> Array: ...

    @property
    def _failing_share(self) -> float:
        return 1.0

    @property
    def _batched(self) -> bool:
        """Whether the parameters are arrays."""
        return False

    def _tails(self, time: Array, order: int | None = None) -> Array:
        """cdf, sf and restricted mean, stacked. A model that integrates may use a fixed rule of the given `order`."""
        return np.array([self._cdf(time), self._sf(time), self._restricted_mean(time)])

    def _at_scores(self, scores: Array) -> Array:
        """Quantiles by normal score, which reaches further into the upper tail than a probability can."""
        flat = np.ravel(scores)

        def excess(log_time: Array, which: Index) -> Array:
            time = np.exp(np.clip(log_time, -700, 700))
            gap = normal_score(self._cdf(time), self._sf(time)) - flat[which]
            return np.where(np.abs(log_time) > 700, np.sign(log_time), gap)

        guess = np.full(flat.shape, np.log(np.median(self._landmarks)))
        with np.errstate(over="ignore"):
            return np.exp(solve_increasing(excess, guess, 0.3)).reshape(np.shape(scores))

    @cached_property
    def _landmarks(self) -> Array:
        """Rising ages that mark out where failures happen, from the far lower to the far upper tail of each part."""
        return np.clip(self._at_scores(LANDMARK_SCORES), 1e-250, 1e250)

    def _grid(self, density: int) -> Array:
        """Ages for a scan: `density` steps between neighbouring landmarks, and more where they lie far apart."""
        marks = np.log(self._landmarks)
        steps = np.ceil(density * np.clip(np.diff(marks) / 0.8, 1, 4))
        position = np.concatenate([[0], np.cumsum(steps)])
        return np.exp(np.interp(np.arange(position[-1] + 1), position, marks))


def lifetime(model: Any, name: str = "model") -> Lifetime:
    """Return `model` if it has a time to failure, or raise InputError."""
    if getattr(model, "_is_process", False):
        raise InputError(f"{name} is a wear process with no failure limit: use Degradation(process, limit=...)")
    if not isinstance(model, Lifetime):
        raise InputError(f"{name} must be a model such as Weibull, Mixture, DelayTime or Degradation, not {model!r}")
    return model


def single(model: Any, name: str = "model") -> Lifetime:
    """Return `model` if it is one lifetime and not an array of them, or raise InputError."""
    if lifetime(model, name)._batched:
        raise InputError(f"{name} has arrays of parameters, which only age replacement and run to failure can take")
    return model
