"""The command demo."""

import math
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np

from intdft._cli import demo_pictures
from intdft._cli.exit_codes import ExitCode
from intdft._cli.signal_files import Labels, read_signal
from intdft._cli.terminal import progress_bar
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.plan import Plan
from intdft._core.results import Recovery, describe_shape
from intdft._deblur.call import deblur
from intdft._planning import planners
from intdft._recovery.recover import recover
from intdft._samples.samples import Samples
from intdft._samples.sampling import sample

_CODE_SIDE, _CODE_RADIUS = 45, 8
_PICTURE_SIDE, _SIGMA = 210, 3


def run_demo(options: Namespace) -> ExitCode:
    """Recover the user's image, or three generated ones, and compare every entry."""
    if options.image:
        exact = [_users_image(options)]
    else:
        exact = [_low_pass_code(), _blurred_picture(), _planned_frequencies()]
    return ExitCode.SUCCESS if all(exact) else ExitCode.DEFECT


def _users_image(options: Namespace) -> bool:
    signal = read_signal(options.image, Labels(options.header, options.row_labels))
    image = signal.entries
    channels = f", {len(image)} channels" if signal.batch_axes else ""
    _report_image(f"{options.image}, {describe_shape(signal.shape)}{channels}", image)
    return _sample_and_recover(
        image, planners.plan(signal.shape, bounds=(image.min(), image.max()))
    )


def _low_pass_code() -> bool:
    print("1. A low-pass mask: recover(samples, bounds=(0, 1))")
    code = demo_pictures.random_code(_CODE_SIDE)
    _report_image(f"a random two-level code, {describe_shape(code.shape)}", code)
    low = np.abs(np.fft.fftfreq(_CODE_SIDE, 1 / _CODE_SIDE)).round() <= _CODE_RADIUS
    samples = Samples.from_spectrum(np.fft.fft2(code), np.outer(low, low))
    _report_samples(samples)
    _report_rounding(samples.least_norm().clip(0, 1), code)
    return _compare(partial(recover, samples, bounds=(0, 1)), "those coefficients", code)


def _blurred_picture() -> bool:
    print("\n2. A blurred image: deblur(image, kernel)")
    picture = _landscape()
    blurred, kernel = demo_pictures.gaussian_blur(picture, _SIGMA)
    _report("Blurred", f"by a Gaussian of sigma {_SIGMA}, in double precision")
    _report_rounding(blurred, picture)
    return _compare(partial(deblur, blurred, kernel), "that image and its kernel", picture)


def _planned_frequencies() -> bool:
    print("\n3. A free choice of frequencies: minimal_plan(shape, bounds=...), then recover")
    picture = _landscape()
    plan = planners.minimal_plan(picture.shape, bounds=(picture.min(), picture.max()))
    return _sample_and_recover(picture, plan)


def _landscape() -> IntArray:
    picture = demo_pictures.landscape(_PICTURE_SIDE)
    _report_image(f"a generated landscape, {describe_shape(picture.shape)}", picture)
    return picture


def _sample_and_recover(image: IntArray, plan: Plan) -> bool:
    samples = sample(image, plan)
    _report_samples(samples)
    return _compare(partial(recover, samples), "those coefficients", image)


def _compare(recovery: Callable[..., Recovery], source: str, image: IntArray) -> bool:
    """Run and time a recovery, and return whether it gave the image."""
    start = time.perf_counter()
    with progress_bar("recovering") as progress:
        result = recovery(progress=progress)
    _report("Recovered", f"in {time.perf_counter() - start:.2f} s, from {source} alone")

    wrong = np.count_nonzero(result.signal != image)
    if wrong:
        _report("Result", f"WRONG: {wrong} of {image.size} entries differ")
    else:
        _report("Result", f"exact: all {image.size} entries are equal")
    return not wrong


def _report_image(name: str, image: IntArray) -> None:
    _report("Image", f"{name}, entries {image.min()} to {image.max()}")


def _report_samples(samples: Samples) -> None:
    size = math.prod(samples.shape)
    _report(
        "Sampled",
        f"{len(samples)} of {size} coefficients ({len(samples) / size:.1%}), "
        f"to {samples.precision} bits",
    )


def _report_rounding(blurred: FloatArray, image: IntArray) -> None:
    wrong = np.count_nonzero(np.rint(blurred) != image)
    _report("Rounding", f"alone would leave {wrong} of {image.size} entries wrong")


def _report(label: str, text: str) -> None:
    print(f"{label + ':':<11}{text}", flush=True)
