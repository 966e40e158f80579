"""The class step, as the rest of a recovery sees it."""

import dataclasses
import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from intdft._arithmetic.integers import divisors, is_fully_sampled, totient
from intdft._arithmetic.layout import Layout, lay_out
from intdft._arithmetic.splitting import Split
from intdft._core import limits
from intdft._core.arrays import IntArray
from intdft._core.errors import RecoveryError
from intdft._core.plan import Plan
from intdft._core.results import ClassRecord, describe_frequency
from intdft._samples.samples import Samples
from intdft._steps import run_times
from intdft._steps.classes import diagnosis, suspects
from intdft._steps.classes.solver import Solver
from intdft._steps.classes.state import SOLVED, ClassState, LazyRecords, Method
from intdft._steps.knowledge import Knowledge, Outlook, Solved, Step, Update
from intdft._steps.model.allocation import Allocator
from intdft._steps.model.margins import ClassModel, share_for_bounds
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
        if self._solver is not None and known.found.guess is self._guess:
            return self._solver.next_cost
        has_guess = known.found.guess is not None
        return run_times.first_pass(known.fft_cost) + has_guess * known.cost_of_no_proof

    def run(self, known: Knowledge) -> Update | None:
        if self._solver is None:  # a poor guess then costs nothing that the samples alone give
            self._solver = Solver(known, self._executor, self._progress)
        elif known.found.guess is not self._guess and known.found.guess is not None:
            self._guess = known.found.guess
            self._solver.use_guess(self._guess)
        solver, state = self._solver, self._solver.state
        while not self._is_over:
            solver.run()
            if state.complete:
                signals, integral = state.assemble()
                if not integral.all():
                    suspect = suspects.likely_misrounded(state)
                elif suspects.rounding_is_certain(state, signals, with_fft=True):
                    suspect, self._is_proof = np.zeros(0, bool), state.layout.all_full
                elif suspects.rounding_is_certain(state, signals, with_fft=False):
                    suspect = np.zeros(0, bool)  # an FFT's error is left to the last check
                else:
                    suspect = suspects.unsettled(state, state.graded.log2_bound)
                if not suspect.any():
                    self._is_over = True
                    return self._update(solver, signals=signals) if integral.all() else None
            elif not (suspect := suspects.unconfirmed(state)).any():
                # Coefficients from another step are more than these, and are not to be replaced.
                is_outdone = known.found.solved and not self._reported
                if is_outdone or state.solved_count == self._reported:
                    return Update()
                return self._update(solver, Solved(state.spectrum, state.unknown_share))
            solver.withdraw(suspect)
        return None

    @staticmethod
    def outlook(plan: Plan, prior: Prior) -> Outlook:
        """Play the recovery through on the classes' models."""
        layout = lay_out(plan.shape, plan.frequencies)
        table, allocator = layout.table, Allocator(layout.table)
        model_of, models = cache(partial(_model, prior)), {}
        for order, part in layout.orders.items():
            rounds = part.has_full and _rounds(prior, layout, order)
            for row in np.flatnonzero(part.counts).tolist():
                models[order, row] = model_of(order, part.pattern(row), rounds)
        margins = dict.fromkeys(layout.missed, -math.inf) | allocator.play(models)
        weakest = min(margins, key=margins.__getitem__)
        unsolved = sum(
            max(totient(order) - 2 * int(layout.orders[order].counts[row]) * prior.is_fine, 0)
            for (order, row), margin in margins.items()
            if margin < 0
        )
        # Within any bounds some signals have a rival on an unsolved class; random ones seldom do.
        needed = math.inf if prior.amplitude is None else share_for_bounds(prior.size, prior.bounds)
        finishes = margins[weakest] >= 0 or 1 - unsolved / prior.size >= needed
        missed = tuple(table.name(*name) for name in layout.missed)
        return Outlook(finishes, margins[weakest], table.name(*weakest), missed)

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
        state = solver.state if solver else ClassState(samples)
        return diagnosis.ambiguous(state, found.signals, found.rivals)

    def timeout(self, samples: Samples, seconds: object) -> RecoveryError:
        """Return a refusal that keeps the classes solved so far, if the samples were sorted."""
        message, none = f"The time limit of {seconds} s ran out.", samples.frequencies[:0]
        if self._solver is not None:
            return diagnosis.unsolved(self._solver.state, "timeout", message, none)
        return RecoveryError(message, reason="timeout", estimate=samples.least_norm, suggested=none)

    def warning(self, known: Knowledge) -> str | None:
        """Return a warning about an answer that is not proved."""
        if self._solver is None or known.found.proved:
            return None
        if (frequency := suspects.cancelled(self._solver.state)) is None:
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
            state = ClassState(samples)
            state.adopt(kept.astype(np.int64))
            state.evidence.whole[:] = math.inf if proved else evidence
            state.method.whole[:] = Method.BOUNDS if by_bounds else Method.DECODED
            if solver is not None:
                is_solved = solver.state.status.whole == SOLVED
                state.evidence.whole[is_solved] = solver.state.evidence.whole[is_solved]
                state.method.whole[is_solved] = solver.state.method.whole[is_solved]
            return state.records(provable=proved)

        return LazyRecords(samples.shape, build)


def _model(prior: Prior, order: int, pattern: tuple[int, ...], rounds: bool) -> ClassModel:
    if is_fully_sampled(order, len(pattern)):
        # One that is too coarse to round is a lattice problem, with its last sample left out.
        return prior.model(order, 1, np.array([len(pattern) - (not rounds)]), thorough=True)
    split = Split.of(order, pattern)
    if totient(split.order) > limits.MAX_RANK:
        count = len(pattern) if totient(order) <= limits.MAX_UNIT_RANK else 0
        return prior.model(order, 1, np.array([count]), thorough=True)
    model = prior.model(order, split.parts, np.array([len(split.multipliers)]), thorough=True)
    return dataclasses.replace(model, multipliers=tuple(split.multipliers.tolist()))


def _rounds(prior: Prior, layout: Layout, order: int) -> bool:
    """Whether the fully sampled classes of this order round to the right integers, for certain."""
    is_full = {o: part.is_full for o, part in layout.orders.items()}
    grids = (o for o in is_full if o % order == 0 and all(is_full[d].all() for d in divisors(o)))
    count = sum(totient(o) * int(flags.sum()) for o, flags in is_full.items())
    rounds = prior.rounds_alone(order) or any(map(prior.rounds_together, grids))
    return rounds and prior.is_certain(count)
