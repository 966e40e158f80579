"""Bound the norm of a blur's inverse by random right-hand sides.

The bound fails with a chance below 2**-80 over those, whatever the blur and the image are.
"""

import math
from collections.abc import Callable

import numpy as np

from intdft._core.arrays import FloatArray

LEAST_RISK = 2.0**-1000  # so that a risk is never zero without a proof
_FAILURE_BITS = 81
_HOPELESS_DEFECT = 1e-3  # of one probe: the matrix is singular, or as good as that
_WORK = 2**22  # probes times entries

Map = Callable[[FloatArray], FloatArray]


def inverse_norm(apply: Map, solve: Map, shape: tuple[int, int]) -> tuple[float, float]:
    """Bound the 1-norm of a left inverse's rows, and estimate their largest 2-norm.

    `solve` nearly undoes `apply`, a matrix of this shape. Both take and return columns.
    """
    count, rng = min(max(_WORK // shape[0], 8), 64), np.random.default_rng(shape)
    # The mean of so many squared normal numbers is below t with a chance under (e t)**(count / 2).
    slack = 2 ** (_FAILURE_BITS / count) * math.sqrt(math.e)

    def longest_row(products: FloatArray) -> float:
        return math.sqrt(float(np.mean(products**2, axis=1).max()))

    signals = rng.standard_normal((shape[1], count))
    if not longest_row(solve(apply(signals[:, :1])) - signals[:, :1]) < _HOPELESS_DEFECT:
        return math.inf, math.inf
    defect = slack * math.sqrt(shape[1]) * longest_row(solve(apply(signals)) - signals)
    longest = longest_row(solve(rng.standard_normal((shape[0], count))))
    bound = slack * math.sqrt(shape[0]) * longest / (1 - defect) if defect < 1 / 2 else math.inf
    return bound, longest
