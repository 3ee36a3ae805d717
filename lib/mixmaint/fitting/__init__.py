"""From records to a model, by maximum likelihood."""

from mixmaint.fitting.degradation import fit_degradation
from mixmaint.fitting.delay_time import fit_delay_time
from mixmaint.fitting.fit import Fit
from mixmaint.fitting.lifetimes import fit_lifetimes

__all__ = ["Fit", "fit_degradation", "fit_delay_time", "fit_lifetimes"]
