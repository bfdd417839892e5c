"""Assembling an assessment's quantities into complete, checked arrays by year and age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.data.assessment.files import PARTS, read_parts
from ibm.data.assessment.unit_checks import check_units
from ibm.data.formats.source import listing, place
from ibm.data.layout.ages import ANY_YEAR, AgeTable
from ibm.data.layout.columns import check_range
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

FEWEST_YEARS = 15
FEWEST_AGES = 4


@dataclass(frozen=True, eq=False)
class Assessment:
    """A stock assessment, as read-only arrays shaped (year, age).

    Numbers are in millions, weights in kg, maturity is a share, and F and M are in 1/yr. Only weights can be NaN, and
    only where there are no fish. `plus_group` is whether the last age is a plus group, or None if the source does not
    say. `notes` tell the user what was left out or filled in.
    """

    years: range
    ages: range
    numbers: Floats
    weight: Floats
    catch_weight: Floats
    maturity: Floats
    f: Floats
    m: Floats
    source: str
    notes: tuple[str, ...] = ()
    plus_group: bool | None = None
    f_before_spawning: Floats | None = None
    """The share of a year's F that comes before spawning. This and the next two are None if the source has none."""
    m_before_spawning: Floats | None = None
    landed_share: Floats | None = None
    """The share of the catch, in numbers, that is landed and not discarded."""
    landings_weight: Floats | None = None
    """The mean weight of the landed fish, if the source has it."""


def _pop_whole_number(options: dict[str, Any], name: str, default: int) -> int:
    value = options.pop(name, None)
    if isinstance(value, bool) or not isinstance(value, int | np.integer | None):
        raise InputError(f"{name} should be a whole number, not {value!r:.60}")
    return default if value is None else int(value)


def _years_and_ages(
    tables: Mapping[str, AgeTable], first_year: int, last_year: int, first_age: int
) -> tuple[range, range]:
    """Return the years that have F, and the ages listed in those years, within the user's limits. Refuses too few."""
    f = tables["f"]
    fished = {year for (year, age), cell in f.cells.items() if age >= first_age and cell.value is not None}
    if ANY_YEAR in fished:
        raise InputError(f"{f.name}: has no column of years. Give a row for each year and age, or set year_column.")
    years = range(max(min(fished, default=0), first_year), min(max(fished, default=-1), last_year) + 1)
    listed = {
        age for part in ("numbers", "f") for year, age in tables[part].cells if year in years and age >= first_age
    }
    ages = range(min(listed, default=0), max(listed, default=-1) + 1)
    for what, span, fewest in (("years with F", years, FEWEST_YEARS), (f"ages from {first_age}", ages, FEWEST_AGES)):
        if len(span) < fewest:
            which = f" ({span[0]} to {span[-1]})" if span else ""
            raise InputError(f"{f.name}: has too few {what}: {len(span)}{which}. At least {fewest} are needed.")
    return years, ages


def _gap_error(table: AgeTable, year: int, age: int) -> InputError:
    """Make the error for a missing value, which points to its cell or else to the nearest one."""
    cell = table.cells.get((year, age))
    near = cell or table.cells[min(table.cells, key=lambda key: (abs(key[0] - year), abs(key[1] - age)))]
    problem = f"has no {table.quantity.label} for" if cell else "is next to a gap: there is no row for"
    return InputError(
        f"{place(table.name, near.line, near.column)}: {problem} age {age} in {year}. "
        "Fill the gap, or leave it out with first_year, last_year or first_age."
    )


def _array(table: AgeTable, years: range, ages: range) -> Floats:
    """Return the table's values, shaped (year, age). A blank cell, or a weight of zero, becomes NaN."""
    values = np.full((len(years), len(ages)), np.nan)
    for row, year in enumerate(years):
        for col, age in enumerate(ages):
            cell = table.cells.get((year, age))
            if cell is None:
                raise _gap_error(table, year, age)
            if cell.value is not None and not (cell.value == 0 and table.quantity.low > 0):
                if cell.value < table.quantity.low:
                    check_range(table.name, cell, table.quantity.low, table.quantity.high)
                values[row, col] = cell.value
    return values


