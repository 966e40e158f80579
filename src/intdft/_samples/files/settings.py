"""The lines above the table, each with a name and a value."""

import dataclasses
import difflib
import re
from collections.abc import Iterable
from typing import Any

from intdft._core import checks
from intdft._core.arrays import Shape
from intdft._core.errors import InputError
from intdft._core.limits import MAX_BITS
from intdft._core.results import describe_shape
from intdft._samples.files.text import TextLine
from intdft._samples.numerals import Numerals, shown

VERSION = 1
SIGNAL_TYPES = (
    "bool",
    *(f"{kind}{bits}" for kind in ("uint", "int") for bits in (8, 16, 32, 64)),
    *(f"float{bits}" for bits in (16, 32, 64)),
)

_CHOICES = {
    "value_type": ("complex64", "complex128", "mpc"),
    "signal_type": SIGNAL_TYPES,
    "centered": ("true", "false"),
    "origin": ("corner", "center"),
}
_SYNONYMS = {"yes": "true", "1": "true", "no": "false", "0": "false", "centre": "center"}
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


def check_version(lines: Iterable[TextLine]) -> None:
    """Refuse a later version, before anything else in the file is read by this one's rules."""
    for line in lines:
        name, words = _name_and_words(line)
        version = words[0] if name == _FORMAT and words else ""
        if re.match(r"v?\d", version) and not re.fullmatch(rf"v?{VERSION}(\.0*)?", version):
            raise line.error(
                f"the file is in version {shown(version)} of the format, but this intdft reads "
                f"only version {VERSION}. Upgrade intdft."
            )


def read_settings(lines: Iterable[TextLine], notes: list[str]) -> Settings:
    """Collect the settings. The other lines are comments, or are skipped with a note."""
    found: dict[str, Any] = {}
    for line in lines:
        name, words = _name_and_words(line)
        name = "centered" if name == "centred" else name
        if name not in Settings.__annotations__:
            _skip(line, name, words, notes)
            continue
        try:
            value = _value(name, words)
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


def _skip(line: TextLine, name: str, words: list[str], notes: list[str]) -> None:
    """Refuse a misspelt setting, and note any other line that is not plainly a comment."""
    if name == _FORMAT or _SPREADSHEET_HINT.match(line.text):
        return
    meant = difflib.get_close_matches(name, Settings.__annotations__, 1, 0.8) if words else []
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


def _name_and_words(line: TextLine) -> tuple[str, list[str]]:
    match = _SETTING.match(line.text.lower().replace('"', ""))
    if match is None:
        return "", []
    return re.sub("[ -]", "_", match["name"]), re.findall(r"[^\s,;|:=()\[\]]+", match["value"])


def _value(name: str, words: list[str]) -> object:
    text = " ".join(words)
    if name in ("shape", "batch"):
        return checks.as_shape(list(map(_integer, text.replace("x", " ").split())))
    if choices := _CHOICES.get(name):
        if (choice := _SYNONYMS.get(text, text)) not in choices:
            raise InputError(f"it must be {', '.join(choices[:-1])} or {choices[-1]}.")
        return choice == "true" if name == "centered" else choice
    if len(words) != 1:
        raise InputError("it takes one value.")
    if name == "checksum":
        return text
    is_precision = name in ("precision", "fft_precision")
    number = (is_precision and checks.NAMED_PRECISIONS.get(text)) or _integer(text)
    if is_precision and not 0 <= number <= MAX_BITS:
        raise InputError(f"it must be single, double or a number of bits up to {MAX_BITS}.")
    if name == "first_index" and number not in (0, 1):
        raise InputError("it must be 0, as in NumPy, or 1, as in MATLAB.")
    return number


def _integer(word: str) -> int:
    if (numeral := Numerals.scan(word, 1)) is None:
        raise InputError(f"{shown(word)} is not a whole number.")
    return int(numeral.integers()[0])
