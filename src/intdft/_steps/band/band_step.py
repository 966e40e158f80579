"""The band step, as the rest of a recovery sees it."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from intdft._core import limits, tuning
from intdft._core.arrays import FloatArray
from intdft._core.checks import DOUBLE, Bounds
from intdft._core.plan import Plan
from intdft._samples.samples import Samples
from intdft._steps import run_times
from intdft._steps.band import band_design
from intdft._steps.band.deconvolution import decode
from intdft._steps.band.filter import PROOF_LIMIT, ROUNDING_LIMIT, Filter
from intdft._steps.band.full_columns import Columns, bands_in
from intdft._steps.band.risk import risk_of
from intdft._steps.fit import log2_worst_fft, may_be_biased
from intdft._steps.knowledge import Knowledge, Outlook, Step, Update
from intdft._steps.model.prior import Prior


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
        bits = min(prior.precision, DOUBLE)
        for columns in bands_in(prior.shape, plan.frequencies, bits):
            noise = np.full((1, len(columns.complete)), prior.noise)
            for fir in _filters(columns, columns.widest_edge(), bits, prior.reach, edges=math.inf):
                error = fir.planned_error(prior.shape, prior.bounds, prior.precision)
                error += fir.error_of_columns(noise)
                if error < ROUNDING_LIMIT:
                    return Outlook(True, math.log2(ROUNDING_LIMIT / error) if error else math.inf)
        return None


def _solve(known: Knowledge, *, by_proof: bool) -> Update | None:
    if known.bounds and max(map(abs, known.bounds)) >= 2**limits.MAX_TOTAL_BITS:
        known = dataclasses.replace(known, bounds=None)  # they prove nothing, and overflow a float
    samples, bounds = known.samples, known.bounds
    bits = min(samples.precision, DOUBLE)
    for columns in bands_in(samples.shape, samples.frequencies, bits, samples.error):
        errors = columns.errors(samples)
        for fir in (_proving if by_proof else _promising)(samples, bounds, columns, errors):
            if update := _attempt(known, columns, errors, fir):
                return update
    return None


def _proving(
    samples: Samples, bounds: Bounds | None, columns: Columns, errors: FloatArray | None
) -> Iterator[Filter]:
    """Yield a filter whose output is off by less than one for every signal within the bounds."""
    if bounds is None:
        return
    bits = band_design.bits_for_proof(samples.shape, bounds, samples.precision)
    starts = [] if errors is None else _starts(samples, columns, errors)
    for start in [(columns.widest_edge(), bits), *starts]:
        for fir in _filters(columns, *start, (bounds[1] - bounds[0]) / 4):
            if _error(samples, bounds, errors, fir, sum(bounds) // 2) < PROOF_LIMIT:
                yield fir
                return  # if it fails, the signals are not within the bounds


def _promising(
    samples: Samples, bounds: Bounds | None, columns: Columns, errors: FloatArray | None
) -> Iterator[Filter]:
    """Yield the filters that cover the widest ranges."""
    if bounds is not None and math.prod(samples.shape) <= tuning.BAND_REUSE_SIZE:
        # One that fell just short of a proof is at hand, and saves a second reduction.
        bits = band_design.bits_for_proof(samples.shape, bounds, samples.precision)
        firs = _filters(columns, columns.widest_edge(), bits, (bounds[1] - bounds[0]) / 4)
        yield from (fir for fir in itertools.islice(firs, 1) if fir.edge == columns.widest_edge())
    reach = math.sqrt(columns.powers(samples).sum(axis=1).max())  # some entry is that far out
    for start in _starts(samples, columns, errors):
        yield from _filters(columns, *start, reach)


def _filters(
    columns: Columns, widest: int, bits: int, reach: float, edges: float = tuning.TRIED_BAND_EDGES
) -> Iterator[Filter]:
    """Yield the filters that need only complete columns, from the widest `edges` that have any."""
    for edge in range(widest, band_design.edges(bits, reach).start - 1, -1):
        firs = Filter.all_at(columns.length, edge, bits)
        yield from (usable := [fir for fir in firs if columns.complete[fir.needed].all()])
        if not (edges := edges - bool(usable)):
            return


def _starts(
    samples: Samples, columns: Columns, errors: FloatArray | None
) -> Iterator[tuple[int, int]]:
    """Yield an edge and a precision: a plan's own, then those that the stated errors suggest."""
    widest, bits = columns.widest_edge(), min(samples.precision, DOUBLE)
    yield widest, bits
    if errors is None:
        return
    worst = errors.max(axis=0)
    usual = worst[: len(worst) // 5 + 1].max()
    is_fine = columns.complete & (worst <= tuning.COARSER_COLUMN * usual)
    if (edge := columns.widest_edge(is_fine)) < widest:
        yield edge, bits
    variance = columns.powers(samples).sum(axis=1).max()
    if error := worst[is_fine].sum() / max(1, is_fine.sum()):
        shown = math.log2(max(1, variance)) / 2 - math.log2(error) + tuning.AVERAGING_BITS
        if shown < bits:
            yield edge, int(shown)


def _error(
    samples: Samples, bounds: Bounds, errors: FloatArray | None, fir: Filter, centre: int
) -> float:
    """Bound the error of the filter's output, for any signal within the bounds."""
    error = fir.worst_error(samples.shape, bounds, centre, 2 ** log2_worst_fft(samples))
    return error if errors is None else error + fir.error_of_columns(errors)


def _attempt(
    known: Knowledge, columns: Columns, errors: FloatArray | None, fir: Filter
) -> Update | None:
    """Decode, and vouch for the answer."""
    samples, bounds = known.samples, known.bounds
    spectra, centres = columns.row_spectra(samples)
    if (decoded := decode(fir, spectra, columns.complete)) is None:
        return None
    signals, gap = decoded[0].reshape(len(centres), -1, fir.length), decoded[1]
    least = int((signals.min(axis=(1, 2)) + centres).min())
    greatest = int((signals.max(axis=(1, 2)) + centres).max())
    largest = max(1, -least, greatest)
    if largest * known.size >= 2**limits.MAX_TOTAL_BITS:
        return None
    proved, risk = False, 0.0
    if bounds and bounds[0] <= least and greatest <= bounds[1]:
        # Any signal within the bounds has these very outputs, as the next integers are too far.
        ends = int(centres.min()), int(centres.max())
        error = max(_error(samples, bounds, errors, fir, centre) for centre in ends)
        proved = gap + error < 2 * ROUNDING_LIMIT
    if not proved:
        finest = largest * 2.0 ** -min(samples.precision, DOUBLE)
        risk = risk_of(fir, signals, spectra, columns.complete, finest)
        if risk > known.spare_risk:
            return None
    signals += centres[:, None, None]
    signals = np.moveaxis(signals.reshape(len(centres), *columns.others, -1), -1, 1 + columns.axis)
    if not proved and may_be_biased(samples, signals):
        return None
    return Update(signals=np.ascontiguousarray(signals), risk=risk, proved=proved)
