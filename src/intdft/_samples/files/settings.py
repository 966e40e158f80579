"""The lines above the table, each with a name and a value."""

import dataclasses
import difflib
import re
from collections.abc import Callable, Iterable
from typing import Any

from intdft._core import checks
from intdft._core.arrays import Shape
from intdft._core.errors import InputError
from intdft._core.results import describe_shape
from intdft._core.values import MAX_BITS
from intdft._samples.files.numerals import whole_number
from intdft._samples.files.text import Line, shown

VERSION = 1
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
    r"(?: *[,;|\t:=]| +(?=[-\d(\[]|single|double|crc-|complex|mpc|bool|u?int\d|float\d"
    r"|true|false|cent(?:er|re)\b|corner\b))"
    r"(?P<value>.*)",
    re.ASCII,
)
_SPREADSHEET_HINT = re.compile(r'"?sep=.', re.IGNORECASE)
# Everyday words, which a title or a comment may begin with too.
_SHIFTS = ("centered", "origin")
# A comment such as "# sign: +1" says something about the values that nothing here acts on.
_CONVENTION = re.compile(
    r"sign|norm(ali[sz]\w+)?|scal(e|ing)|\w*shift(ed)?|cent(er|re)d?|direction|order|layout"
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
    centered: bool | None = None
    origin: str | None = None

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


def read_settings(lines: Iterable[Line], notes: list[str]) -> Settings:
    """Collect the settings. The other lines are comments, or are skipped with a note."""
    found: dict[str, Any] = {}
    for line in lines:
        name, words = _name_and_words(line)
        name = "centered" if name == "centred" else name
        if name not in _READERS:
            _pass_over(line, name, words, notes)
            continue
        try:
            value = _READERS[name](words)
        except InputError as error:
            if name not in _SHIFTS or (len(words) == 1 and ":" not in line.text):
                raise line.error(f"{name} cannot be {shown(' '.join(words))}: {error}") from None
            notes.append(
                f"line {line.number}: {shown(line.text)} is skipped. As a setting, {error}"
            )
            continue
        if found.setdefault(name, value) != value:
            raise line.error(f"{name} was given another value above. Keep one of the lines.")
    if "shape" not in found:
        raise InputError(
            "The signal's shape is not given. Add a line such as 'shape,60 x 60' above the "
            "column names."
        )
    return Settings(**found)


def _pass_over(line: Line, name: str, words: list[str], notes: list[str]) -> None:
    """Refuse a misspelt setting, and note any other line that is not plainly a comment."""
    if name == _FORMAT or _SPREADSHEET_HINT.match(line.text):
        return
    meant = difflib.get_close_matches(name, _READERS, 1, 0.8) if words else []
    if meant and meant[0] not in _SHIFTS:
        raise line.error(f"{name!r} is not a setting. Write {meant[0]!r}, or reword the line.")
    skipped = f"line {line.number}: {shown(line.text)} is skipped"
    if words and _CONVENTION.fullmatch(name):
        notes.append(
            f"{skipped}, since {name!r} is not a setting. The values are taken to have the sign, "
            "scale and order of numpy.fft.fftn, unless 'centered,true' or 'origin,center' says "
            "otherwise. Convert them if they do not, and remove the line."
        )
    elif not line.is_comment:
        notes.append(f"{skipped}, since it is not a setting. If it is a title, put # before it.")
    elif len(words) == 1 and re.search(r"\w[,;\t]\S", line.text):  # as `save` writes settings
        notes.append(f"{skipped}, since {name!r} is not a setting. Reword or remove the line.")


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


def _truth(words: list[str]) -> bool:
    if len(words) != 1 or words[0] not in ("true", "false", "1", "0", "yes", "no"):
        raise InputError("it must be true or false.")
    return words[0] in ("true", "1", "yes")


def _origin(words: list[str]) -> str:
    if words not in (["corner"], ["center"], ["centre"]):
        raise InputError("it must be corner or center.")
    return "corner" if words == ["corner"] else "center"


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
    "centered": _truth,
    "origin": _origin,
}
