"""Reading a file as text in any common encoding, and quoting a user's text in a message."""

import codecs
import os
import stat
from pathlib import Path

from ibm.tools.errors import InputError

MEGABYTE = 1_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED_BYTES_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_END_OF_DOS_FILE = "\x1a"


def for_message(text: object, width: int = 60) -> str:
    """Format a user's text for a message: escape what is not printable, and cut it after `width` characters."""
    line = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text)[: width + 1])
    return line if len(line) <= width else f"{line[:width]}..."


def read_bytes(path: Path, limit: int, cut: bool = False) -> bytes:
    """Read a file. Raises `InputError` unless it is a readable, regular file of at most `limit` bytes.

    With `cut`, a longer file gives its first `limit` bytes.
    """
    name = for_message(path, 500)
    try:
        status = os.stat(path)  # noqa: PTH116 (one call for kind and size)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{name}: is a folder, pipe or device. Name a file.")
        if cut:
            with path.open("rb") as file:
                return file.read(limit)
        if status.st_size > limit:
            raise InputError(
                f"{name}: has {status.st_size / MEGABYTE:,.1f} MB, past the limit of {limit // MEGABYTE} MB. "
                "Check that it is the right file, or keep only the part that you need."
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        hint = "" if str(path).isprintable() else r". In a path, write / in place of \."
        raise InputError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}{hint}") from None


def _wide_encoding(data: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 by its byte-order mark, or UTF-16 by the zero bytes of mostly ASCII text."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """Decode a file. Returns its text, with Unix line ends, and whether the encoding had to be guessed.

    A detected UTF-16 or UTF-32 overrides `encoding`. With neither, the text is read as UTF-8, and bytes that are not
    valid UTF-8 are guessed to be Windows-1252. Digits and separators are the same in every code page, so a wrong guess
    can garble a word but never a number. `name` names the file in messages.
    """
    encoding = _wide_encoding(data) or encoding
    guessed = False
    if encoding:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise InputError(f"{name}: is not valid {for_message(encoding)} text. Save it again as UTF-8.") from None
        except (LookupError, ValueError):
            raise InputError(f"{name}: there is no encoding {for_message(encoding)}. Try one such as cp1251.") from None
    else:
        try:
            text = data.decode()
        except UnicodeError:
            text, guessed = data.decode(errors="surrogateescape").translate(_ESCAPED_BYTES_AS_CP1252), True
    if "\0" in text:
        raise InputError(f"{name}: is not a text file. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").rstrip(_END_OF_DOS_FILE).replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{name}: is empty. Check that it was saved or downloaded in full.")
    return text, guessed
