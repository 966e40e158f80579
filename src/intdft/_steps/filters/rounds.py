"""Round one filter's output after another, until the signal itself can be rounded.

A rounded output is a new measurement, whose only noise is that of the transform. It lets a lighter
filter pass. Nothing here vouches for the answer: `minimum_distance` does, without the prior.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from intdft._core import limits, tuning
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.checks import Bounds
from intdft._steps.filters.domain import Domain, power_of
from intdft._steps.filters.filter_design import FilterBasis, FilterFamily, design, families_for

ARITHMETIC = 2.0**-51  # the error of a filtering by FFTs, relative to its taps and its input
_LARGEST = 2.0**50  # beyond it, doubles are too coarse to show a gap to the nearest integer
_LEAST_POWER = 0.02  # a quarter of what rounding a smooth signal to integers adds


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
        if rounds.deviation > tuning.WORST_DEVIATION:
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
    for factor in tuning.PRIOR_FACTORS:
        rounds = Rounds(domain, values, information, centre, min(factor * power, widest))
        if (variance := domain.mean(rounds.variance)) < tuning.PRIOR_CHANGE * tried:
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
        for _ in range(tuning.FILTER_ROUNDS):
            if is_fresh:
                whole = self._rounded(np.ones(self._domain.grid))
                if whole is not None and fits(signal := whole + self._centre):
                    self.signal = signal
                    return
                if self._domain.mean(self.variance) < tuning.SETTLED_VARIANCE:
                    return
            basis = design(families[level], self.variance, self._finest)
            is_fresh = self._use(families[level], basis)
            if self._is_first:
                best = float(basis.deviations.min())
                self.deviation = min(self.deviation, best)
                if best < tuning.AMPLE_DEVIATION and self.gaps is not None:
                    return  # the data or the prior are off
            level = max(level - 1, 0) if is_fresh else level + 1
            if level == len(families):
                return

    def _use(self, family: FilterFamily, basis: FilterBasis) -> bool:
        """Measure with the filters that add most; the shortest soon repeat what is known."""
        noises = self._finest**2 * (basis.filters**2).sum(axis=1, keepdims=True)
        added, is_used = basis.powers / noises, False
        for _ in range(tuning.FILTERS_PER_ROUND):
            variances, deviations = basis.variances, basis.deviations
            bits = np.maximum(np.log2(1 + added * variances) - tuning.REPEAT_BITS, 0)
            gains = bits @ (basis.shares * variances / (variances + tuning.SETTLED_VARIANCE))
            useful = gains > max(gains.max() / 100, tuning.SETTLED_VARIANCE)
            if (useful & (deviations < tuning.SAFE_DEVIATION)).any():
                choice = int(np.argmax(gains * (deviations < tuning.SAFE_DEVIATION)))
            else:
                choice = int(np.argmin(np.where(useful, deviations, np.inf)))
            if not useful[choice] or not self._measure(family, basis.filters[choice]):
                break
            is_used = True
            basis = basis._replace(variances=variances / (1 + added[choice] * variances))
            if self._domain.mean(self.variance) < tuning.SAFE_DEVIATION**2 / 4:
                break
        return is_used

    def _measure(self, family: FilterFamily, coefficients: FloatArray) -> bool:
        response = family.response(coefficients)
        whole = self._rounded(response)
        if whole is None:
            return False
        squares = response**2
        # The response's own error is as large where it nearly vanishes as anywhere else.
        from_response = self._domain.mean(squares) * (power_of(self.estimate) + self._power)
        noise = ARITHMETIC**2 * (np.mean(whole**2) + from_response) + ARITHMETIC**2
        self._weighted = self._weighted + response / noise * self._domain.forward(whole)
        self._information = self._information + squares / noise
        self._is_first = False
        self._update()
        return True

    def _rounded(self, response: FloatArray) -> FloatArray | None:
        variance = response**2 * (self.variance + self._finest**2)
        deviation = math.sqrt(self._domain.mean(variance))
        if deviation > tuning.WORST_DEVIATION:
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
        stands_out = squares * shares > tuning.STANDS_OUT * shares.max() * self._information
        ceiling = np.full(squares.shape, np.inf)
        np.divide(self._information**2, squares, ceiling, where=stands_out)
        self.variance = 1 / (self._information + np.minimum(ceiling, 1 / self._power))
        self.estimate = self._weighted * self.variance


def _round_output(domain: Domain, output: FloatArray, variance: FloatArray) -> FloatArray | None:
    """Return the integers behind an output whose error has this spectrum, or None if unsure.

    The error is far from white, so its neighbours predict it. An entry that was rounded the wrong
    way departs from that prediction by a whole unit.
    """
    whole = np.rint(output)
    gaps = output - whole
    if np.abs(gaps).max() < tuning.CERTAIN_GAP:
        return whole
    if cell_means(gaps**2, tuning.GAP_CELL).max() > tuning.RANDOM_GAP**2:
        return None
    weights = 1 / (variance + tuning.WHITE_SHARE * domain.mean(variance))
    weights /= domain.mean(weights)
    counts = [gaps.size] * 2
    for _ in range(tuning.ROUNDING_PASSES):
        innovations = domain.inverse(weights * domain.forward(gaps))
        is_wrong = (innovations * np.sign(gaps) > 0.5) & (np.abs(gaps) > tuning.MOVABLE_GAP)
        moves = np.sign(gaps) * is_wrong
        if not moves.any():
            return whole if np.abs(innovations).max() < 0.5 else None
        counts.append(int(np.count_nonzero(moves)))
        if counts[-1] > counts[-3] / 2:  # it does not settle
            return None
        whole += moves
        gaps -= moves
    return None


def cell_means(field: FloatArray, least_size: int = tuning.SPECTRUM_CELL) -> FloatArray:
    """Return the means over a coarse grid of cells."""
    cells = min(tuning.SPECTRUM_CELLS, field.size / least_size)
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
    clear = shown > tuning.ABOVE_NOISE * noise
    if not clear.any():
        return _LEAST_POWER
    levels = shown[clear] / cell_means(seen.astype(np.float64))[clear]
    return max(float(np.quantile(levels, 0.25, method="lower")), _LEAST_POWER)
