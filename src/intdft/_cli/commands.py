"""The commands plan, sample and recover."""

import errno
import os
from argparse import Namespace
from pathlib import Path

import numpy as np

from intdft._cli import signal_files
from intdft._cli.exit_codes import ExitCode
from intdft._cli.fitting import fit_channels
from intdft._cli.signal_files import Labels, Signal
from intdft._cli.terminal import progress_bar
from intdft._core.arrays import AnyArray, Shape
from intdft._core.checks import Bounds, PrecisionLike, as_bounds, as_guess
from intdft._core.errors import InputError, RecoveryError
from intdft._core.plan import Plan
from intdft._planning import planners
from intdft._planning.band import band_plan
from intdft._recovery.recover import recover
from intdft._samples.files.paths import naming, replacing
from intdft._samples.files.reading import read_plan, read_samples
from intdft._samples.files.writing import write_plan, write_samples
from intdft._samples.samples import Samples, raw_values_of, samples_from
from intdft._samples.sampling import sample


def run_plan(options: Namespace) -> ExitCode:
    """Print a plan, and write it if asked to."""
    check_outputs([options.output], [])
    _check_sample_name(options.output)
    shape = [length for word in options.shape for length in word]
    bounds = as_bounds(options.bounds)
    plan = _planned(tuple(shape), bounds, options, options.noise)
    if options.output:
        write_plan(options.output, plan)
    print(plan)
    return ExitCode.SUCCESS


def run_sample(options: Namespace) -> ExitCode:
    """Write the samples of a signal."""
    check_outputs([options.output], [options.signal, options.plan])
    _check_sample_name(options.output)
    signal = signal_files.read_signal(options.signal, Labels(options.header, options.row_labels))
    samples = sample(signal.entries, _plan_for(signal, options))
    write_samples(
        options.output, samples.shape, samples.frequencies, raw_values_of(samples), signal.type_name
    )
    print(samples)
    return ExitCode.SUCCESS


def run_recover(options: Namespace) -> ExitCode:
    """Write the signal that has the samples."""
    check_outputs(
        [options.output, options.suggested, options.estimate], [options.samples, options.guess]
    )
    _check_sample_name(options.suggested)
    if options.estimate and options.estimate.suffix.lower() != ".npy":
        raise InputError(f"{options.estimate}: An estimate holds floats. End its name in .npy.")
    contents = read_samples(options.samples)
    samples = samples_from(contents.shape, contents.frequencies, contents.measured)
    signal_files.check_writable(options.output, samples.batch_shape, samples.shape)
    guess = options.guess and _read_guess(options.guess, samples)
    try:
        with progress_bar("recovering") as progress:
            result = recover(
                samples,
                bounds=options.bounds and tuple(options.bounds),
                guess=guess,
                min_evidence=options.min_evidence,
                time_limit=options.time_limit,
                workers=options.workers,
                progress=progress,
            )
    except RecoveryError as error:
        if contents.advice and error.reason == "inconsistent":
            error.add_note(contents.advice)
        _keep_what_is_known(error, samples, options)
        raise
    signal = Signal(result.signal, len(samples.batch_shape), contents.signal_type)
    signal_files.write_signal(options.output, signal)
    print(result)
    return ExitCode.SUCCESS


def _read_guess(path: Path, samples: Samples) -> AnyArray:
    guess = signal_files.read_reals(path, keep_grid=len(samples.shape) > 1).entries
    with naming(path):
        as_guess(guess, samples.batch_shape, samples.shape, None)
    return guess


def _plan_for(signal: Signal, options: Namespace) -> Plan:
    if options.plan:
        plan = read_plan(options.plan)
        return Plan(plan.shape, plan.frequencies, options.precision or plan.precision)
    if options.fit:
        return fit_channels(signal, options.precision or "double")
    least, greatest = int(signal.entries.min()), int(signal.entries.max())
    low, high = as_bounds(options.bounds or (least, greatest))
    if least < low or greatest > high:
        raise InputError(
            f"{options.signal} has entries from {least} to {greatest}, outside "
            f"--bounds {low} {high}. Widen the bounds."
        )
    return _planned(signal.shape, (low, high), options)


def _planned(shape: Shape, bounds: Bounds, options: Namespace, noise: float | None = None) -> Plan:
    if options.minimal:
        return planners.minimal_plan(shape, bounds=bounds)
    precision: PrecisionLike = options.precision or "double"
    if options.band:
        return band_plan(shape, bounds=bounds, precision=precision, axis=options.axis)
    return planners.plan(shape, bounds=bounds, precision=precision, noise=noise)


def _keep_what_is_known(error: RecoveryError, samples: Samples, options: Namespace) -> None:
    if len(error.suggested) and options.suggested:
        plan = Plan(samples.shape, error.suggested, samples.precision)
        write_plan(options.suggested, plan)
        error.add_note(f"The suggested frequencies are in {options.suggested}.")
    elif len(error.suggested):
        error.add_note("--suggested FILE writes all the suggested frequencies.")
    if error.estimate is not None and options.estimate:
        with replacing(options.estimate) as stream:
            np.save(stream, error.estimate, allow_pickle=False)
        error.add_note(f"The best estimate, which is not the answer, is in {options.estimate}.")


def check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Find out before the work is done whether its result has a place to go."""
    taken = {os.path.realpath(path) for path in filter(None, inputs)}
    for path in filter(None, outputs):
        target = os.path.realpath(path)
        if target in taken:
            raise InputError(f"{path} is named twice, and would be overwritten. Use another name.")
        taken.add(target)
        if path.is_dir():
            raise OSError(errno.EISDIR, "This is a directory", str(path))
        if not os.path.isdir(os.path.dirname(target)):
            raise OSError(errno.ENOENT, "Its directory does not exist", str(path))


def _check_sample_name(path: Path | None) -> None:
    if path and path.suffix.lower() in signal_files.BINARY_SUFFIXES:
        raise InputError(f"{path}: Plans and samples are written as text. End the name in .csv.")
