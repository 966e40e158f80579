"""Tables of roots, against long doubles and against the way by FFTs."""

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from support import seeds

from intdft._arithmetic import unit_dft
from intdft._arithmetic.classes import class_table
from intdft._arithmetic.integers import half_units
from intdft._arithmetic.projections import coordinates_of, points_of, project

shapes = st.sampled_from([(1,), (2,), (210,), (181,), (12, 18), (4, 6, 5), (330,), (64, 3), (509,)])


@given(st.integers(3, 330), st.integers(1, 48), st.booleans(), seeds)
def test_coefficients_keep_within_their_bound(order, bits, is_tone, seed):
    signals = np.random.default_rng(seed).integers(-(2**bits), 2**bits, (9, order))
    if is_tone:  # its terms all add up
        signals[:] = np.rint(2**bits * np.cos(2 * np.pi * np.arange(order) / order))
    found, bound = unit_dft.coefficients(signals, np.inf)
    exact = np.fft.rfft(signals.astype(np.longdouble))[:, half_units(order)]
    assert np.sqrt(2) * np.linalg.norm(found - exact) <= bound < 2.0 ** (bits - 27)


def test_entries_too_large_for_a_table_go_by_an_fft():
    signals = 2**60 * (np.arange(17) == 0)[None]
    np.testing.assert_allclose(unit_dft.coefficients(signals, 1e30)[0], 2.0**60)


@given(shapes, st.integers(1, 50), st.booleans(), seeds)
@example((210,), 35, True, 0)
def test_points_are_the_coordinates_of_the_projections(shape, bits, is_spike, seed):
    signals = np.random.default_rng(seed).integers(-(2**bits), 2**bits, (2, *shape))
    if is_spike:  # all its coefficients are as large as its 1-norm
        signals.reshape(2, -1)[:, :-1] = 0
    table = class_table(shape)
    found, expected = points_of(table, signals), coordinates_of(project(table, signals))
    for order in table.generators:
        np.testing.assert_array_equal(found[order], expected[order])
