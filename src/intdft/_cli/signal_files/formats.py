"""Choose a file's format by its name."""

import importlib
import io
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from intdft._cli.signal_files import csv_file, npy_file, png_file, tiff_file
from intdft._cli.signal_files.csv_labels import NO_LABELS, Labels
from intdft._cli.signal_files.signal import Signal
from intdft._core import checks
from intdft._core.arrays import Shape
from intdft._core.errors import InputError
from intdft._core.notes import warn
from intdft._samples.files.paths import named, naming, replacing


class _Format(NamedTuple):
    name: str
    read: Callable[[bytes], Signal]
    write: Callable[[BinaryIO, Signal], None]
    check_shape: Callable[[Shape, Shape], None] = lambda batch, shape: None
    module: str = "numpy"
    package: str = "numpy"


_CSV = _Format("CSV", csv_file.read, csv_file.write, csv_file.check_shape)
_TIFF = _Format(
    "TIFF", tiff_file.read, tiff_file.write, tiff_file.check_shape, "tifffile", "tifffile"
)
_FORMATS = {
    ".npy": _Format(".npy", npy_file.read, npy_file.write),
    ".csv": _CSV,
    ".tsv": _CSV._replace(write=lambda stream, signal: csv_file.write(stream, signal, "\t")),
    ".txt": _CSV,
    ".png": _Format("PNG", png_file.read, png_file.write, png_file.check_shape, "png", "pypng"),
    ".tif": _TIFF,
    ".tiff": _TIFF,
}
BINARY_SUFFIXES = tuple(suffix for suffix, kind in _FORMATS.items() if kind.name != "CSV")


def read_signal(path: Path, labels: Labels = NO_LABELS) -> Signal:
    """Read integers; an image's channels become their batch. Say what was skipped or changed."""
    return _read(path, labels, whole=True, keep_grid=False)


def read_reals(path: Path, labels: Labels = NO_LABELS, *, keep_grid: bool = False) -> Signal:
    """Read any numbers, in their own type. With `keep_grid`, a CSV's one row or column is 2-D."""
    return _read(path, labels, whole=False, keep_grid=keep_grid)


def check_writable(path: Path, batch: Shape, shape: Shape) -> None:
    """Refuse, before any work is done, a format that cannot take a signal of this shape."""
    with naming(path):
        _format_of(path).check_shape(batch, shape)


def write_signal(path: Path, signal: Signal) -> None:
    """Write a signal with every entry as it is, or write nothing."""
    check_writable(path, signal.batch_shape, signal.shape)
    encoded = io.BytesIO()  # encoders seek, which a pipe cannot
    with naming(path):
        _format_of(path).write(encoded, signal)
    with replacing(path) as stream:
        stream.write(encoded.getbuffer())


def _read(path: Path, labels: Labels, *, whole: bool, keep_grid: bool) -> Signal:
    data = path.read_bytes()
    with naming(path):
        kind = _format_of(path)
        if any(labels) and kind.name != "CSV":
            raise InputError("--header and --row-labels are for CSV files. Leave them out.")
        try:
            is_text = kind.name == "CSV"
            signal = csv_file.read(data, labels, whole=whole) if is_text else kind.read(data)
            if is_text and not keep_grid and 1 in signal.shape:
                signal = signal._replace(entries=signal.entries.ravel())
            if whole:
                signal = signal._replace(entries=checks.as_signal(signal.entries))
        except (InputError, ImportError, MemoryError):
            raise
        except Exception as error:  # decoders raise almost anything on a damaged file
            if kind.name == "CSV":
                raise
            raise InputError(
                f"This is not a complete, valid {kind.name} file ({error}). Save it again."
            ) from None
    for note in signal.notes:
        warn(named(path, note))
    return signal


def _format_of(path: Path) -> _Format:
    kind = _FORMATS.get(path.suffix.lower())
    if kind is None:
        raise InputError(f"A signal file's name must end in one of {', '.join(_FORMATS)}.")
    try:
        importlib.import_module(kind.module)
    except ImportError:
        raise ImportError(
            f"{kind.name} files need the package {kind.package}. Install it with `pip install "
            f'{kind.package}`, or run `pip install ".[cli]"` in intdft\'s checkout.'
        ) from None
    return kind
