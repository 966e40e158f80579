"""Images as PNG files, in up to 16 bits and four channels."""

from typing import Any, BinaryIO

import numpy as np

from intdft._cli.signal_files.signal import PALETTE_NOTE, Signal
from intdft._core import checks
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError


def read(data: bytes, notes: list[str]) -> Signal:
    """Read the pixels. A palette becomes colours, and a transparent colour an alpha channel."""
    import png

    if any(name == b"acTL" for name, _ in png.Reader(bytes=data).chunks()):
        raise InputError("This PNG is animated. Save its frames as a TIFF stack or a .npy file.")
    width, height, rows, info = png.Reader(bytes=data).read()
    checks.as_shape((height, width))
    pixels = np.array(list(rows), np.uint16 if info["bitdepth"] == 16 else np.uint8)
    pixels = _expanded(pixels.reshape(height, width, info["planes"]), info, notes)
    return Signal.of(pixels[..., 0]) if pixels.shape[-1] == 1 else Signal.of(pixels, -1)


def write(stream: BinaryIO, signal: Signal) -> None:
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


def _expanded(pixels: AnyArray, info: dict[str, Any], notes: list[str]) -> AnyArray:
    if info["planes"] == 1 and not info["greyscale"]:
        colours: AnyArray = np.array(info["palette"], np.uint8)[pixels[..., 0]]
        notes.append(PALETTE_NOTE)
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
