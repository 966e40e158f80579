"""Sample files as R, pandas, MATLAB, Julia and Fortran write them."""

import numpy as np
import pytest
import scipy.fft

import intdft
from intdft import InputError, Samples, recover

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIGNAL = [2, 7, 1, 8, 2, 8, 1, 8, 3]
SPECTRUM = np.fft.fft(SIGNAL)
TYPED = "shape,5\nk,real,imag\n0,14,0\n1,0.809,2.041\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "file.csv").write_text(text)
        return Samples.load(tmp_path / "file.csv")

    return load


def table(header, row, spectrum=SPECTRUM, indices=range(5)):
    rows = [row(k, complex(spectrum[k])) for k in indices]
    return "\n".join([f"shape,{len(spectrum)}", header, *rows, ""])


def julia(z):
    return f"{z.real} {'-' if z.imag < 0 else '+'} {abs(z.imag)}im"


def polar(k, z):
    return f"{k},{abs(z)},{np.angle(z)}"


FORMS = {
    "pandas index": (",k,real,imag", lambda k, z: f"{k + 7},{k},{z.real},{z.imag}"),
    "pandas complex": (",k,value", lambda k, z: f"{k},{k},{z}"),
    "numpy": ("# k value", lambda k, z: f"{k:.18e}  ({z:.18e})"),
    "write.csv": ('"","k","X"', lambda k, z: f'"{k + 1}",{k},{z.real:.15g}{z.imag:+.15g}i'),
    "write.csv2": ('"";"k";"z"', lambda k, z: f'"a";{k};{z:.12f}'.replace(".", ",")),
    "write.table": ('"k" "re" "im"', lambda k, z: f'"{k + 1}" {k} {z.real} {z.imag}'),
    "sprintf": ("k,value", lambda k, z: f"{k},{z.real:.15g}+{z.imag:.15g}i"),
    "julia": ("k\tvalue", lambda k, z: f"{k}\t{julia(z)}"),
    "julia with spaces": ("k value", lambda k, z: f"{k} {julia(z)}"),
    "fortran": ("k real imag", lambda k, z: f" {k} {z.real:.15E} {z.imag:.15E}".replace("E", "D")),
    "fortran complex": (" k value", lambda k, z: f"   {k}  (  {z.real:.16f}, {z.imag:.16E})"),
    "polar": ("k,magnitude,phase", polar),
    "polar with units": ("k,Abs,Angle (rad)", polar),
    "polar as notes": ("k,abs,phase,real,imag", lambda k, z: f"{k},-1,90,{z.real},{z.imag}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(load, form):
    assert recover(load(table(*FORMS[form]))).signal.tolist() == SIGNAL


def test_a_batch_of_complex_columns(load):
    samples = load("shape,3\nk,value_1,value_2\n0,1.5f0 - 2.5f-1im,-2j\n")
    assert samples.values.tolist() == [[1.5 - 0.25j], [-2j]]


@pytest.mark.parametrize("digits", [".2f", ".6g", ".17g", ".25f"])
def test_the_error_of_a_phase_grows_with_the_magnitude(load, digits):
    text = table("k,mag,phase", lambda k, z: f"{k},{abs(z):{digits}},{np.angle(z):{digits}}")
    samples = load(text)
    assert (np.abs(samples.values - SPECTRUM[:5]) <= samples.error).all()


def test_a_round_number_from_r_is_as_precise_as_its_neighbours(load):
    signal = [33_000, 34_001, 32_999]
    rows = table(
        "k,real,imag", lambda k, z: f"{k},{z.real:.15g},{z.imag:.15g}", np.fft.fft(signal), [1]
    )
    assert recover(load(rows + "0,1e+05,0\n")).signal.tolist() == signal


@pytest.mark.parametrize("length", [8, 9])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize("origin", ["corner", "center"])
def test_shifts_are_settings(load, length, first, centered, origin):
    signal = SIGNAL[:length]
    spectrum = np.fft.fft(np.fft.ifftshift(signal) if origin == "center" else signal)
    spectrum = np.fft.fftshift(spectrum) if centered else spectrum
    rows = table("k,re,im", lambda k, z: f"{k + first},{z.real},{z.imag}", spectrum)
    settings = f"first_index,{first}\ncentered {centered}\n# origin: {origin}\n"
    assert recover(load(settings + rows)).signal.tolist() == signal


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sign,+1", "'sign' is not a setting"),
        ("% norm: ortho", "'norm' is not a setting"),
        ("# gain,2", "'gain' is not a setting"),
        ("Tuesday's run", "put # before it"),
        ("# origin: the second scanner", "corner or center"),
        ("original,2", "not a setting"),
    ],
)
def test_a_skipped_line_is_mentioned(load, line, message):
    with pytest.warns(UserWarning, match=f"file.csv, line 1: .* is skipped.*{message}") as caught:
        assert load(f"{line}\n{TYPED}") == load(TYPED)
    assert [warning.filename for warning in caught] == [__file__]


