"""Round a filter's output, with the help of what each entry's neighbours say of its error."""

import numpy as np

from intdft._core.arrays import FloatArray
from intdft._steps.filters.domain import Domain
from intdft._steps.filters.power_spectrum import cell_means

_NOISE_ALONE = 0.26  # gaps to the nearest integer have a deviation of 0.289 if they mean nothing
_CELL_SIZE = 256  # entries that show whether they do
_CERTAIN_GAP = 0.4  # where errors pass a half, some also fall between this and a half
_DOUBTFUL_GAP = 0.2
_WHITE_SHARE = 0.05  # of the error, assumed so that no frequency is trusted without limit
_PASSES = 8


def round_output(domain: Domain, output: FloatArray, variance: FloatArray) -> FloatArray | None:
    """Return the integers behind an output whose error has this spectrum, or None if in doubt.

    The error is far from white, so its neighbours predict it. An entry that was rounded the wrong
    way departs from that prediction by a whole unit.
    """
    whole = np.rint(output)
    gaps = output - whole
    if np.abs(gaps).max() < _CERTAIN_GAP:
        return whole
    if cell_means(gaps**2, _CELL_SIZE).max() > _NOISE_ALONE**2:
        return None
    weights = 1 / (variance + _WHITE_SHARE * domain.mean(variance))
    weights /= domain.mean(weights)
    counts = [gaps.size] * 2
    for _ in range(_PASSES):
        surprises = domain.inverse(weights * domain.forward(gaps))
        moves = np.sign(gaps) * ((surprises * np.sign(gaps) > 0.5) & (np.abs(gaps) > _DOUBTFUL_GAP))
        if not moves.any():
            return whole if np.abs(surprises).max() < 0.5 else None
        counts.append(int(np.count_nonzero(moves)))
        if counts[-1] > counts[-3] / 2:  # it does not settle
            return None
        whole += moves
        gaps -= moves
    return None
