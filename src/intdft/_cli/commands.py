"""The commands plan, sample and recover."""

import errno
import os
from argparse import Namespace
from pathlib import Path

import numpy as np

from intdft._cli.signal_files import formats
from intdft._cli.signal_files.signal import Signal
from intdft._cli.terminal import progress_bar
from intdft._core.arrays import Shape
from intdft._core.checks import DOUBLE, Bounds, as_bounds, as_guess
from intdft._core.errors import InputError, RecoveryError
from intdft._core.plan import Plan
from intdft._planning import planners
from intdft._planning.known_signal import fit_plan
from intdft._planning.planners import band_plan
from intdft._recovery.recover import recover
from intdft._samples.files.paths import naming, replacing
from intdft._samples.files.reading import read_plan, read_samples
from intdft._samples.files.saving import write_plan, write_samples
from intdft._samples.samples import raw_values_of, samples_from
from intdft._samples.sampling import sample

_INPUTS = ("signal", "plan", "samples", "guess", "image", "kernel")


def run_plan(options: Namespace) -> None:
    """Print a plan, and write it if asked to."""
    shape = tuple(length for word in options.shape for length in word)
    plan = _planned(shape, options.bounds, options, options.noise)
    if options.output:
        write_plan(options.output, plan)
    print(plan)


def run_sample(options: Namespace) -> None:
    """Write the samples of a signal."""
    signal = formats.read_signal(options.signal, options.header, options.row_labels)
    samples = sample(signal.entries, _plan_for(signal, options))
    measured = raw_values_of(samples)
    write_samples(options.output, samples.shape, samples.frequencies, measured, signal.type_name)
    print(samples)


def run_recover(options: Namespace) -> None:
    """Write the signal that has the samples."""
    file = read_samples(options.samples)
    samples, guess = samples_from(file.shape, file.frequencies, file.measured), None
    formats.check_writable(options.output, samples.batch_shape, samples.shape)
    if options.guess:
        guess = formats.read_signal(options.guess, whole=False, grid=len(file.shape) > 1).entries
        with naming(options.guess):
            as_guess(guess, samples.batch_shape, samples.shape, None)
    try:
        with progress_bar("recovering") as progress:
            result = recover(
                samples,
                bounds=options.bounds,
                guess=guess,
                min_evidence=options.min_evidence,
                time_limit=options.time_limit,
                workers=options.workers,
                progress=progress,
            )
    except RecoveryError as error:
        if file.advice and error.reason == "inconsistent":
            error.add_note(file.advice)
        if len(error.suggested) and options.suggested:
            write_plan(options.suggested, Plan(samples.shape, error.suggested, samples.precision))
            error.add_note(f"The suggested frequencies are in {options.suggested}.")
        elif len(error.suggested):
            error.add_note("--suggested FILE writes all the suggested frequencies.")
        write_estimate(options.estimate, error)
        raise
    signal = Signal(result.signal, len(samples.batch_shape), file.signal_type)
    formats.write_signal(options.output, signal)
    print(result)


def write_estimate(path: Path | None, error: RecoveryError) -> None:
    """Keep a refusal's estimate, if there is one and a place for it."""
    if path and error.estimate is not None:
        with replacing(path) as stream:
            np.save(stream, error.estimate, allow_pickle=False)
        error.add_note(f"The best estimate, which is not the answer, is in {path}.")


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
        if is_text and formats.NAMES.get(suffix, "CSV") != "CSV":
            raise InputError(
                f"{path}: Plans and samples are written as text. End the name in .csv."
            )


def _plan_for(signal: Signal, options: Namespace) -> Plan:
    if options.plan:
        plan = read_plan(options.plan)
        return Plan(plan.shape, plan.frequencies, options.precision or plan.precision)
    if options.fit:
        return _fitted(signal, options.precision or DOUBLE)
    least, greatest = int(signal.entries.min()), int(signal.entries.max())
    low, high = as_bounds(options.bounds or (least, greatest))
    if least < low or greatest > high:
        raise InputError(
            f"{options.signal} has entries from {least} to {greatest}, outside "
            f"--bounds {low} {high}. Widen the bounds."
        )
    return _planned(signal.shape, (low, high), options)


def _planned(shape: Shape, bounds: Bounds, options: Namespace, noise: float | None = None) -> Plan:
    precision = options.precision or DOUBLE
    if options.minimal:
        return planners.minimal_plan(shape, bounds=bounds)
    if options.band:
        return band_plan(shape, bounds=bounds, precision=precision, axis=options.axis)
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
