"""Turning a part's cells into an array by year and age, mending the harmless faults and refusing the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ibm.data.assessment.parts import REQUIRED
from ibm.data.formats.source import Cell, listing, place
from ibm.data.layout.ages import ANY_YEAR, AgeTable
from ibm.data.layout.columns import check_range
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

Mask = np.ndarray[Any, np.dtype[np.bool_]]

ROUNDING_ABOVE_ONE = 0.01
_ROUNDING_BELOW_ZERO = 1e-4
"""How far rounding may take a share above 1, and a share or a rate below 0."""
_NEGLIGIBLE = 0.01
"""The largest share of a year's SSB, and of its catch, that the ages with no weight may hold."""


def cell_at(table: AgeTable, year: int, age: int) -> Cell | None:
    """Return the cell of `year` and `age`, or None. A table with no years holds for every year."""
    return table.cells.get((year, age)) or table.cells.get((ANY_YEAR, age))


def value_at(table: AgeTable, year: int, age: int) -> float:
    """Return the value of `year` and `age`. It is NaN if the cell is absent or blank, or is a weight of zero."""
    cell = cell_at(table, year, age)
    return np.nan if cell is None or cell.value is None or abs(cell.value) < table.quantity.low else cell.value


def _nearest_known(values: Floats) -> Floats:
    """Return `values`, with each NaN replaced by the nearest value in its column, if that has any."""
    filled = values.copy()
    for column in filled.T:
        known, blank = np.flatnonzero(~np.isnan(column)), np.flatnonzero(np.isnan(column))
        if len(known):
            column[blank] = column[known[np.searchsorted((known[:-1] + known[1:]) / 2, blank)]]
    return filled


def nearest_year_or_age(values: Floats) -> Floats:
    """Return `values`, shaped (year, age), with each NaN replaced from the nearest year, or else the nearest age."""
    return np.ascontiguousarray(_nearest_known(_nearest_known(values).T).T)


def catch_numbers(arrays: Mapping[str, Floats]) -> Floats:
    """Return the catch in millions, shaped (year, age), by Baranov's equation."""
    total = np.maximum(arrays["f"] + arrays["m"], np.finfo(float).tiny)
    return np.asarray(arrays["numbers"] * arrays["f"] / total * -np.expm1(-total))


@dataclass(frozen=True)
class Grid:
    """The years and ages of an assessment's arrays, and the notes on what was done to fill them."""

    years: range
    ages: range
    notes: list[str] = field(default_factory=list)

    def cells_text(self, marked: Mask) -> str:
        """Word the marked cells for a note, as in "3 cells, the first at age 2 in 1990"."""
        row, col = np.argwhere(marked)[0]
        first = f"at age {self.ages[col]} in {self.years[row]}"
        return f"1 cell, {first}" if marked.sum() == 1 else f"{marked.sum()} cells, the first {first}"

    def refuse_gaps(self, table: AgeTable, gaps: Mask) -> None:
        """Raise `InputError` for the first of `gaps`. The message points to its cell, or else to the nearest one."""
        for row, col in np.argwhere(gaps)[:1]:
            year, age = self.years[row], self.ages[col]
            cell = cell_at(table, year, age)
            near = cell or table.cells[min(table.cells, key=lambda key: (abs(key[0] - year), abs(key[1] - age)))]
            problem = f"has no {table.quantity.label} for" if cell else "is next to a gap: there is no row for"
            ages = sorted({age for _, age in table.cells})
            others = "" if age in ages else f", or in any year. Its ages are {listing(map(str, ages))}"
            raise InputError(
                f"{place(table.name, near.line, near.column)}: {problem} age {age} in {year}{others}. "
                "Fill the gap, or leave it out with first_year, last_year or first_age."
            )

    def refuse_absent_cells(self, table: AgeTable) -> None:
        """Raise `InputError` if the table has no cell, not even a blank one, for some year and age."""
        self.refuse_gaps(table, np.array([[not cell_at(table, year, age) for age in self.ages] for year in self.years]))

    def refuse_out_of_range(self, table: AgeTable, outside: Mask) -> None:
        """Raise `InputError` for the first of the cells that are marked as `outside` their quantity's limits."""
        for row, col in np.argwhere(outside)[:1]:
            if cell := cell_at(table, self.years[row], self.ages[col]):
                check_range(table.name, cell, table.quantity.low, table.quantity.high)

    def values(self, table: AgeTable) -> Floats:
        """Return the table's values as they are, shaped (year, age), with NaN where there is none."""
        return np.array([[value_at(table, year, age) for age in self.ages] for year in self.years])

    def rounded_into_range(self, table: AgeTable) -> Floats:
        """Return the table's values. A share or a rate that rounding took past a limit is set to it, with a note."""
        values, quantity = self.values(table), table.quantity
        if quantity.low == 0 and quantity.default_factor is not None:
            below = (values < 0) & (values >= -_ROUNDING_BELOW_ZERO)
            above = (values > 1) & (values <= 1 + ROUNDING_ABOVE_ONE) & (quantity.high == 1)
            for stray, side, limit in ((below, "below", 0), (above, "above", 1)):
                if stray.any():
                    values[stray] = limit
                    self.notes.append(
                        f"The {quantity.label} is just {side} {limit} in {self.cells_text(stray)}. "
                        f"That is taken for rounding, and read as {limit}."
                    )
        return values


