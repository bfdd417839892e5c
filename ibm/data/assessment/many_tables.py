"""An assessment with a table for each part: the files of a folder, or the sheets of a workbook.

A table is known by its name, or else by its title. Only the start of each is read to find that out.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

from ibm.data.assessment.one_table import plus_ages
from ibm.data.assessment.parts import PARTS, REQUIRED, SPAWNING, Layout, Options
from ibm.data.formats.source import MAX_TABLES, MAX_VALUES, Source, listing
from ibm.data.formats.table import Table, headed_ages, headed_years, is_plus_group, is_row_names
from ibm.data.formats.workbook import Workbook
from ibm.data.layout.ages import AgeTable, by_age
from ibm.data.layout.columns import default_column
from ibm.data.layout.lowestoft import FILE_TYPES, Lowestoft
from ibm.data.layout.opening import open_file, open_start
from ibm.data.text import MEGABYTE, for_message
from ibm.data.vocabulary import titles
from ibm.data.vocabulary.headings import has_name, qualifier, unexplained_words
from ibm.data.vocabulary.quantities import Quantity, stated_factor, words
from ibm.tools.errors import InputError

_MAX_FILE_BYTES = 8 * MEGABYTE
_DATA_SUFFIXES = ("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xls", ".ods")
_TAF_FOLDERS = ("data", "output")
_NOT_AN_AGE = re.compile(r"total|sum|mean|average|avg|bar|^f|ssb|tsb|biomass|unit|note|comment|source|stock")

_LOWESTOFT_NAMES = {
    "numbers": ("n", "stock n"),
    "weight": ("sw", "west"),
    "catch_weight": ("cw", "weca"),
    "maturity": ("mo", "matprop"),
    "f": ("f", "harvest"),
    "m": ("nm", "natmor", "m"),
}
_TABLE_NAMES = {
    "numbers": "n ?at ?age|n ?table",
    "weight": "w ?stock|stock mean weight",
    "catch_weight": "w ?catch|catch mean weight",
    "maturity": "mat ?at ?age",
    "f": "f ?at ?age|fay(?: ?table)?",
    "landings_weight": "w ?landings|wela",
    "landings_numbers": "latage|lanum|ln",
    "catch_numbers": "catage|canum|cn",
    "discards_numbers": "datage|dinum|dn",
}
"""Patterns of the names that TAF, SAM and Lowestoft give to files, besides those that a column may have."""


def _with_table_names(part: str) -> Quantity:
    quantity = PARTS[part]
    return replace(quantity, names=(*quantity.names, _TABLE_NAMES[part])) if part in _TABLE_NAMES else quantity


@dataclass(frozen=True)
class _Member:
    """A file or a sheet. `label` is its name without any folder or suffix, and `is_data` is False for, say, a plot."""

    label: str
    read_start: Callable[[], Table | Lowestoft]
    read: Callable[[], Table | Lowestoft]
    is_data: bool = True

    @cached_property
    def start(self) -> Table | Lowestoft | None:
        """The title, header and first rows, or None if they cannot be read."""
        try:
            return self.read_start()
        except InputError:
            return None

    @cached_property
    def is_by_age(self) -> bool:
        if isinstance(self.start, Table):
            return self.start.key_columns() != self.start.year_columns() or len(headed_ages(self.start.header)) > 1
        return self.start is not None

    @cached_property
    def named_parts(self) -> list[str]:
        """The parts that it has a usual name for."""
        found = [
            part
            for part, quantity in zip(PARTS, map(_with_table_names, PARTS), strict=True)
            if any(has_name(name, self.label, quantity) for name in quantity.names)
            and not qualifier(quantity, self.label)
        ]
        if found == ["landed_share"] and self.start and titles.CATCH_NUMBERS in titles.subjects(self.start.title):
            return ["landings_numbers"]  # as in the lf.dat of older SAM assessments
        return found

    def is_titled(self, part: str) -> bool:
        """Whether its title, or else a Lowestoft file-type code, says that it holds `part`."""
        if self.start is None or not self.is_by_age or part.endswith("_numbers"):
            return False
        title, code = self.start.title, self.start.file_type if isinstance(self.start, Lowestoft) else ""
        if self.named_parts and not (code and part in _LOWESTOFT_NAMES):
            return False
        said, coded = titles.subjects(title), FILE_TYPES.get(code, "")
        if not said or (part in SPAWNING and coded in said):  # a title may not tell the two shares apart
            said = [coded]
        if titles.subject_of(PARTS[part]) not in said:
            return False
        if part == "landings_weight":
            return titles.part_of_catch(title) == "landings"
        if not code and "weight" in part and titles.part_of_catch(title):
            return False
        if not code and re.search(r"\b(?:surveys?|residuals?)\b", words(f"{self.label} {title}")):
            return False
        of_catch = code == "3" or (code != "4" and titles.says_catch_weights(title))
        return "weight" not in part or of_catch == (part == "catch_weight")


class ManyTables(Layout):
    """Tables by name. `kind` is "file" or "sheet", and ends the option that chooses one, as in `numbers_file`."""

    def __init__(self, name: str, kind: str, members: dict[str, _Member], options: Options) -> None:
        super().__init__(options)
        self.name, self.kind, self.members = name, kind, members
        self._plus_ages: set[int] = set()

    def _lowestoft_files(self, part: str) -> list[str]:
        files = {key: member for key, member in self.members.items() if isinstance(member.start, Lowestoft)}
        usual = [key for key, member in files.items() if words(member.label) in _LOWESTOFT_NAMES.get(part, ())]
        return usual or [key for key, member in files.items() if member.is_titled(part)]

    @cached_property
    def _is_all_lowestoft(self) -> bool:
        """Whether Lowestoft files hold the whole assessment, so that any tables beside them are only copies."""
        return all(self._lowestoft_files(part) for part in REQUIRED)

    def candidates(self, part: str) -> list[str]:
        """List the tables that could hold `part`: the one that the user named, else by usual name, else by title."""
        if (given := self.options.get(f"{part}_{self.kind}")) is not None:
            given = str(given).strip()
            alike = [key for key in self.members if key.strip().casefold() == given.casefold()]
            return [given] if given in self.members or not alike else alike
        if part in _LOWESTOFT_NAMES and self._is_all_lowestoft:
            return self._lowestoft_files(part)
        taken = [self.options.get(f"{other}_{self.kind}") for other in PARTS if "weight" not in part]
        named = {key: member for key, member in self.members.items() if part in member.named_parts and key not in taken}
        # A damaged table counts, so that its fault is reported and no other is read in its place.
        found = [key for key, member in named.items() if member.is_by_age or (member.is_data and not member.start)]
        found = found or [key for key, member in self.members.items() if member.is_titled(part)]
        return found or [key for key, member in named.items() if member.is_data and part in (*REQUIRED, *SPAWNING)]

    def missing(self) -> list[str]:
        """List the required parts that no table could hold."""
        return [part for part in REQUIRED if not self.candidates(part)]

    def _tables_by_age(self) -> str:
        return listing(key for key, member in self.members.items() if member.is_by_age) or "none"

    def check_complete(self) -> None:
        """Raise `InputError` if a required part is missing."""
        if missing := self.missing():
            labels = " or ".join("stock numbers" if part == "numbers" else PARTS[part].label for part in missing)
            results = " Stock numbers and F are an assessment's results, not its input."
            what = f"Lowestoft file of {labels}, nor a table" if self.kind == "file" else f"sheet of {labels}"
            raise InputError(
                f"{self.name}: has no {what}.{results * bool({'numbers', 'f'} & {*missing})} "
                f"Add what is missing, or name it with {missing[0]}_{self.kind}. "
                f"The {self.kind}s by age here are: {self._tables_by_age()}."
            )

    def read(self, part: str, quantity: Quantity) -> AgeTable | None:
        found, option = self.candidates(part), f"{part}_{self.kind}"
        if len(found) > 1:
            problem = f"several {self.kind}s of {quantity.label}"
            raise InputError(f"{self.name}: has {problem}. Set {option} to one of: {listing(found)}.")
        if not found:
            return None
        if (member := self.members.get(found[0])) is None:
            problem = f"no {self.kind} {for_message(found[0])}"
            raise InputError(f"{self.name}: has {problem}. Set {option} to one of: {self._tables_by_age()}.")
        file = member.read()
        source = self.source_for(file.source, part)
        if isinstance(file, Lowestoft):
            source.refuse_options("is a Lowestoft file", "column")
            return by_age(replace(file, source=source), quantity)
        if len(file.rows) * len(file.header.cells) > MAX_VALUES:
            raise InputError(f"{file.name}: has more cells than the limit of {MAX_VALUES:,}. Keep only what you need.")
        _check_age_headings(file)
        table = by_age(_with_hints(replace(file, source=source), member.label, part), quantity)
        doubt = " ".join(unexplained_words(_with_table_names(part), member.label))
        if doubt and part in member.named_parts and self.options.get(option) is None:
            self.notes.append(
                f'{for_message(found[0])} is read as {quantity.label}, though its name also says "{doubt}". '
                f"If that is right, name it with {option}."
            )
        if part in REQUIRED:
            self._plus_ages |= _marked_ages(file)
        if part == "numbers":
            self.notes += _notes_on_ages(file, table)
        return table

    def is_plus_group(self, age: int) -> bool | None:
        return age in self._plus_ages or None


def _with_hints(table: Table, label: str, part: str) -> Table:
    """Take the unit from the table's name if its title has none, and the values from a column that FLR calls "data"."""
    quantity = PARTS[part]
    if table.age_column() is not None and not headed_years(table.header):
        data = table.find("data")
        if table.source.column is None and data is not None and default_column(table, quantity) is None:
            return replace(table, source=replace(table.source, column=table.header.at(data)))
    elif titles.title_factor(table.title, quantity) is None and not titles.conflicting_subject(table.title, quantity):
        factor = stated_factor(_with_table_names(part), label)
        for unit in re.split(", | or ", quantity.unit_names):
            if factor is not None and quantity.factor(unit) == factor:
                return replace(table, title=f"({unit})")
    return table


