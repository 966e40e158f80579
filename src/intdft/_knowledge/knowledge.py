"""What a recovery knows so far, and what a step adds to that."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from intdft._core import limits
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._knowledge.fit import log2_worst_fft
from intdft._knowledge.spectrum import Spectrum
from intdft._samples.samples import Samples


@dataclass(frozen=True, eq=False, kw_only=True)
class Lesson:
    """What a step learned: finer values, or the (signals, *shape) integers themselves.

    Attributes
    ----------
    risk : float
        The chance that it is wrong, if the earlier lessons are right.
    proved : bool
        Whether, given those, it holds for every signal within the bounds that fits the samples.
    certificates : float array or None
        The bounds step's proof of `signals`.
    rivals : integer array or None
        Other signals within the bounds, which the step found to fit as well as `signals`.
    """

    spectrum: Spectrum | None = None
    signals: IntArray | None = None
    risk: float = 0.0
    proved: bool = False
    certificates: FloatArray | None = None
    rivals: IntArray | None = None


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The user's samples and bounds, the evidence asked for, and all the lessons as one."""

    samples: Samples
    bounds: Bounds | None
    min_evidence: float
    learned: Lesson = Lesson(proved=True)

    def plus(self, lesson: Lesson) -> "Knowledge":
        """Return what is known after this lesson."""
        old, new = self.learned.spectrum, lesson.spectrum
        learned = dataclasses.replace(
            lesson,
            spectrum=old.joined(new) if old and new else old or new,
            risk=self.learned.risk + lesson.risk,
            proved=self.learned.proved and lesson.proved,
        )
        return dataclasses.replace(self, learned=learned)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The finest that is known of each frequency. It is only laid out if a step asks.

        An FFT's rounding is allowed for: that of any signal within the bounds, or of any with the
        energy that is known. Without bounds, that is only a worst case if every frequency is.
        """
        sampled, learned = Spectrum.of(self.samples), self.learned.spectrum
        both, root = sampled.joined(learned) if learned else sampled, math.sqrt(self.size)
        relative, norm = 2 ** log2_worst_fft(self.samples), self.largest_norm / root
        if (self.bounds is None or both.known.all()) and relative < 1 / 2:
            sizes = np.where(both.known, np.abs(both.values) + both.errors, 0)
            norm = min(norm, math.sqrt(both.mean(sizes**2).max()) / (1 - relative))
        sampled = dataclasses.replace(sampled, fft_error=relative * norm)
        return sampled.joined(learned) if learned else sampled

    @property
    def size(self) -> int:
        """The number of entries of one signal."""
        return math.prod(self.samples.shape)

    @property
    def largest_norm(self) -> float:
        """The largest 2-norm of the spectrum, within the bounds and the library's limit."""
        largest = math.inf if self.bounds is None else max(map(abs, self.bounds))
        return float(min(2**limits.MAX_TOTAL_BITS * math.sqrt(self.size), self.size * largest))

    @property
    def spare_risk(self) -> float:
        """The risk that further lessons may still take."""
        return float(2.0**-self.min_evidence - self.learned.risk)

    @property
    def evidence(self) -> float:
        """Minus log2 of the risk taken."""
        return -math.log2(self.learned.risk) if self.learned.risk else math.inf


# A step returns None if it can add nothing. It changes no state but its own.
Step: TypeAlias = Callable[[Knowledge], Lesson | None]
