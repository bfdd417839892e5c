"""Assembling an assessment's quantities into complete, checked arrays by year and age."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.data.assessment.cells import fill_gaps
from ibm.data.assessment.files import open_assessment, read_main_parts
from ibm.data.assessment.landings import landings
from ibm.data.assessment.parts import check_options
from ibm.data.assessment.span import Needs, choose_grid
from ibm.data.assessment.spawning import spawning_shares
from ibm.data.assessment.unit_checks import check_units
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError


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


def read_assessment(source: Any, needs: Needs | None = None, /, **options: Any) -> Assessment:
    """Read an assessment: a table or DataFrame by year and age, or a folder or workbook with a table for each quantity.

    Forecast years are dropped, and ages below the youngest of `needs`; `first_year`, `last_year` and `first_age` narrow
    the rest. `f_before_spawning` and `m_before_spawning` give those shares, as one number or one for each age, in place
    of any that the source has.

    Each array of `Assessment` takes options such as `numbers_column`, `numbers_unit`, `numbers_file` in a folder, and
    `numbers_sheet` in a workbook. The other options are `sheet`, `stock`, `assessment`, `purpose`, `year_column`,
    `decimal` and `encoding`, as for any file.
    """
    needs = needs or Needs()
    first_year, last_year = _pop_whole_number(options, "first_year", 0), _pop_whole_number(options, "last_year", 9999)
    first_age = max(_pop_whole_number(options, "first_age", 0), needs.youngest_age)
    check_options(options)
    name, layout = open_assessment(source, options)
    tables = read_main_parts(layout)
    grid = choose_grid(tables, first_year, last_year, first_age, needs)
    arrays = {}
    for part, table in tables.items():
        grid.refuse_absent_cells(table)
        arrays[part] = grid.rounded_into_range(table)
        grid.refuse_out_of_range(table, arrays[part] < table.quantity.low)
    grid.notes.extend(check_units(arrays, tables, grid, weight_confirmed=options.get("weight_unit") is not None))
    for part, table in tables.items():  # after `check_units`, as a wrong unit explains most large values
        grid.refuse_out_of_range(table, arrays[part] > table.quantity.high)
    fill_gaps(arrays, tables, grid)
    listed_ages = range(min(min(age for _, age in tables["numbers"].cells), grid.ages[0]), grid.ages.stop)
    arrays |= spawning_shares(layout, grid, arrays, listed_ages) | landings(layout, grid, arrays)
    for array in arrays.values():
        array.flags.writeable = False
    notes, plus_group = (*layout.notes, *grid.notes), layout.is_plus_group(grid.ages[-1])
    return Assessment(grid.years, grid.ages, **arrays, source=name, notes=notes, plus_group=plus_group)
