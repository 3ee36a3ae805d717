"""From records to a model, by maximum likelihood."""

from mixmaint.fitting.degradation import fit_degradation
from mixmaint.fitting.fit import Fit

__all__ = ["Fit", "fit_degradation"]