def _no_fish(numbers: Floats, weight: Floats) -> Mask:
    """Mark, in an array shaped (year, age), where there are no fish.

    That is where numbers are zero, or where numbers and weight are both blank. A blank does not count at the first age,
    or if the cohort has fish in the next year: there it is a gap in the data.
    """
    must_have_fish = np.zeros(numbers.shape, dtype=bool)
    must_have_fish[:-1, :-2] = numbers[1:, 1:-1] > 0  # a plus group may hold other cohorts, so skip the last age
    must_have_fish[:, 0] = True
    return np.asarray((numbers == 0) | (np.isnan(numbers) & np.isnan(weight) & ~must_have_fish))


def _fill_weights(arrays: dict[str, Floats], table: AgeTable, grid: Grid) -> None:
    """Give fish with no stock weight that of the nearest year, or else age. Refuses if that matters to SSB or catch."""
    blank = np.isnan(arrays["weight"]) & (arrays["numbers"] > 0)
    if not blank.any():
        return
    filled = nearest_year_or_age(arrays["weight"])
    for numbers in (arrays["numbers"] * arrays["maturity"], catch_numbers(arrays)):
        mass = numbers * filled
        negligible = (mass * blank).sum(axis=1) <= _NEGLIGIBLE * mass.sum(axis=1)
        grid.refuse_gaps(table, blank & ~negligible[:, None] & (mass != 0))
    arrays["weight"][blank] = filled[blank]
    grid.notes.append(
        f"The stock weight is missing or zero in {grid.cells_text(blank)}. Those fish are under {_NEGLIGIBLE:.0%} of "
        "their year's SSB and catch, and take the weight of the nearest year or age."
    )


def fill_gaps(arrays: dict[str, Floats], tables: Mapping[str, AgeTable], grid: Grid) -> None:
    """Fill the harmless blanks of `arrays` in place, with notes, and refuse any other.

    An age with no fish takes the maturity, F and M of the nearest age with fish. Stock weights stand in for missing
    catch weights.
    """
    empty = _no_fish(arrays["numbers"], arrays["weight"])
    arrays["numbers"][empty] = 0
    for part in (part for part in REQUIRED if part != "weight"):
        grid.refuse_gaps(tables[part], np.isnan(arrays[part]) & ~empty)
    for row in np.flatnonzero(empty.all(axis=1))[:1]:
        raise InputError(f"{tables['numbers'].name}: has no fish of any age in {grid.years[row]}. Fill the gap.")
    for part in ("maturity", "f", "m"):
        blank = np.isnan(arrays[part])
        if blank.any():
            arrays[part][blank] = _nearest_known(np.where(empty, np.nan, arrays[part]).T).T[blank]
            grid.notes.append(f"Ages with no fish and no {tables[part].quantity.label} take that of the nearest age.")
    catch = arrays.setdefault("catch_weight", np.full(empty.shape, np.nan))
    if grid.ages[0] == 0:  # its stock weight counts in no biomass, and is often given as zero
        arrays["weight"][:, 0] = np.where(np.isnan(arrays["weight"][:, 0]), catch[:, 0], arrays["weight"][:, 0])
    _fill_weights(arrays, tables["weight"], grid)
    blank = np.isnan(catch) & ~np.isnan(arrays["weight"])
    if blank.any():
        where = "" if np.isnan(catch).all() else f" in {blank.sum()} of {blank.size} cells"
        grid.notes.append(f"There are no catch weights{where}, so stock weights stand for them.")
    catch[blank] = arrays["weight"][blank]
