"""When to inspect and replace components from a mixed population of weak and strong units."""

from mixmaint.errors import AccuracyWarning, InputError

__all__ = ["AccuracyWarning", "InputError"]
