"""The commands plan, sample, recover and deblur."""

import errno
import math
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from intdft._cli.signal_files import FORMATS, Signal, check_writable, read_signal, write_signal
from intdft._core import checks, limits
from intdft._core.arrays import Shape
from intdft._core.errors import InputError, RecoveryError
from intdft._core.plan import Plan
from intdft._core.results import Recovery, describe_shape
from intdft._deblur.call import deblur
from intdft._planning import planners
from intdft._planning.known_signal import fit_plan
from intdft._recovery.recover import recover
from intdft._samples.files.reading import read_plan, read_samples
from intdft._samples.files.saving import replacing, write_plan, write_samples
from intdft._samples.files.text import naming
from intdft._samples.samples import raw_values_of, samples_from
from intdft._samples.sampling import sample

_INPUTS = ("signal", "plan", "samples", "guess", "image", "kernel")
_SIGMAS = 4  # where SciPy and scikit-image cut a Gaussian off
_SINGLE_ROUNDINGS = 4  # that an image may have had in singles, before it was printed
_LEAST_SIGMA, _GREATEST_SIGMA = 1e-3, 1e3
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"


def run_plan(options: Namespace) -> None:
    """Print a plan, and write it if asked to."""
    shape = tuple(length for word in options.shape for length in word)
    plan = _planned(shape, options.bounds, options, options.noise)
    if options.output:
        write_plan(options.output, plan)
    print(plan)


def run_sample(options: Namespace) -> None:
    """Write the samples of a signal."""
    signal = read_signal(options.signal, options.header, options.row_labels)
    samples = sample(signal.entries, _plan_for(signal, options))
    measured = raw_values_of(samples)
    write_samples(options.output, samples.shape, samples.frequencies, measured, signal.type_name)
    print(samples)


def run_recover(options: Namespace) -> None:
    """Write the signal that has the samples."""
    settings, frequencies, measured, advice = read_samples(options.samples)
    samples, guess = samples_from(settings.shape, frequencies, measured), None
    check_writable(options.output, samples.batch_shape, samples.shape)
    if options.guess:
        guess = read_signal(options.guess, whole=False, grid=len(samples.shape) > 1).entries
        with naming(options.guess):
            checks.as_guess(guess, samples.batch_shape, samples.shape, None)
    try:
        with progress_bar("recovering") as progress:
            result = recover(samples, guess=guess, progress=progress, **_solving(options))
    except RecoveryError as error:
        if advice and error.reason == "inconsistent":
            error.add_note(advice)
        if len(error.suggested) and options.suggested:
            write_plan(options.suggested, Plan(samples.shape, error.suggested, samples.precision))
            error.add_note(f"The suggested frequencies are in {options.suggested}.")
        elif len(error.suggested):
            error.add_note("--suggested FILE writes all the suggested frequencies.")
        _write_estimate(options.estimate, error)
        raise
    signal = Signal(result.signal, len(samples.batch_shape), settings.signal_type)
    write_signal(options.output, signal)
    print(result)


def run_deblur(options: Namespace) -> None:
    """Write the signal whose blur is the image."""
    image = read_signal(options.image, options.header, options.row_labels, whole=False)
    check_writable(options.output, image.batch_shape, image.shape)
    kernel = _kernel(options, len(image.shape))
    try:
        result = _deblurred(options, image, kernel)
    except RecoveryError as error:
        if error.reason != "timeout":
            _add_hints(error, options, image, kernel)
        _write_estimate(options.estimate, error)
        raise
    write_signal(options.output, Signal(result.signal, image.batch_axes))
    print(result)


