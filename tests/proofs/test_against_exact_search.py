"""Where a step says "proved", an exact search finds one signal; where "ambiguous", two.

Half of the cases lie midway between two signals, with an error that just reaches both or just
fails to. No proof may pass there unless it is right.
"""

import itertools
import math
from types import SimpleNamespace
from unittest import mock

import exact_search
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import seeds

import intdft
from benches.steps import alone
from intdft import Samples
from intdft._core.fft_error import log2_fft_error

pytestmark = pytest.mark.filterwarnings("ignore:The answer")
KINDS = st.sampled_from(["noise", "constant", "periodic", "extremes"])
EDGES = st.sampled_from(["midway", "midway", "at the edge", "rounded", "FFT"])
MANY = settings(max_examples=4 * settings.default.max_examples)


def draw_signal(rng, kind, shape, span, offset):
    signal = rng.integers(0, span + 1, shape)
    if kind == "constant":
        signal = np.full(shape, rng.choice([0, span, signal.flat[0]]))
    elif kind == "periodic":
        signal = signal[np.ix_(*(np.arange(n) % rng.integers(1, 5) for n in shape))]
    elif kind == "extremes":
        signal = span * rng.integers(0, 2, shape)
    return signal + offset


def without_conjugates(mask):
    places = np.argwhere(mask)
    flat, mirrors = (np.ravel_multi_index(k.T, mask.shape, "wrap") for k in (places, -places))
    return places[(flat <= mirrors) | ~np.isin(mirrors, flat)]


def draw_samples(rng, edge, signal, frequencies, bounds, log2_error):
    """Return samples that the signal fits, or for "midway" and "FFT" perhaps only nearly."""
    shape, where = signal.shape, tuple(frequencies.T)
    plan = intdft.Plan(shape, frequencies, "double")
    exact = intdft.sample(signal, plan)
    error = 2.0**log2_error
    if edge == "rounded":
        return intdft.sample(
            signal, intdft.Plan(shape, frequencies, int(np.clip(8 - log2_error, 8, 53)))
        )
    if edge == "at the edge":
        phases = np.exp(2j * np.pi * rng.random(len(exact)) * rng.integers(2))
        return Samples(
            shape, frequencies, exact.values + error * phases, error=error + 4 * exact.error
        )
    trial = Samples(shape, frequencies, exact.values, error=error)
    patterns = exact_search.of_samples(trial, bounds).faint_patterns()
    pattern = patterns[rng.integers(min(3, len(patterns)))].reshape(shape)
    if np.ptp(pattern) <= bounds[1] - bounds[0] >= np.abs(pattern).max():
        signal = signal.clip(bounds[0] - pattern.clip(max=0), bounds[1] - pattern.clip(0))
        exact = intdft.sample(signal, plan)
    half = np.fft.fftn(pattern)[where] / 2
    if edge == "FFT":  # as far towards the rival as the bound allows, in singles
        most = 2 ** log2_fft_error(shape, 24) * math.sqrt(signal.size / 2) * np.linalg.norm(signal)
        step = min(2, 0.9 * most / (np.linalg.norm(half) + 1e-300)) * rng.choice([1, 1, 0.5])
        return Samples(shape, frequencies, (exact.values + step * half).astype(np.complex64))
    reach = np.abs(half) * rng.choice([1.001, 1.001, 0.9]) + 4 * exact.error + 1e-13
    return Samples(shape, frequencies, exact.values + half, error=reach)


def check(samples, bounds, step=None):
    """Return the verdict of `recover` with all its steps, or with one, once it is confirmed."""
    try:
        result = recover_by(step, samples, bounds)
    except intdft.RecoveryError as error:
        if error.reason == "ambiguous":
            assert len(exact_search.of_samples(samples, bounds).solutions()) == 2
        return error.reason
    if result is None or not result.proved:
        return "not proved"
    problem = exact_search.of_samples(samples, bounds)
    # The likeliest rivals come first, since the search is slow where a proof is far from true.
    for pattern, sign in itertools.product(problem.faint_patterns(), (1, -1)):
        assert not problem.fits((result.signal.ravel() + sign * pattern).tolist())
    found = problem.solutions()
    assert [list(signal) for signal in found] in ([result.signal.ravel().tolist()], [])
    return "proved"


