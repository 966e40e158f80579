"""The lines above the table, each with a name and a value."""

import dataclasses
import difflib
import re
from collections.abc import Callable, Iterable
from typing import Any

from intdft._data import checks, limits
from intdft._data.arrays import Shape
from intdft._data.errors import InputError
from intdft._data.results import describe_shape
from intdft._sample_file.numerals import whole_number
from intdft._sample_file.text import Line, shown

VERSION = 1
MAX_BITS = 4 * limits.MAX_PRECISION  # a value may carry more bits than its precision
VALUE_TYPES = ("complex64", "complex128", "mpc")
SIGNAL_TYPES = (
    "bool",
    *(f"{kind}{bits}" for kind in ("uint", "int") for bits in (8, 16, 32, 64)),
    *(f"float{bits}" for bits in (16, 32, 64)),
)

_FORMAT = "intdft_samples"
_SETTING = re.compile(
    r"[\s,;|#%]*(?P<name>[a-z]+(?:[ _-][a-z]+)?)"
    # After mere spaces, only what looks like a value tells a setting from a title.
    r"(?: *[,;|\t:=]| +(?=[-\d(\[]|single|double|crc-|complex|mpc|bool|u?int\d|float\d))"
    r"(?P<value>.*)",
    re.ASCII,
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """What the lines say; None where a file leaves one out."""

    shape: Shape
    batch: Shape | None = None
    first_index: int | None = None
    rows: int | None = None
    precision: int | None = None
    fft_precision: int | None = None
    value_type: str | None = None
    signal_type: str | None = None
    checksum: str | None = None

    def lines(self) -> list[str]:
        """Write each as two cells, which a spreadsheet leaves as they are."""
        return [f"# intdft samples,{VERSION}"] + [
            f"# {name},{describe_shape(value) if isinstance(value, tuple) else value}"
            for name, value in vars(self).items()
            if value is not None
        ]


def check_version(lines: Iterable[Line]) -> None:
    """Refuse a later version, before anything else in the file is judged by this one's rules."""
    for line in lines:
        name, words = _name_and_words(line)
        version = words[0] if name == _FORMAT and words else ""
        if re.match(r"v?\d", version) and not re.fullmatch(rf"v?{VERSION}(\.0*)?", version):
            raise line.error(
                f"the file is in version {shown(version)} of the format, but this intdft reads "
                f"only version {VERSION}. Upgrade intdft."
            )


def read_settings(lines: Iterable[Line]) -> Settings:
    """Collect the settings; the other lines are titles and comments."""
    found: dict[str, Any] = {}
    for line in lines:
        name, words = _name_and_words(line)
        if name in _READERS:
            try:
                value = _READERS[name](words)
            except InputError as error:
                raise line.error(f"{name} cannot be {shown(' '.join(words))}: {error}") from None
            if found.setdefault(name, value) != value:
                raise line.error(f"{name} was given another value above. Keep one of the lines.")
        elif words and (meant := difflib.get_close_matches(name, _READERS, 1, 0.8)):
            raise line.error(f"{name!r} is not a setting. Write {meant[0]!r}, or reword the line.")
    if "shape" not in found:
        raise InputError(
            "The signal's shape is not given. Add a line such as 'shape,60 x 60' above the "
            "column names."
        )
    return Settings(**found)


def _name_and_words(line: Line) -> tuple[str, list[str]]:
    match = _SETTING.match(line.text.lower().replace('"', ""))
    if match is None:
        return "", []
    return re.sub("[ -]", "_", match["name"]), re.findall(r"[^\s,;|:=()\[\]]+", match["value"])


def _single(words: list[str]) -> str:
    if len(words) != 1:
        raise InputError("it takes one value.")
    return words[0]


def _shape(words: list[str]) -> Shape:
    lengths = " ".join(words).replace("x", " ").split()
    return checks.as_shape([whole_number(length) for length in lengths])


def _first_index(words: list[str]) -> int:
    if (index := whole_number(_single(words))) not in (0, 1):
        raise InputError("it must be 0, as in NumPy, or 1, as in MATLAB.")
    return index


def _bits(words: list[str]) -> int:
    word = _single(words)
    bits = {"single": checks.SINGLE, "double": checks.DOUBLE}.get(word) or whole_number(word)
    if not 0 <= bits <= MAX_BITS:
        raise InputError(f"it must be single, double or a number of bits up to {MAX_BITS}.")
    return bits


def _one_of(choices: tuple[str, ...]) -> Callable[[list[str]], str]:
    def read(words: list[str]) -> str:
        if _single(words) not in choices:
            raise InputError(f"it must be one of {', '.join(choices)}.")
        return words[0]

    return read


_READERS: dict[str, Callable[[list[str]], Any]] = {
    "shape": _shape,
    "batch": _shape,
    "first_index": _first_index,
    "rows": lambda words: whole_number(_single(words)),
    "precision": _bits,
    "fft_precision": _bits,
    "value_type": _one_of(VALUE_TYPES),
    "signal_type": _one_of(SIGNAL_TYPES),
    "checksum": _single,
}
