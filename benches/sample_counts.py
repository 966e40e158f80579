"""Measure how few coefficients and digits two images need, beside the paper's counts for its own.

Run as ``python -m benches.sample_counts``. Each recovery is a first call, given the samples alone.
"""

import argparse
from collections.abc import Iterator

import numpy as np
from tabulate import tabulate
from tqdm import tqdm

import intdft
from benches import signals
from benches.signals import Signal
from benches.timing import first_call, first_recovery

PAPER = {"QR code": {"double": 625, "single": 1006}, "photograph": {"double": 5021, "single": 8791}}
KINDS = {"double": np.complex128, "single": np.complex64}


def fitted(name: str, image: Signal) -> Iterator[list[object]]:
    """Yield a row for each precision."""
    for precision, kind in tqdm(KINDS.items(), name, disable=None, leave=False):
        fitting, plan = first_call(intdft.fit_plan, image, precision=precision)
        recovery = first_recovery(image, signals.fft_samples(image, plan.frequencies, kind), 1)
        counts = [PAPER[name][precision], len(plan)]
        yield [f"{name}, {precision}", *counts, f"{fitting.seconds:.0f}", f"{recovery.seconds:.1f}"]


def fewest_bits(image: Signal) -> list[object]:
    """Lower the precision of the minimal set, ten bits at a time, until recovery is refused."""
    row: list[object] = []
    for bits in range(300, 0, -10):
        try:
            seconds = first_recovery(image, signals.minimal_samples(image, bits), 1).seconds
        except intdft.RecoveryError:
            break
        row = ["photograph, minimal set: bits", 333, bits, "", f"{seconds:.1f}"]
    return row


def main() -> None:
    """Print the table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    signals.add_image_options(parser)
    options = parser.parse_args()
    code, photo = signals.qr_code(22, options.qr), signals.photograph((210, 210), options.photo)
    rows = [*fitted("QR code", code), *fitted("photograph", photo), fewest_bits(photo)]
    print(tabulate(rows, ["case", "paper", "here", "`fit_plan`, s", "`recover`, s"], "github"))


if __name__ == "__main__":
    main()
