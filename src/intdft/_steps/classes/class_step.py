"""The class step, as the rest of a recovery sees it."""

import math
from collections.abc import Sequence

import numpy as np

from intdft._arithmetic.layout import lay_out
from intdft._core.arrays import IntArray
from intdft._core.plan import Plan
from intdft._core.results import ClassRecord, describe_frequency
from intdft._samples.samples import Samples
from intdft._steps import run_times
from intdft._steps.classes import suspects
from intdft._steps.classes.outlook import class_outlook
from intdft._steps.classes.records import LazyRecords
from intdft._steps.classes.solver import Solver
from intdft._steps.classes.state import SOLVED, Method, Walk
from intdft._steps.knowledge import Knowledge, Outlook, Solved, Step, Update
from intdft._steps.model.prior import Prior


class ClassStep(Step):
    """Solves whole classes exactly, and keeps them between its runs."""

    least_ffts = run_times.FIRST_PASS_FFTS
    solver: Solver | None = None
    _guess: IntArray | None = None
    _told, _risk, _is_over, _is_proof = 0, 0.0, False, False

    def cost(self, known: Knowledge) -> float:
        if self._is_over:
            return math.inf
        if self.solver is None:
            return (
                run_times.first_pass(known.fft_cost)
                + (known.found.guess is not None) * known.cost_of_no_proof
            )
        if known.found.guess is not self._guess:
            return run_times.first_pass(known.fft_cost) + known.cost_of_no_proof
        return self.solver.next_cost

    def run(self, known: Knowledge) -> Update | None:
        if self.solver is None:  # a poor guess then costs nothing that the samples alone give
            self.solver = Solver(known, self._executor, self._progress)
        elif known.found.guess is not self._guess and known.found.guess is not None:
            self._guess = known.found.guess
            self.solver.use_guess(self._guess)
        solver = self.solver
        while not self._is_over:
            solver.run()
            walk, graded = solver.walk, solver.graded
            if walk.complete:
                signals, integral = walk.assemble()
                doubtful = set() if integral.all() else suspects.doubtful(walk, graded)
                if integral.all():
                    is_certain = suspects.rounding_is_certain(walk, signals, with_fft=True)
                    self._is_proof = is_certain and walk.layout.all_full
                    # An FFT's error is left to the last check of an answer without a proof.
                    if not (
                        is_certain or suspects.rounding_is_certain(walk, signals, with_fft=False)
                    ):
                        doubtful = suspects.unsettled(walk, graded.log2_bound)
                if not doubtful:
                    self._is_over = True
                    return self._lesson(solver, signals=signals) if integral.all() else None
            elif not (doubtful := suspects.unconfirmed(walk, graded)):
                if walk.solved_count == self._told:
                    return Update()
                return self._lesson(solver, Solved(walk.spectrum, walk.unknown_share))
            solver.withdraw(doubtful)
        return None

    @staticmethod
    def outlook(plan: Plan, prior: Prior) -> Outlook:
        return class_outlook(plan, prior)

    def _lesson(
        self, solver: Solver, solved: Solved | None = None, signals: IntArray | None = None
    ) -> Update:
        risk, self._risk = solver.budget.risk - self._risk, solver.budget.risk
        self._told = solver.walk.solved_count
        proved = (solver.attempts.can_prove or self._is_proof) and not self._risk
        return Update(solved=solved, signals=signals, risk=risk, proved=proved)

    def walk(self, samples: Samples) -> Walk:
        """Return the classes as they stand, whether or not this step has had a turn."""
        if self.solver is not None:
            return self.solver.walk
        return Walk(samples, lay_out(samples.shape, samples.frequencies))

    def warning(self, known: Knowledge) -> str | None:
        """Return a doubt about an answer that is not proved."""
        if self.solver is None or known.found.proved:
            return None
        frequency = suspects.cancelled(self.solver.walk, self.solver.graded, known.bounds)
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
        solver, samples, signals = self.solver, known.samples, known.found.signals
        if solver is not None and solver.walk.complete:
            return solver.walk.records(provable=solver.attempts.can_prove or self._is_proof)
        assert signals is not None
        # A compact copy, since the caller may write to the answer before reading the records.
        kept = signals.astype(np.min_scalar_type(-1 - int(max(signals.max(), -signals.min()))))
        evidence, proved = known.evidence, known.found.proved
        by_bounds = known.found.certificates is not None

        def build() -> Sequence[ClassRecord]:
            walk = Walk(samples, lay_out(samples.shape, samples.frequencies))
            walk.adopt(kept.astype(np.int64))
            walk.evidence.whole[:] = math.inf if proved else evidence
            walk.method.whole[:] = Method.BOUNDS if by_bounds else Method.DECODED
            if solver is not None:
                own = solver.walk.status.whole == SOLVED
                walk.evidence.whole[own] = solver.walk.evidence.whole[own]
                walk.method.whole[own] = solver.walk.method.whole[own]
            return walk.records(provable=proved)

        return LazyRecords(samples.shape, build)
