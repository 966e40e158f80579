"""Tell when errors of a half or more cannot be trusted to average out.

A unit spike changes every coefficient by one. So errors that lean one way, as those of truncated
values do, add a spike to the signal; and coarse rounding can take one away.
"""

import math

import numpy as np

from intdft._core.arrays import IntArray
from intdft._core.values import approximate
from intdft._samples.samples import Samples
from intdft._steps.spectrum import Spectrum, forward, inverse

_FINE_SHARE = 0.1  # of the samples: so many that are finer than a half would show any spike
_LEAST_STEP = 0.4  # between the values that a quantiser gives, for its bias to matter
_DEVIATIONS = 6.5  # that no entry's error exceeds by chance


def may_be_biased(samples: Samples, signals: IntArray) -> bool:
    """Whether the errors are that large, and the values are quantised or residuals pile up."""
    if samples.error is None or np.mean(samples.error < 0.5) >= _FINE_SHARE:
        return False
    parts = np.ascontiguousarray(approximate(samples.values)).view(np.float64)
    if np.diff(np.unique(parts.round(3))).min(initial=math.inf) >= _LEAST_STEP:
        return True
    spectrum = Spectrum.of(samples)
    residuals = inverse((forward(signals) - spectrum.values) * spectrum.known, samples.shape)
    residuals = np.abs(residuals.reshape(len(signals), -1)) + 1e-6
    return bool((residuals.max(axis=1) > _DEVIATIONS * np.sqrt((residuals**2).mean(axis=1))).any())
