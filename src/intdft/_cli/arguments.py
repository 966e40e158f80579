"""The commands' arguments and their help."""

import argparse
import importlib.metadata
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from intdft._cli import commands, demo
from intdft._core.checks import NAMED_PRECISIONS
from intdft._core.options import REQUIRED_BITS

_FILE: dict[str, Any] = {"type": Path, "metavar": "FILE"}
_BOUNDS: dict[str, Any] = {"type": int, "nargs": 2, "metavar": ("LOW", "HIGH")}
_SIGNAL_FILE = ".npy, .csv, .png or .tif file"
_CONFLICTS = {
    "plan": ("bounds", "minimal"),
    "fit": ("bounds", "minimal", "plan"),
    "band": ("minimal", "noise", "fit", "plan"),
}
_STYLE: dict[str, Any] = {
    "formatter_class": argparse.RawDescriptionHelpFormatter,
    "allow_abbrev": False,  # a later flag would break scripts that abbreviate
}


def parse(argv: Sequence[str], exit_codes: dict[int, str]) -> argparse.Namespace:
    """Return the options; their `command` is the function to call with them."""
    codes = "\n".join(f"  {code:<5d}{meaning}" for code, meaning in exit_codes.items())
    parser = argparse.ArgumentParser(
        prog="intdft",
        description="Recover integer signals and images exactly from a few DFT coefficients.",
        epilog="examples:\n  intdft demo\n  intdft sample photo.png -o samples.csv\n"
        f"  intdft recover samples.csv -o copy.png\n\nexit codes:\n{codes}",
        **_STYLE,
    )
    installed = (package.version for package in importlib.metadata.distributions(name="intdft"))
    version = f"intdft {next(installed, '(not installed)')}"
    parser.add_argument("--version", action="version", version=version)
    group: Any = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add_command in (_add_plan, _add_sample, _add_recover, _add_demo, _add_deblur):
        add_command(group)
    options = parser.parse_args(argv)
    given, refuse = vars(options).get, options.parser.error
    if given("minimal") and (given("precision") or given("noise")):
        refuse("--minimal chooses the precision itself")
    for flag, others in _CONFLICTS.items():
        for other in filter(given, others if given(flag) else ()):
            refuse(f"--{flag} cannot be combined with --{other}")
    if given("axis") is not None and not given("band"):
        refuse("--axis needs --band")
    if given("radius") is not None and given("kernel"):
        refuse("--radius goes with --gaussian")
    options.bounds = given("bounds") and tuple(options.bounds)
    return options


def _add_plan(group: Any) -> None:
    add = _command(
        group,
        commands.run_plan,
        "choose the frequencies to measure",
        "Choose enough frequencies to recover every signal of a shape within the bounds.",
        "intdft plan 60 60 --bounds 0 255 -o plan.csv",
    ).add_argument
    add("shape", metavar="LENGTH", nargs="+", type=_lengths, help="of each axis: 60 60, or 60x60")
    add("-o", "--output", **_FILE, help="write a sample file whose values are left to fill in")
    add("--bounds", **_BOUNDS, required=True, help="the least and the greatest entry")
    add("--noise", type=float, metavar="ERROR", help="a bound on each value's absolute error")
    _add_planning(add, "double")


def _add_sample(group: Any) -> None:
    add = _command(
        group,
        commands.run_sample,
        "compute a few DFT coefficients of a signal",
        "Write some DFT coefficients of a signal to a sample file. By default they are\n"
        "enough for every signal within the same range.",
        "intdft sample photo.png -o samples.csv",
    ).add_argument
    add("signal", metavar="SIGNAL", type=Path, help=f"a {_SIGNAL_FILE}")
    add("-o", "--output", **_FILE, required=True, help="the sample file to write")
    add("--bounds", **_BOUNDS, help="take enough for every signal with entries in this range")
    _add_planning(add, "the plan's, or double")
    add("--fit", action="store_true", help="take as few as this signal needs (slow)")
    add("--plan", **_FILE, help="take the frequencies of a plan or sample file")
    _add_labels(add)


def _add_recover(group: Any) -> None:
    add = _command(
        group,
        commands.run_recover,
        "find the signal that has the sampled coefficients",
        "Find the integer signal that has the coefficients in a sample file. The output\n"
        "is written only if the answer can be vouched for.",
        "intdft recover samples.csv -o copy.png --bounds 0 255",
    ).add_argument
    add("samples", metavar="SAMPLES", type=Path, help="a sample file")
    _add_solving(add)
    add("--guess", **_FILE, help="a signal near the answer; it allows fewer samples")
    add("--suggested", **_FILE, help="on failure, write the frequencies to measure next as a plan")


