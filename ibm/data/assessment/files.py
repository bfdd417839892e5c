"""Finding each quantity of an assessment: in a table's columns, in an FLR export's rows, or in a folder's files.

In this package a "part" is one of those quantities, a key of `PARTS`. Only `catch_weight` may be missing.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ibm.data.formats.source import OLDEST_AGE, Source, listing
from ibm.data.formats.table import Row, Table
from ibm.data.layout.ages import AgeTable, by_age
from ibm.data.layout.columns import default_column
from ibm.data.layout.lowestoft import FILE_TYPES, Lowestoft
from ibm.data.layout.opening import open_file
from ibm.data.text import for_message
from ibm.data.vocabulary import titles
from ibm.data.vocabulary.headings import has_name
from ibm.data.vocabulary.numbers import is_blank, parse_whole
from ibm.data.vocabulary.quantities import CATCH_WEIGHT, NATURAL_MORTALITY, QUANTITIES, words
from ibm.tools.errors import InputError, suggest

PARTS = {
    "numbers": QUANTITIES["numbers"],
    "weight": QUANTITIES["weight"],
    "catch_weight": CATCH_WEIGHT,
    "maturity": QUANTITIES["maturity"],
    "f": replace(QUANTITIES["f"], names=("(?:f|fishing ?mortality)(?: at age)?|faa|harvest", "f ?mort")),
    "m": NATURAL_MORTALITY,
}

_SHARED_OPTIONS = ("sheet", "stock", "purpose", "assessment", "year_column", "decimal", "encoding")
_OPTIONS = (*_SHARED_OPTIONS, *(f"{part}_{option}" for part in PARTS for option in ("column", "unit", "file")))
_USUAL_FILES = {
    "numbers": ("n", "stock n"),
    "weight": ("sw", "west"),
    "catch_weight": ("cw", "weca"),
    "maturity": ("mo", "matprop"),
    "f": ("f", "harvest"),
    "m": ("nm", "natmor", "m"),
}
_MAX_FILES = 200

Options = Mapping[str, Any]


@contextmanager
def _prefixing_errors(part: str) -> Iterator[None]:
    """Put the name of `part` before the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{part}: {error}") from None


def _source_for(source: Source, part: str, options: Options) -> Source:
    """Return `source` with the column and unit that the options give for `part`, such as `weight_unit`."""
    part_options = Source.of(Path(), {option: options.get(f"{part}_{option}") for option in ("column", "unit")})
    return replace(source, column=part_options.column, unit=part_options.unit)


def _rows_of_part(table: Table, part: str, names: int, values: int) -> Table | None:
    """Select the rows of `part` from a long table, such as an FLR export. Returns None if catch weights are absent.

    Column `names` says what each row holds, as FLR's `slot` does, and column `values` has the number. In the result,
    that column is headed by the part's name and unit.
    """
    wanted, quantity = table.source.column, PARTS[part]
    labels = list(dict.fromkeys(row.at(names) for row in table.rows))
    ranked = [[label for label in labels if has_name(name, label, quantity)] for name in quantity.names]
    found = next(filter(None, ranked), []) if wanted is None else [label for label in labels if label == wanted]
    if not found and part == "catch_weight" and wanted is None:
        return None
    if len(found) != 1:
        problem = f"{'several' if found else 'no'} kinds of row for {quantity.label}"
        raise InputError(f"{table.name}: has {problem}. Set {part}_column to one of: {listing(found or labels)}.")
    rows, heading = [row for row in table.rows if row.at(names) == found[0]], found[0]
    column = table.find("units")
    if column is None and table.find("slot") is None:  # FLR's "unit" is a part of the stock, such as a sex
        column = table.find("unit")
    stated = {row.at(column): row for row in reversed(rows)} if column is not None else {}
    if column is not None and len(stated) > 1:
        raise InputError(
            f"{table.place(max(stated.values()), column)}: has mixed units for {heading}: {listing(stated)}"
        )
    for unit in stated:
        if not is_blank(unit) and unit != part:  # FLR gives the units of F and M as "f" and "m"
            heading = f"{heading} ({unit})"
    cells = [heading if index == values else cell for index, cell in enumerate(table.header.cells)]
    return replace(table, source=replace(table.source, column=heading), header=Row(table.header.line, cells), rows=rows)


def _parts_from_table(table: Table, options: Options) -> dict[str, AgeTable]:
    """Read each part from a table by year and age that has either a column or a set of rows for each part."""
    if table.age_column() is None:
        raise table.missing_column_error("called age", "An assessment needs a row for each year and age.")
    names, values = table.find("slot", "variable", "quantity"), table.find("data", "value")
    tables = {}
    for part, quantity in PARTS.items():
        with _prefixing_errors(part):
            if options.get(f"{part}_file") is not None:
                raise InputError(f"{table.name}: is no folder, so leave out the option {part}_file")
            part_table = replace(table, source=_source_for(table.source, part, options))
            if names is not None and values is not None:
                if rows := _rows_of_part(part_table, part, names, values):
                    tables[part] = by_age(rows, quantity)
            elif (
                part != "catch_weight"
                or part_table.source.column
                or part_table.source.unit
                or default_column(part_table, quantity) is not None
            ):
                tables[part] = by_age(part_table, quantity)
    return tables


