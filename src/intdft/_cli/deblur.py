"""The command deblur, and its arguments."""

import math
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from intdft._cli import commands, signal_files
from intdft._cli.exit_codes import ExitCode
from intdft._cli.signal_files import Labels, Signal
from intdft._cli.terminal import progress_bar
from intdft._core import checks, limits
from intdft._core.errors import InputError, RecoveryError
from intdft._core.options import REQUIRED_BITS
from intdft._core.results import Recovery, describe_shape
from intdft._deblur.call import deblur
from intdft._samples.files.paths import replacing

_SIGMAS = 4  # where SciPy and scikit-image cut a Gaussian off
_SINGLE_ROUNDINGS = 4  # that an image may have had in singles, before it was printed
_LEAST_SIGMA, _GREATEST_SIGMA = 1e-3, 1e3


def register(group: Any, command: Callable[..., ArgumentParser]) -> None:
    """Add the command to a group of subparsers."""
    parser = command(
        group,
        run_deblur,
        "deblur",
        "undo a known digital blur exactly",
        "Find the integer signal that a known kernel turned into this image. The output\n"
        "is written only if the answer can be vouched for. This undoes digital blur, not\n"
        "that of a lens or a shaken camera.",
        "intdft deblur blurred.tif --gaussian 1.2 -o sharp.png",
    )
    add, kernels = parser.add_argument, parser.add_mutually_exclusive_group(required=True)
    add("image", metavar="IMAGE", type=Path, help="a .npy, .csv, .png or .tif file; floats will do")
    add("-o", "--output", type=Path, metavar="FILE", required=True, help="the file to write")
    kernels.add_argument("--kernel", type=Path, metavar="FILE", help="a .npy, .csv or .tif file")
    kernels.add_argument(
        "--gaussian", type=float, metavar="SIGMA", help="the kernel of SciPy's gaussian_filter"
    )
    add("--radius", type=int, metavar="N", help="where the Gaussian ends (default: 4 SIGMA)")
    add(
        "--scale",
        type=_fraction,
        default=1.0,
        metavar="FACTOR",
        help="multiplies the kernel: 257 if 8 bits were stored in 16, 1/255 if as floats to 1",
    )
    add(
        "--mode",
        default="reflect",
        help="the edges: reflect (the default), nearest, constant, mirror, wrap or full",
    )
    add("--bounds", type=int, nargs=2, metavar=("LOW", "HIGH"), help="of the sharp signal")
    add(
        "--error", type=float, help="the most that an entry is off (default: by its type or digits)"
    )
    add(
        "--min-evidence",
        type=float,
        default=REQUIRED_BITS,
        metavar="BITS",
        help="that an answer needs (default: %(default)g)",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="give up after this")
    add("--workers", type=int, default=1, metavar="N", help="threads for channels or pages")
    add("--estimate", type=Path, metavar="FILE", help="on failure, write floats to this .npy file")
    add("--header", action="store_true", help="the first row of a CSV image holds column names")
    add("--row-labels", action="store_true", help="the first column of a CSV image holds labels")


def run_deblur(options: Namespace) -> ExitCode:
    """Write the signal whose blur is the image."""
    if options.kernel and options.radius is not None:
        options.parser.error("--radius goes with --gaussian")
    commands.check_outputs([options.output, options.estimate], [options.image, options.kernel])
    if options.estimate and options.estimate.suffix.lower() != ".npy":
        raise InputError(f"{options.estimate}: An estimate holds floats. End its name in .npy.")
    image = signal_files.read_reals(options.image, Labels(options.header, options.row_labels))
    signal_files.check_writable(options.output, image.batch_shape, image.shape)
    kernel = _kernel(options, len(image.shape))
    try:
        result = _deblurred(options, image, kernel)
    except RecoveryError as error:
        if error.reason != "timeout":
            _add_hints(error, options, image, kernel)
        if options.estimate and error.estimate is not None:
            with replacing(options.estimate) as stream:
                np.save(stream, error.estimate, allow_pickle=False)
            error.add_note(f"The best estimate, which is not the answer, is in {options.estimate}.")
        raise
    signal_files.write_signal(options.output, Signal(result.signal, image.batch_axes, None))
    print(result)
    return ExitCode.SUCCESS


def _deblurred(options: Namespace, image: Signal, kernel: Signal) -> Recovery:
    """Allow for the printed digits only as far as it takes, since short numbers are often exact."""
    taps = kernel.entries * checks.as_real(options.scale, "--scale", -1e30, 1e30)
    errors, largest = [options.error], float(np.abs(image.entries).max())
    if options.error is None and image.error:
        errors = [image.error, image.error + _SINGLE_ROUNDINGS * 2.0**-24 * largest, None]
    if options.error is None and kernel.error:
        entry = max(
            map(abs, options.bounds or [2 * largest / (abs(taps.sum()) or np.abs(taps).sum())])
        )
        own = image.error or (1 if image.entries.dtype.kind != "f" else 2.0**-20 * largest)
        errors.append(own + kernel.error * abs(options.scale) * taps.size * entry)
    end = None if options.time_limit is None else time.time() + options.time_limit
    refusals: list[RecoveryError] = []
    for error in errors:
        try:
            with progress_bar("deblurring") as progress:
                return deblur(
                    image.entries,
                    taps,
                    mode=options.mode,
                    bounds=options.bounds and tuple(options.bounds),
                    error=error,
                    min_evidence=options.min_evidence,
                    time_limit=end and max(end - time.time(), 0)
                    if refusals
                    else options.time_limit,
                    workers=options.workers,
                    progress=progress,
                )
        except RecoveryError as refusal:
            if refusal.reason in ("timeout", "limit"):
                raise
            refusals.append(refusal)
    raise refusals[0]


def _add_hints(error: RecoveryError, options: Namespace, image: Signal, kernel: Signal) -> None:
    """Say what the files may have to do with a refusal."""
    if kernel.empty:
        raise InputError(
            f"{options.kernel}: {kernel.empty} The image does not fit the kernel of "
            f"{describe_shape(kernel.shape)} that is left. Fill in the empty cells."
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
        kernel = signal_files.read_reals(options.kernel, keep_grid=ndim > 1)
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
    return Signal.of(np.asarray(reduce(np.multiply.outer, [taps / taps.sum()] * max(ndim, 1))))


def _fraction(text: str) -> float:
    try:
        top, slash, bottom = text.partition("/")
        return float(top) / float(bottom if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise ArgumentTypeError(f"{text!r} is not a number, or a fraction such as 1/255") from None
