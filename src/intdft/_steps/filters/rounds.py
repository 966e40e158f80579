"""Round one filter's output after another, until the signal itself can be rounded.

A rounded output is a new measurement, whose only noise is that of the transform. It lets a lighter
filter pass. Nothing here vouches for the answer: `minimum_distance` does, without the prior.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from intdft._core import limits
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.checks import Bounds
from intdft._steps.filters.domain import Domain, power_of
from intdft._steps.filters.filter_design import FilterBasis, FilterFamily, design, families_for

ARITHMETIC = 2.0**-51  # the error of a filtering by FFTs, relative to its taps and its input
SAFE = 0.1  # an output with this standard deviation nearly always rounds
WORTH_TRYING = 0.22
_STANDS_OUT = 30  # a value with this many times the noise's power is its own prior
_PRIOR_FACTORS = (1, 2**5, 2**12, 2**22)  # halftones and tones hide more than they show
_LEAST_CHANGE = 2  # of the variance, that makes another prior worth trying
_AMPLE = 0.07  # if an output with this deviation does not round, no longer filter will help
_FILTERS_PER_ROUND = 3
_MOST_ROUNDS = 24
_REPEAT_BITS = 4  # a filter that gains no more at a frequency repeats what is known
_SETTLED = 1e-9  # a variance below this is hardly worth lowering
_LARGEST = 2.0**50  # beyond it, doubles are too coarse to show a gap to the nearest integer
_NOISE_ALONE = 0.26  # gaps to the nearest integer have a deviation of 0.289 if they mean nothing
_GAP_CELL_SIZE = 256  # entries that show whether they do
_CERTAIN_GAP = 0.4  # where errors pass a half, some also fall between this and a half
_MOVABLE_GAP = 0.2
_WHITE_SHARE = 0.05  # of the error, assumed so that no frequency is trusted without limit
_PASSES = 8
_LEAST_POWER = 0.02  # a quarter of what rounding a smooth signal to integers adds
_CELL_SIZE = 32  # frequencies, at least
_MOST_CELLS = 256
_ABOVE_NOISE = 4  # a cell with this many times the noise's power shows the signal


def solve(
    domain: Domain,
    values: AnyArray,
    information: FloatArray,
    bounds: Bounds | None,
    fits: Callable[[FloatArray], bool],
) -> "Rounds":
    """Return the attempt that ended in a signal that `fits`, or else the first."""
    families, first = families_for(domain, information), None
    for rounds in attempts(domain, values, information, bounds):
        rounds.run(families, fits)
        if rounds.signal is not None:
            return rounds
        first = first or rounds
        if rounds.deviation > WORTH_TRYING:
            break
    assert first is not None
    return first


def attempts(
    domain: Domain, values: AnyArray, information: FloatArray, bounds: Bounds | None
) -> Iterator["Rounds"]:
    """Start from a transform and the reciprocals of its variances, under ever wider priors."""
    # Take away a whole number near the mean, which would swell every output's rounding.
    values, origin, size = values.copy(), (0,) * values.ndim, math.prod(domain.periods)
    if information[origin] * size > 1:
        centre = float(np.rint(values[origin].real / math.sqrt(size)))
    else:
        centre = 0.0 if bounds is None else float(sum(bounds) // 2)
    values[origin] -= centre * math.sqrt(size)
    widest = math.inf if bounds is None else max(bounds[1] - bounds[0], 1) ** 2 / 4
    power, tried = _hidden_power(power_of(values), information), 0.0
    for factor in _PRIOR_FACTORS:
        rounds = Rounds(domain, values, information, centre, min(factor * power, widest))
        if (variance := domain.mean(rounds.variance)) < _LEAST_CHANGE * tried:
            continue  # the data outweigh this prior too
        tried = variance
        yield rounds


def within_limit(bounds: Bounds | None) -> Bounds | None:
    """Return the bounds, less any part that no signal can reach."""
    most = 2**limits.MAX_TOTAL_BITS
    return bounds and (min(max(bounds[0], -most), most), min(max(bounds[1], -most), most))


class Rounds:
    """One attempt, under one guess of the signal's power where the data hide it.

    `deviation` is that of the best output that the data alone allow, if they are as stated, and
    `gaps` lead from the nearest integers to that output.
    """

    signal: FloatArray | None = None
    deviation = math.inf
    gaps: FloatArray | None = None

    def __init__(
        self, domain: Domain, values: AnyArray, information: FloatArray, centre: float, power: float
    ) -> None:
        self._domain, self._centre, self._power, self._is_first = domain, centre, power, True
        self._weighted, self._information = values * information, information
        self._update()
        self._finest = ARITHMETIC * math.sqrt(domain.mean(power_of(self.estimate)) + power)

    def linear_estimate(self) -> FloatArray:
        """Return the Wiener estimate."""
        return self._domain.inverse(self.estimate) + self._centre

    def run(self, families: list[FilterFamily], fits: Callable[[FloatArray], bool]) -> None:
        """Set `signal`, or stop once no family has a filter that adds anything."""
        level, is_fresh = 0, True
        for _ in range(_MOST_ROUNDS):
            if is_fresh:
                whole = self._rounded(np.ones(self._domain.grid))
                if whole is not None and fits(signal := whole + self._centre):
                    self.signal = signal
                    return
                if self._domain.mean(self.variance) < _SETTLED:
                    return
            found = design(families[level], self.variance, self._finest)
            is_fresh = self._use(families[level], found)
            if self._is_first:
                best = float(found.deviations.min())
                self.deviation = min(self.deviation, best)
                if best < _AMPLE and self.gaps is not None:
                    return  # the data or the prior are off
            level = max(level - 1, 0) if is_fresh else level + 1
            if level == len(families):
                return

    def _use(self, family: FilterFamily, found: FilterBasis) -> bool:
        """Measure with the filters that add most; the shortest soon repeat what is known."""
        noises = self._finest**2 * (found.filters**2).sum(axis=1, keepdims=True)
        added, is_used = found.powers / noises, False
        for _ in range(_FILTERS_PER_ROUND):
            variances, deviations = found.variances, found.deviations
            bits = np.maximum(np.log2(1 + added * variances) - _REPEAT_BITS, 0)
            gains = bits @ (found.shares * variances / (variances + _SETTLED))
            useful = gains > max(gains.max() / 100, _SETTLED)
            if (useful & (deviations < SAFE)).any():
                choice = int(np.argmax(gains * (deviations < SAFE)))
            else:
                choice = int(np.argmin(np.where(useful, deviations, np.inf)))
            if not useful[choice] or not self._measure(family, found.filters[choice]):
                break
            is_used = True
            found = found._replace(variances=variances / (1 + added[choice] * variances))
            if self._domain.mean(self.variance) < SAFE**2 / 4:
                break
        return is_used

    def _measure(self, family: FilterFamily, coefficients: FloatArray) -> bool:
        response = family.response(coefficients)
        whole = self._rounded(response)
        if whole is None:
            return False
        squares = response**2
        # The response's own error is as large where it nearly vanishes as anywhere else.
        noise = ARITHMETIC**2 * (
            np.mean(whole**2) + self._domain.mean(squares) * (power_of(self.estimate) + self._power)
        )
        noise += ARITHMETIC**2
        self._weighted = self._weighted + response / noise * self._domain.forward(whole)
        self._information = self._information + squares / noise
        self._is_first = False
        self._update()
        return True

    def _rounded(self, response: FloatArray) -> FloatArray | None:
        variance = response**2 * (self.variance + self._finest**2)
        deviation = math.sqrt(self._domain.mean(variance))
        if deviation > WORTH_TRYING:
            return None
        output = self._domain.inverse(response * self.estimate)
        if self._is_first and deviation <= self.deviation * 2:
            self.deviation, self.gaps = min(deviation, self.deviation), output - np.rint(output)
        if np.abs(output).max() > _LARGEST:
            return None
        return _round_output(self._domain, output, variance)

    def _update(self) -> None:
        """Combine what is measured with the prior."""
        squares = power_of(self._weighted)
        shares = self._domain.shares  # a value that is its own mirror image is noisier
        stands_out = squares * shares > _STANDS_OUT * shares.max() * self._information
        ceiling = np.divide(
            self._information**2, squares, np.full(squares.shape, np.inf), where=stands_out
        )
        self.variance = 1 / (self._information + np.minimum(ceiling, 1 / self._power))
        self.estimate = self._weighted * self.variance


def _round_output(domain: Domain, output: FloatArray, variance: FloatArray) -> FloatArray | None:
    """Return the integers behind an output whose error has this spectrum, or None if unsure.

    The error is far from white, so its neighbours predict it. An entry that was rounded the wrong
    way departs from that prediction by a whole unit.
    """
    whole = np.rint(output)
    gaps = output - whole
    if np.abs(gaps).max() < _CERTAIN_GAP:
        return whole
    if cell_means(gaps**2, _GAP_CELL_SIZE).max() > _NOISE_ALONE**2:
        return None
    weights = 1 / (variance + _WHITE_SHARE * domain.mean(variance))
    weights /= domain.mean(weights)
    counts = [gaps.size] * 2
    for _ in range(_PASSES):
        surprises = domain.inverse(weights * domain.forward(gaps))
        moves = np.sign(gaps) * ((surprises * np.sign(gaps) > 0.5) & (np.abs(gaps) > _MOVABLE_GAP))
        if not moves.any():
            return whole if np.abs(surprises).max() < 0.5 else None
        counts.append(int(np.count_nonzero(moves)))
        if counts[-1] > counts[-3] / 2:  # it does not settle
            return None
        whole += moves
        gaps -= moves
    return None


def cell_means(field: FloatArray, least_size: int = _CELL_SIZE) -> FloatArray:
    """Return the means over a coarse grid of cells."""
    cells = min(_MOST_CELLS, field.size / least_size)
    for done, axis in enumerate(np.argsort(field.shape)):
        length = field.shape[axis]
        count = min(max(math.floor(cells ** (1 / (field.ndim - done))), 1), length)
        edges = np.arange(count + 1) * length // count
        sizes = np.diff(edges).reshape(-1, *[1] * (field.ndim - 1 - axis))
        field, cells = np.add.reduceat(field, edges[:-1], axis) / sizes, cells / count
    return field


def _hidden_power(power: FloatArray, information: FloatArray) -> float:
    """Guess it from the faintest cells above the noise. A wrong guess can only cost an answer."""
    seen = information > 0
    shown = cell_means(np.where(seen, power, 0))
    noise = cell_means(np.divide(1, information, np.zeros_like(power), where=seen))
    clear = shown > _ABOVE_NOISE * noise
    if not clear.any():
        return _LEAST_POWER
    levels = shown[clear] / cell_means(seen.astype(np.float64))[clear]
    return max(float(np.quantile(levels, 0.25, method="lower")), _LEAST_POWER)
