"""Reading one TOML scenario file into nested dicts, in any common encoding."""

import logging
import re
import tomllib
from pathlib import Path
from typing import Any

from ibm.data.layout.draws import MAX_DRAWN_VALUES
from ibm.data.text import MEGABYTE, decode, for_message, read_bytes
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

# A scenario holds the contents of its files, so it has room for the largest table of draws and many series beside it.
MAX_NUMBERS = MAX_DRAWN_VALUES + 2_000_000
MAX_TEXT_BYTES = 16 * MEGABYTE
MAX_BYTES = 400 * MEGABYTE
MAX_DEPTH = 20

# tomllib takes time that grows with the square of a dotted key's length.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]{{0,99}}+"|'[^'\n]{{0,99}}+')[ \t]*+){{{2 * MAX_DEPTH}}}""")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_HINTS = {
    r'"[^"]*\\': r"In a path, write / in place of \.",
    r"=\s*-?\d+,\d+\s*(?:#|$)": "Write numbers with a decimal point, and no separator between thousands.",
    r"^[^#]*[\u2018\u2019\u201c\u201d]": "Use straight quotation marks.",
    r"=\s*[^\W\d]": "Put text in quotation marks, and write true and false in lower case.",
}


class TextWithFolder(str):
    """A string from a scenario file, which remembers the file's `folder` in case it is a relative path."""

    folder: Path


def _attach_folder(value: Any, path: Path, guessed: bool, depth: int = 0) -> Any:
    """Copy parsed TOML with every string stripped and made a `TextWithFolder`.

    If the file's encoding was `guessed`, warn of each string that is not ASCII.
    """
    if depth > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, dict):
        return {key: _attach_folder(item, path, guessed, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [_attach_folder(item, path, guessed, depth + 1) for item in value]
    if isinstance(value, str):
        if guessed and not value.isascii():
            _log.warning('%s: is not UTF-8. If "%s" is misspelt, save the file as UTF-8.', path, for_message(value))
        value = TextWithFolder(value.strip())
        value.folder = path.parent
    return value


def _syntax_error(path: Path, text: str, guessed: bool, error: ValueError) -> InputError:
    """Turn tomllib's error into one that quotes the line and gives a hint.

    The line number is parsed from the message, since the error has no attribute for it before Python 3.14.
    """
    lines = text.rstrip().split("\n")
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
    if found is None:
        return InputError(f"{path}: is not valid TOML: it holds a number with thousands of digits")
    number = min(int(found[2] or len(lines)), len(lines))
    line = lines[number - 1].strip()[:200]
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    if guessed and not line.isascii():
        hint = "Save the file as UTF-8."
    elif "overwrite" in found[1] or "twice" in found[1]:
        hint = "Give each key and each [table] once."
    return InputError(
        f"{path}, line {number}: is not valid TOML ({for_message(found[1], 100)}): {for_message(line)}  {hint}".rstrip()
    )


def _parse(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise RecursionError
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text copied from a web page brings its code fence and no-break spaces.
        return tomllib.loads(_FENCE.sub("", text).replace("\xa0", " "))


def size_problem(data: bytes) -> str | None:
    """Word how a scenario file's contents pass the limit on numbers in lists or on other text, or return None."""
    if max(data.count(b","), data.count(b"\n")) > MAX_NUMBERS:
        return f"has more lines, or values in lists, than the limit of {MAX_NUMBERS:,}"
    if len(data.translate(None, b"0123456789.e+-, \r\n\0")) > MAX_TEXT_BYTES:
        return f"has more than the limit of {MAX_TEXT_BYTES // MEGABYTE} MB of text besides its numbers"
    return None


def read_tables(path: Path) -> dict[str, Any]:
    """Read the TOML file at `path` into nested dicts. Raises `InputError` if it is unreadable or not valid TOML."""
    data = read_bytes(path, MAX_BYTES)
    if problem := size_problem(data):
        raise InputError(f"{path}: {problem}. Check that it is the right file, or keep its tables in data files.")
    text, guessed = decode(data, str(path))
    try:
        return _attach_folder(_parse(text), path, guessed)
    except ValueError as error:
        raise _syntax_error(path, text, guessed, error) from None
    except RecursionError:
        raise InputError(f"{path}: nests tables or lists deeper than the limit of {MAX_DEPTH}") from None
