"""How much evidence an answer needs. The compiled `Judge` measures it."""

import numpy as np

from intdft._data.arrays import FloatArray

CALL_BITS = 20  # a call's evidence must reach this: a false-acceptance rate below 1e-6
CLASS_BITS = 22  # and each class's must reach this, so that a few marginal ones add up to it


def total_evidence(evidence: FloatArray) -> FloatArray:
    """Combine evidence along the last axis: the chances of being wrong add up."""
    if evidence.shape[-1] == 1:
        return evidence[..., 0]
    least = np.clip(evidence.min(axis=-1, keepdims=True), -1e6, 1e6)
    with np.errstate(divide="ignore", over="ignore"):
        total: FloatArray = least[..., 0] - np.log2(np.exp2(least - evidence).sum(axis=-1))
    return total
