"""How much evidence an answer needs. The compiled `Judge` measures it."""

import math

import numpy as np

from intdft._data.arrays import FloatArray

CALL_BITS = 20  # a call's evidence must reach this: a false-acceptance rate below 1e-6
CANDIDATE_BITS = 22  # a candidate with less is no answer, and the search for one goes on


def share_bits(classes: int) -> float:
    """Return the evidence at which each of so many classes takes an even share of half the risk.

    The other half is a reserve, for the few classes that nothing can bring up to their share.
    """
    return max(CALL_BITS + 1 + math.log2(classes), CANDIDATE_BITS)


def total_evidence(evidence: FloatArray) -> FloatArray:
    """Combine evidence along the last axis: the chances of being wrong add up."""
    if evidence.shape[-1] == 1:
        return evidence[..., 0]
    least = np.clip(evidence.min(axis=-1, keepdims=True), -1e6, 1e6)
    with np.errstate(divide="ignore", over="ignore"):
        total: FloatArray = least[..., 0] - np.log2(np.exp2(least - evidence).sum(axis=-1))
    return total