def _check_age_headings(table: Table) -> None:
    """Refuse a column that stands in the place of an age, but is headed by something else."""
    ages = {} if table.age_column() is not None else headed_ages(table.header)
    for index, age in ages.items():
        if index + 1 not in ages and ages.get(index + 2) == age + 2:
            heading = for_message(table.header.at(index + 1))
            raise InputError(
                f'{table.name}, line {table.header.line}: has the heading "{heading}" between the ages {age} and '
                f"{age + 2}. Head that column {age + 1}."
            )


def _marked_ages(table: Table) -> set[int]:
    """Return the ages whose row or column is marked as a plus group."""
    if (column := table.age_column()) is None:
        return {age for index, age in headed_ages(table.header).items() if is_plus_group(table.header.at(index))}
    ages = headed_ages(table.header._replace(cells=[row.at(column) for row in table.rows]))
    return {age for index, age in ages.items() if is_plus_group(table.rows[index].at(column))} | (
        plus_ages(table) or set()
    )


def _notes_on_ages(file: Table, numbers: AgeTable) -> Iterator[str]:
    """Yield a note if the ages may be mere row numbers, or if a column that may be the oldest age is passed over."""
    ages = sorted({age for _, age in numbers.cells})
    if file.age_column() is not None:
        if file.key_is_unheaded and ages[0] == 1 and not _marked_ages(file):
            yield f"The rows of numbers at age are taken for ages 1 to {ages[-1]}. If so, head their column age."
    elif (after := file.header.at(max(headed_ages(file.header)) + 1)) and not (
        _NOT_AN_AGE.search(words(after)) or is_row_names(after) or file.year_column() == file.header.cells.index(after)
    ):
        yield f"The numbers' column {for_message(after)} is left out. If it is an age, head it {ages[-1] + 1}+."


