"""The catalogue of subproblems, digits and the runtime bound."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import intdft
from intdft import theory


@given(st.lists(st.integers(1, 12), min_size=1, max_size=3))
def test_catalogue_matches_the_classes(shape):
    kinds = theory.subproblem_kinds(shape, bounds=(-1, 2))
    orders = [math.lcm(*(shape // np.gcd(c[0], shape))) for c in intdft.frequency_classes(shape)]
    assert {kind.order: kind.count for kind in kinds} == Counter(orders)
    assert sum(kind.count * kind.rank for kind in kinds) == math.prod(shape)
    assert kinds[0].bounds == (-math.prod(shape), 2 * math.prod(shape))


def test_catalogue_has_the_ranges_of_table_2():
    highs = {k.order: k.bounds[1] for k in theory.subproblem_kinds((210, 210), bounds=(0, 255))}
    assert (highs[5], highs[105], highs[210]) == (2249100, 107100, 53550)


@given(st.integers(1, 3000))
def test_digits_step_just_past_each_power_of_ten(digits):
    weights = (10**digits - 1, 10**digits, 10**digits + 1)
    assert list(map(theory.digits_needed, weights)) == [digits, digits, digits + 1]


def test_runtime_bound():
    expected = 31**5 * 10**2 * (math.log(30) ** 2 + math.log(255) ** 2)
    assert theory.runtime_bound(31, 3, trials=255) == pytest.approx(expected)
