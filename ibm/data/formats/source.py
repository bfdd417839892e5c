"""A file, what its owner says about it, and the way a message points into it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from ibm.data.formats.memory import InMemoryTable, to_in_memory_table
from ibm.data.text import MEGABYTE, shown
from ibm.tools.errors import InputError, suggest

MAX_BYTES = 50 * MEGABYTE
MAX_LINES = 250_000
MAX_CELLS = 20_000_000
LAST_YEAR = 9999
OLDEST_AGE = 200


class Cell(NamedTuple):
    """A number in the package's own unit, or None where the file has none, and its place."""

    value: float | None
    line: int
    column: str


def place(file: str, line: int, column: str) -> str:
    """Where a value is, as every message gives it."""
    return f"{file}, line {line}, column {shown(column)}"


def listing(names: Iterable[str], most: int = 40) -> str:
    """Names from a file, for a message."""
    known = [name for name in dict.fromkeys(names) if name]
    return ", ".join(map(shown, known[:most])) + (f" and {len(known) - most:,} more" if len(known) > most else "")


@dataclass(frozen=True)
class Source:
    """A file and the options that say how to read it. Each is needed only where the file leaves a doubt.

    `keyed_by` is no option: it is what the reader looks for in the first place, to tell the rows apart.
    """

    file: Path | InMemoryTable
    column: str | None = None
    unit: str | None = None
    year_column: str | None = None
    age: str | None = None
    sheet: str | None = None
    stock: str | None = None
    purpose: str | None = None
    assessment: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    keyed_by: Literal["year", "age", "length"] = "year"

    @classmethod
    def of(cls, file: Any, options: Mapping[str, Any]) -> Self:
        """A path or data, with options as a user gave them: text or whole numbers, and None for one left out."""
        known = [field.name for field in fields(cls) if field.name != "keyed_by"]
        for key, value in options.items():
            if key not in known[1:]:
                raise InputError(f"a file has no option {shown(key)}. {suggest(str(key), known)}")
            if isinstance(value, bool) or not isinstance(value, str | int | None):
                raise InputError(f"{key} should be text or a whole number, not {shown(value)}")
        given: dict[str, Any] = {key: str(value).strip() for key, value in options.items() if value is not None}
        if given.get("decimal", ".") not in (".", ","):
            raise InputError(f'decimal should be "." or ",", not {shown(given["decimal"])}')
        return cls(Path(file) if isinstance(file, str | os.PathLike) else to_in_memory_table(file), **given)

    @property
    def name(self) -> str:
        """The file, as messages name it."""
        return self.file.name if isinstance(self.file, InMemoryTable) else shown(self.file, 500)

    @property
    def plain(self) -> bool:
        """Whether the values come from a dict or a Series, which need not state the package's own unit."""
        return isinstance(self.file, InMemoryTable) and self.file.is_series

    @property
    def from_pandas(self) -> bool:
        return isinstance(self.file, InMemoryTable) and self.file.from_pandas

    def refuse_options(self, reason: str, *options: str) -> None:
        """Raise if one of `options` was given, so that none is ignored without a word."""
        for option in options:
            if getattr(self, option) is not None:
                raise InputError(f"{self.name}: {reason}, so leave out the option {option}")
