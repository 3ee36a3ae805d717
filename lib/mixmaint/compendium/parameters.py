"""Each notebook's parameters: the value that the paper uses, and the values that make sense."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, YAMLError

from mixmaint.errors import InputError, number, whole

Check = Callable[[str, object], object]


class Parameter(NamedTuple):
    check: Check
    published: float | None = None
    """The paper's value, or None for a setting on which no printed result depends."""


def _optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def _path(name: str, value: object) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{name} must be the path of a file, not {value!r}")
    return value


_positive = partial(number, above=0)
_not_negative = partial(number, at_least=0)
_share = partial(number, at_least=0, below=1)
_inner_share = partial(number, above=0, below=1)
_SEED = {"seed": Parameter(whole)}
_CHECKS = {
    "digits": Parameter(partial(whole, at_least=10)),
    "cycles": Parameter(partial(whole, at_least=1000)),
    **_SEED,
}

PARAMETERS: dict[str, dict[str, Parameter]] = {
    "geurts1983": {
        "shape": Parameter(partial(number, at_least=0.1), 4),
        "cost_ratio": Parameter(_positive, 4),
        "fraction": Parameter(partial(number, above=0, at_most=1), 0.75),
        "miss_probability": Parameter(_share),
        **_CHECKS,
    },
    "scarf2009": {
        "weak_shape": Parameter(_positive, 2.5),
        "weak_scale": Parameter(_positive, 3),
        "strong_shape": Parameter(_positive, 5),
        "strong_scale": Parameter(_positive, 18),
        "weak_share": Parameter(_share, 0.1),
        "mean_delay": Parameter(_positive, 0.5),
        "inspection_cost": Parameter(_positive, 0.05),
        "preventive_cost": Parameter(_positive, 1),
        "failure_cost": Parameter(_positive, 10),
        "min_mtbof": Parameter(_positive),
        **_CHECKS,
    },
    "zhang2014": {
        "gamma_weak_share": Parameter(_share, 0.2646),
        "normal_shape_rate": Parameter(_positive, 8.6129),
        "weak_shape_rate": Parameter(_positive, 12.9727),
        "rate": Parameter(_positive, 19.1764),
        "wiener_weak_share": Parameter(_share, 0.2155),
        "normal_drift": Parameter(_positive, 0.4563),
        "weak_drift": Parameter(_positive, 0.7022),
        "sigma": Parameter(_positive, 0.1727),
        "limit": Parameter(_positive, 10),
        "reliability": Parameter(_inner_share, 0.9),
        "inspection_cost": Parameter(_not_negative, 1),
        "preventive_cost": Parameter(_positive, 50),
        "failure_cost": Parameter(_positive, 550),
        "burn_in_per_time": Parameter(_not_negative, 20),
        "burn_in_fixed": Parameter(_not_negative, 20),
        "unit_cost": Parameter(_not_negative, 30),
        **_CHECKS,
    },
    "beyond": {
        "laser_inspection_cost": Parameter(_optional(_positive)),
        "laser_failure_cost": Parameter(_optional(_positive)),
        "bearing_inspection_cost": Parameter(_optional(_positive)),
        "bearing_failure_cost": Parameter(_optional(_positive)),
        "miss_probability": Parameter(_share),
        "false_alarm_probability": Parameter(_share),
        "sudden_share": Parameter(_share),
        "cycles": _CHECKS["cycles"],
        **_SEED,
    },
    "robustness": {"sets": Parameter(partial(whole, at_least=1)), **_SEED},
    "planning": {
        "setup_share": Parameter(_inner_share),
        "shutdown_interval": Parameter(_positive),
        "repair_cost": Parameter(_positive),
        "cycles": _CHECKS["cycles"],
        **_SEED,
    },
    "your_data": {
        "file": Parameter(_path),
        "preventive_cost": Parameter(_positive),
        "failure_cost": Parameter(_positive),
        "inspection_cost": Parameter(_optional(_not_negative)),
        "limit": Parameter(_optional(number)),
        "mean_delay": Parameter(_optional(_positive)),
        "min_mtbof": Parameter(_optional(_positive)),
        "draws": Parameter(_optional(whole)),
        **_SEED,
    },
}


def check_names(notebook: str, names: Iterable[str]) -> None:
    for name in names:
        if name not in PARAMETERS[notebook]:
            alike = difflib.get_close_matches(str(name), PARAMETERS[notebook], 1)
            hint = f"did you mean {alike[0]}?" if alike else f"it has: {', '.join(PARAMETERS[notebook])}"
            raise InputError(f"{notebook} has no parameter named {name}; {hint}")


def checked(notebook: str, values: Mapping[str, object]) -> dict[str, Any]:
    """These parameters of a notebook, or an InputError that names the one at fault."""
    check_names(notebook, values)
    clean: dict[str, Any] = {
        name: PARAMETERS[notebook][name].check(f"parameter {name}", value) for name, value in values.items()
    }
    if clean.get("unit_cost", 0) > clean.get("preventive_cost", float("inf")):
        raise InputError("parameter unit_cost is a part of preventive_cost, so it cannot be larger")
    return clean


def published_values(notebook: str) -> dict[str, float]:
    return {name: each.published for name, each in PARAMETERS[notebook].items() if each.published is not None}


def read_parameters(path: Path, notebook: str) -> dict[str, Any]:
    """One notebook's section of params.yaml. It is read as YAML 1.2, like DVC does, so that 1e-8 is a number."""
    try:
        sections = YAML(typ="safe", pure=True).load(path) or {}
    except (OSError, YAMLError) as error:
        raise InputError(f"cannot read {path.name}: {error}") from None
    if not isinstance(sections, dict) or not isinstance(values := sections.get(notebook) or {}, dict):
        raise InputError(f"{path.name} must hold a section of names and values for each notebook")
    if unknown := [name for name in sections if name not in PARAMETERS]:
        raise InputError(f"{path.name} has a section {unknown[0]}, but the notebooks are {', '.join(PARAMETERS)}")
    checked(notebook, values)
    return values
