"""Write samples, or a plan as a file whose values are still to be filled in."""

import dataclasses
from pathlib import Path

from intdft._core.arrays import IntArray, Shape
from intdft._core.decimals import Numerals
from intdft._core.plan import Plan
from intdft._core.values import RawValues
from intdft._samples.files import exact
from intdft._samples.files.columns import index_names, member_names
from intdft._samples.files.paths import replacing
from intdft._samples.files.settings import Settings


def write_samples(
    path: Path,
    shape: Shape,
    frequencies: IntArray,
    measured: RawValues,
    signal_type: str | None = None,
) -> None:
    """Write every bit of the values and their errors."""
    batch, count = measured.values.shape[:-1], len(frequencies)
    value_type, numerals = exact.spell(measured)
    settings = Settings(
        shape=shape,
        batch=batch or None,
        first_index=0,
        rows=count,
        precision=measured.precision,
        fft_precision=measured.fft_precision,
        value_type=value_type,
        signal_type=signal_type,
    )
    read_back = {kind: Numerals.of(cells) for kind, cells in numerals.items()}
    settings = dataclasses.replace(settings, checksum=exact.checksum(settings, read_back))
    columns = {}
    for member, names in enumerate(zip(*(member_names(k, batch) for k in numerals), strict=True)):
        for name, cells in zip(names, numerals.values(), strict=True):
            columns[name] = cells[member * count : (member + 1) * count]
    _write(path, settings, frequencies, columns)


def write_plan(path: Path, plan: Plan) -> None:
    """Write the frequencies, beside empty columns for their values."""
    settings = Settings(shape=plan.shape, first_index=0, rows=len(plan), precision=plan.precision)
    _write(path, settings, plan.frequencies, dict.fromkeys(("real", "imag"), [""] * len(plan)))


def _write(
    path: Path, settings: Settings, frequencies: IntArray, columns: dict[str, list[str]]
) -> None:
    header = ",".join([*index_names(settings.shape), *columns])
    indices = [map(str, axis) for axis in frequencies.T.tolist()]
    rows = map(",".join, zip(*indices, *columns.values(), strict=True))
    with replacing(path) as stream:
        stream.write("\n".join([*settings.lines(), header, *rows, ""]).encode("ascii"))
