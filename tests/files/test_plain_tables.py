"""A table of plain numbers is read in one pass, with the results of reading it cell by cell."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intdft import InputError, Samples
from intdft._samples.numerals import Numerals

DOUBLES = st.floats(-1e20, 1e20)
PRINTED = st.builds(
    str.__mod__, st.sampled_from(["%r", "%.17g", "%.15g", "%.18e", "%.3f"]), DOUBLES
)
TYPED = st.from_regex(
    r"[-+]?([0-9]{1,3}\.?[0-9]{0,19}|\.[0-9]{1,19})([eE][-+]?[0-9])?", fullmatch=True
)
FAULTY = st.sampled_from(["", "1e", "1.2.3", "nan", "1e400", "1e-30000", "0e400", "-", "1.234"])


@given(PRINTED | TYPED)
def test_the_scan_agrees_with_decimal(numeral):
    found, number = Numerals.of([numeral]), Decimal(numeral)
    _, digits, place = number.as_tuple()
    assert (found[0], found.nearest[0]) == (numeral, float(numeral))
    assert (found.digits[0], found.places[0]) == (len(digits), place)
    assert (found.is_zero[0], found.is_whole[0]) == (not number, number == int(number))
    spellings = (f"{float(numeral):.{len(digits) - 1}e}", repr(float(numeral)))
    assert found.are_doubles() == (number in map(Decimal, spellings))


@given(st.lists(PRINTED | TYPED | FAULTY, min_size=4, max_size=4), st.sampled_from(",; \t"))
def test_a_comment_below_the_table_changes_nothing(tmp_path_factory, cells, delimiter):
    path = tmp_path_factory.getbasetemp() / "plain.csv"
    rows = [["k", "real", "imag"], ["0", *cells[:2]], ["1", *cells[2:]]]
    text = "shape,5\nprecision,single\n" + "\n".join(map(delimiter.join, rows))

    def outcome(ending):
        path.write_text(text + ending)
        try:
            return Samples.load(path)
        except InputError as error:
            return str(error)

    assert outcome("\n") == outcome("\n# the end\n")


@pytest.mark.parametrize("text", ["1,2\n3", "1,2\n3,4,5", "1,2\n3,4\n5,6", "1,2\n3,", "1,2\n3 4"])
def test_ragged_rows_are_not_plain(text):
    assert Numerals.scan(text, 2, 2, ",") is None
