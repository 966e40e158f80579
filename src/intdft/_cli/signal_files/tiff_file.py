"""Images and stacks of images as TIFF files."""

import importlib.util
import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, Literal

import numpy as np

from intdft._cli.signal_files.signal import CHANNEL_BATCHES, Signal
from intdft._data import checks
from intdft._data.arrays import AnyArray, Shape
from intdft._data.errors import InputError
from intdft._sample_file.settings import SIGNAL_TYPES

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE = range(4)  # the photometric interpretations
_LOSSES = ("missing", "failed to read", "corrupted", "expected")  # in warnings about lost pixels


def read(data: bytes) -> Signal:
    """Read all the pages, as one signal. A palette becomes colours, and zero is always black."""
    import tifffile

    with _refusing_damage(), tifffile.TiffFile(io.BytesIO(data)) as file:
        if len(file.series) != 1:
            raise InputError(
                f"This TIFF holds {len(file.series)} separate images. Save one by itself."
            )
        series = file.series[0]
        page: Any = series.keyframe
        checks.as_shape(
            [n for n, axis in zip(series.shape, series.axes, strict=True) if axis != "S"]
        )
        if page.compression not in tifffile.TIFF.DECOMPRESSORS and not _has_codecs():
            raise ImportError(
                "This TIFF's compression needs the package imagecodecs. Install it with `pip "
                'install imagecodecs`, or run `pip install ".[cli]"` in intdft\'s checkout.'
            )
        channel_axis = series.axes.index("S") if "S" in series.axes else None
        return _interpreted(series.asarray(), channel_axis, page)


def check_shape(batch: Shape, shape: Shape) -> None:
    """Refuse what is not an image or a stack of them."""
    if len(batch) + len(shape) < 2:
        raise InputError("TIFF holds images, but this signal is 1-D. Write a .csv or .npy file.")


def write(stream: BinaryIO, signal: Signal) -> None:
    """Write the entries in their original type, or else in the least one that holds them."""
    import tifffile

    has_channels = signal.batch_shape in CHANNEL_BATCHES and len(signal.shape) > 1
    originals = [name for name in SIGNAL_TYPES if name != "bool" or not has_channels]
    pixels = signal.narrowed(["uint8", "uint16", "int16", "int32", "int64"], originals)
    assert pixels is not None
    if not has_channels:
        tifffile.imwrite(stream, pixels, photometric="minisblack")
        return
    alpha: list[Literal["unassalpha"]] = ["unassalpha"] if len(pixels) % 2 == 0 else []
    tifffile.imwrite(
        stream,
        np.moveaxis(pixels, 0, -1),
        photometric="rgb" if len(pixels) > 2 else "minisblack",
        planarconfig="contig",
        extrasamples=alpha,
    )


def _interpreted(pixels: AnyArray, channel_axis: int | None, page: Any) -> Signal:
    if page.photometric in (_BLACK_IS_ZERO, _RGB):
        return Signal.of(pixels, channel_axis)
    if channel_axis is None and pixels.dtype.kind in "bu":
        if page.photometric == _WHITE_IS_ZERO:
            return Signal.of(pixels ^ pixels.dtype.type(2**page.bitspersample - 1))
        if page.photometric == _PALETTE:
            colours = page.colormap
            if any(not (colours % scale).any() for scale in (256, 257)):  # 8 bits, widened
                colours = (colours >> 8).astype(np.uint8)
            return Signal.of(colours[:, pixels.astype(np.intp)], 0)
    raise InputError(
        f"This TIFF's colours are {getattr(page.photometric, 'name', page.photometric)}, which "
        "could not be written back as they are. Save it as grey or RGB."
    )


def _has_codecs() -> bool:
    return importlib.util.find_spec("imagecodecs") is not None


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Raise on what tifffile only logs, such as pages that are missing from a file cut short."""
    complaints: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if record.levelno >= logging.ERROR or any(word in message for word in _LOSSES):
            complaints.append(message)
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(note)
    try:
        yield
    finally:
        logger.removeFilter(note)
    if complaints:
        raise InputError(f"This TIFF is damaged or cut short ({complaints[0]}). Save it again.")