def test_comments_are_not_mentioned(load):
    assert load(f"sep=,\n# Author: Kim\n% Tuesday, after lunch\n{TYPED}# end\n") == load(TYPED)


def test_a_value_column_of_real_numbers_is_mentioned(load):
    with pytest.warns(UserWarning, match="No value shows an imaginary part"):
        load("shape,5\nk,value\n0,14\n1,2.195\n")


@pytest.mark.parametrize("spell", [str, "{:.9g}".format, lambda part: repr(float(part))])
def test_undeclared_singles_are_recognised(load, spell):
    signal = np.random.default_rng(0).integers(0, 256, 90)
    spectrum = scipy.fft.fft(signal.astype(np.float32))
    where = intdft.plan(90, bounds=(0, 255), precision="single").frequencies.ravel()
    row = "{},{},{}".format
    text = table(
        "k,real,imag",
        lambda k, z: row(k, spell(np.float32(z.real)), spell(np.float32(z.imag))),
        spectrum,
        where,
    )
    with pytest.warns(UserWarning, match="precision,single"):
        load(text)
    assert np.array_equal(recover(load(f"precision,single\n{text}")).signal, signal)


@pytest.mark.parametrize("digits", [".3f", ".6g", ".7g", ".8g", ".9g", ".17g"])
def test_doubles_are_not_taken_for_singles(load, digits):
    rng = np.random.default_rng(0)
    for signal in [np.full(4, 2**40), *(rng.integers(0, 256, n) for n in range(2, 60))]:
        spectrum = np.fft.fft(signal)
        row = f"{{0}},{{1.real:{digits}}},{{1.imag:{digits}}}".format
        loaded = load(table("k,real,imag", row, spectrum, range(len(signal))))
        assert loaded.fft_precision != 24


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shape,2 x 2\nky,kx,real,imag\n0,0,1,0\n", "line 2: the column 'ky'.*k1, k2"),
        ("shape,5\nk,mag,phase\n2,2.5,68.4\n", "line 3, column phase: .*degrees"),
        ("shape,5\nk,mag,phase\n2,-2.5,1.4\n", "line 3, column magnitude: .*negative"),
        ("shape,5\nk,magnitude\n1,2.5\n", "'phase' is missing"),
        ("shape,5\nk,a,b\n2,2.5,1\n", "line 2: no column of 'k,a,b' is known to hold the values"),
        ("shape,5\nk,value\n0,1+2i\n1,NaN+1i\n", "line 4, column value: .*complex number"),
        ("centered,perhaps\n" + TYPED, "centered cannot be 'perhaps'"),
        ("origin,middle\n" + TYPED, "corner or center"),
        ("centered,true\nshape,5\nk,re,im\n-1,1.5,0\n", "signed frequencies"),
        ("centered,true\nshape,5\nk,re,im\n3,14,0\n4,1.5,2\n", "first_index,1"),
    ],
)
def test_faults_are_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
