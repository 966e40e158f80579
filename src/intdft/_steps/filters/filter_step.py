"""Rounds of integer filters, as a step of `recover`."""

import math

import numpy as np

from intdft._core import limits, tasks, tuning
from intdft._core.arrays import BoolArray, FloatArray, IntArray
from intdft._core.caches import MaskKey, cached
from intdft._core.checks import Bounds, mask_of
from intdft._core.fft_error import fft_error
from intdft._core.options import REQUIRED_BITS
from intdft._core.plan import Plan
from intdft._steps import run_times
from intdft._steps.filters import rounds
from intdft._steps.filters.domain import Domain, power_of
from intdft._steps.filters.filter_design import design, families_for
from intdft._steps.filters.minimum_distance import DistanceBound, half_spectrum_classes
from intdft._steps.fit import log2_usual_fft, may_be_biased
from intdft._steps.knowledge import Knowledge, Outlook, Step, Update
from intdft._steps.model.prior import Prior
from intdft._steps.spectrum import Spectrum

_TYPICAL_FFT_ERROR = 4  # in units of the precision times the signal's 2-norm
_UNSEEN_REACH = 2**8  # without bounds, rivals are weighed up to this many times the answer's range
_SMALL_CLASS = 16  # frequencies
_DEVIATIONS = 6  # of an error, that a bound on it stands for


class FilterStep(Step):
    """Solves from a large, solid part of the spectrum, by rounds of filters fitted to it."""

    least_ffts = 60
    _failed_with = 0  # known frequencies, so as not to fail the same way again

    def cost(self, known: Knowledge) -> float:
        samples = known.samples
        if 1 - known.unknown_share < tuning.FILTER_SHARE:
            return math.inf
        if not (known.found.solved or _is_solid_mask(MaskKey(samples.shape, samples.frequencies))):
            return math.inf
        return run_times.FILTER_DESIGN + self.least_ffts * known.fft_cost + known.cost_of_no_proof

    @staticmethod
    def outlook(plan: Plan, prior: Prior) -> Outlook | None:
        if prior.size <= run_times.SMALL_SIZE or 2 * len(plan) < tuning.FILTER_SHARE * prior.size:
            return None
        if not _is_solid(known := _half_of(plan.mask)):
            return None
        domain, span = Domain(prior.shape, "wrap"), prior.bounds[1] - prior.bounds[0]
        noise = 2**prior.log2_fft_error / math.sqrt(prior.size) + prior.noise
        power = max(span, 1) ** 2 / 12
        finest = rounds.ARITHMETIC * math.sqrt(power)
        errors = np.where(known, max(noise, finest * math.sqrt(prior.size)), np.inf)
        if _distance_bound(domain, errors, span).risk() > 2.0**-REQUIRED_BITS:
            return None
        information = prior.size / errors**2
        for family in families_for(domain, information):
            basis = design(family, 1 / (information + 1 / power), finest)
            if basis.deviations.min() < tuning.SAFE_DEVIATION:
                return Outlook(True, 0.0)
        return None

    def run(self, known: Knowledge) -> Update | None:
        samples = known.samples
        spectrum, bounds = known.spectrum, rounds.within_limit(known.bounds)
        if not _is_solid(np.asarray(spectrum.known.all(axis=0))):
            return None
        noises, domain = _typical_errors(known), Domain(samples.shape, "wrap")
        reach = 1 if bounds is None else bounds[1] - bounds[0]
        if _distance_bound(domain, noises.max(axis=0), reach).risk() > known.spare_risk:
            return None
        count = int(np.count_nonzero(spectrum.known))
        if count <= tuning.FILTER_RETRY_GROWTH * self._failed_with:
            return None
        self._failed_with = count
        rows = zip(spectrum.values, spectrum.errors, strict=True)
        spectra = (Spectrum(samples.shape, *row, spectrum.fft_error) for row in rows)
        signals, risk, drift = [], 0.0, 2 ** log2_usual_fft(samples)
        jobs = [(*pair, bounds, drift) for pair in zip(spectra, noises, strict=True)]
        for found in tasks.run_all(self._executor, _solve, jobs):
            if found is None:
                return None
            if risk + found[1] > known.spare_risk:
                self._failed_with = 0  # one more solved class may be all that the evidence lacks
                return None
            signals.append(found[0])
            risk += found[1]
        if risk and may_be_biased(samples, np.stack(signals)):
            return None
        return Update(signals=np.stack(signals), risk=risk, proved=not risk)


@cached(2)
def _is_solid_mask(mask: MaskKey) -> bool:
    return _is_solid(_half_of(mask_of(mask.frequencies, mask.shape)))


