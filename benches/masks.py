"""Images, and the masks that an instrument would give them."""

import numpy as np
import segno
import skimage.data
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import intdft

Shape = tuple[int, ...]
Signal = NDArray[np.int64]
Mask = NDArray[np.bool_]

_PICTURES = ("camera", "coins", "astronaut", "brick", "moon", "clock")


def _indices(shape: Shape) -> NDArray[np.float64]:
    axes = (np.fft.fftfreq(length, 1 / length).round() for length in shape)
    return np.array(np.meshgrid(*axes, indexing="ij"))


def square(shape: Shape, radius: int) -> Mask:
    """Return the frequencies with no index beyond the radius."""
    return np.abs(_indices(shape)).max(axis=0) <= radius


def disc(shape: Shape, share: float) -> Mask:
    """Return this share of the frequencies, the lowest."""
    squares = sum((axis / length) ** 2 for axis, length in zip(_indices(shape), shape, strict=True))
    return squares <= np.quantile(squares, share, method="lower")


def scattered(shape: Shape, chance: float, seed: int = 0) -> Mask:
    """Return each frequency with this chance, and one of any class that has none."""
    mask = np.random.default_rng(seed).random(shape) < chance
    for members in intdft.frequency_classes(shape):
        mask[*members[0]] |= not mask[*members.T].any()
    return mask


def radial(side: int, count: int) -> Mask:
    """Return the frequencies nearest to evenly turned lines through zero."""
    angles = np.arange(count) * np.pi / count
    directions = np.array([np.cos(angles), np.sin(angles)])
    steps = np.multiply.outer(
        directions / np.abs(directions).max(axis=0), np.arange(side) - side // 2
    )
    mask = np.zeros((side, side), bool)
    mask[*np.rint(steps).astype(int)] = True
    return mask


def variable_density(shape: Shape, share: float, power: float = 2, seed: int = 0) -> Mask:
    """Return a random mask as in MRI: the centre, and a chance that falls off with the radius."""
    radii = np.sqrt(sum(axis**2 for axis in np.ix_(*map(np.fft.fftfreq, shape))))
    radii /= 1.001 * radii.max()
    keys = np.random.default_rng(seed).random(shape) / (1 - radii) ** power * (radii > 0.06)
    return keys <= np.quantile(keys, share)


def picture(shape: Shape, seed: int = 0) -> Signal:
    """Return one of scikit-image's photographs, in 8 bits."""
    image = Image.fromarray(getattr(skimage.data, _PICTURES[seed % len(_PICTURES)])())
    return np.array(image.convert("L").resize(shape[::-1], Image.Resampling.LANCZOS), np.int64)


def phantom(side: int) -> Signal:
    """Return the Shepp-Logan phantom, in 8 bits."""
    image = Image.fromarray(np.rint(255 * skimage.data.shepp_logan_phantom()).astype(np.uint8))
    return np.array(image.resize((side, side), Image.Resampling.NEAREST), np.int64)


def patches(side: int, seed: int, count: int = 12) -> Signal:
    """Return ellipses and rectangles of random greys on black."""
    rng, page = np.random.default_rng(seed), Image.new("L", (side, side))
    for number in range(count):
        centre, reach = rng.uniform(0.25, 0.75, 2) * side, rng.uniform(0.02, 0.2, 2) * side
        draw = ImageDraw.Draw(page).ellipse if number % 2 else ImageDraw.Draw(page).rectangle
        draw([*(centre - reach), *(centre + reach)], int(rng.integers(1, 256)))
    return np.array(page, np.int64)


def blobs(side: int, seed: int = 1) -> Signal:
    """Return scikit-image's binary blobs."""
    return skimage.data.binary_blobs(side, rng=seed).astype(np.int64)


def code(side: int, seed: int) -> Signal:
    """Return a QR code of this side, with random text."""
    text = np.random.default_rng(seed).bytes(side**2 // 100).hex()
    return np.array(segno.make_qr(text, version=(side - 17) // 4).matrix, np.int64)


def thresholded(shape: Shape, seed: int) -> Signal:
    """Return one of scikit-image's photographs, cut at its median."""
    grey = picture(shape, seed)
    return (grey > np.median(grey)).astype(np.int64)


def text(shape: Shape, seed: int) -> Signal:
    """Return lines of random letters."""
    rng, page = np.random.default_rng(seed), Image.new("1", shape[::-1])
    for top in range(0, shape[0], 11):
        letters = "".join(rng.choice(list("abcdefghiklmnoprstuwy  "), shape[1] // 4))
        ImageDraw.Draw(page).text((1, top), letters, 1, ImageFont.load_default(11))
    return np.array(page, np.int64)


def masked(signal: Signal, mask: Mask) -> intdft.Samples:
    """Return NumPy's doubles under the mask."""
    return intdft.Samples.from_spectrum(np.fft.fftn(signal), mask)
