"""Read and write signals as .npy, CSV, PNG or TIFF files. What does not fit is refused."""

import importlib
import io
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from intdft._cli.csv_grids import read_grid
from intdft._core import checks
from intdft._core.arrays import AnyArray, Shape
from intdft._core.errors import InputError
from intdft._core.results import describe_shape
from intdft._samples.files.saving import replacing
from intdft._samples.files.settings import SIGNAL_TYPES
from intdft._samples.files.text import naming

FORMATS = {
    ".npy": ".npy",
    **dict.fromkeys((".csv", ".tsv", ".txt"), "CSV"),
    ".png": "PNG",
    **dict.fromkeys((".tif", ".tiff"), "TIFF"),
}
_PACKAGES = {"PNG": ("png", "pypng"), "TIFF": ("tifffile", "tifffile")}
_CHANNEL_BATCHES = ((2,), (3,), (4,))  # grey and alpha; RGB; RGB and alpha
_PALETTE_NOTE = (
    "Each pixel's index is replaced by its colour in the palette. To keep the indices, save them "
    "as a grey image or a .npy file."
)
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE = range(4)  # the photometric interpretations
_COLOUR_NAMES = {"SEPARATED": "CMYK", "YCBCR": "YCbCr", "CIELAB": "CIE Lab"}
_UNASSOCIATED_ALPHA = 2
_LOSSES = ("missing", "failed to read", "corrupted", "expected")  # in warnings about lost pixels


class Signal(NamedTuple):
    """Entries, whose first `batch_axes` axes are a batch, and their type in the file.

    `error` is the most that printing moved an entry, if its digits are too few to keep its type.
    `empty` says which cells were left out.
    """

    entries: AnyArray
    batch_axes: int = 0
    type_name: str | None = None
    error: float = 0.0
    empty: str | None = None

    @staticmethod
    def of(array: AnyArray, channel_axis: int | None = None) -> "Signal":
        """Take an array from a file, and put its channels first."""
        if channel_axis is not None:
            array = np.moveaxis(array, channel_axis, 0)
        name = array.dtype.name if array.dtype.name in SIGNAL_TYPES else None
        return Signal(array, int(channel_axis is not None), name)

    @property
    def shape(self) -> Shape:
        """Of one signal of the batch."""
        return self.entries.shape[self.batch_axes :]

    @property
    def batch_shape(self) -> Shape:
        """The leading axes."""
        return self.entries.shape[: self.batch_axes]

    def narrowed(self, types: Iterable[str], originals: Iterable[str]) -> AnyArray:
        """Return the entries in the first type that holds them all.

        The type that they were kept in is tried first, if it is among `originals`.
        """
        least, greatest = int(self.entries.min()), int(self.entries.max())
        for name in [*(name for name in originals if name == self.type_name), *types]:
            low, high = _exact_range(name)
            if low <= least and greatest <= high:
                return self.entries.astype(name)
        raise InputError(
            f"This format holds entries from {low} to {high}, but these run from {least} to "
            f"{greatest}. Write a .tif or .npy file."
        )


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
            entries, error, empty = read_grid(data, header, labels, whole, notes)
            entries = entries.ravel() if 1 in entries.shape and not grid else entries
            signal = Signal(entries, error=error, empty=empty)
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
        if name == "PNG" and (len(shape) != 2 or (batch and batch not in _CHANNEL_BATCHES)):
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
            (_write_png if name == "PNG" else _write_tiff)(encoded, signal)
    with replacing(path) as stream:
        stream.write(encoded.getbuffer())


def _decoded(name: str, data: bytes, notes: list[str]) -> Signal:
    try:
        if name == ".npy":
            return Signal.of(np.lib.format.read_array(io.BytesIO(data), allow_pickle=False))
        return (_read_png if name == "PNG" else _read_tiff)(data, notes)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # decoders raise almost anything on a damaged file
        message = f"This is not a complete, valid {name} file ({error}). Save it again."
        raise InputError(message) from None


def _format_of(path: Path) -> str:
    if (name := FORMATS.get(path.suffix.lower())) is None:
        raise InputError(f"A signal file's name must end in one of {', '.join(FORMATS)}.")
    if name in _PACKAGES:
        _require(*_PACKAGES[name], f"{name} files need")
    return name


def _exact_range(name: str) -> tuple[int, int]:
    if name.startswith("float"):
        reach = 2 ** (int(np.finfo(name).nmant) + 1)
        return -reach, reach
    return (0, 1) if name == "bool" else (int(np.iinfo(name).min), int(np.iinfo(name).max))


