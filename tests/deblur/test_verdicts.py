"""Proofs and rivals of blurs against an exact search, and images whose errors repeat."""

import contextlib
import functools

import exact_search
import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from support import seeds

import intdft
from benches import near_threshold_blurs
from benches.near_threshold_blurs import MODES, convolved
from intdft._deblur import diagonal, plain_solve
from intdft._deblur.blur import Blur
from intdft._deblur.independence import Independence
from intdft._deblur.problem import BlurProblem, Candidate, ImageFit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHAPES = [(1,), (5,), (8,), (12,), (2, 4), (3, 3), (3, 4), (2, 2, 2)]
KINDS = ["separable", "any", "zeros"]


def case(shape, mode, kind, edge, seed):
    """Return an image that one signal fits, at the edge of its error, and a second may."""
    rng = np.random.default_rng(seed)
    sides = [
        np.array([side, 1, side * rng.choice([1, 0.3])])
        for side in rng.uniform(-0.2, 0.9, len(shape))
    ]
    if kind == "zeros":
        sides = [
            np.array(taps) for taps in rng.choice([[1.0, 1, 1], [1, 2, 1], [0, 1, -1]], len(shape))
        ]
    kernel = functools.reduce(np.multiply.outer, sides)
    kernel = kernel + (kind == "any") * rng.uniform(0, 0.3, kernel.shape)
    units = np.identity(np.prod(shape)).reshape(-1, *shape)
    matrix = np.array([convolved(unit, kernel, mode) for unit in units])
    span, offset = int(rng.choice([1, 2, 255])), int(rng.choice([0, 0, 10**6]))
    signal = rng.integers(0, span + 1, shape)
    signal = (
        offset
        + [signal, 0 * signal + signal.flat[0], span * (np.indices(shape).sum(0) % 2)][
            rng.integers(3)
        ]
    )
    image, error, bounds = (
        convolved(signal, kernel, mode),
        2 ** rng.uniform(-9, -1),
        (offset, offset + span),
    )
    if edge == "midway":
        patterns = exact_search.of_matrix(matrix, image, error, bounds).faint_patterns()
        pattern = patterns[rng.integers(min(2, len(patterns)))].reshape(shape)
        if np.abs(pattern).max() <= span:
            signal = signal.clip(bounds[0] - pattern.clip(max=0), bounds[1] - pattern.clip(0))
        half = convolved(pattern, kernel, mode) / 2
        image, error = (
            convolved(signal, kernel, mode) + half,
            np.abs(half).max() * rng.choice([1.001, 0.9]),
        )
    else:
        image = image + 0.999 * error * rng.choice([-1, 1], image.shape if edge == "ends" else 1)
    return kernel, matrix, image, float(error) + 1e-8, bounds


def verdict(shape, mode, kind, edge, seed):
    kernel, matrix, image, error, bounds = case(shape, mode, kind, edge, seed)
    is_bounded = seed % 3 > 0
    # Without bounds, a proof holds for any, and the search takes wider ones.
    searched = bounds if is_bounded else (bounds[0] - 300, bounds[1] + 300)
    problem = exact_search.of_matrix(matrix, image, error, searched)
    try:
        result = intdft.deblur(
            image, kernel, mode=mode, error=error, bounds=bounds if is_bounded else None
        )
    except intdft.RecoveryError as refusal:
        if refusal.reason == "ambiguous" and is_bounded:
            wider = exact_search.of_matrix(matrix, image, error + 1e-7, searched)
            assert len(wider.solutions()) == 2
        return refusal.reason
    if result.proved:
        assert [list(found) for found in problem.solutions()] in (
            [result.signal.ravel().tolist()],
            [],
        )
    return "proved" if result.proved else "evidence"


@settings(max_examples=8 * settings.default.max_examples)
@given(*map(st.sampled_from, [SHAPES, MODES, KINDS, ["midway", "ends", "leaning"]]), seeds)
def test_a_verdict_is_confirmed(shape, mode, kind, edge, seed):
    verdict(shape, mode, kind, edge, seed)


