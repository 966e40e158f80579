"""Choose a file's format by its name."""

import io
from pathlib import Path

import numpy as np

from intdft._cli.signal_files import csv_file, images
from intdft._cli.signal_files.signal import Signal
from intdft._core import checks
from intdft._core.arrays import Shape
from intdft._core.errors import InputError
from intdft._core.results import describe_shape
from intdft._samples.files.paths import naming, replacing
from intdft._samples.files.settings import SIGNAL_TYPES

NAMES = {
    ".npy": ".npy",
    **dict.fromkeys((".csv", ".tsv", ".txt"), "CSV"),
    ".png": "PNG",
    **dict.fromkeys((".tif", ".tiff"), "TIFF"),
}
_PACKAGES = {"PNG": ("png", "pypng"), "TIFF": ("tifffile", "tifffile")}


def read_signal(
    path: Path,
    header: bool | None = None,
    labels: bool | None = None,
    *,
    whole: bool = True,
    grid: bool = False,
) -> Signal:
    """Read integers, or without `whole` any numbers. An image's channels become their batch.

    `header` and `labels` drop a CSV's first row and column; None if no flag applies to the file.
    With `grid`, one row or column is 2-D.
    """
    data = path.read_bytes()
    with naming(path) as notes:
        if (name := _format_of(path)) == "CSV":
            signal = csv_file.read(data, header, labels, whole, notes)
            if not grid and 1 in signal.shape:
                signal = signal._replace(entries=signal.entries.ravel())
        elif header or labels:
            raise InputError("--header and --row-labels are for CSV files. Leave them out.")
        else:
            signal = _decoded(name, data, notes)
        return signal._replace(entries=checks.as_signal(signal.entries)) if whole else signal


def check_writable(path: Path, batch: Shape, shape: Shape) -> None:
    """Refuse, before any work is done, a format that cannot take a signal of this shape."""
    with naming(path):
        name, axes = _format_of(path), (*batch, *shape)
        if name == "CSV" and len(axes) > 2:
            raise InputError(
                "CSV holds one column or one grid, and would lose the shape "
                f"{describe_shape(axes)}. Write a .npy file."
            )
        if name == "TIFF" and len(axes) < 2:
            raise InputError(
                "TIFF holds images, but this signal is 1-D. Write a .csv or .npy file."
            )
        if name == "PNG" and (len(shape) != 2 or (batch and batch not in images.CHANNEL_BATCHES)):
            subject = f"a batch of {describe_shape(batch)} signals" if batch else "a signal"
            raise InputError(
                f"PNG holds one 2-D image of up to four channels, not {subject} of shape "
                f"{describe_shape(shape)}. Write a .npy file."
            )


def write_signal(path: Path, signal: Signal) -> None:
    """Write a signal with every entry as it is, or write nothing."""
    check_writable(path, signal.batch_shape, signal.shape)
    encoded = io.BytesIO()  # encoders seek, which a pipe cannot
    with naming(path):
        if (name := _format_of(path)) == "CSV":
            delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
            np.savetxt(encoded, signal.entries, "%d", delimiter)
        elif name == ".npy":
            np.save(encoded, signal.narrowed(["int64"], SIGNAL_TYPES), allow_pickle=False)
        else:
            (images.write_png if name == "PNG" else images.write_tiff)(encoded, signal)
    with replacing(path) as stream:
        stream.write(encoded.getbuffer())


def _decoded(name: str, data: bytes, notes: list[str]) -> Signal:
    try:
        if name == ".npy":
            return Signal.of(np.lib.format.read_array(io.BytesIO(data), allow_pickle=False))
        return (images.read_png if name == "PNG" else images.read_tiff)(data, notes)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # decoders raise almost anything on a damaged file
        message = f"This is not a complete, valid {name} file ({error}). Save it again."
        raise InputError(message) from None


def _format_of(path: Path) -> str:
    if (name := NAMES.get(path.suffix.lower())) is None:
        raise InputError(f"A signal file's name must end in one of {', '.join(NAMES)}.")
    if name in _PACKAGES:
        images.require(*_PACKAGES[name], f"{name} files need")
    return name
