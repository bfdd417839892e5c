"""Opening an assessment in whichever layout it has, and reading its parts as tables by year and age."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ibm.data.assessment.many_tables import open_folder, open_sheets
from ibm.data.assessment.one_table import OneTable
from ibm.data.assessment.parts import PARTS, REQUIRED, SHARED_OPTIONS, Layout, Options
from ibm.data.formats.source import Source
from ibm.data.layout.ages import AgeTable
from ibm.data.layout.columns import NoUnitError
from ibm.data.layout.lowestoft import Lowestoft
from ibm.data.layout.opening import open_file, open_workbook
from ibm.data.text import for_message
from ibm.tools.errors import InputError


def open_assessment(origin: Any, options: Options) -> tuple[str, Layout]:
    """Open a file, folder or DataFrame. Returns its short name and its layout."""
    source = Source.of(origin, {key: options.get(key) for key in SHARED_OPTIONS})
    if isinstance(source.file, Path) and source.file.is_dir():
        return for_message(source.file.resolve().name, 255), open_folder(source, source.file, options)
    name = for_message(source.file.name, 255)
    book = open_workbook(replace(source, keyed_by="year and age")) if source.sheet is None else None
    if book and (sheets := open_sheets(book, options)):
        return name, sheets
    table = open_file(source)
    if isinstance(table, Lowestoft):
        raise InputError(f"{source.name}: is one Lowestoft file. Name the folder that holds it and the others.")
    return name, OneTable(table, options)


def read_part(layout: Layout, part: str) -> AgeTable | None:
    """Read `part`, or return None if it is absent. The message of any error starts with the part's name.

    Weights of the catch or the landings that state no unit take the user's `weight_unit`. They are later checked
    against the stock weights, so a wrong unit does not pass.
    """
    quantity, unit = PARTS[part], layout.options.get("weight_unit")
    if part.endswith("_weight") and unit is not None:
        quantity = replace(quantity, default_factor=quantity.factor(str(unit)))
    try:
        return layout.read(part, quantity)
    except InputError as error:
        raise type(error)(f"{part}: {error}") from None


def read_main_parts(layout: Layout) -> dict[str, AgeTable]:
    """Read the required parts and any catch weights. All the units that are not stated are asked for at once."""
    tables, no_unit = {}, {}
    for part in (part for part in PARTS if part in (*REQUIRED, "catch_weight")):
        try:
            if table := read_part(layout, part):
                tables[part] = table
        except NoUnitError as error:
            if part != "catch_weight" or "weight" not in no_unit:
                no_unit[part] = error
        except InputError:
            if not no_unit:
                raise
    if no_unit:
        first, *others = no_unit
        also = (f" Set {part}_unit too: {PARTS[part].unit_names}." for part in others)
        raise InputError(f"{no_unit[first]}{''.join(also)}")
    return tables
