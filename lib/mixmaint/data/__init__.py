"""Records of what happened to units, and the readers that make them from files."""

from mixmaint.data.readings import Readings
from mixmaint.data.records import Inspections, Lifetimes

__all__ = ["Inspections", "Lifetimes", "Readings"]