@pytest.mark.parametrize(
    "method", [diagonal.solve, plain_solve.by_axes, plain_solve.by_factorisation]
)
@settings(max_examples=4 * settings.default.max_examples)
@given(*map(st.sampled_from, [SHAPES, ["wrap", "mirror", "reflect"], KINDS[:2]]), seeds)
def test_a_proof_of_a_later_method_is_confirmed(method, shape, mode, kind, seed):
    """On such small cases, nearest planes would answer before it had a turn."""
    kernel, matrix, image, error, bounds = case(shape, mode, kind, "midway", seed)
    found = method(BlurProblem(Blur.of_kernel(kernel, shape, mode), image, error, bounds, 2**-20))
    if isinstance(found, Candidate) and found.risk == 0:
        solutions = exact_search.of_matrix(matrix, image, error, bounds).solutions()
        assert [list(signal) for signal in solutions] in ([found.signal.ravel().tolist()], [])


def test_the_cases_lie_on_both_sides():
    found = [
        verdict(
            SHAPES[seed % 8],
            MODES[seed % 6],
            KINDS[seed // 2 % 3],
            ("midway", "ends")[seed % 5 < 3],
            seed,
        )
        for seed in range(60)
    ]
    assert min(found.count("proved"), found.count("ambiguous")) >= 6


def assert_right_or_refused(truth, image, kernel, **options):
    with contextlib.suppress(intdft.RecoveryError):
        np.testing.assert_array_equal(intdft.deblur(image, kernel, **options).signal, truth)


def gauss(size, sigma):
    taps = np.exp(-0.5 * ((np.arange(size) - size // 2) / sigma) ** 2)
    return np.outer(taps, taps) / taps.sum() ** 2


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ["squares", "shifted squares", "texture", "halftone"])
def test_large_periodic_images(name, mode):
    disc = np.clip(3.5 - np.hypot(*np.indices((7, 7)) - 3), 0, 1)
    signal, kernel = {
        "squares": (255 * ((np.indices((128, 128)) // 4).sum(0) % 2), gauss(3, 1.2)),
        "shifted squares": (255 * (((np.indices((128, 128)) + 2) // 4).sum(0) % 2), gauss(3, 1.2)),
        "texture": (np.tile([[25, 10, 25], [10, 40, 10], [25, 10, 25]], (40, 40)), gauss(3, 5)),
        "halftone": (
            np.tile(255 * (np.hypot(*np.indices((6, 6)) - 2.5) > 2), (16, 16)),
            disc / disc.sum(),
        ),
    }[name]
    image = np.rint(convolved(signal, 257 * kernel, mode)).astype(np.uint16)
    assert_right_or_refused(signal, image, 257 * kernel, mode=mode, bounds=(0, 255))


def test_a_verdict_covers_truncation():
    impulse, photo = np.pad([[1.0]], 2), skimage.data.camera()[:96, 200:296].astype(int)
    kernel = impulse / 2 + 10 * (impulse - gauss(5, 1))
    assert_right_or_refused(photo + 2000, ndimage.convolve(photo + 2000, kernel), kernel)
    short, kernel = np.array([108, 109, 108]), 1.15 * np.array([-2, 5, -2])
    assert_right_or_refused(
        short, ndimage.convolve(short, kernel, mode="wrap"), kernel, mode="wrap"
    )
    kernel = impulse + 6 * (impulse - gauss(5, 1))
    image = ndimage.convolve(photo // 4 + 1000, kernel)
    np.testing.assert_array_equal(intdft.deblur(image, kernel).signal, photo // 4 + 1000)


def test_no_wrong_answer_near_the_threshold():
    outcomes = [near_threshold_blurs.trial(seed)[2] for seed in range(60)]
    assert set(outcomes) == {"right", "refused"}
    assert min(outcomes.count("right"), outcomes.count("refused")) > 10


def test_short_lines_of_white_noise_count_as_independent():
    noise = np.random.default_rng(0).uniform(-1, 1, (40, 8, 9, 10))
    shares = [Independence.of(ImageFit(errors, 1.0, True)).lines for errors in noise]
    assert shares.count(1) >= 38
    noise[0, 3, 4] = 0.5 * np.cos(0.4 * np.pi * np.arange(10) + 1)
    assert Independence.of(ImageFit(noise[0], 1.0, True)).lines < 0.01
