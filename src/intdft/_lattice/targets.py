"""What the decoder is given, and what it answers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intdft._core.arrays import AnyArray, FloatArray, IntArray
from intdft._lattice.weighted import WeightedLattice


class GradedValues(NamedTuple):
    """Sampled values, complex128 or packed, with log2 of four levels of their error.

    Attributes
    ----------
    log2_floor : float array
        A closer fit than this earns no evidence: the value may be that coarsely rounded.
    log2_typical : float array
        The likeliest size of the error, where the search looks first.
    log2_bound : float array
        The most that the error can be, estimated from the samples' own size.
    log2_worst : float array
        The most that it can be for any signal within the bounds. Proofs use this one.
    """

    values: AnyArray
    log2_floor: FloatArray
    log2_typical: FloatArray
    log2_bound: FloatArray
    log2_worst: FloatArray

    @property
    def log2_likely(self) -> FloatArray:
        """A level that the error seldom exceeds: eight times the typical one, or the bound."""
        return np.minimum(self.log2_typical + 3, self.log2_bound)

    def map(self, function: Callable[[AnyArray], AnyArray]) -> "GradedValues":
        """Select or rearrange every field alike."""
        return GradedValues._make(map(function, self))


class Terms(NamedTuple):
    """What an answer is held to.

    Attributes
    ----------
    log2_reach : float
        Of the length that no signal within the bounds exceeds; infinite without bounds.
    log2_relative_error : float
        Of an FFT's error in one value, as a share of the signal's 1-norm.
    required, confident : float
        The evidence that an answer needs, and that at which the search for a better one stops.
    """

    log2_reach: float
    log2_relative_error: float
    required: float
    confident: float


class Targets(NamedTuple):
    """A batch of closest-vector problems in one lattice.

    Attributes
    ----------
    scale : int
        Each answer differs from its start by this multiple of a lattice vector.
    starts : (count, 2, rank) integer array
        Ring coordinates, as `fixed.to_points` lays them out.
    graded : GradedValues
        Of shape (count, samples), at the lattice's multipliers.
    """

    lattice: WeightedLattice
    scale: int
    starts: IntArray
    graded: GradedValues
    terms: Terms

    def take(self, index: IntArray | slice) -> "Targets":
        """Return some of the targets."""
        graded = self.graded.map(lambda field: field[index])
        return self._replace(starts=self.starts[index], graded=graded)


class Answers(NamedTuple):
    """The best candidate so far for each target.

    `evidence` is infinite where the candidate is proved, and minus infinity where there is none.
    `fit_evidence` is the same if it is within `log2_bound` of every sample, else minus infinity.
    `structural` is the evidence against a wrong answer of a symmetric or otherwise confined kind.
    """

    points: IntArray
    evidence: FloatArray
    fit_evidence: FloatArray
    structural: FloatArray

    def take(self, index: IntArray | slice) -> "Answers":
        """Return some of the answers."""
        return Answers._make(field[index] for field in self)
