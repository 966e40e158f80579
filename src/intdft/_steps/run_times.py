"""What the steps' work is expected to cost, in seconds on the machine of docs/performance.md.

Only their ratios matter, and to within a factor of two or so. No clock is read, so the same input
always takes the same way.
"""

from intdft._core.arrays import IntArray

BAND_DESIGN = 5e-3  # of the filters for a band, when no proof names one
FILTER_DESIGN = 0.1
SMALL_SIZE = 4096  # entries; up to it, the class step is quick on any mask
FIRST_PASS_FFTS = 10
SEARCH = 10.0  # enumeration and BKZ, which go last


def fft(entries: int) -> float:
    """A real FFT and its inverse."""
    return 5e-5 + 12e-9 * entries


def no_proof(size: int) -> float:
    """What a proof is worth. On a small signal, one is usually to be had for less."""
    return 0.5 if size <= SMALL_SIZE else 0


def lattices(count: int, rank: int, coordinates: int) -> float:
    """Reducing so many lattices, and rounding targets with so many coordinates in all."""
    return count * (4e-4 + 6e-9 * rank**3) + 1e-9 * rank * coordinates


def units(rank: int, coordinates: int) -> float:
    """The tables of one order, and rounding so many coordinates through units."""
    return 2e-3 + 1e-10 * rank**3 + (1e-7 + 2e-10 * rank) * coordinates


def retries(classes: int) -> float:
    """Modelling so many classes, to choose which to try again."""
    return 3e-4 * classes


def elimination(cells: int, classes: int) -> float:
    """The congruences of one family of classes, on a grid of so many cells."""
    return 4e-9 * cells**2 * classes


def interpolation(points: int) -> float:
    """The congruences along one line of frequencies."""
    return 2e-6 * points**2


def differences(classes: IntArray, fft_cost: float) -> float:
    """The congruences of the last so many classes of each signal, and a try at each."""
    return float((5 * fft_cost + 6e-4 * classes + 1e-6 * classes**2).sum())


def first_pass(fft_cost: float) -> float:
    """The class step's first run, which also allows each order's lattices so much."""
    return 2e-3 + FIRST_PASS_FFTS * fft_cost
