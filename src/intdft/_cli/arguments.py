"""The commands' arguments and their help."""

import argparse
import importlib.metadata
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from intdft._cli import commands, deblur, demo
from intdft._cli.exit_codes import MEANINGS
from intdft._core.options import REQUIRED_BITS

_SIGNAL_FILES = ".npy, .csv, .png or .tif"


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return the options; their `command` is the function to call with them."""
    codes = "\n".join(f"  {code:<5d}{meaning}" for code, meaning in MEANINGS.items())
    parser = argparse.ArgumentParser(
        prog="intdft",
        description="Recover integer signals and images exactly from a few DFT coefficients.",
        epilog=(
            "examples:\n  intdft demo\n  intdft sample photo.png -o samples.csv\n"
            f"  intdft recover samples.csv -o copy.png\n\nexit codes:\n{codes}"
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"intdft {_version()}")
    group = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add in (_add_plan, _add_sample, _add_recover, _add_demo):
        add(group)
    deblur.register(group, _command)
    options = parser.parse_args(argv)
    if getattr(options, "minimal", False) and (
        options.precision or getattr(options, "noise", None)
    ):
        options.parser.error("--minimal chooses the precision itself")
    if getattr(options, "plan", None) and (options.bounds or options.minimal):
        options.parser.error("--plan cannot be combined with --bounds or --minimal")
    if getattr(options, "fit", False) and (options.bounds or options.minimal or options.plan):
        options.parser.error("--fit cannot be combined with --bounds, --minimal or --plan")
    if getattr(options, "band", False):
        for flag in ("minimal", "noise", "fit", "plan"):
            if getattr(options, flag, None):
                options.parser.error(f"--band cannot be combined with --{flag}")
    elif getattr(options, "axis", None) is not None:
        options.parser.error("--axis needs --band")
    return options


def _add_plan(group: Any) -> None:
    parser = _command(
        group,
        commands.run_plan,
        "plan",
        "choose the frequencies to measure",
        "Choose enough frequencies to recover every signal of a shape within the bounds.",
        "intdft plan 60 60 --bounds 0 255 -o plan.csv",
    )
    parser.add_argument(
        "shape", metavar="LENGTH", nargs="+", type=_lengths, help="of each axis: 60 60, or 60x60"
    )
    _add_output(parser, "write a sample file whose values are left to fill in", required=False)
    _add_bounds(parser, "the least and the greatest entry", required=True)
    _add_precision(parser, "double")
    parser.add_argument(
        "--noise", type=float, metavar="ERROR", help="a bound on each value's absolute error"
    )
    _add_minimal(parser)
    _add_band(parser)


def _add_sample(group: Any) -> None:
    parser = _command(
        group,
        commands.run_sample,
        "sample",
        "compute a few DFT coefficients of a signal",
        "Write some DFT coefficients of a signal to a sample file. By default they are\n"
        "enough for every signal within the same range.",
        "intdft sample photo.png -o samples.csv",
    )
    parser.add_argument("signal", metavar="SIGNAL", type=Path, help=f"a {_SIGNAL_FILES} file")
    _add_output(parser, "the sample file to write", required=True)
    _add_bounds(parser, "take enough for every signal with entries in this range")
    _add_precision(parser, "the plan's, or double")
    _add_minimal(parser)
    _add_band(parser)
    parser.add_argument(
        "--fit", action="store_true", help="take as few as this signal needs, which is slow to find"
    )
    parser.add_argument(
        "--plan", type=Path, metavar="FILE", help="take the frequencies of a plan or sample file"
    )
    _add_labels(parser)


def _add_recover(group: Any) -> None:
    parser = _command(
        group,
        commands.run_recover,
        "recover",
        "find the signal that has the sampled coefficients",
        "Find the integer signal that has the coefficients in a sample file. The output\n"
        "is written only if the answer can be vouched for.",
        "intdft recover samples.csv -o copy.png --bounds 0 255",
    )
    parser.add_argument("samples", metavar="SAMPLES", type=Path, help="a sample file")
    _add_output(parser, f"the {_SIGNAL_FILES} file to write", required=True)
    _add_bounds(parser, "the least and the greatest entry; they allow a proof, and fewer samples")
    parser.add_argument(
        "--guess",
        type=Path,
        metavar="FILE",
        help="a signal near the answer, such as the frame before; it allows fewer samples",
    )
    parser.add_argument(
        "--min-evidence",
        type=float,
        default=REQUIRED_BITS,
        metavar="BITS",
        help=f"accept a chance of 2^-BITS that the answer is wrong (default: {REQUIRED_BITS})",
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this")
    parser.add_argument(
        "--workers", type=int, default=1, metavar="N", help="cores to use (default: 1)"
    )
    parser.add_argument(
        "--suggested",
        type=Path,
        metavar="FILE",
        help="on failure, write the frequencies to measure next as a plan",
    )
    parser.add_argument(
        "--estimate",
        type=Path,
        metavar="FILE",
        help="on failure, write the best estimate as floats, to a .npy file",
    )


def _add_demo(group: Any) -> None:
    parser = _command(
        group,
        demo.run_demo,
        "demo",
        "recover a few images, or one of yours, and compare",
        "Recover a low-pass code, a blurred picture and a picture from planned frequencies,\n"
        "and compare every pixel. Given an image, sample and recover that instead.",
        "intdft demo",
    )
    parser.add_argument(
        "image",
        metavar="IMAGE",
        nargs="?",
        type=Path,
        help=f"a {_SIGNAL_FILES} file (default: three generated cases)",
    )
    _add_labels(parser)


def _command(
    group: Any, run: Callable[..., int], name: str, summary: str, description: str, example: str
) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = group.add_parser(
        name,
        help=summary,
        description=description,
        epilog=f"example:\n  {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later flag would break scripts that abbreviate
    )
    parser.set_defaults(command=run, parser=parser)
    return parser


def _add_output(parser: argparse.ArgumentParser, text: str, *, required: bool) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", required=required, help=text)


def _add_bounds(parser: argparse.ArgumentParser, text: str, *, required: bool = False) -> None:
    parser.add_argument(
        "--bounds", type=int, nargs=2, metavar=("LOW", "HIGH"), required=required, help=text
    )


def _add_precision(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--precision",
        type=_precision,
        metavar="BITS",
        help=f"single, double or a number of bits (default: {default})",
    )


def _add_labels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--header", action="store_true", help="the first row of a CSV signal holds column names"
    )
    parser.add_argument(
        "--row-labels", action="store_true", help="the first column of a CSV signal holds labels"
    )


def _add_minimal(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--minimal",
        action="store_true",
        help="take one frequency per class, at the precision that this needs",
    )


def _add_band(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--band",
        action="store_true",
        help="take a low-pass band, which suits any shape and is the fastest to recover",
    )
    parser.add_argument(
        "--axis", type=int, metavar="N", help="the band's axis, from 0 (default: the longest)"
    )


def _lengths(text: str) -> list[int]:
    if not re.fullmatch(r"\d+([x,]\d+)*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a length such as 60, or 60x60")
    return [int(length) for length in re.split("[x,]", text)]


def _precision(text: str) -> int | str:
    if text in ("single", "double"):
        return text
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not single, double or a number of bits")
    return int(text)


def _version() -> str:
    try:
        return importlib.metadata.version("intdft")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"
