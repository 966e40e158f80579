"""The class step, as the rest of a recovery sees it."""

import math
from collections.abc import Sequence

import numpy as np

from intdft._arithmetic.layout import lay_out
from intdft._core.arrays import IntArray
from intdft._core.errors import RecoveryError
from intdft._core.plan import Plan
from intdft._core.results import ClassRecord, describe_frequency
from intdft._samples.samples import Samples
from intdft._steps import run_times
from intdft._steps.classes import diagnosis, refusals, suspects
from intdft._steps.classes.outlook import class_outlook
from intdft._steps.classes.records import LazyRecords
from intdft._steps.classes.solver import Solver
from intdft._steps.classes.state import SOLVED, ClassState, Method
from intdft._steps.knowledge import Knowledge, Outlook, Solved, Step, Update
from intdft._steps.model.prior import Prior


class ClassStep(Step):
    """Solves whole classes exactly, and keeps them between its runs.

    Answers and refusals are reported by class, so this step also describes the outcome of a call.
    """

    least_ffts = run_times.FIRST_PASS_FFTS
    _solver: Solver | None = None
    _guess: IntArray | None = None
    _reported, _risk, _is_over, _is_proof = 0, 0.0, False, False

    def cost(self, known: Knowledge) -> float:
        if self._is_over:
            return math.inf
        if self._solver is None:
            return (
                run_times.first_pass(known.fft_cost)
                + (known.found.guess is not None) * known.cost_of_no_proof
            )
        if known.found.guess is not self._guess:
            return run_times.first_pass(known.fft_cost) + known.cost_of_no_proof
        return self._solver.next_cost

    def run(self, known: Knowledge) -> Update | None:
        if self._solver is None:  # a poor guess then costs nothing that the samples alone give
            self._solver = Solver(known, self._executor, self._progress)
        elif known.found.guess is not self._guess and known.found.guess is not None:
            self._guess = known.found.guess
            self._solver.use_guess(self._guess)
        solver, state, graded = self._solver, self._solver.state, self._solver.graded
        while not self._is_over:
            solver.run()
            if state.complete:
                signals, integral = state.assemble()
                if not integral.all():
                    suspect = suspects.likely_misrounded(state, graded)
                elif suspects.rounding_is_certain(state, signals, with_fft=True):
                    suspect, self._is_proof = np.zeros(0, bool), state.layout.all_full
                elif suspects.rounding_is_certain(state, signals, with_fft=False):
                    suspect = np.zeros(0, bool)  # an FFT's error is left to the last check
                else:
                    suspect = suspects.unsettled(state, graded.log2_bound)
                if not suspect.any():
                    self._is_over = True
                    return self._update(solver, signals=signals) if integral.all() else None
            elif not (suspect := suspects.unconfirmed(state, graded)).any():
                # Coefficients from another step are more than these, and are not to be replaced.
                is_outdone = known.found.solved and not self._reported
                if is_outdone or state.solved_count == self._reported:
                    return Update()
                return self._update(solver, Solved(state.spectrum, state.unknown_share))
            solver.withdraw(suspect)
        return None

    @staticmethod
    def outlook(plan: Plan, prior: Prior) -> Outlook:
        return class_outlook(plan, prior)

    def _update(
        self, solver: Solver, solved: Solved | None = None, signals: IntArray | None = None
    ) -> Update:
        risk, self._risk = solver.budget.risk - self._risk, solver.budget.risk
        self._reported = solver.state.solved_count
        proved = (solver.attempts.can_prove or self._is_proof) and not self._risk
        return Update(solved=solved, signals=signals, risk=risk, proved=proved)

    def refusal(self, known: Knowledge) -> RecoveryError:
        """Explain why there are no signals, or two."""
        samples, found, solver = known.samples, known.found, self._solver
        if found.signals is None or found.rivals is None:
            assert solver is not None
            return diagnosis.diagnose(solver)
        state = (
            solver.state
            if solver
            else ClassState(samples, lay_out(samples.shape, samples.frequencies))
        )
        return refusals.ambiguous(state, found.signals, found.rivals)

    def timeout(self, samples: Samples, seconds: object) -> RecoveryError:
        """Return a refusal that keeps the classes solved so far."""
        return refusals.out_of_time(samples, self._solver.state if self._solver else None, seconds)

    def warning(self, known: Knowledge) -> str | None:
        """Return a warning about an answer that is not proved."""
        if self._solver is None or known.found.proved:
            return None
        frequency = suspects.cancelled(self._solver.state, self._solver.graded, known.bounds)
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
        solver, samples, signals = self._solver, known.samples, known.found.signals
        if solver is not None and solver.state.complete:
            return solver.state.records(provable=solver.attempts.can_prove or self._is_proof)
        assert signals is not None
        # A compact copy, since the caller may write to the answer before reading the records.
        kept = signals.astype(np.min_scalar_type(-1 - int(max(signals.max(), -signals.min()))))
        evidence, proved = known.evidence, known.found.proved
        by_bounds = known.found.certificates is not None

        def build() -> Sequence[ClassRecord]:
            state = ClassState(samples, lay_out(samples.shape, samples.frequencies))
            state.adopt(kept.astype(np.int64))
            state.evidence.whole[:] = math.inf if proved else evidence
            state.method.whole[:] = Method.BOUNDS if by_bounds else Method.DECODED
            if solver is not None:
                is_solved = solver.state.status.whole == SOLVED
                state.evidence.whole[is_solved] = solver.state.evidence.whole[is_solved]
                state.method.whole[is_solved] = solver.state.method.whole[is_solved]
            return state.records(provable=proved)

        return LazyRecords(samples.shape, build)
