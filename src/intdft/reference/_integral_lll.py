"""Gram-Schmidt, nearest-plane rounding, enumeration and LLL, all in integers.

sympy's LLL works in fractions, and makes the proofs three times slower.
"""

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

DELTA = Fraction(99, 100)
MAX_NODES = 10**6  # of one enumeration, which then gives up


class IntegralBasis:
    """Independent integer vectors with their Gram-Schmidt data, cleared of denominators.

    ``minors[i]`` is the Gram determinant of the first ``i`` vectors, and ``mu[i][j]`` is the
    paper's coefficient times ``minors[j + 1]``. Every division in this module is exact.
    """

    def __init__(self, vectors: Iterable[Sequence[int]]) -> None:
        self.vectors: list[list[int]] = []
        self.mu: list[list[int]] = []
        self.minors = [1]
        for vector in vectors:
            row = self._coefficients(vector)
            self.minors.append(self._orthogonal_product(vector, row, vector, row))
            self.vectors.append(list(vector))
            self.mu.append(row)

    def squared_lengths(self) -> list[Fraction]:
        """Return those of the Gram-Schmidt vectors. No lattice vector but 0 is below them all."""
        return [Fraction(after, before) for before, after in pairwise(self.minors)]

    def round(self, target: Sequence[int]) -> list[int]:
        """Return a lattice vector near the target.

        It is the nearest, if that lies within half of every Gram-Schmidt length.
        """
        residual, row = list(target), self._coefficients(target)
        for index in reversed(range(len(row))):
            self._size_reduce(residual, row, index)
        return list(map(operator.sub, target, residual))

    def always_lengthens(self, point: Sequence[Fraction], gain: Fraction) -> bool:
        """Whether every lattice vector but 0 is proved to add over `gain` to ``|point|**2``."""
        scale = math.lcm(*(entry.denominator for entry in point))
        start = self._coefficients([int(scale * entry) for entry in point])
        products = [before * after for before, after in pairwise(self.minors)]

        def search(row: list[int], budget: int, moved: bool) -> Iterator[bool]:
            """Yield once per node: whether it is a vector that adds too little."""
            yield moved and not row
            if row:
                index = len(row) - 1
                step, reach = scale * self.minors[index + 1], math.isqrt(budget * products[index])
                for factor in range(-((reach + row[-1]) // step), (reach - row[-1]) // step + 1):
                    # Rounding the cost down can only add nodes.
                    cost = (row[-1] + factor * step) ** 2 // products[index]
                    pairs = zip(row, self.mu[index], strict=False)
                    rest = [a + factor * scale * b for a, b in pairs]
                    yield from search(rest, budget - cost, moved or factor != 0)

        projected = sum(
            Fraction(a * a, product) for a, product in zip(start, products, strict=True)
        )
        nodes = search(start, math.ceil(projected + gain * scale**2), False)
        return not any(found or count > MAX_NODES for count, found in enumerate(nodes))

    def reduce(self) -> None:
        """Make the basis LLL-reduced, in place."""
        minors, k = self.minors, 1
        while k < len(self.vectors):
            self._size_reduce(self.vectors[k], self.mu[k], k - 1)
            swapped = (minors[k - 1] * minors[k + 1] + self.mu[k][k - 1] ** 2) // minors[k]
            if swapped * DELTA.denominator < minors[k] * DELTA.numerator:
                self._swap(k, swapped)
                k = max(k - 1, 1)
            else:
                for index in reversed(range(k - 1)):
                    self._size_reduce(self.vectors[k], self.mu[k], index)
                k += 1

    def _coefficients(self, vector: Sequence[int]) -> list[int]:
        row: list[int] = []
        for other, other_row in zip(self.vectors, self.mu, strict=True):
            row.append(self._orthogonal_product(vector, row, other, other_row))
        return row

    def _orthogonal_product(
        self, left: Sequence[int], left_row: list[int], right: Sequence[int], right_row: list[int]
    ) -> int:
        """Return the inner product away from the vectors that the rows cover, times their minor."""
        product: int = sum(map(operator.mul, left, right))
        for index, (a, b) in enumerate(zip(left_row, right_row, strict=True)):
            product = (self.minors[index + 1] * product - a * b) // self.minors[index]
        return product

    def _size_reduce(self, vector: list[int], row: list[int], index: int) -> None:
        minor = self.minors[index + 1]
        if 2 * abs(row[index]) > minor:
            factor = (2 * row[index] + minor) // (2 * minor)
            vector[:] = [a - factor * b for a, b in zip(vector, self.vectors[index], strict=True)]
            row[:index] = [a - factor * b for a, b in zip(row, self.mu[index], strict=False)]
            row[index] -= factor * minor

    def _swap(self, k: int, new_minor: int) -> None:
        vectors, mu, minors = self.vectors, self.mu, self.minors
        coupling = mu[k][k - 1]
        vectors[k - 1], vectors[k] = vectors[k], vectors[k - 1]
        mu[k - 1], mu[k] = mu[k][:-1], [*mu[k - 1], coupling]
        for row in mu[k + 1 :]:
            old = row[k]
            row[k] = (minors[k + 1] * row[k - 1] - coupling * old) // minors[k]
            row[k - 1] = (new_minor * old + coupling * row[k]) // minors[k + 1]
        minors[k] = new_minor