def _solve(
    spectrum: Spectrum, noises: FloatArray, bounds: Bounds | None, drift: float
) -> tuple[IntArray, float] | None:
    """Return the signal of a spectrum with no batch axis, and its risk: zero if it is proved.

    `drift` is what the errors of a few values can reach, relative to the spectrum's 2-norm.
    """
    values, errors, from_fft = spectrum.values, spectrum.errors, spectrum.fft_error
    domain = Domain(spectrum.shape, "wrap")
    size, relative = math.prod(domain.shape), fft_error(domain.shape)

    def fits(signal: FloatArray) -> bool:
        allowed = errors + (from_fft + relative * np.linalg.norm(signal)) * size**0.5
        return bool((np.abs(np.fft.rfftn(signal) - values) <= allowed).all())

    information = 3 * size / noises**2
    signal = rounds.solve(domain, values / math.sqrt(size), information, bounds, fits).signal
    if signal is None or np.abs(signal).sum() >= 2.0**limits.MAX_TOTAL_BITS:
        return None
    residuals, norm = np.abs(np.fft.rfftn(signal) - values), float(np.linalg.norm(signal))
    least, greatest = float(signal.min()), float(signal.max())
    if bounds is None:
        reach = _UNSEEN_REACH * max(greatest - least, 1)
    else:
        reach = max(greatest, bounds[1]) - min(least, bounds[0])
        # Against these, any fitting signal's residuals are at most one in the mean square.
        widths = math.sqrt(2) * (errors + from_fft + 2 * relative * norm) + 1e-100
        shares = (residuals + relative * norm) / widths
        if domain.mean(shares**2) <= 1 and _distance_bound(domain, widths, reach).is_proof:
            return signal.astype(np.int64), 0.0
    # An FFT may have been less accurate than is typical, and still within its allowance.
    known = noises < np.inf
    excess = math.sqrt(3 * float(np.mean((residuals[known] / noises[known]) ** 2)))
    # In a small class, errors that lean one way need not average out.
    labels, class_sizes = half_spectrum_classes(domain.shape)
    sizes = class_sizes[labels]
    piled_up = drift * np.sqrt(size / sizes) * norm / _DEVIATIONS
    noises = np.maximum(noises * max(excess, 1), piled_up * (sizes <= _SMALL_CLASS))
    return signal.astype(np.int64), _distance_bound(domain, noises, reach).risk()


def _distance_bound(domain: Domain, errors: FloatArray, reach: float) -> DistanceBound:
    """Where nothing is known, a rival whose entries are within `reach` gains at most one unit."""
    size = math.prod(domain.shape)
    squares = size / errors**2 + 1 / (size * max(float(reach), 1) ** 2)
    return DistanceBound.of(domain, np.log2(squares))


def _typical_errors(known: Knowledge) -> FloatArray:
    """Return the errors with an FFT's usual rounding in place of its worst."""
    spectrum, samples = known.spectrum, known.samples
    norms = np.sqrt(spectrum.mean(power_of(spectrum.values))) + 1
    norms = _TYPICAL_FFT_ERROR * norms.reshape(-1, *[1] * len(samples.shape))
    errors = spectrum.worst_errors
    if samples.fft_precision is not None:
        stated = 0 if samples.error is None else Spectrum.of(samples).errors
        typical = np.minimum(errors, stated + norms * 2.0**-samples.fft_precision)
        errors = np.where(spectrum.known, typical, np.inf)
    return np.asarray(np.maximum(errors, norms * 2.0**-53))


def _half_of(mask: BoolArray) -> BoolArray:
    """Return where an `rfftn` is known, from a frequency or its conjugate."""
    half, opposite = Domain(mask.shape, "wrap").grid, mask
    for axis in reversed(range(mask.ndim)):
        opposite = opposite.take(-np.arange(half[axis]), axis)
    return mask[..., : half[-1]] | opposite


def _is_solid(known: BoolArray) -> bool:
    """A filter's response is smooth, so it cannot single out scattered frequencies."""
    inner, least = known, math.ceil(tuning.LEAST_WINDOW ** (1 / known.ndim))
    enough = tuning.SOLID_SHARE * known.size
    for axis, length in enumerate(known.shape):
        width, goal = 1, min(max(length // tuning.WINDOWS_PER_AXIS, least), length // 4)
        while width < goal:
            step = min(width, goal - width)
            inner, width = inner & np.roll(inner, step, axis), width + step
            if np.count_nonzero(inner) < enough:
                return False
    return bool(np.count_nonzero(inner) >= enough)
