"""How far an FFT's output can be off. docs/guarantees.md has the derivation and its assumptions.

Errors are in units of ``u = 2**-precision``. Proofs use `log2_fft_error` and nothing else.
"""

import math

from intdft._core.arrays import Shape
from intdft._core.caches import cached

LARGEST_SMOOTH_PRIME = 13  # lengths with a larger prime factor may be transformed by convolution

_PRODUCT = 6  # a complex product errs by sqrt(5), and the tabulated root by the rest
_ENDS = 4  # converting the input, scaling the output, and storing it
_USUAL_DRIFT = 32  # twice the most that was seen in one value at lengths with small factors
_CONVOLUTION_DRIFT = 16  # what Bluestein's method was seen to add to that


def log2_fft_error(shape: Shape, precision: int) -> float:
    """Return log2 of the most that the error can be in the 2-norm, relative to the spectrum's.

    It holds for any one value too, and when a value stands in for its conjugate.
    """
    log2_first_order = math.log2(_first_order_error(shape)) - precision
    if log2_first_order < -40:
        return log2_first_order + 1e-9
    # The passes' errors compound, and a product of the factors 1 + e is below exp(sum of e).
    return math.log2(math.expm1(min(2**log2_first_order, 64))) + 1e-9


@cached(64)
def fft_error(shape: Shape) -> float:
    """Return the same bound, not as a logarithm, for the library's own transforms in doubles."""
    return float(2 ** log2_fft_error(shape, 53))


@cached(64)
def drift(shape: Shape) -> float:
    """Return how far errors that all lean one way can move an entry, in units of the largest.

    A sum of p equal terms can round the same way each time, by p / 2 in all. This is for the plans
    that libraries choose, so searches and evidence use it, and proofs do not.
    """
    total = _USUAL_DRIFT
    for length in shape:
        # Beyond both, pocketfft finds Bluestein's method cheaper, and FFTW does far sooner.
        largest_summed = max(math.sqrt(length), 41 * math.log2(2 * length))
        for prime in prime_factors(length):
            total += prime // 2 if prime <= largest_summed else _CONVOLUTION_DRIFT
    return min(total, _first_order_error(shape))


def prime_factors(number: int) -> list[int]:
    """Return the prime factors with their repeats, in increasing order."""
    factors, prime = [], 2
    while prime * prime <= number:
        while number % prime == 0:
            factors.append(prime)
            number //= prime
        prime += 1
    return factors + [number] * (number > 1)


@cached(64)
def _first_order_error(shape: Shape) -> float:
    total: float = _ENDS
    for length in shape:
        primes = prime_factors(length)
        total += sum(map(_pass_error, primes))
        if max(primes, default=1) > LARGEST_SMOOTH_PRIME:
            # Three transforms of a smooth length below 4 n, and three products by tables. The
            # convolution's gain is below 2 n, where the transform's is sqrt(n).
            transform = _pass_error(3) * math.log(4 * length, 3)
            total += 2 * math.sqrt(length) * 3 * (transform + _PRODUCT)
    # The errors of a complex transform need not be conjugates, so one half may hold them all.
    return max(math.sqrt(2) * total, _USUAL_DRIFT)


def _pass_error(prime: int) -> float:
    """A pass multiplies by roots, and then sums each output's terms directly."""
    products = _PRODUCT * math.sqrt(prime) if prime > 2 else 0
    return _PRODUCT + products + prime - 1
