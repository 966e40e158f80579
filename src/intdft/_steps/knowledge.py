"""What a recovery knows so far, what a step adds to that, and what a step is."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intdft._core import limits, tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds, Progress
from intdft._core.plan import Plan
from intdft._samples.samples import Samples
from intdft._steps import run_times
from intdft._steps.fit import log2_worst_fft
from intdft._steps.model.prior import Prior
from intdft._steps.spectrum import Spectrum

CHECK_INTERVAL = 10  # iterations between two looks at an estimate


@dataclass(frozen=True, eq=False)
class Solved:
    """Coefficients that are known exactly. They are only laid out if a step asks for them.

    `unknown_share` of the spectrum is neither among them nor sampled.
    """

    lay_out: Callable[[], Spectrum]
    unknown_share: float

    @cached_property
    def spectrum(self) -> Spectrum:
        """The coefficients."""
        return self.lay_out()


@dataclass(frozen=True, eq=False, kw_only=True)
class Update:
    """What a step found. Arrays are (signals, *shape).

    Attributes
    ----------
    solved : Solved or None
        In place of any earlier coefficients.
    guess : integer array or None
        Signals that may be near the answer. Nothing is claimed of them.
    signals : integer array or None
        The answer.
    risk : float
        The chance that it is wrong, if the earlier updates are right.
    proved : bool
        Whether, given those, it holds for every signal within the bounds that fits the samples.
    certificates : float array or None
        The proof of `signals` by the bounds.
    rivals : integer array or None
        Other signals within the bounds, which the step found to fit as well as `signals`.
    """

    solved: Solved | None = None
    guess: IntArray | None = None
    signals: IntArray | None = None
    risk: float = 0.0
    proved: bool = False
    certificates: FloatArray | None = None
    rivals: IntArray | None = None

    @property
    def is_empty(self) -> bool:
        """Whether it gives the other steps nothing new."""
        return self.solved is None and self.guess is None and self.signals is None


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The user's samples and bounds, the evidence asked for, and all the updates as one."""

    samples: Samples
    bounds: Bounds | None
    min_evidence: float
    found: Update = Update(proved=True)

    def plus(self, update: Update) -> "Knowledge":
        """Return what is known after this update."""
        claims_nothing = update.solved is None and update.signals is None
        found = dataclasses.replace(
            update,
            solved=update.solved or self.found.solved,
            guess=self.found.guess if update.guess is None else update.guess,
            risk=self.found.risk + update.risk,
            proved=self.found.proved and (update.proved or claims_nothing),
        )
        return dataclasses.replace(self, found=found)

    def outdates(self, earlier: "Knowledge") -> bool:
        """Whether so much more is known that work on the earlier is better begun again."""
        is_new_guess = self.found.guess is not earlier.found.guess
        return is_new_guess or self.unknown_share < tuning.RESTART_AT * earlier.unknown_share

    @cached_property
    def spectrum(self) -> Spectrum:
        """The finest that is known of each frequency.

        An FFT's rounding is allowed for: that of any signal within the bounds, or of any with the
        energy that is known. Without bounds, that is only a worst case if every frequency is.
        """
        sampled, solved = Spectrum.of(self.samples), self.found.solved
        both, root = sampled.joined(solved.spectrum) if solved else sampled, math.sqrt(self.size)
        relative, norm = 2 ** log2_worst_fft(self.samples), self.largest_norm / root
        if (self.bounds is None or both.known.all()) and relative < 1 / 2:
            sizes = np.where(both.known, np.abs(both.values) + both.errors, 0)
            norm = min(norm, math.sqrt(both.mean(sizes**2).max()) / (1 - relative))
        sampled = dataclasses.replace(sampled, fft_error=relative * norm)
        return sampled.joined(solved.spectrum) if solved else sampled

    @property
    def size(self) -> int:
        """The number of entries of one signal."""
        return math.prod(self.samples.shape)

    @property
    def unknown_share(self) -> float:
        """Of the spectrum. Until the samples are sorted, none counts as another's conjugate."""
        if self.found.solved:
            return self.found.solved.unknown_share
        return max(1 - 2 * len(self.samples) / self.size, 0)

    @property
    def largest_norm(self) -> float:
        """The largest 2-norm of the spectrum, within the bounds and the library's limit."""
        largest = math.inf if self.bounds is None else max(map(abs, self.bounds))
        return float(min(2**limits.MAX_TOTAL_BITS * math.sqrt(self.size), self.size * largest))

    @property
    def spare_risk(self) -> float:
        """The risk that further updates may still take."""
        return float(2.0**-self.min_evidence - self.found.risk)

    @property
    def evidence(self) -> float:
        """Minus log2 of the risk taken."""
        return -math.log2(self.found.risk) if self.found.risk else math.inf

    @cached_property
    def fft_cost(self) -> float:
        """Of a real FFT of every signal, and its inverse."""
        return run_times.fft(self.size * math.prod(self.samples.batch_shape))

    @property
    def cost_of_no_proof(self) -> float:
        """What a way that gives only evidence is charged, where another may give a proof."""
        return run_times.no_proof(self.size) if self.bounds and self.found.proved else 0


class Outlook(NamedTuple):
    """Whether a step should finish, the bits that it has to spare, and where it has the fewest."""

    finishes: bool
    margin: float
    weakest: tuple[int, ...] | None = None
    missed: tuple[tuple[int, ...], ...] = ()


class Step:
    """One way to learn about the signals. Each call has its own, and nothing else writes to it."""

    least_ffts: float = 0  # no run costs less, so `cost` is only asked if it may be the lowest

    def __init__(self, executor: Executor | None = None, progress: Progress | None = None) -> None:
        self._executor, self._progress = executor, progress

    def cost(self, known: Knowledge) -> float:
        """Return about how many seconds the next run would take; infinity if it is of no use."""
        raise NotImplementedError

    def run(self, known: Knowledge) -> Update | None:
        """Return None if there is nothing to find until more is known; an empty update to go on."""
        raise NotImplementedError

    @staticmethod
    def outlook(plan: Plan, prior: Prior) -> Outlook | None:
        """Return what to expect of it alone on such samples; None if that is nothing."""
        return None


class IterativeStep(Step):
    """Iterates in runs that double in length, so that it never holds up a cheaper step for long."""

    _doublings = 0
    _running: tuple[Knowledge, Iterator[Update]] | None = None

    def first_iterations(self, known: Knowledge) -> float:
        """Return how many it usually takes, at two FFTs each; infinity if it is of no use."""
        raise NotImplementedError

    def iterate(self, known: Knowledge) -> Iterator[Update]:
        """Yield an empty update every `CHECK_INTERVAL` iterations on a signal, then any result."""
        raise NotImplementedError

    def cost(self, known: Knowledge) -> float:
        return 2 * known.fft_cost * self.first_iterations(known) * 2.0**self._doublings

    def run(self, known: Knowledge) -> Update | None:
        if self._running is None or known.outdates(self._running[0]):
            self._running = known, self.iterate(known)
        started_from, updates = self._running
        checks = 2 + int(self.first_iterations(known) * 2**self._doublings / CHECK_INTERVAL)
        for _ in range(checks * math.prod(known.samples.batch_shape)):
            if (update := next(updates, None)) is None or not update.is_empty:
                self._running = None
                return update or (None if started_from is known else Update())
        self._doublings += 1
        return Update()
