"""The band step, as the rest of a recovery sees it."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from intdft._core import limits, tuning
from intdft._core.checks import DOUBLE, Bounds
from intdft._core.plan import Plan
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
        if known.bounds and max(map(abs, known.bounds)) >= 2**limits.MAX_TOTAL_BITS:
            known = dataclasses.replace(
                known, bounds=None
            )  # they prove nothing, and overflow floats
        samples, bits = known.samples, min(known.samples.precision, DOUBLE)
        for columns in bands_in(samples.shape, samples.frequencies, bits, samples.error):
            band = _Band(known, columns)
            for fir in band.proving() if by_proof else band.promising():
                if update := band.attempt(fir):
                    return update
        return Update()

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


def _filters(
    columns: Columns, widest: int, bits: int, reach: float, edges: float = tuning.TRIED_BAND_EDGES
) -> Iterator[Filter]:
    """Yield the filters that need only complete columns, from the widest `edges` that have any."""
    for edge in range(widest, band_design.edges(bits, reach).start - 1, -1):
        firs = Filter.all_at(columns.length, edge, bits)
        yield from (usable := [fir for fir in firs if columns.complete[fir.needed].all()])
        if not (edges := edges - bool(usable)):
            return


class _Band:
    """The complete columns along one axis, and the filters to try on them."""

    def __init__(self, known: Knowledge, columns: Columns) -> None:
        self._known, self._samples, self._columns = known, known.samples, columns
        self._errors = columns.errors(known.samples)

    def proving(self) -> Iterator[Filter]:
        """Yield a filter whose output is off by less than one for any signal within the bounds."""
        if (bounds := self._known.bounds) is None:
            return
        bits = band_design.bits_for_proof(self._samples.shape, bounds, self._samples.precision)
        starts = [] if self._errors is None else self._starts()
        for start in [(self._columns.widest_edge(), bits), *starts]:
            for fir in _filters(self._columns, *start, (bounds[1] - bounds[0]) / 4):
                if self._error(fir, bounds, sum(bounds) // 2) < PROOF_LIMIT:
                    yield fir
                    return  # if it fails, the signals are not within the bounds

    def promising(self) -> Iterator[Filter]:
        """Yield the filters that cover the widest ranges."""
        samples, bounds, widest = self._samples, self._known.bounds, self._columns.widest_edge()
        if bounds is not None and math.prod(samples.shape) <= tuning.BAND_REUSE_SIZE:
            # One that fell just short of a proof is at hand, and saves a second reduction.
            bits = band_design.bits_for_proof(samples.shape, bounds, samples.precision)
            firs = _filters(self._columns, widest, bits, (bounds[1] - bounds[0]) / 4)
            yield from (fir for fir in itertools.islice(firs, 1) if fir.edge == widest)
        reach = math.sqrt(self._columns.variance(samples))  # some entry is that far out
        for start in self._starts():
            yield from _filters(self._columns, *start, reach)

    def attempt(self, fir: Filter) -> Update | None:
        """Decode, and vouch for the answer."""
        samples, bounds, columns = self._samples, self._known.bounds, self._columns
        spectra, centres = columns.row_spectra(samples)
        if (decoded := decode(fir, spectra, columns.complete)) is None:
            return None
        signals, gap = decoded[0].reshape(len(centres), -1, fir.length), decoded[1]
        least = int((signals.min(axis=(1, 2)) + centres).min())
        greatest = int((signals.max(axis=(1, 2)) + centres).max())
        largest = max(1, -least, greatest)
        if largest * self._known.size >= 2**limits.MAX_TOTAL_BITS:
            return None
        proved, risk = False, 0.0
        if bounds and bounds[0] <= least and greatest <= bounds[1]:
            # Any signal within the bounds has these very outputs, as the next integers are too far.
            ends = int(centres.min()), int(centres.max())
            error = max(self._error(fir, bounds, centre) for centre in ends)
            proved = gap + error < 2 * ROUNDING_LIMIT
        if not proved:
            finest = largest * 2.0 ** -min(samples.precision, DOUBLE)
            risk = risk_of(fir, signals, spectra, columns.complete, finest)
            if risk > self._known.spare_risk:
                return None
        signals += centres[:, None, None]
        signals = signals.reshape(len(centres), *columns.others, -1)
        signals = np.moveaxis(signals, -1, 1 + columns.axis)
        if not proved and may_be_biased(samples, signals):
            return None
        return Update(signals=np.ascontiguousarray(signals), risk=risk, proved=proved)

    def _starts(self) -> Iterator[tuple[int, int]]:
        """Yield an edge and a precision: a plan's, then those that the stated errors suggest."""
        columns = self._columns
        widest, bits = columns.widest_edge(), min(self._samples.precision, DOUBLE)
        yield widest, bits
        if self._errors is None:
            return
        worst = self._errors.max(axis=0)
        usual = worst[: len(worst) // 5 + 1].max()
        is_fine = columns.complete & (worst <= tuning.COARSER_COLUMN * usual)
        if (edge := columns.widest_edge(is_fine)) < widest:
            yield edge, bits
        if error := worst[is_fine].sum() / max(1, is_fine.sum()):
            variance = max(1, columns.variance(self._samples))
            shown = math.log2(variance) / 2 - math.log2(error) + tuning.AVERAGING_BITS
            if shown < bits:
                yield edge, int(shown)

    def _error(self, fir: Filter, bounds: Bounds, centre: int) -> float:
        """Bound the error of the filter's output, for any signal within the bounds."""
        samples = self._samples
        error = fir.worst_error(samples.shape, bounds, centre, 2 ** log2_worst_fft(samples))
        return error if self._errors is None else error + fir.error_of_columns(self._errors)
