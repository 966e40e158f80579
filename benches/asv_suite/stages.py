"""The stages of a recovery, one at a time."""

import math

import numpy as np

import intdft
from benches import signals
from intdft import embedding, reference
from intdft._lattice.closest_vector import Effort, decode
from intdft._lattice.targets import Terms
from intdft._lattice.weighted import Algorithm, WeightedLattice, kernel_basis, reduced_at
from intdft._steps.classes.error_levels import GradedState
from intdft._steps.classes.relabelling import relabelling_for
from intdft._steps.knowledge import Knowledge


class BasisBuilder:
    """The compiled builders beside the exact reference's."""

    params = ([35, 105],)
    param_names = ("order",)

    def setup(self, order: int) -> None:
        signal = signals.noise((order,))
        self.subproblem = embedding.Subproblem.of(signal)
        self.value = intdft.sample(signal, intdft.Plan(order, [1], 512)).values
        primes = [p for p in (3, 5, 7) if order % p == 0]
        self.folds = {p: signal.reshape(p, -1).sum(axis=0).tolist() for p in primes}
        self.betas = {"beta0": 1, "beta1": 10**4, "beta2": 10**40, "beta3": 1000}

    def time_kernel_compiled(self, order: int) -> None:
        assert kernel_basis.__wrapped__(order).shape[1] == order

    def time_kernel_reference(self, order: int) -> None:
        assert reference.kernel_basis(order).rows == order

    def time_embedding_compiled(self, order: int) -> None:
        embedding.build_basis(self.subproblem, guess="zero", **self.betas)

    def time_embedding_reference(self, order: int) -> None:
        reference.decimated_basis(order, [1], self.value, self.folds, **self.betas)


class Reduction:
    """One weighted lattice, from nothing."""

    params = ([(105, 1, 320), (105, 8, 48), (128, 1, 512), (127, 26, 48)],)
    param_names = ("order, samples, weight",)

    def time_reduction(self, case: tuple[int, int, int]) -> None:
        order, count, weight = case
        units = [unit for unit in range(1, order) if math.gcd(unit, order) == 1]
        lattice = WeightedLattice(order, tuple(units[:count]), (0,) * count)
        intdft.clear_cache()
        reduced_at(lattice, weight, Algorithm.HALF_LLL)


class Decoding:
    """A thousand targets in a lattice that is already reduced."""

    params = ([13, 47],)
    param_names = ("order",)

    def setup(self, order: int) -> None:
        self.batch, count = signals.noise((1000, order)), order // 6
        samples = intdft.Samples(order, range(count + 1), np.fft.fft(self.batch)[:, : count + 1])
        graded = GradedState(Knowledge(samples, None, 20)).graded
        graded = graded.map(lambda field: field[:, 1:].copy())
        self.starts = np.zeros_like(self.batch)
        self.starts[:, 0] = self.batch.sum(axis=1)
        self.mapping = relabelling_for(order, tuple(range(1, count + 1)))
        self.targets = self.mapping.to_targets(
            self.starts, graded, ((order, 1),), Terms(math.inf, -math.inf, 20, 40)
        )
        self.time_batch(order)

    def time_batch(self, order: int) -> None:
        answers = decode(self.targets, Effort.ROUNDING)
        found = self.mapping.from_targets(self.starts.copy(), self.targets, answers)
        signals.check(found.points, self.batch)
