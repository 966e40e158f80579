"""The band step, as the rest of a recovery sees it."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from intdft._arithmetic.integers import divisors
from intdft._core import limits
from intdft._core.arrays import FloatArray, IntArray, Shape
from intdft._core.checks import DOUBLE, Bounds
from intdft._core.plan import Plan
from intdft._samples.samples import Samples
from intdft._steps import run_times
from intdft._steps.band import band_design
from intdft._steps.band.deconvolution import decode
from intdft._steps.band.filter import PROOF_LIMIT, ROUNDING_LIMIT, Filter
from intdft._steps.band.full_columns import Columns
from intdft._steps.band.risk import risk_of
from intdft._steps.bias import may_be_biased
from intdft._steps.fit import log2_worst_fft
from intdft._steps.knowledge import Knowledge, Outlook, Step, Update
from intdft._steps.model.prior import Prior

_TRIED_EDGES = 3  # a filter is weaker than that of a narrower band only by luck
_COARSER = 16  # times the error of the first columns: samples that were added to a band later
_AVERAGING_BITS = 12  # of a precision, beyond log2 of the entries' deviation over the mean error


class BandStep(Step):
    """Solves from a band of complete columns: first with a proof, if there are bounds."""

    _has_sought_proof = _is_over = False

    def cost(self, known: Knowledge) -> float:
        if self._is_over:
            return math.inf
        if known.bounds and not self._has_sought_proof:
            return 2 * known.fft_cost
        return 2 * known.fft_cost + run_times.BAND_DESIGN + known.cost_of_no_proof

    def run(self, known: Knowledge) -> Update | None:
        by_proof = known.bounds is not None and not self._has_sought_proof
        self._has_sought_proof, self._is_over = True, not by_proof
        return _solve(known, by_proof=by_proof) or Update()

    @staticmethod
    def outlook(plan: Plan, prior: Prior) -> Outlook | None:
        bits, reach = min(prior.precision, DOUBLE), (prior.bounds[1] - prior.bounds[0]) / 2
        for columns in _bands_in(prior.shape, plan.frequencies, bits):
            noise = np.full((1, len(columns.complete)), prior.noise)
            for own in _usable(columns, columns.widest_edge(columns.complete), bits, reach):
                error = own.planned_error(prior.shape, prior.bounds, prior.precision)
                error += own.error_of_columns(noise)
                if error < ROUNDING_LIMIT:
                    return Outlook(True, math.log2(ROUNDING_LIMIT / error) if error else math.inf)
        return None


def _solve(known: Knowledge, *, by_proof: bool) -> Update | None:
    if known.bounds and max(map(abs, known.bounds)) >= 2**limits.MAX_TOTAL_BITS:
        known = dataclasses.replace(known, bounds=None)  # they prove nothing, and overflow a float
    samples, bounds = known.samples, known.bounds
    bits = min(samples.precision, DOUBLE)
    for columns in _bands_in(samples.shape, samples.frequencies, bits, samples.error):
        errors = columns.errors(samples)
        # If one filter with a proof fails, the signals are not within the bounds.
        proving = _proving(samples, bounds, columns, errors) if bounds and by_proof else ()
        promising = _promising(samples, columns, errors) if not by_proof else ()
        for own in itertools.chain(itertools.islice(proving, 1), promising):
            if lesson := _attempt(known, columns, errors, own):
                return lesson
    return None


def _bands_in(
    shape: Shape, frequencies: IntArray, bits: int, errors: FloatArray | None = None
) -> Iterator[Columns]:
    """Yield the complete columns along each axis that may hold a band."""
    for axis in reversed(range(len(shape))):
        columns, length = Columns.find(shape, frequencies, axis, bits, errors), shape[axis]
        # No integer filter is negligible on all the columns of an order, unless it vanishes there.
        orders = np.unique(np.gcd(np.flatnonzero(columns.complete), length)) if columns else ()
        if columns and len(orders) == len(divisors(length)):
            yield columns


def _usable(columns: Columns, widest: int, bits: int, reach: float) -> Iterator[Filter]:
    """Yield the filters that need only complete columns, those of the widest band first."""
    for edge in range(widest, band_design.edges(bits, reach).start - 1, -1):
        for own in Filter.all_at(columns.length, edge, bits):
            if columns.complete[own.needed].all():
                yield own


def _proving(
    samples: Samples, bounds: Bounds, columns: Columns, errors: FloatArray | None
) -> Iterator[Filter]:
    """Yield the filters whose output is off by less than one for every signal within the bounds."""
    bits = band_design.bits_for_proof(samples.shape, bounds, samples.precision)
    starts = [(columns.widest_edge(columns.complete), bits)]
    for widest, bits in starts + ([] if errors is None else [*_starts(samples, columns, errors)]):
        for own in _widest(columns, widest, bits, (bounds[1] - bounds[0]) / 4):
            if _error(samples, bounds, errors, own, sum(bounds) // 2) < PROOF_LIMIT:
                yield own


def _promising(samples: Samples, columns: Columns, errors: FloatArray | None) -> Iterator[Filter]:
    """Yield the filters that cover the widest ranges."""
    reach = math.sqrt(columns.powers(samples).sum(axis=1).max())  # some entry is that far out
    for widest, bits in _starts(samples, columns, errors):
        yield from _widest(columns, widest, bits, reach)


def _widest(columns: Columns, widest: int, bits: int, reach: float) -> Iterator[Filter]:
    """Yield the usable filters of the first few edges that have any."""
    by_edge = itertools.groupby(_usable(columns, widest, bits, reach), lambda own: own.edge)
    for _, filters in itertools.islice(by_edge, _TRIED_EDGES):
        yield from filters


def _starts(
    samples: Samples, columns: Columns, errors: FloatArray | None
) -> Iterator[tuple[int, int]]:
    """Yield an edge and a precision: a plan's own, then those that the stated errors suggest."""
    widest, bits = columns.widest_edge(columns.complete), min(samples.precision, DOUBLE)
    yield widest, bits
    if errors is None:
        return
    worst = errors.max(axis=0)
    is_fine = columns.complete & (worst <= _COARSER * worst[: len(worst) // 5 + 1].max())
    if (edge := columns.widest_edge(is_fine)) < widest:
        yield edge, bits
    variance = columns.powers(samples).sum(axis=1).max()
    if error := worst[is_fine].sum() / max(1, is_fine.sum()):
        shown = math.log2(max(1, variance)) / 2 - math.log2(error) + _AVERAGING_BITS
        if shown < bits:
            yield edge, int(shown)


def _error(
    samples: Samples, bounds: Bounds, errors: FloatArray | None, own: Filter, centre: int
) -> float:
    """Bound the error of the filter's output, for any signal within the bounds."""
    error = own.worst_error(samples.shape, bounds, centre, 2 ** log2_worst_fft(samples))
    return error if errors is None else error + own.error_of_columns(errors)


def _attempt(
    known: Knowledge, columns: Columns, errors: FloatArray | None, own: Filter
) -> Update | None:
    """Decode, and vouch for the answer."""
    samples, bounds = known.samples, known.bounds
    spectra, centres = columns.row_spectra(samples)
    spectra = spectra.reshape(-1, spectra.shape[-1])
    if (decoded := decode(own, spectra, columns.complete)) is None:
        return None
    signals = decoded.rows.reshape(len(centres), -1)
    least = int((signals.min(axis=1) + centres).min())
    greatest = int((signals.max(axis=1) + centres).max())
    largest = max(1, -least, greatest)
    if largest * signals.shape[1] >= 2**limits.MAX_TOTAL_BITS:
        return None
    proved = False
    if bounds and bounds[0] <= least and greatest <= bounds[1]:
        # Any signal within the bounds has these very outputs, as the next integers are too far.
        ends = int(centres.min()), int(centres.max())
        error = max(_error(samples, bounds, errors, own, centre) for centre in ends)
        proved = decoded.gap + error < 2 * ROUNDING_LIMIT
    risk = 0.0
    if not proved:
        finest = largest * 2.0 ** -min(samples.precision, DOUBLE)
        risk = risk_of(own, decoded.rows, spectra, columns.complete, finest, len(centres))
        if risk > known.spare_risk:
            return None
    signals += centres[:, None]
    signals = np.moveaxis(signals.reshape(len(centres), *columns.others, -1), -1, 1 + columns.axis)
    if not proved and may_be_biased(samples, signals):
        return None
    return Update(signals=np.ascontiguousarray(signals), risk=risk, proved=proved)
