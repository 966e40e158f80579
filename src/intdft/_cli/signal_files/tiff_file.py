"""Images and stacks of images as TIFF files."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from intdft._cli.signal_files.signal import CHANNEL_BATCHES, PALETTE_NOTE, Signal, require
from intdft._core import checks
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._samples.files.settings import SIGNAL_TYPES

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE = range(4)  # the photometric interpretations
_COLOUR_NAMES = {"SEPARATED": "CMYK", "YCBCR": "YCbCr", "CIELAB": "CIE Lab"}
_UNASSOCIATED_ALPHA = 2
_LOSSES = ("missing", "failed to read", "corrupted", "expected")  # in warnings about lost pixels


def read(data: bytes, notes: list[str]) -> Signal:
    """Read all the pages, as one signal. A palette becomes colours, and zero is always black."""
    import tifffile

    with _refusing_damage(), tifffile.TiffFile(io.BytesIO(data)) as file:
        series = file.series[0]
        page: Any = series.keyframe
        appended = _appended_pages(file) if len(file.series) > 1 else []
        shape, axes = series.shape, series.axes
        if appended:
            shape, axes = (len(appended), *page.shape), f"I{page.axes}"
        checks.as_shape([n for n, axis in zip(shape, axes, strict=True) if axis != "S"])
        if any(each.compression not in tifffile.TIFF.DECOMPRESSORS for each in (page, *appended)):
            require("imagecodecs", "imagecodecs", "This TIFF's compression needs")
        pixels = np.stack([each.asarray() for each in appended]) if appended else series.asarray()
        channel_axis = axes.index("S") if "S" in axes else None
        signal = _interpreted(pixels, channel_axis, page, appended or series.pages, notes)
        if len(series.levels) > 1:
            notes.append("Smaller pages are taken as previews of the largest, and skipped.")
        if (turn := int(page.tags.valueof("Orientation", 1))) != 1:
            notes.append(
                f"The TIFF's orientation tag is {turn}, so viewers turn or flip it. Its rows are "
                "taken as they are stored, and the output has no such tag."
            )
        return signal


def write(stream: BinaryIO, signal: Signal) -> None:
    """Write the entries in their original type, or else in the least one that holds them."""
    import tifffile

    has_channels = signal.batch_shape in CHANNEL_BATCHES and len(signal.shape) > 1
    originals = [name for name in SIGNAL_TYPES if name != "bool" or not has_channels]
    pixels = signal.narrowed(["uint8", "uint16", "int16", "int32", "int64"], originals)
    if not has_channels:
        tifffile.imwrite(stream, pixels, photometric="minisblack")
        return
    colours = _RGB if len(pixels) > 2 else _BLACK_IS_ZERO
    alpha = [_UNASSOCIATED_ALPHA] if len(pixels) % 2 == 0 else []
    pixels = np.moveaxis(pixels, 0, -1)
    tifffile.imwrite(stream, pixels, photometric=colours, planarconfig="contig", extrasamples=alpha)


def _appended_pages(file: Any) -> list[Any]:
    """Return the pages of a file that was written in several goes, if they make one stack."""
    pages = [page.aspage() for page in file.pages]
    kinds = {(p.shape, p.axes, p.dtype, p.photometric, p.bitspersample) for p in pages}
    if len(kinds) > 1 or sum(p.size for p in pages) != sum(each.size for each in file.series):
        raise InputError(
            f"This TIFF holds {len(file.series)} separate images, which differ in size, type or "
            "colours. Save one by itself."
        )
    return pages


def _interpreted(
    pixels: AnyArray, axis: int | None, page: Any, pages: Any, notes: list[str]
) -> Signal:
    """Return grey levels or colours, given the axis of the channels."""
    if page.photometric in (_BLACK_IS_ZERO, _RGB):
        notes += _notes_on_bands(page)
        return Signal.of(pixels, axis)
    if axis is None and pixels.dtype.kind in "bu":
        if page.photometric == _WHITE_IS_ZERO:
            top = 2**page.bitspersample - 1
            notes.append(f"Zero is white in this TIFF, so each value v is inverted to {top} - v.")
            return Signal.of(pixels ^ pixels.dtype.type(top))
        if page.photometric == _PALETTE:
            notes.append(PALETTE_NOTE)
            return Signal.of(_coloured(pixels, page, pages), 0)
    name = str(getattr(page.photometric, "name", page.photometric))
    raise InputError(
        f"This TIFF's colours are {_COLOUR_NAMES.get(name, name)}, which could not be written "
        "back as they are. Save it as grey or RGB."
    )


def _coloured(pixels: AnyArray, first: Any, pages: Any) -> AnyArray:
    """Look up each page in its own palette, or in the first if it has none. Channels come first."""
    planes = pixels.reshape(-1, first.size).astype(np.intp)
    maps = [page.aspage().colormap if page is not None and page.offset else None for page in pages]
    if len(maps) != len(planes):  # some stacks describe only their first page
        maps = [None] * len(planes)
    palettes = np.array([first.colormap if palette is None else palette for palette in maps])
    if all(any(not (each % scale).any() for scale in (256, 257)) for each in palettes):
        palettes = (palettes >> 8).astype(np.uint8)  # 8 bits, widened
    colours = [palette[:, plane] for palette, plane in zip(palettes, planes, strict=True)]
    return np.stack(colours, axis=1).reshape(3, *pixels.shape)


def _notes_on_bands(page: Any) -> list[str]:
    """Say so if `write` would give the bands another meaning than they have here."""
    bands = page.samplesperpixel
    meaning = {2: "grey and alpha", 3: "RGB", 4: "RGB and alpha"}.get(bands, "pages")
    extras = (_UNASSOCIATED_ALPHA,) if bands in (2, 4) else ()
    if bands == 1 or (
        bands <= 4 and (page.photometric == _RGB) == (bands > 2) and page.extrasamples == extras
    ):
        return []
    return [
        f"The {bands} bands keep their values, but not their meaning: a recovered image marks "
        f"them as {meaning}."
    ]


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
