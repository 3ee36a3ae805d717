"""A population of several kinds of unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mixmaint.errors import InputError, number
from mixmaint.models.lifetime import Lifetime, lifetime, single
from mixmaint.numerics import Array


@dataclass(frozen=True)
class Mixture(Lifetime):
    """Each unit belongs for life to one of `parts`, with the probabilities `weights`.

    The parts are all lifetimes, or all wear processes; a mixture of processes goes into `Degradation`.
    """

    parts: Sequence[Any]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        if not isinstance(self.parts, Sequence) or not self.parts:
            raise InputError("Mixture parts must be a list of at least one model")
        object.__setattr__(self, "parts", tuple(self.parts))
        weights = np.atleast_1d(number("Mixture weights", self.weights, at_least=0, arrays=True))
        if weights.shape != (len(self.parts),):
            raise InputError(f"Mixture has {len(self.parts)} parts but {weights.size} weights")
        total = math.fsum(weights)
        if abs(total - 1) > 1e-9:
            raise InputError(f"Mixture weights must add up to 1, not {total:.10g}")
        object.__setattr__(self, "weights", tuple((weights if abs(total - 1) < 1e-14 else weights / total).tolist()))
        if len({getattr(part, "_is_process", False) for part in self.parts}) > 1:
            raise InputError("Mixture parts must be all lifetimes or all wear processes")
        if not self._is_process:
            for part in self.parts:
                single(part, "a Mixture part")

    @property
    def _is_process(self) -> bool:
        return getattr(self.parts[0], "_is_process", False)

    @cached_property
    def _present(self) -> list[tuple[float, Lifetime]]:
        lifetime(self, "this Mixture")
        return [(weight, part) for weight, part in zip(self.weights, self.parts, strict=True) if weight > 0]

    def _weighted(self, method: str, *arguments: Any) -> Any:
        return sum(weight * getattr(part, method)(*arguments) for weight, part in self._present)

    def _cdf(self, time: Array) -> Array:
        return self._weighted("_cdf", time)

    def _sf(self, time: Array) -> Array:
        return self._weighted("_sf", time)

    def _pdf(self, time: Array) -> Array:
        return self._weighted("_pdf", time)

    def _restricted_mean(self, time: Array) -> Array:
        return self._weighted("_restricted_mean", time)

    def _tails(self, time: Array, order: int | None = None) -> Array:
        return self._weighted("_tails", time, order)

    @cached_property
    def mean(self) -> float:
        return sum(weight * part.mean for weight, part in self._present)

    @cached_property
    def _failing_share(self) -> float:
        return max(1 - sum(weight * (1 - part._failing_share) for weight, part in self._present), 0.0)

    @cached_property
    def _landmarks(self) -> Array:
        return np.unique(np.concatenate([part._landmarks for _, part in self._present]))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        kinds = rng.choice(len(self._present), size, p=[weight for weight, _ in self._present])
        lives = np.empty(size)
        for kind, (_, part) in enumerate(self._present):
            lives[kinds == kind] = part._sample(int((kinds == kind).sum()), rng)
        return lives


def flatten(model: Any) -> list[tuple[float, Any]]:
    """The weight and the model of every unmixed part, however deeply mixtures are nested."""
    if not isinstance(model, Mixture):
        return [(1.0, model)]
    pairs = zip(model.weights, model.parts, strict=True)
    return [(outer * inner, leaf) for outer, part in pairs for inner, leaf in flatten(part)]
