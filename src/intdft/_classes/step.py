"""The class step, as the rest of a recovery sees it."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from intdft._arithmetic.layout import lay_out
from intdft._classes import doubts, reach
from intdft._classes.records import LazyRecords
from intdft._classes.solver import Solver
from intdft._classes.walk import SOLVED, Walk
from intdft._core.arrays import IntArray
from intdft._core.caches import MaskKey
from intdft._core.checks import Progress
from intdft._core.results import ClassRecord, describe_frequency
from intdft._knowledge.knowledge import Knowledge, Lesson
from intdft._knowledge.spectrum import Spectrum
from intdft._samples.samples import Samples


class ClassStep:
    """Keeps the exact projections between its turns. `solver` is None until the first."""

    def __init__(self, executor: Executor | None, progress: Progress | None) -> None:
        self._executor, self._progress = executor, progress
        self.solver: Solver | None = None
        self._told, self._risk, self._is_over, self._is_proof = 0, 0.0, False, False

    def learn_if_nearly_done(self, known: Knowledge) -> Lesson | None:
        """Go before the filters, if the mask leaves this step little to do."""
        shape, frequencies = known.samples.shape, known.samples.frequencies
        is_dense = self.solver is None and 2 * len(frequencies) >= reach.NEARLY_ALL * math.prod(
            shape
        )
        return (
            self.learn(known)
            if is_dense and reach.is_nearly_done(MaskKey(shape, frequencies))
            else None
        )

    def learn(self, known: Knowledge) -> Lesson | None:
        """Solve the classes that come cheaply, and return their coefficients or the signals."""
        return self._turn(known, costly=False)

    def learn_more(self, known: Knowledge) -> Lesson | None:
        """Search harder, until one more class is solved."""
        return self._turn(known, costly=True)

    def _turn(self, known: Knowledge, *, costly: bool) -> Lesson | None:
        solver = self.solver = self.solver or Solver(known, self._executor, self._progress)
        while not self._is_over:
            solver.run(costly=costly)
            walk, graded = solver.walk, solver.graded
            if walk.complete:
                signals, integral = walk.assemble()
                doubtful = set() if integral.all() else doubts.doubtful(walk, graded)
                if integral.all():
                    is_certain = doubts.rounding_is_certain(walk, signals, with_fft=True)
                    self._is_proof = is_certain and walk.layout.all_full
                    # An FFT's error is left to the last check of an answer without a proof.
                    if not (
                        is_certain or doubts.rounding_is_certain(walk, signals, with_fft=False)
                    ):
                        doubtful = doubts.unsettled(walk, graded.log2_bound)
                if not doubtful:
                    self._is_over = True
                    return self._lesson(solver, signals=signals) if integral.all() else None
            elif not (doubtful := doubts.unconfirmed(walk, graded)):
                if walk.solved_count == self._told:
                    return None
                return self._lesson(solver, spectrum=walk.spectrum())
            solver.withdraw(doubtful)
        return None

    def _lesson(
        self, solver: Solver, spectrum: Spectrum | None = None, signals: IntArray | None = None
    ) -> Lesson:
        risk, self._risk = solver.budget.risk - self._risk, solver.budget.risk
        self._told = solver.walk.solved_count
        proved = (solver.can_prove or self._is_proof) and not self._risk
        return Lesson(spectrum=spectrum, signals=signals, risk=risk, proved=proved)

    def walk(self, samples: Samples) -> Walk:
        """Return the classes as they stand, whether or not this step has had a turn."""
        if self.solver is not None:
            return self.solver.walk
        return Walk(samples, lay_out(samples.shape, samples.frequencies))

    def warning(self, known: Knowledge) -> str | None:
        """Return a doubt about an answer that is not proved."""
        if self.solver is None or known.learned.proved:
            return None
        frequency = doubts.cancelled(self.solver.walk, self.solver.graded, known.bounds)
        if frequency is None:
            return None
        return (
            "The answer is not proved, and rests on samples that cancelled to zero or nearly, "
            f"such as the one at {describe_frequency(frequency)}. The bounds allow a large "
            "signal that would do the same, a plain sine for one, and it would be missing from the "
            "answer. plan() gives frequencies that rule it out."
        )

    def records(self, known: Knowledge) -> Sequence[ClassRecord]:
        """Return the records of an answer. Classes that another step found get its evidence."""
        solver, samples, signals = self.solver, known.samples, known.learned.signals
        if solver is not None and solver.walk.complete:
            return solver.walk.records(provable=solver.can_prove or self._is_proof)
        assert signals is not None
        # A compact copy, since the caller may write to the answer before reading the records.
        kept = signals.astype(np.min_scalar_type(-1 - int(max(signals.max(), -signals.min()))))
        evidence, proved = known.evidence, known.learned.proved
        by_bounds = known.learned.certificates is not None

        def build() -> Sequence[ClassRecord]:
            walk = Walk(samples, lay_out(samples.shape, samples.frequencies))
            walk.adopt(kept.astype(np.int64))
            walk.evidence.whole[:] = math.inf if proved else evidence
            walk.by_bounds.whole[:] = by_bounds
            if solver is not None:
                own = solver.walk.status.whole == SOLVED
                walk.evidence.whole[own] = solver.walk.evidence.whole[own]
                walk.by_bounds.whole[own], walk.helped = False, solver.walk.helped
            return walk.records(provable=proved)

        return LazyRecords(samples.shape, build)