def _file_member(source: Source, path: Path) -> _Member:
    file = replace(source, file=path, keyed_by="year and age")
    if file.year_column is not None:
        with suppress(InputError):  # that option is only for the files that cannot be read without it
            start = open_start(plain := replace(file, year_column=None))
            if isinstance(start, Lowestoft) or start.year_columns() or headed_years(start.header):
                file = plain
    read = partial(open_file, file, _MAX_FILE_BYTES, MAX_VALUES)
    return _Member(path.stem, partial(open_start, file), read, path.suffix.lower() in _DATA_SUFFIXES)


def _files_in(folder: Path) -> list[Path]:
    """List a folder's files, without hidden ones and the lock files of spreadsheet programs."""
    name = for_message(folder, 500)
    try:
        paths = list(islice((path for path in folder.iterdir() if not path.name.startswith(".")), MAX_TABLES + 1))
        if len(paths) > MAX_TABLES:
            raise InputError(f"{name}: holds more than {MAX_TABLES} files. Give the assessment a folder of its own.")
        return sorted(path for path in paths if not path.is_dir() and not path.name.startswith("~$"))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


def open_folder(source: Source, folder: Path, options: Options) -> ManyTables:
    """Find the parts among a folder's files and, if those are not enough, in the subfolders that TAF uses."""
    source.refuse_options("is a folder", "sheet", "stock", "purpose", "assessment")
    members = {path.name: _file_member(source, path) for path in _files_in(folder)}
    if ManyTables(source.name, "file", members, {}).missing():
        for inner in (folder / name for name in _TAF_FOLDERS if (folder / name).is_dir()):
            members |= {f"{inner.name}/{path.name}": _file_member(source, path) for path in _files_in(inner)}
    layout = ManyTables(source.name, "file", members, options)
    layout.refuse_part_options("sheet", f"{source.name}: is a folder")
    layout.check_complete()
    return layout


def open_sheets(book: Workbook, options: Options) -> ManyTables | None:
    """Find the parts among a workbook's sheets. Returns None unless they have a sheet each."""
    members = {
        title: _Member(title, partial(book.start_of, title), partial(book.table, title, MAX_VALUES))
        for title in book.visible_titles()
    }
    layout = ManyTables(book.source.name, "sheet", members, options)
    chosen = any(options.get(f"{part}_sheet") is not None for part in PARTS)
    found = {key for part in REQUIRED for key in layout.candidates(part) if chosen or members[key].is_by_age}
    if not chosen and (len(found) < 2 or len(layout.missing()) == len(REQUIRED) - 1):
        return None
    layout.refuse_part_options("file", f"{book.source.name}: is no folder")
    layout.check_complete()
    return layout
