"""From records and costs to a decision, for one kind of part or a fleet of them."""

from mixmaint.advice.advice import Advice, advise
from mixmaint.advice.fleet import advise_fleet

__all__ = ["Advice", "advise", "advise_fleet"]