def check_outputs(options: Namespace) -> None:
    """Find out before the work is done whether its results have a place to go."""
    given = vars(options).get
    taken = {os.path.realpath(path) for path in map(given, _INPUTS) if path}
    for flag in filter(given, ("output", "suggested", "estimate")):
        path: Path = getattr(options, flag)
        target, suffix = os.path.realpath(path), path.suffix.lower()
        if target in taken:
            raise InputError(f"{path} is named twice, and would be overwritten. Use another name.")
        taken.add(target)
        if path.is_dir():
            raise OSError(errno.EISDIR, "This is a directory", str(path))
        if not os.path.isdir(os.path.dirname(target)):
            raise OSError(errno.ENOENT, "Its directory does not exist", str(path))
        if flag == "estimate" and suffix != ".npy":
            raise InputError(f"{path}: An estimate holds floats. End its name in .npy.")
        is_text = flag == "suggested" or options.command in (run_plan, run_sample)
        if is_text and FORMATS.get(suffix, "CSV") != "CSV":
            raise InputError(
                f"{path}: Plans and samples are written as text. End the name in .csv."
            )


@contextmanager
def progress_bar(label: str) -> Iterator[checks.Progress | None]:
    """Yield a `progress` callback that draws a bar, or None off a terminal or without tqdm."""
    try:
        from tqdm import tqdm
    except ImportError:
        tqdm = None
    if tqdm is None or not sys.stderr.isatty():
        yield None
        return
    # Classes differ so much in cost that a rate or a time left would mislead.
    with tqdm(desc=label, total=1, bar_format=_BAR, leave=False, miniters=0) as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report


def _solving(options: Namespace) -> dict[str, Any]:
    """Return the arguments that `recover` and `deblur` share."""
    names = ("bounds", "min_evidence", "time_limit", "workers")
    return {name: getattr(options, name) for name in names}


def _write_estimate(path: Path | None, error: RecoveryError) -> None:
    """Keep a refusal's estimate, if there is one and a place for it."""
    if path and error.estimate is not None:
        with replacing(path) as stream:
            np.save(stream, error.estimate, allow_pickle=False)
        error.add_note(f"The best estimate, which is not the answer, is in {path}.")


def _plan_for(signal: Signal, options: Namespace) -> Plan:
    if options.plan:
        plan = read_plan(options.plan)
        return Plan(plan.shape, plan.frequencies, options.precision or plan.precision)
    if options.fit:
        return _fitted(signal, options.precision or checks.DOUBLE)
    least, greatest = int(signal.entries.min()), int(signal.entries.max())
    low, high = checks.as_bounds(options.bounds or (least, greatest))
    if least < low or greatest > high:
        raise InputError(
            f"{options.signal} has entries from {least} to {greatest}, outside "
            f"--bounds {low} {high}. Widen the bounds."
        )
    return _planned(signal.shape, (low, high), options)


def _planned(
    shape: Shape, bounds: checks.Bounds, options: Namespace, noise: float | None = None
) -> Plan:
    precision = options.precision or checks.DOUBLE
    if options.minimal:
        return planners.minimal_plan(shape, bounds=bounds)
    if options.band:
        return planners.band_plan(shape, bounds=bounds, precision=precision, axis=options.axis)
    return planners.plan(shape, bounds=bounds, precision=precision, noise=noise)


def _fitted(signal: Signal, precision: int) -> Plan:
    """Return the frequencies that any channel needs, checked by recovering them all together."""
    channels, needed = signal.entries.reshape(-1, *signal.shape), []
    for number, channel in enumerate(channels, 1):
        label = f"planning channel {number} of {len(channels)}" if signal.batch_axes else "planning"
        with progress_bar(label) as progress:
            needed.append(fit_plan(channel, precision=precision, progress=progress).frequencies)
    found = None if signal.batch_axes else signal.entries
    while found is None:  # a batch needs a little more evidence from each class than one signal
        samples = sample(signal.entries, Plan(signal.shape, np.vstack(needed), precision))
        try:
            with progress_bar("checking") as progress:
                found = recover(samples, progress=progress).signal
        except RecoveryError as error:
            if not len(error.suggested):
                raise
            needed.append(error.suggested)
    if not np.array_equal(found, signal.entries):
        raise InputError(
            f"At {precision} bits this signal's samples pass for those of a smaller signal. "
            "Use a higher --precision, or --bounds."
        )
    return Plan(signal.shape, np.vstack(needed), precision)