def recover_by(step, samples, bounds):
    if step is None:
        return intdft.recover(samples, bounds=bounds)
    # Where two signals fit, the step would propose neither, and its proof would go untested.
    fitting = exact_search.of_samples(samples, bounds).solutions(1) if step == "bounds" else []
    guess = np.reshape(fitting, samples.shape) if fitting else None
    with (
        mock.patch("intdft._steps.band.band_design._LEAST_SIZE", 16),
        mock.patch("intdft._steps.filters.filter_step._is_solid", return_value=True),
        mock.patch("intdft._steps.filters.filter_step._is_solid_mask", return_value=True),
    ):
        found = alone(step, samples, bounds, guess)
    if found.rivals is not None:
        raise intdft.RecoveryError("", reason="ambiguous")
    if (
        found.signals is None
        or not bounds[0] <= found.signals.min() <= found.signals.max() <= bounds[1]
    ):
        return None
    return SimpleNamespace(signal=found.signals[0], proved=found.proved)


def band_case(kind, edge, seed):
    rng = np.random.default_rng(seed)
    length, span = int(rng.integers(16, 21)), int(rng.choice([1, 3, 15, 255]))
    offset = int(rng.choice([0, 0, 1000, 2**17]))
    frequencies = np.arange(rng.integers(length // 4 + 1, length // 2 + 2))[:, None]
    signal, bounds = draw_signal(rng, kind, (length,), span, offset), (offset, offset + span)
    return draw_samples(rng, edge, signal, frequencies, bounds, rng.uniform(-36, -2)), bounds


def mask_case(kind, edge, seed, shapes, spans, shares, *, low_pass):
    rng = np.random.default_rng(seed)
    shape, span = shapes[rng.integers(len(shapes))], int(rng.choice(spans))
    offset, share = int(rng.choice([0, 0, -1, 1000, 2**17, 2**19])), rng.uniform(*shares)
    radii = sum(f**2 for f in np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij"))
    mask = radii <= np.quantile(radii, min(share, 1)) if low_pass else rng.random(shape) < share
    mask.flat[rng.integers(2) % mask.size] = True
    signal, bounds = draw_signal(rng, kind, shape, span, offset), (offset, offset + span)
    frequencies = without_conjugates(mask)
    return draw_samples(rng, edge, signal, frequencies, bounds, rng.uniform(-20, 0)), bounds


def filters_case(kind, edge, seed):
    shapes = [(7,), (11,), (13,), (12,), (3, 5), (4, 4)]
    return mask_case(kind, edge, seed, shapes, [1, 3, 15, 255], (0.6, 1.1), low_pass=True)


def bounds_case(kind, edge, seed):
    shapes = [(12,), (11,), (3, 4), (2, 6), (8,), (2, 2, 3)]
    return mask_case(kind, edge, seed, shapes, [1], (0.3, 0.9), low_pass=seed % 2)


def classes_case(kind, edge, seed):
    rng = np.random.default_rng(seed)
    shape, span = (
        [(5,), (7,), (8,), (9,), (10,), (11,)][rng.integers(6)],
        int(rng.choice([3, 15, 255])),
    )
    signal, frequencies = draw_signal(rng, kind, shape, span, 0), intdft.minimal_frequencies(shape)
    return draw_samples(rng, edge, signal, frequencies, (0, span), rng.uniform(-30, -3)), (0, span)


def whole_case(kind, edge, seed):
    shapes = [(1,), (2,), (5,), (7,), (8,), (6,), (2, 3), (2, 4)]
    return mask_case(kind, edge, seed, shapes, [1, 2], (0.4, 1.5), low_pass=seed % 2)


CASES = {
    "classes": classes_case,
    "band": band_case,
    "filters": filters_case,
    "bounds": bounds_case,
    None: whole_case,
}


@pytest.mark.parametrize("step", CASES)
@MANY
@given(KINDS, EDGES, seeds)
def test_a_verdict_is_confirmed(step, kind, edge, seed):
    check(*CASES[step](kind, edge, seed), step)


@pytest.mark.parametrize("step", CASES)
def test_the_cases_lie_on_both_sides(step):
    edges = ["midway", "at the edge", "rounded", "FFT"]
    verdicts = [check(*CASES[step]("extremes", edges[seed % 4], seed), step) for seed in range(40)]
    assert 4 <= verdicts.count("proved") <= 36
