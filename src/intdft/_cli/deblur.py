"""The command deblur."""

import math
import time
from argparse import Namespace
from functools import reduce

import numpy as np

from intdft._cli import commands
from intdft._cli.signal_files import formats
from intdft._cli.signal_files.signal import Signal
from intdft._cli.terminal import progress_bar
from intdft._core import checks, limits
from intdft._core.arrays import FloatArray
from intdft._core.errors import InputError, RecoveryError
from intdft._core.results import Recovery, describe_shape
from intdft._deblur.call import deblur

_SIGMAS = 4  # where SciPy and scikit-image cut a Gaussian off
_SINGLE_ROUNDINGS = 4  # that an image may have had in singles, before it was printed
_LEAST_SIGMA, _GREATEST_SIGMA = 1e-3, 1e3


def run_deblur(options: Namespace) -> None:
    """Write the signal whose blur is the image."""
    image = formats.read_signal(options.image, options.header, options.row_labels, whole=False)
    formats.check_writable(options.output, image.batch_shape, image.shape)
    kernel = _kernel(options, len(image.shape))
    try:
        result = _deblurred(options, image, kernel)
    except RecoveryError as error:
        if error.reason != "timeout":
            _add_hints(error, options, image, kernel)
        commands.write_estimate(options.estimate, error)
        raise
    formats.write_signal(options.output, Signal(result.signal, image.batch_axes, None))
    print(result)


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
    start, time_left, refusals = time.time(), options.time_limit, []
    for error in errors:
        try:
            with progress_bar("deblurring") as progress:
                return deblur(
                    image.entries,
                    taps,
                    mode=options.mode,
                    bounds=options.bounds,
                    error=error,
                    min_evidence=options.min_evidence,
                    time_limit=time_left,
                    workers=options.workers,
                    progress=progress,
                )
        except RecoveryError as refusal:
            if refusal.reason in ("timeout", "limit"):
                raise
            refusals.append(refusal)
        time_left = time_left and max(options.time_limit - (time.time() - start), 0)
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
    if options.kernel:
        kernel = formats.read_signal(options.kernel, whole=False, grid=ndim > 1)
        if kernel.batch_axes or kernel.entries.dtype.kind not in "biuf":
            raise InputError(f"{options.kernel}: A kernel must hold real numbers, in one channel.")
        if not (np.isfinite(kernel.entries).all() and kernel.entries.any()):
            raise InputError(f"{options.kernel}: A kernel must be finite, and not all zero.")
        return kernel._replace(entries=kernel.entries.astype(np.float64))
    sigma = checks.as_real(options.gaussian, "--gaussian", _LEAST_SIGMA, _GREATEST_SIGMA)
    return Signal.of(gaussian(sigma, ndim, options.radius))


def gaussian(sigma: float, ndim: int, radius: int | None = None) -> FloatArray:
    """Return the kernel of SciPy's `gaussian_filter`."""
    radius = int(_SIGMAS * sigma + 0.5) if radius is None else radius
    if (2 * checks.as_integer(radius, "--radius", least=0) + 1) ** ndim > limits.MAX_SIZE:
        raise InputError(f"A radius of {radius} makes a kernel beyond the limit of size.")
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return np.asarray(reduce(np.multiply.outer, [taps / taps.sum()] * max(ndim, 1)))
