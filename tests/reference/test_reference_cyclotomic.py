import math
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intdft import InputError
from intdft.reference import CyclotomicInteger
from intdft.reference._cyclotomic import scaled_roots

ORDERS = st.sampled_from([1, 2, 3, 4, 5, 6, 8, 12])


def elements(orders=ORDERS, size=50):
    return st.builds(CyclotomicInteger, orders, st.lists(st.integers(-size, size), max_size=13))


def as_complex(number):
    return complex(*map(float, number.approximate(60)))


@given(elements(), elements(), elements())
def test_ring_laws_hold_across_orders(a, b, c):
    assert a + b == b + a
    assert a * b == b * a
    assert (a + b) + c == a + (b + c)
    assert (a * b) * c == a * (b * c)
    assert a * (b + c) == a * b + a * c
    assert (a + 0, 1 * a, a - a, 3 - a, a**3) == (a, a, 0, -(a - 3), a * a * a)
    assert a + 1 != a


@given(elements(), elements())
def test_operations_are_those_of_complex_numbers(a, b):
    assert as_complex(a * b) == pytest.approx(as_complex(a) * as_complex(b), abs=1e-8)
    assert as_complex(a - b) == pytest.approx(as_complex(a) - as_complex(b), abs=1e-8)
    assert as_complex(a.conjugate()) == pytest.approx(as_complex(a).conjugate(), abs=1e-8)


@given(st.data(), ORDERS)
def test_conjugation_is_an_automorphism(data, order):
    a, b = data.draw(elements(st.just(order))), data.draw(elements(st.just(order)))
    unit = data.draw(st.sampled_from([u for u in range(-9, 30) if math.gcd(u, order) == 1]))
    assert (a * b + a).conjugate(unit) == a.conjugate(unit) * (b.conjugate(unit) + 1)
    assert a.conjugate(unit).conjugate(pow(unit, -1, order)) == a


@given(elements(), ORDERS)
def test_equal_numbers_hash_alike(a, order):
    assert hash(a + CyclotomicInteger(order, [])) == hash(a)
    assert hash(CyclotomicInteger(order, [7])) == hash(7)


@given(st.integers(1, 60), st.lists(st.integers(-(2**70), 2**70), max_size=70), st.integers(0, 500))
def test_approximation_keeps_its_bound(order, coefficients, bits):
    real, imag = CyclotomicInteger(order, coefficients).approximate(bits)
    with mpmath.workprec(bits + 200):
        exact = mpmath.polyval([0, *coefficients[::-1]], mpmath.expjpi(mpmath.mpf(-2) / order))
        for part, true in ((real, exact.real), (imag, exact.imag)):
            assert abs(mpmath.mpf(part.numerator) / part.denominator - true) < mpmath.ldexp(
                1, -bits
            )


@pytest.mark.parametrize("order", [1, 2, 3, 4, 7, 210, 1009])
@pytest.mark.parametrize("bits", [0, 1, 53, 1000])
def test_scaled_roots_are_off_by_little_more_than_a_half(order, bits):
    with mpmath.workprec(bits + 80):
        for t, (real, imag) in enumerate(zip(*scaled_roots(order, bits), strict=True)):
            exact = mpmath.expjpi(mpmath.mpf(-2 * t) / order) * 2**bits
            assert max(abs(real - exact.real), abs(imag - exact.imag)) < 0.501


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CyclotomicInteger(0, [1]), "order=0"),
        (lambda: CyclotomicInteger(3, [0.5]), "coefficients"),
        (lambda: CyclotomicInteger(3, 1), "coefficients"),
        (lambda: CyclotomicInteger(6, [1]).conjugate(2), "coprime"),
        (lambda: CyclotomicInteger(6, [1]) ** -1, "exponent"),
        (lambda: CyclotomicInteger(6, [1]).approximate(-1), "bits"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("other", [0.5, Fraction(1, 2), "1"])
def test_other_numbers_do_not_mix(other):
    assert CyclotomicInteger(3, [1]) != other
    with pytest.raises(TypeError):
        CyclotomicInteger(3, [1]) + other