def _no_fish(numbers: Floats, weight: Floats) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """Mark, in an array shaped (year, age), where there are no fish.

    That is where numbers are zero, or where numbers and weight are both blank. A blank does not count at the first age,
    or if the cohort has fish in the next year: there it is a gap in the data.
    """
    must_have_fish = np.zeros(numbers.shape, dtype=bool)
    must_have_fish[:-1, :-2] = numbers[1:, 1:-1] > 0  # a plus group may hold other cohorts, so skip the last age
    must_have_fish[:, 0] = True
    return np.asarray((numbers == 0) | (np.isnan(numbers) & np.isnan(weight) & ~must_have_fish))


def _fill_gaps(arrays: dict[str, Floats], tables: Mapping[str, AgeTable], years: range, ages: range) -> list[str]:
    """Fill the harmless blanks of `arrays` in place, and refuse any other. Returns notes on what was filled.

    An age with no fish takes the maturity, F and M of the nearest age with fish. Stock weights stand in for missing
    catch weights.
    """
    notes = []
    empty = _no_fish(arrays["numbers"], arrays["weight"])
    arrays["numbers"][empty] = 0
    for part in (part for part in PARTS if part != "catch_weight"):
        for row, col in np.argwhere(np.isnan(arrays[part]) & ~empty)[:1]:
            raise _gap_error(tables[part], years[row], ages[col])
    for row in np.flatnonzero(empty.all(axis=1))[:1]:
        raise InputError(f"{tables['numbers'].name}: has no fish of any age in {years[row]}. Fill the gap.")
    for part in ("maturity", "f", "m"):
        blanks = np.argwhere(np.isnan(arrays[part]))
        for row, col in blanks:
            known = np.flatnonzero(~empty[row])
            arrays[part][row, col] = arrays[part][row, known[np.argmin(abs(known - col))]]
        if len(blanks):
            notes.append(f"Ages with no fish and no {tables[part].quantity.label} take that of the nearest age.")
    catch = arrays.setdefault("catch_weight", np.full(empty.shape, np.nan))
    blank = np.isnan(catch) & ~np.isnan(arrays["weight"])
    if blank.any():
        where = "" if np.isnan(catch).all() else f" in {blank.sum()} of {blank.size} cells"
        notes.append(f"There are no catch weights{where}, so stock weights stand for them.")
    catch[blank] = arrays["weight"][blank]
    return notes


def _notes_on_left_out(numbers: AgeTable, years: range, ages: range) -> list[str]:
    """Return notes that name the years and the young ages that the source has and the assessment leaves out."""
    other_years = listing(map(str, sorted({year for year, _ in numbers.cells if year not in years})), 12)
    other_ages = listing(map(str, sorted({age for _, age in numbers.cells if age < ages[0]})))
    return [
        *([f"The years are {years[0]} to {years[-1]}, which have F. Left out: {other_years}."] if other_years else []),
        *([f"Age {other_ages} is left out."] if other_ages else []),
    ]


def read_assessment(source: Any, **options: Any) -> Assessment:
    """Read an assessment from a table with a row for each year and age, a DataFrame, or a folder of Lowestoft files.

    Age 0 is dropped, and the years are those with F; `first_year`, `last_year` and `first_age` narrow them. Each of
    numbers, weight, catch_weight, maturity, f and m takes options such as `numbers_column`, `numbers_unit` and, in a
    folder, `numbers_file`. The other options are `sheet`, `stock`, `assessment`, `purpose`, `year_column`, `decimal`
    and `encoding`, as for any file.
    """
    first_year, last_year = _pop_whole_number(options, "first_year", 0), _pop_whole_number(options, "last_year", 9999)
    first_age = max(_pop_whole_number(options, "first_age", 1), 1)
    name, tables, plus_ages = read_parts(source, options)
    years, ages = _years_and_ages(tables, first_year, last_year, first_age)
    arrays = {part: _array(table, years, ages) for part, table in tables.items()}
    notes = _notes_on_left_out(tables["numbers"], years, ages)
    notes += check_units(arrays, tables, years, ages, weight_confirmed=options.get("weight_unit") is not None)
    for part, table in tables.items():  # after `check_units`, as a wrong unit explains most large values
        for row, col in np.argwhere(arrays[part] > table.quantity.high)[:1]:
            check_range(table.name, table.cells[years[row], ages[col]], table.quantity.low, table.quantity.high)
    notes += _fill_gaps(arrays, tables, years, ages)
    for array in arrays.values():
        array.flags.writeable = False
    plus_group = None if plus_ages is None else ages[-1] in plus_ages
    return Assessment(years, ages, **arrays, source=name, notes=tuple(notes), plus_group=plus_group)
