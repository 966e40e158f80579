"""Spot data that were meant otherwise: a spectrum that is shifted, halved or widened."""

import itertools

import numpy as np

from intdft._arithmetic.integers import divisors
from intdft._core.arrays import IntArray
from intdft._core.checks import SINGLE, Bounds
from intdft._core.values import approximate
from intdft._samples.samples import Samples, raw_values_of
from intdft._samples.spectra import COMPLEX_SIGNAL, conjugate_pairs, is_complex_signal

# Nonzero entries whose signs must alternate: few, unless the bounds announce both signs.
_ALTERNATING, _ALTERNATING_IF_SIGNED = 6, 20
_ALTERNATING_IF_PLANNED, _PREDICTORS = 64, 13  # the latter are enough for six tones
_MOST_AXES = 6  # of even length, whose subsets are tried


def for_answer(samples: Samples, signals: IntArray, bounds: Bounds | None) -> str | None:
    """Return a warning if the (signals, *shape) array seems to be that of a shifted spectrum."""
    if not (axes := _alternating_axes(signals, bounds)):
        return None
    # A tone or a noise near the highest frequency alternates too. A plan's mask has no conjugate
    # pairs, and under it only an answer that is long and rough beneath its signs is suspect.
    has_pairs = len(conjugate_pairs(samples.frequencies, samples.shape, distinct=True)[0])
    is_short = np.count_nonzero(signals) < _ALTERNATING_IF_PLANNED or max(samples.shape) < 4
    if not has_pairs and (bounds or is_short or not _is_rough(np.abs(signals))):
        return None
    return (
        f"The answer's signs alternate along ax{'es' if len(axes) > 1 else 'is'} "
        f"{', '.join(map(str, axes))}, which is what an fftshifted spectrum gives. If it was "
        "shifted, pass centered=True to Samples.from_spectrum, or add the line 'centered,true' "
        "to the file."
    )


