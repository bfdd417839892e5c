"""Parsing numbers as people write them: either decimal mark, separators between thousands, and words for no value."""

import math
import re
import unicodedata
from collections.abc import Iterable

DECIMAL_MARKS = (".", ",")

_BLANKS = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "-", "\u2013", "\u2014", ".", ".."})
_TO_ASCII = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_MAX_LENGTH = 100


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    """Compile the pattern of a number whose decimal mark is `mark`. `other`, a space or ' may separate thousands."""
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class StoredNumber(str):
    """The text of a number that a workbook or Python stored as a number.

    Its decimal mark is always a point, and is no evidence of the mark in cells that were typed as text.
    """


class UncalculatedFormula(str):
    """The text of a workbook's formula that was saved without its result."""


def is_blank(text: str) -> bool:
    """Whether a cell is empty or has a marker of a missing value, such as NA or a dash."""
    return text.lower() in _BLANKS


def parse(text: str, mark: str) -> float | None:
    """Parse `text` with `mark` as the decimal mark. Returns None unless it is a finite number."""
    if isinstance(text, StoredNumber):
        mark = "."
    if not text.isascii():
        if any(letter.isdigit() and not letter.isdecimal() for letter in text):  # a superscript footnote mark
            return None
        text = unicodedata.normalize("NFKC", text).translate(_TO_ASCII)
    found = _PATTERNS[mark].fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if found is None:
        return None
    value = float((text.replace(found["gap"], "") if found["gap"] else text).replace(",", "."))
    return value if math.isfinite(value) else None


def possible_values(text: str) -> set[float]:
    """Parse `text` with each decimal mark. A word gives no value, and ambiguous text such as 1,234 gives two."""
    return {value for mark in DECIMAL_MARKS if (value := parse(text, mark)) is not None}


def parse_whole(text: str, largest: int) -> int | None:
    """Parse a year or age: a whole number from 0 to `largest`, or else None.

    Ambiguous text gives the larger value that fits, so "2.000" is the year 2000 but the age 2.
    """
    return max(
        (int(value) for value in possible_values(text) if value.is_integer() and 0 <= value <= largest), default=None
    )


def proven_marks(cells: Iterable[str]) -> list[str]:
    """List the decimal marks that `cells` prove to be in use, as they appear. 0,5 proves one; 1,234 does not."""
    proven: list[str] = []
    for text in cells:
        rest = text.replace(proven[0], "", 1) if proven else text  # one known mark alone cannot prove the other
        if ("." in rest or "," in rest) and not isinstance(text, StoredNumber):
            fitting = [mark for mark in DECIMAL_MARKS if parse(text, mark) is not None]
            if len(fitting) == 1 and fitting[0] not in proven:
                proven += fitting
    return proven