def _add_demo(group: Any) -> None:
    add = _command(
        group,
        demo.run_demo,
        "recover a few images, or one of yours, and compare",
        "Recover a low-pass code, a blurred picture and a picture from planned frequencies,\n"
        "and compare every pixel. Given an image, sample and recover that instead.",
        "intdft demo",
    ).add_argument
    add("image", metavar="IMAGE", nargs="?", type=Path, help=f"a {_SIGNAL_FILE}")
    _add_labels(add)


def _add_deblur(group: Any) -> None:
    parser = _command(
        group,
        commands.run_deblur,
        "undo a known digital blur exactly",
        "Find the integer signal that a known kernel turned into this image. The output\n"
        "is written only if the answer can be vouched for. This undoes digital blur, not\n"
        "that of a lens or a shaken camera.",
        "intdft deblur blurred.tif --gaussian 1.2 -o sharp.png",
    )
    add, either = parser.add_argument, parser.add_mutually_exclusive_group(required=True)
    add("image", metavar="IMAGE", type=Path, help=f"a {_SIGNAL_FILE}; floats will do")
    either.add_argument("--kernel", **_FILE, help="a .npy, .csv or .tif file")
    either.add_argument("--gaussian", type=float, metavar="SIGMA", help="as in gaussian_filter")
    add("--radius", type=int, metavar="N", help="where the Gaussian ends (default: 4 SIGMA)")
    scales = "multiplies the kernel: 257 if 8 bits were stored in 16, 1/255 if as floats to 1"
    add("--scale", type=_fraction, default=1.0, metavar="FACTOR", help=scales)
    modes = "reflect (the default), nearest, constant, mirror, wrap or full"
    add("--mode", default="reflect", help=f"the edges: {modes}")
    add("--error", type=float, help="a bound on each entry's error (default: by type or digits)")
    _add_solving(add)
    _add_labels(add)


def _command(
    group: Any, run: Callable[..., object], summary: str, description: str, example: str
) -> argparse.ArgumentParser:
    name, epilog = run.__name__.removeprefix("run_"), f"example:\n  {example}"
    parser: argparse.ArgumentParser = group.add_parser(
        name, help=summary, description=description, epilog=epilog, **_STYLE
    )
    parser.set_defaults(command=run, parser=parser)
    return parser


def _add_planning(add: Callable[..., object], default_precision: str) -> None:
    bits = f"single, double or a number of bits (default: {default_precision})"
    add("--precision", type=_precision, metavar="BITS", help=bits)
    add("--minimal", action="store_true", help="one frequency per class, as precise as that needs")
    add("--band", action="store_true", help="a low-pass band: for any shape, fastest to recover")
    add("--axis", type=int, metavar="N", help="the band's axis, from 0 (default: the longest)")


def _add_solving(add: Callable[..., object]) -> None:
    add("-o", "--output", **_FILE, required=True, help=f"the {_SIGNAL_FILE} to write")
    add("--bounds", **_BOUNDS, help="of the answer's entries; they allow a proof, and less data")
    risk = "accept a chance of 2^-BITS that the answer is wrong (default: %(default)g)"
    add("--min-evidence", type=float, default=REQUIRED_BITS, metavar="BITS", help=risk)
    add("--time-limit", type=float, metavar="SECONDS", help="give up after this")
    add("--workers", type=int, default=1, metavar="N", help="threads to use (default: 1)")
    add("--estimate", **_FILE, help="on failure, write the best estimate as floats, to a .npy file")


def _add_labels(add: Callable[..., object]) -> None:
    add("--header", action="store_true", help="the first row of a CSV signal holds column names")
    add("--row-labels", action="store_true", help="the first column of a CSV signal holds labels")


def _lengths(text: str) -> list[int]:
    if not re.fullmatch(r"\d+([x,]\d+)*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a length such as 60, or 60x60")
    return [int(length) for length in re.split("[x,]", text)]


def _precision(text: str) -> int:
    if bits := int(text) if text.isdecimal() else NAMED_PRECISIONS.get(text):
        return bits
    raise argparse.ArgumentTypeError(f"{text!r} is not single, double or a number of bits")


def _fraction(text: str) -> float:
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / float(bottom if slash else 1)
    except (ValueError, ZeroDivisionError):
        message = f"{text!r} is not a number, or a fraction such as 1/255"
        raise argparse.ArgumentTypeError(message) from None
