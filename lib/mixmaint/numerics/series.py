"""Renewal equations on an even grid, as division of power series."""

import numpy as np

from mixmaint.numerics import Array

_DAMPING = 28  # what wraps round is shrunk by exp(-28), while rounding error grows by only a quarter of that power


def renewed(first: Array, steps: Array) -> Array:
    """The m with m[i] = first[i] + sum of steps[j] m[i - j], along the last axis, by FFT."""
    length = first.shape[-1]
    size = 4 * (length - 1)
    damping = np.exp(-_DAMPING * np.arange(length) / size)
    steps = steps[..., :length]
    transform = np.fft.rfft(first * damping, size) / (1 - np.fft.rfft(steps * damping[: steps.shape[-1]], size))
    return np.fft.irfft(transform)[..., :length] / damping
