"""Records of what happened to units, and the readers that make them from files."""

import importlib
from typing import TYPE_CHECKING, Any

from mixmaint.data.options import KINDS, OPTIONS
from mixmaint.data.readings import Readings
from mixmaint.data.records import Inspections, Lifetimes

if TYPE_CHECKING:
    from mixmaint.data.cost_table import read_cost_table
    from mixmaint.data.read import read_degradation, read_groups, read_inspections, read_lifetimes, read_records

__all__ = [
    "KINDS",
    "OPTIONS",
    "Inspections",
    "Lifetimes",
    "Readings",
    "read_cost_table",
    "read_degradation",
    "read_groups",
    "read_inspections",
    "read_lifetimes",
    "read_records",
]


def __getattr__(name: str) -> Any:
    """The readers need pandas, so they load on first use."""
    if name not in __all__:
        raise AttributeError(f"module 'mixmaint.data' has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{'cost_table' if name == 'read_cost_table' else 'read'}"), name)