def _plus_ages(table: Table) -> set[int] | None:
    """Return the ages that are marked as a plus group, or None if the table has no such marks."""
    age, flag = table.age_column() or 0, table.find("isplusgroup", "plusgroup")
    marked = [
        row.at(age)
        for row in table.rows
        if row.at(age).endswith("+") or (flag is not None and words(row.at(flag)) in ("1", "1 0", "true", "yes"))
    ]
    return (
        {parse_whole(text.removesuffix("+"), OLDEST_AGE) or 0 for text in marked}
        if marked or flag is not None
        else None
    )


def _holds_part(file: Lowestoft, part: str) -> bool:
    """Whether a Lowestoft file's title, or else its file-type code, says that it holds `part`."""
    said = titles.subjects(file.title) or [FILE_TYPES.get(file.file_type, "")]
    if titles.subject_of(PARTS[part]) not in said:
        return False
    of_catch = file.file_type == "3" or (file.file_type != "4" and titles.says_catch_weights(file.title))
    return "weight" not in part or of_catch == (part == "catch_weight")


def _parts_from_folder(folder: Path, options: Options) -> dict[str, AgeTable]:
    """Read each part from a Lowestoft file: the one that the user named, else by usual name, else by its contents."""
    shared = {key: options.get(key) for key in _SHARED_OPTIONS}
    name, files = for_message(folder, 500), {}
    Source.of(folder, shared).refuse_options("is a folder of Lowestoft files", *_SHARED_OPTIONS[:5])
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if len(paths) > _MAX_FILES:
        raise InputError(f"{name}: holds more than {_MAX_FILES} files. Give the assessment a folder of its own.")
    for path in paths:
        with suppress(InputError):  # skip surveys, indexes and any other files in the folder
            if isinstance(file := open_file(Source.of(path, shared)), Lowestoft):
                files[path.name] = file
    chosen = {}
    for part, quantity in PARTS.items():
        given = options.get(f"{part}_file")
        by_name = [file for file in files if words(Path(file).stem) in _USUAL_FILES[part]]
        found = (
            [str(given)] if given is not None else by_name or [key for key in files if _holds_part(files[key], part)]
        )
        if len(found) > 1 or (found and found[0] not in files):
            problem = (
                f"several files of {quantity.label}" if len(found) > 1 else f"no Lowestoft file {for_message(given)}"
            )
            choices = listing(found if len(found) > 1 else files)
            raise InputError(f"{name}: has {problem}. Set {part}_file to one of: {choices}.")
        if found:
            chosen[part] = files[found[0]]
    if missing := [part for part in PARTS if part not in chosen and part != "catch_weight"]:
        labels = " or ".join("stock numbers" if part == "numbers" else PARTS[part].label for part in missing)
        results = " Stock numbers and F are an assessment's results, not its input." * bool(
            {"numbers", "f"} & {*missing}
        )
        raise InputError(
            f"{name}: has no Lowestoft file of {labels}.{results} Add what is missing, or name it with "
            f"{missing[0]}_file. The Lowestoft files here are: {listing(files) or 'none'}."
        )
    tables = {}
    for part, file in chosen.items():
        with _prefixing_errors(part):
            source = _source_for(file.source, part, options)
            source.refuse_options("is a Lowestoft file", "column")
            tables[part] = by_age(replace(file, source=source), PARTS[part])
    return tables


def check_options(options: Options) -> None:
    """Raise `InputError` for an option that `read_parts` does not know."""
    for key in options:
        if key not in _OPTIONS:
            known = (*_OPTIONS, "first_year", "last_year", "first_age")
            raise InputError(f"an assessment has no option {for_message(key)}. {suggest(key, known)}")


def read_parts(origin: Any, options: Options) -> tuple[str, dict[str, AgeTable], set[int] | None]:
    """Read a file, folder or DataFrame. Returns its short name, each part's table, and any plus-group ages."""
    check_options(options)
    source = Source.of(origin, {key: options.get(key) for key in _SHARED_OPTIONS})
    if isinstance(source.file, Path) and source.file.is_dir():
        return for_message(source.file.resolve().name, 255), _parts_from_folder(source.file, options), None
    table = open_file(source)
    if isinstance(table, Lowestoft):
        raise InputError(f"{source.name}: is one Lowestoft file. Name the folder that holds it and the others.")
    return for_message(source.file.name, 255), _parts_from_table(table, options), _plus_ages(table)
