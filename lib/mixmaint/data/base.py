"""What the records share: immutability, checked arrays, and wording that is safe to print."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, Self

import numpy as np

from mixmaint.errors import InputError
from mixmaint.numerics import Array, Index
from mixmaint.text import printable


def plain(text: object, width: int = 60) -> str:
    """Text from a file, cut short and with control characters escaped."""
    text = str(text)
    cut = text if len(text) <= width else text[: width - 3] + "..."
    return cut if cut.isprintable() else printable(cut).replace("\n", "\\n")


def quote(text: object) -> str:
    return f'"{plain(text)}"'


def listing(texts: Iterable[object], most: int = 12) -> str:
    """The first few texts, quoted."""
    first = [quote(text) for text in islice(texts, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


class ItemError(InputError):
    """One item of an argument is wrong. A reader says the same of the file's row and column."""

    def __init__(self, field: str, index: int, problem: str) -> None:
        super().__init__(field, index, problem)
        self.field, self.index, self.problem = field, index, problem

    def __str__(self) -> str:
        return f"{self.field}[{self.index}]: {self.problem}"


def demand(holds: Any, field: str, problem: str, *values: Any) -> None:
    """Raise at the first item where `holds` is false, with its `values` formatted into `problem`."""
    if not holds.all():
        index = int(np.argmin(holds))
        raise ItemError(field, index, problem.format(*(value[index] for value in values)))


def vector(field: str, values: Any, size: int | None = None, dtype: Any = None) -> Any:
    """A fresh one-dimensional array. Where `size` is given, a single value stands for all."""
    if np.ma.is_masked(values):
        raise InputError(f"{field} has masked items: leave them out")
    try:
        array = np.array(values, dtype=dtype)
    except ValueError:
        raise InputError(f"{field} must be a flat list") from None
    if size is not None and array.ndim == 0:
        return np.full(size, array)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{field} must be a flat list with at least one item")
    if size is not None and array.size != size:
        raise InputError(f"{field} has {counted(array.size, 'item')}, where the times have {size:,}")
    return array


def floats(field: str, values: Any, size: int | None = None) -> Array:
    array = vector(field, values, size)
    try:
        if array.dtype.kind not in "biufO":
            raise TypeError
        return array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{field} must hold numbers; the readers take text and dates") from None


def ages(field: str, values: Any, size: int | None = None) -> Array:
    array = floats(field, values, size)
    demand(np.isfinite(array) & (array >= 0), field, "an age must be finite and at least 0, not {:g}", array)
    return array


def flags(field: str, values: Any, size: int) -> Any:
    array = floats(field, values, size)
    demand((array == 0) | (array == 1), field, "must be true or false (1 or 0), not {:g}", array)
    return array == 1


def counts(values: Any, size: int) -> Array:
    if values is None:
        return np.ones(size)
    array = floats("count", values, size)
    valid = np.isfinite(array) & (array >= 0) & (array == np.floor(array))
    demand(valid, "count", "a count must be a whole number of 0 or more, not {:g}", array)
    if not array.any():
        raise InputError("every count is 0, so there are no units")
    return array


def texts(values: Any) -> Any:
    """A read-only object array of str."""
    array = np.array([str(value) for value in values.tolist()], dtype=object)
    array.flags.writeable = False
    return array


def positions(indices: Any, size: int) -> Index:
    """Whole-number positions from positions or a mask."""
    chosen = vector("indices", indices)
    if chosen.dtype == bool and chosen.size == size and chosen.any():
        return np.flatnonzero(chosen)
    if chosen.dtype.kind not in "iu" or chosen.min() < -size or chosen.max() >= size:
        raise InputError(f"indices must be whole numbers below {size}, or a mask of that length that keeps something")
    return chosen.astype(np.intp) % size


class Records:
    """An immutable set of read-only arrays, with the `source` they were read from and their `time_unit`."""

    source: str
    time_unit: str | None

    def describe(self) -> str:
        """How the file was read, and what it holds."""
        return f"{self.source}\n{self._summary()}".lstrip("\n")

    def _summary(self) -> str:
        raise NotImplementedError

    def _store(self, **fields: Any) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(fields)

    def _replace(self, **fields: Any) -> Self:
        """A copy with fields that need no checking."""
        other = object.__new__(type(self))
        other._store(**(vars(self) | fields))
        return other

    def _ages_up_to(self, oldest: float) -> str:
        return f"ages up to {oldest:,.6g} {self.time_unit or ''}".rstrip()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._store(**state)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} cannot be changed: build a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary().splitlines()[0]}>"
