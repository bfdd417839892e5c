"""Checks that an assessment's values are all in the units that it states. They refuse or warn, and never convert."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np

from ibm.data.assessment.cells import Grid, cell_at
from ibm.data.formats.source import place
from ibm.data.layout.ages import AgeTable
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

# Larger ratios than these come from a change of unit, never from a real stock.
_MAX_YEARLY_RATIO = {"numbers": 30.0, "weight": 8.0, "catch_weight": 8.0, "maturity": 30.0}
"""Of a year's values to those of the year before, as the median over ages."""
_MAX_SURVIVOR_RATIO = 200.0
"""Of the numbers in one cell to the survivors that the year before leaves."""
_MAX_WEIGHT_RATIO = 100.0
"""Of one weight to the median at its age, and of that median to the one at the age before."""
_MAX_CATCH_TO_STOCK_RATIO = 30.0
"""Of catch weights to stock weights, as the median over all cells."""

_MAX_WEIGHT, _DOUBTFUL_WEIGHT = 700.0, 100.0  # kg
_MAX_GROWTH, _DOUBTFUL_GROWTH = 25.0, 5.0  # kg for each year of age
_MIN_GROWTH = 2e-3  # kg for each year of age
_MAX_BIOMASS = 1e5  # kt

_Fault = tuple[str, int, int, str]
"""A suspect value: its part, its row (year) and column (age) in that part's array, and what is wrong with it."""


def _outliers(ratios: Floats, limit: float) -> list[list[int]]:
    """List the indices at which `ratios` is above `limit` or below 1 / `limit`."""
    return np.argwhere((ratios > limit) | (ratios < 1 / limit)).tolist()


def _times(ratio: float) -> str:
    """Word a ratio for a message, as "1,000 times" or "1/1,000 of"."""
    return f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"


def _unit_jumps(positive: Mapping[str, Floats], survival: Floats, ages: range) -> Iterator[_Fault]:
    """Yield each jump between years, ages or parts that is large enough to suggest mixed units.

    `positive` has each part's values, with NaN where they are not above zero, and `survival` is exp(-F - M). All are
    shaped (year, age).
    """
    numbers = positive["numbers"]
    # Each cohort's numbers over its expected survivors from the year before. The last age may be a plus group.
    to_survivors = numbers[1:, 1:-1] / (numbers * survival)[:-1, :-2]
    ratios = {part: positive[part][1:] / positive[part][:-1] for part in _MAX_YEARLY_RATIO if part in positive}
    ratios["numbers"] = to_survivors
    top_maturity = np.fmax.reduce(positive["maturity"], axis=1, keepdims=True)
    ratios["maturity"] = top_maturity[1:] / top_maturity[:-1]
    for part, ratio in ratios.items():
        typical = np.nanmedian(ratio, axis=1)
        for (row,) in _outliers(typical, _MAX_YEARLY_RATIO[part]):
            yield part, row + 1, 0, f"this year's values are about {_times(typical[row])} those of the year before"
    for row, col in _outliers(to_survivors, _MAX_SURVIVOR_RATIO):
        if to_survivors[row, col] > 1 or col < to_survivors.shape[1] // 2:  # rounding can all but empty an old age
            yield "numbers", row + 1, col + 1, f"is {_times(to_survivors[row, col])} what the year before leaves"
    for part in ("weight", "catch_weight"):
        if part in positive:
            median = np.nanmedian(positive[part], axis=0)
            for row, col in _outliers(positive[part] / median, _MAX_WEIGHT_RATIO):
                yield part, row, col, f"is {_times(positive[part][row, col] / median[col])} the usual at its age"
            for (col,) in _outliers(median[1:] / median[:-1], _MAX_WEIGHT_RATIO):
                if ages[col]:  # fish of age 0 may be given a token weight
                    yield part, 0, col + 1, f"this age is {_times(median[col + 1] / median[col])} the age before"
    if "catch_weight" in positive:
        catch_to_stock = float(np.nanmedian(positive["catch_weight"] / positive["weight"]))
        if _outliers(np.array([catch_to_stock]), _MAX_CATCH_TO_STOCK_RATIO):
            yield "catch_weight", 0, 0, f"catch weights are about {_times(catch_to_stock)} the stock weights"


def check_units(
    arrays: Mapping[str, Floats], tables: Mapping[str, AgeTable], grid: Grid, weight_confirmed: bool
) -> list[str]:
    """Refuse mixed units, and weights or a biomass that no stock has. Returns a note if the weights are doubtful.

    `weight_confirmed` means that the user gave the unit of weight, which turns off the checks of a fish's size.
    """
    years, ages = grid.years, grid.ages

    def where(part: str, row: int, col: int) -> str:
        name, cell = tables[part].name, cell_at(tables[part], years[row], ages[col])
        return f"{place(name, cell.line, cell.column) if cell else name} (age {ages[col]} in {years[row]})"

    positive = {part: np.where(array > 0, array, np.nan) for part, array in arrays.items()}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # NumPy warns of all-NaN ages or years
        for part, row, col, problem in _unit_jumps(positive, np.exp(-arrays["f"] - arrays["m"]), ages):
            raise InputError(f"{where(part, row, col)}: {problem}. The units look mixed: give all in one unit.")
        weight = np.nanmedian(positive["weight"], axis=0)
        growth, heaviest = np.nanmax(weight / np.maximum(ages, 1)), np.nanmax(weight)
        biomass = np.median(np.nansum(positive["numbers"] * positive["weight"], axis=1))
        most_mature = np.nanmax(positive["maturity"])
    if most_mature <= 0.01:
        raise InputError(f"{where('maturity', 0, -1)}: no age is more than 1% mature. Are proportions headed percent?")
    if np.isnan(heaviest):
        return []
    oldest = int(np.nanargmax(weight))
    size = f"{where('weight', 0, oldest)}: fish of this age weigh about {heaviest:.3g} kg"
    if not weight_confirmed and (heaviest > _MAX_WEIGHT or growth > _MAX_GROWTH or growth < _MIN_GROWTH):
        slip = "kg stated as grams" if growth < _MIN_GROWTH else "grams stated as kg"
        raise InputError(f"{size}, which looks like {slip}. Correct the unit, or confirm it with weight_unit.")
    if biomass > _MAX_BIOMASS:
        raise InputError(
            f"{size}, and the stock {biomass / 1e3:,.0f} million t, which none does. Check the units: "
            "these may be grams stated as kg, or numbers stated in too large a unit."
        )
    if not weight_confirmed and (heaviest > _DOUBTFUL_WEIGHT or growth > _DOUBTFUL_GROWTH):
        return [f"Fish of age {ages[oldest]} weigh about {heaviest:.3g} kg. Check that these are not grams."]
    return []
