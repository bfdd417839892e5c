"""A data source with the user's options for reading it, the limits on its size, and how messages point into it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from ibm.data.formats.memory import InMemoryTable, to_in_memory_table
from ibm.data.text import MEGABYTE, for_message
from ibm.tools.errors import InputError, suggest

MAX_BYTES = 64 * MEGABYTE
MAX_LINES = 250_000
MAX_CELLS = 20_000_000
MAX_VALUES = 200_000
"""The limit for a Lowestoft file, and for a file or sheet that holds one quantity of an assessment."""
MAX_TABLES = 200
"""The limit on the files in a folder, and on the sheets of a workbook that are searched."""
LAST_YEAR = 9999
OLDEST_AGE = 200


class Cell(NamedTuple):
    """A value in the package's unit, or None where the file has none, with its line and its column's heading."""

    value: float | None
    line: int
    column: str


def place(file: str, line: int, column: str) -> str:
    """Format the location of a value as every message gives it: file, line and column."""
    return f"{file}, line {line}, column {for_message(column)}"


def listing(names: Iterable[str], most: int = 40) -> str:
    """Join the distinct, non-empty `names` with commas for a message. Those after the first `most` are only counted."""
    known = [name for name in dict.fromkeys(names) if name]
    return ", ".join(map(for_message, known[:most])) + (f" and {len(known) - most:,} more" if len(known) > most else "")


@dataclass(frozen=True)
class Source:
    """A file, or data in memory, with the options that say how to read it.

    An option is needed only where the file is ambiguous; docs/reference/input-files.md describes them. `keyed_by` is
    set by the reader and not by the user: it says what is expected to identify a row.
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
    keyed_by: Literal["year", "age", "year and age", "length", "replicate"] = "year"

    @classmethod
    def of(cls, file: Any, options: Mapping[str, Any]) -> Self:
        """Check a user's options, and make the source of a path or of data. An option of None is left out."""
        known = [field.name for field in fields(cls) if field.name != "keyed_by"]
        for key, value in options.items():
            if key not in known[1:]:
                raise InputError(f"a file has no option {for_message(key)}. {suggest(str(key), known)}")
            if isinstance(value, bool) or not isinstance(value, str | int | None):
                raise InputError(f"{key} should be text or a whole number, not {for_message(value)}")
        given: dict[str, Any] = {key: str(value).strip() for key, value in options.items() if value is not None}
        if given.get("decimal", ".") not in (".", ","):
            raise InputError(f'decimal should be "." or ",", not {for_message(given["decimal"])}')
        return cls(Path(file) if isinstance(file, str | os.PathLike) else to_in_memory_table(file), **given)

    @property
    def name(self) -> str:
        """What messages call the source."""
        return self.file.name if isinstance(self.file, InMemoryTable) else for_message(self.file, 500)

    @property
    def is_draws(self) -> bool:
        """Whether this is a table of draws, whose rows are known by their position and not by a column."""
        return self.keyed_by == "replicate"

    @property
    def max_lines(self) -> int:
        return MAX_CELLS if self.is_draws else MAX_LINES

    @property
    def is_series(self) -> bool:
        """Whether the values come from a dict or a Series, and so are in the package's unit unless they state one."""
        return isinstance(self.file, InMemoryTable) and self.file.is_series

    @property
    def from_pandas(self) -> bool:
        return isinstance(self.file, InMemoryTable) and self.file.from_pandas

    def refuse_options(self, reason: str, *options: str) -> None:
        """Raise `InputError` if any of `options` was given, so that none is silently ignored."""
        for option in options:
            if getattr(self, option) is not None:
                raise InputError(f"{self.name}: {reason}, so leave out the option {option}")