def _deblurred(options: Namespace, image: Signal, kernel: Signal) -> Recovery:
    """Allow for the printed digits only as far as it takes, since short numbers are often exact."""
    taps = kernel.entries * checks.as_real(options.scale, "--scale", -1e30, 1e30)
    errors, largest = [options.error], float(np.abs(image.entries).max())
    if options.error is None and image.error:
        errors = [image.error, image.error + _SINGLE_ROUNDINGS * 2.0**-24 * largest, None]
    if options.error is None and kernel.error:
        gain = abs(taps.sum()) or np.abs(taps).sum()
        entry = max(map(abs, options.bounds or [2 * largest / gain]))
        rounding = image.error or (1 if image.entries.dtype.kind != "f" else 2.0**-20 * largest)
        errors.append(rounding + kernel.error * abs(options.scale) * taps.size * entry)
    start, refusals = time.time(), []
    arguments = _solving(options) | {"mode": options.mode}
    for error in errors:
        try:
            with progress_bar("deblurring") as progress:
                return deblur(image.entries, taps, error=error, progress=progress, **arguments)
        except RecoveryError as refusal:
            if refusal.reason in ("timeout", "limit"):
                raise
            refusals.append(refusal)
        if options.time_limit:
            arguments["time_limit"] = max(options.time_limit - (time.time() - start), 0)
    raise refusals[0]


def _add_hints(error: RecoveryError, options: Namespace, image: Signal, kernel: Signal) -> None:
    """Say what the files may have to do with a refusal."""
    if kernel.empty:
        raise InputError(
            f"{options.kernel}: {kernel.empty} The image does not fit the kernel of "
            f"{describe_shape(kernel.shape)} that is left. Fill in the empty cells."
        )
    if image.empty:
        error.add_note(
            f"{options.image}: {image.empty} That leaves an image of "
            f"{describe_shape(image.shape)}. If entries are missing, fill in the empty cells."
        )
    if kernel.error:
        decimals = round(-math.log10(2 * kernel.error))
        error.add_note(
            f"{options.kernel} has only {decimals} decimals. If those were rounded, save the "
            "kernel with all its digits."
        )
    if image.type_name == "uint16" and options.scale == 1 and math.isclose(kernel.entries.sum(), 1):
        error.add_note("If 8 bits were blurred and stored in 16, add --scale 257.")
    if len(image.shape) == 3 and image.shape[2] in (3, 4) and options.gaussian:
        error.add_note(
            "--gaussian blurs all three axes of this array. If the last holds colours, save it as "
            "a TIFF, or move that axis to the front and give a --kernel of two axes."
        )


def _kernel(options: Namespace, ndim: int) -> Signal:
    """Return the kernel in the file, or else that of SciPy's `gaussian_filter`."""
    if options.kernel:
        kernel = read_signal(options.kernel, whole=False, grid=ndim > 1)
        if kernel.batch_axes or kernel.entries.dtype.kind not in "biuf":
            raise InputError(f"{options.kernel}: A kernel must hold real numbers, in one channel.")
        if not (np.isfinite(kernel.entries).all() and kernel.entries.any()):
            raise InputError(f"{options.kernel}: A kernel must be finite, and not all zero.")
        return kernel._replace(entries=kernel.entries.astype(np.float64))
    sigma = checks.as_real(options.gaussian, "--gaussian", _LEAST_SIGMA, _GREATEST_SIGMA)
    radius = int(_SIGMAS * sigma + 0.5) if options.radius is None else options.radius
    if (2 * checks.as_integer(radius, "--radius", least=0) + 1) ** ndim > limits.MAX_SIZE:
        raise InputError(f"A radius of {radius} makes a kernel beyond the limit of size.")
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return Signal.of(reduce(np.multiply.outer, [taps / taps.sum()] * max(ndim, 1)))