def for_refusal(samples: Samples, message: str) -> str:
    """Add to a refusal what the samples show of a shifted, halved, widened or complex spectrum."""
    hint = _shifted(samples) or _halved(samples)
    if is_complex_signal(raw_values_of(samples), samples.frequencies, samples.shape):
        is_centred = _value_at(samples, tuple(n // 2 for n in samples.shape)) is not None
        if not (hint and is_centred and _shifted(samples)):
            return f"{COMPLEX_SIGNAL} {hint}" if hint else COMPLEX_SIGNAL
    hint = hint or _widened(samples)
    return f"{message} {hint}" if hint else message


def _is_rough(sizes: IntArray) -> bool:
    """Whether linear prediction along the longest axis leaves more than it would of a few tones."""
    rows = np.moveaxis(sizes * 1.0, 1 + int(np.argmax(sizes.shape[1:])), -1)
    width = min(_PREDICTORS, rows.shape[-1] - 2) + 1
    windows = np.lib.stride_tricks.sliding_window_view(rows, width, -1)[..., : 2**10, :]
    windows = np.diff(windows.reshape(-1, width)[: 2**16])
    errors = windows[:, -1] - windows[:, :-1] @ np.linalg.lstsq(windows[:, :-1], windows[:, -1])[0]
    return bool(errors.std() > 0.6 + 0.15 * windows.std())


def _alternating_axes(signals: IntArray, bounds: Bounds | None) -> tuple[int, ...]:
    """Return axes along which flipping every other sign leaves all the entries of one sign."""
    least, greatest = signals.min(), signals.max()
    even = [axis for axis, length in enumerate(signals.shape[1:]) if length % 2 == 0][:_MOST_AXES]
    if not even or not least < 0 < greatest:
        return ()
    signs = {}
    for parities in itertools.product((0, 1), repeat=len(even)):
        picks = {axis: slice(parity, None, 2) for axis, parity in zip(even, parities, strict=True)}
        part = signals[:, *(picks.get(axis, slice(None)) for axis in range(signals.ndim - 1))]
        if part.min() < 0 < part.max():
            return ()
        signs[parities] = int(part.max() > 0) - int(part.min() < 0)
    needed = _ALTERNATING_IF_SIGNED if bounds else _ALTERNATING
    # Two levels in turn are the highest tone, which nobody is surprised to get.
    if np.count_nonzero(signals) < needed or ((signals == least) | (signals == greatest)).all():
        return ()
    for flips in signs:
        axes = tuple(itertools.compress(even, flips))
        flipped = {sign * (-1) ** np.dot(flips, parities) for parities, sign in signs.items()}
        if len(flipped - {0}) == 1 and any(signals.shape[1 + axis] > 2 for axis in axes):
            return axes
    return ()


def _value_at(samples: Samples, frequency: tuple[int, ...]) -> complex | None:
    places = np.flatnonzero((samples.frequencies == frequency).all(axis=1))
    return complex(samples.values.reshape(-1, len(samples))[0, places[0]]) if len(places) else None


def _is_real(samples: Samples, value: complex) -> bool:
    stated = 0 if samples.error is None else float(samples.error.max())
    return abs(value.imag) <= stated + 1e-5 * (1 + abs(value.real))


def _shifted(samples: Samples) -> str | None:
    """Look for the signal's sum, which is real and mostly the largest value, in the middle."""
    zero, middle = (tuple(n // 2 * half for n in samples.shape) for half in (0, 1))
    at_zero, at_middle = _value_at(samples, zero), _value_at(samples, middle)
    is_odd = any(n % 2 for n in samples.shape)  # at even sides the middle value is real in any case
    is_sum = at_zero is not None and _is_real(samples, at_zero)
    if at_middle is None:
        seems = is_odd and at_zero is not None and not is_sum
    else:
        largest = np.abs(approximate(samples.values.reshape(-1, len(samples))[0])).max()
        stands_out = abs(at_middle) >= 0.999 * largest > abs(at_zero or 0)
        seems = _is_real(samples, at_middle) and (stands_out or (is_odd and not is_sum))
    if not seems or zero == middle:
        return None
    return (
        f"A shift would explain it: the zero frequency seems to lie at {middle}, where fftshift "
        "puts it. If so, pass centered=True to Samples.from_spectrum with the mask shifted too, "
        "or add the line 'centered,true' to the file."
    )


def _halved(samples: Samples) -> str | None:
    """Look for frequencies that suit a last axis about twice as long."""
    *others, kept = samples.shape
    up, down = (_value_at(samples, (*[0] * len(others), k % kept)) for k in (1, -1))
    if up and down and not _is_real(samples, up) and abs(up - down.conjugate()) < 1e-4 * abs(up):
        return None  # half of a spectrum does not hold its own conjugates
    is_whole = _meets_every_divisor(samples, kept)
    nyquist = _value_at(samples, (*[0] * len(others), kept // 2)) if kept % 2 == 0 else None
    if kept < 3 or (is_whole and (nyquist is None or _is_real(samples, nyquist))):
        return None
    lengths = [n for n in (2 * kept - 2, 2 * kept - 1) if _meets_every_divisor(samples, n)]
    if not lengths:
        return None
    shapes = " or ".join(str((*others, length)) for length in lengths)
    return f"If these are from rfft or rfftn, give the signal's own shape, {shapes}."


def _widened(samples: Samples) -> str | None:
    """Look for doubles that were singles once. Whole numbers are exact in either."""
    if samples.values.dtype != np.complex128 or samples.error is not None:
        return None
    parts = np.concatenate([samples.values.real.ravel(), samples.values.imag.ravel()])
    is_short = (parts == parts.astype(np.float32)).all() and (parts % 0.5).any()
    if samples.precision <= SINGLE or not is_short:
        return None
    return (
        "The values are doubles, but none has more digits than a single: if they were stored in "
        "single precision, pass them as complex64."
    )


def _meets_every_divisor(samples: Samples, length: int) -> bool:
    return len(np.unique(np.gcd(samples.frequencies[:, -1], length))) == len(divisors(length))
