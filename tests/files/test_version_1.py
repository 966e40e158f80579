"""Files in version 1 of the format are read, and written, the same way for good."""

from pathlib import Path

import gmpy2
import numpy as np
import pytest

from intdft import InputError, Samples, recover

FIXTURES = Path(__file__).parent / "fixtures"
GRID, ROWS = [[0, 0], [1, 0], [0, 1], [1, 1]], [[3, 1, 4, 1, 5], [9, 2, 6, 5, 3]]


def mpc(real, imag, bits):
    """Build a value from (significand, exponent) pairs, without reading any decimal."""
    with gmpy2.context(precision=bits):
        return gmpy2.mpc(*(gmpy2.mul_2exp(gmpy2.mpfr(m), e) for m, e in (real, imag)))


def bound(significand, exponent):
    return mpc((significand, exponent), (0, 0), 53).real


# name: shape, frequencies, values, error, precision, fft_precision, signal
CONTENTS = {
    "single": (
        (2, 5),
        GRID,
        np.array(
            [
                39,
                -11,
                (2.4549150466918945 + 2.404141664505005j),
                (-0.8368810415267944 + 1.6775990724563599j),
            ],
            np.complex64,
        ),
        None,
        24,
        24,
        ROWS,
    ),
    "single_errors": (
        (2, 5),
        GRID,
        np.array(
            [
                39,
                -11,
                (2.4549150466918945 + 2.404141664505005j),
                (-0.8368810415267944 + 1.6775990724563599j),
            ],
            np.complex64,
        ),
        [
            1.9073504518019035e-06,
            4.768376129504759e-07,
            1.685875548210439e-07,
            6.664008229912488e-08,
        ],
        24,
        None,
        ROWS,
    ),
    "double": (
        (2, 5),
        GRID,
        np.array(
            [
                39,
                -11,
                (2.454915028125261 + 2.4041415723058748j),
                (-0.8368810393753661 + 1.6775990443005142j),
            ],
            np.complex128,
        ),
        None,
        53,
        53,
        ROWS,
    ),
    "double_errors": (
        (2, 5),
        GRID,
        np.array(
            [
                39,
                -11,
                (2.4549150281252627 + 2.404141572305875j),
                (-0.8368810393753681 + 1.6775990443005144j),
            ],
            np.complex128,
        ),
        [
            3.55271706693229e-15,
            8.881792667330725e-16,
            3.140187912081255e-16,
            1.2412682603881672e-16,
        ],
        53,
        None,
        ROWS,
    ),
    "multiprecision": (
        (5,),
        [[0], [1]],
        np.array(
            [
                mpc((7, 1), (0, 0), 100),
                mpc(
                    (1025550878514240191558582665987, -100),
                    (323388808913564575889357233993, -97),
                    100,
                ),
            ],
            object,
        ),
        None,
        100,
        100,
        ROWS[0],
    ),
    "multiprecision_errors": (
        (5,),
        [[0], [1]],
        np.array(
            [
                mpc((7, 1), (0, 0), 100),
                mpc(
                    (1025550878514240191558582665987, -100),
                    (323388808913564575889357233993, -97),
                    100,
                ),
            ],
            object,
        ),
        [bound(1048577, -117), bound(2321104333468089, -150)],
        100,
        None,
        ROWS[0],
    ),
    "multiprecision_bits": (
        (5,),
        [[0], [1]],
        np.array(
            [
                mpc((7, 1), (0, 0), 77),
                mpc(
                    (563790714550352316296956846563265930142799, -139),
                    (1422369404693781307246075031077353307303313, -139),
                    141,
                ),
            ],
            object,
        ),
        [bound(164920268671263, -1376), bound(2386511306507657, -191)],
        77,
        None,
        None,
    ),
    "batch": (
        (5,),
        [[0], [1]],
        np.array(
            [
                [14, (0.8090169943749475 + 2.0408703083031945j)],
                [25, (1.6458980337503135 + 0.3632712640026804j)],
            ],
            np.complex128,
        ),
        None,
        53,
        53,
        ROWS,
    ),
    "batch_errors": (
        (5,),
        [[0], [1]],
        np.array(
            [
                [[14, (0.8090169943749475 + 2.040870308303195j)]],
                [[25, (1.6458980337503155 + 0.36327126400268045j)]],
            ],
            np.complex128,
        ),
        [
            [[8.881792667330725e-16, 2.2887855820150624e-16]],
            [[1.776358533466145e-15, 1.1443927910075312e-16]],
        ],
        53,
        None,
        [[ROWS[0]], [ROWS[1]]],
    ),
}


def test_every_fixture_is_listed():
    assert {path.stem for path in FIXTURES.iterdir()} == set(CONTENTS)


@pytest.mark.parametrize("name", CONTENTS)
def test_contents(name):
    shape, frequencies, values, error, precision, fft_precision, signal = CONTENTS[name]
    samples = Samples.load(FIXTURES / f"{name}.csv")
    assert (samples.shape, samples.frequencies.tolist()) == (shape, frequencies)
    assert (samples.precision, samples.fft_precision) == (precision, fft_precision)
    assert samples.values.dtype == values.dtype
    assert samples.values.tolist() == values.tolist()
    assert (None if samples.error is None else samples.error.tolist()) == error
    if signal is not None:
        assert recover(samples, bounds=(0, 9)).signal.tolist() == signal


@pytest.mark.parametrize("name", CONTENTS)
def test_writing_gives_the_same_bytes(name, tmp_path):
    Samples.load(FIXTURES / f"{name}.csv").save(tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_bytes() == (FIXTURES / f"{name}.csv").read_bytes()


@pytest.mark.parametrize("version", ["2", "1.1", "10"])
def test_a_newer_version_is_refused_whatever_follows(version, tmp_path):
    (tmp_path / "new.csv").write_text(f"# intdft samples,{version}\nanything\n")
    with pytest.raises(InputError, match=f"new.csv, line 1: .* version '{version}'.*Upgrade"):
        Samples.load(tmp_path / "new.csv")