def _require(module: str, package: str, subject: str) -> None:
    """Raise an `ImportError` that says how to install a package, if it is missing."""
    try:
        importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"{subject} the package {package}. Install it with `pip install {package}`, or run "
            '`pip install ".[cli]"` in intdft\'s checkout.'
        ) from None


def _read_png(data: bytes, notes: list[str]) -> Signal:
    """Read the pixels. A palette becomes colours, and a transparent colour an alpha channel."""
    import png

    if any(name == b"acTL" for name, _ in png.Reader(bytes=data).chunks()):
        raise InputError("This PNG is animated. Save its frames as a TIFF stack or a .npy file.")
    width, height, rows, info = png.Reader(bytes=data).read()
    checks.as_shape((height, width))
    pixels = np.array(list(rows), np.uint16 if info["bitdepth"] == 16 else np.uint8)
    pixels = _png_expanded(pixels.reshape(height, width, info["planes"]), info, notes)
    return Signal.of(pixels[..., 0]) if pixels.shape[-1] == 1 else Signal.of(pixels, -1)


def _write_png(stream: BinaryIO, signal: Signal) -> None:
    """Write the image in its original depth, or else in the least of 8 and 16 bits that will do."""
    import png

    channels = signal.batch_shape[0] if signal.batch_axes else 1
    types = ["uint8", "uint16"]
    pixels = signal.narrowed(types, ["bool", *types] if channels == 1 else types)
    height, width = signal.shape
    depth = 1 if pixels.dtype == bool else 8 * pixels.itemsize
    rows = np.moveaxis(pixels.reshape(channels, height, width), 0, -1).reshape(height, -1)
    writer = png.Writer(
        width, height, greyscale=channels < 3, alpha=channels % 2 == 0, bitdepth=depth
    )
    writer.write(stream, (row.tolist() for row in rows))


def _png_expanded(pixels: AnyArray, info: dict[str, Any], notes: list[str]) -> AnyArray:
    if info["planes"] == 1 and not info["greyscale"]:
        colours: AnyArray = np.array(info["palette"], np.uint8)[pixels[..., 0]]
        notes.append(_PALETTE_NOTE)
        return colours
    depth, key = info["bitdepth"], info.get("transparent")
    if key is not None:
        opaque = (pixels != np.array(key)).any(axis=-1, keepdims=True)
        pixels = np.concatenate([pixels, opaque * pixels.dtype.type(2**depth - 1)], axis=-1)
        notes.append("The transparent colour becomes an alpha channel.")
    elif depth == 1:
        return pixels.astype(bool)
    if depth >= 8:
        return pixels
    factor = 255 // (2**depth - 1)
    notes.append(
        f"The {depth}-bit grey levels are scaled to 8 bits: each is multiplied by {factor}."
    )
    return pixels * np.uint8(factor)


def _read_tiff(data: bytes, notes: list[str]) -> Signal:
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
            _require("imagecodecs", "imagecodecs", "This TIFF's compression needs")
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


def _write_tiff(stream: BinaryIO, signal: Signal) -> None:
    """Write the entries in their original type, or else in the least one that holds them."""
    import tifffile

    has_channels = signal.batch_shape in _CHANNEL_BATCHES and len(signal.shape) > 1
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
        _note_changed_bands(page, notes)
        return Signal.of(pixels, axis)
    if axis is None and pixels.dtype.kind in "bu":
        if page.photometric == _WHITE_IS_ZERO:
            top = 2**page.bitspersample - 1
            notes.append(f"Zero is white in this TIFF, so each value v is inverted to {top} - v.")
            return Signal.of(pixels ^ pixels.dtype.type(top))
        if page.photometric == _PALETTE:
            notes.append(_PALETTE_NOTE)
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


def _note_changed_bands(page: Any, notes: list[str]) -> None:
    """Say so if `_write_tiff` would give the bands another meaning than they have here."""
    bands = page.samplesperpixel
    meaning = {2: "grey and alpha", 3: "RGB", 4: "RGB and alpha"}.get(bands, "pages")
    extras = (_UNASSOCIATED_ALPHA,) if bands in (2, 4) else ()
    is_kept = bands <= 4 and (page.photometric == _RGB) == (bands > 2)
    if bands > 1 and not (is_kept and page.extrasamples == extras):
        notes.append(
            f"The {bands} bands keep their values, but not their meaning: a recovered image marks "
            f"them as {meaning}."
        )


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
