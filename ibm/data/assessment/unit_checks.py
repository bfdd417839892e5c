"""Signs that a column of an assessment is not all in the unit that it states. Nothing is converted on their word."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np

from ibm.data.formats.source import place
from ibm.data.layout.ages import AgeTable
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

# Factors that no stock shows, and that a change of unit does: in most ages from one year to the next, and in one cell.
_JUMP = {"numbers": 30.0, "weight": 8.0, "catch_weight": 8.0, "maturity": 30.0}
_LONE_JUMP = 200.0

_HEAVIEST, _HEAVY = 700.0, 100.0  # kg
_FASTEST, _FAST = 25.0, 5.0  # kg for each year of age
_SLOWEST = 2e-3  # kg for each year of age
_MOST_BIOMASS = 1e5  # kt

_Fault = tuple[str, int, int, str]
"""The part, the row and column of its array, and what is wrong there."""


def _beyond(ratios: Floats, limit: float) -> list[list[int]]:
    return np.argwhere((ratios > limit) | (ratios < 1 / limit)).tolist()


def _times(ratio: float) -> str:
    return f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"


def _changes(known: Mapping[str, Floats], survival: Floats) -> Iterator[_Fault]:
    numbers = known["numbers"]
    along = numbers[1:, 1:-1] / (numbers * survival)[:-1, :-2]  # a cohort against its survivors, short of a plus group
    ratios = {part: known[part][1:] / known[part][:-1] for part in _JUMP if part in known} | {"numbers": along}
    ripest = np.fmax.reduce(known["maturity"], axis=1, keepdims=True)
    ratios["maturity"] = ripest[1:] / ripest[:-1]
    for part, ratio in ratios.items():
        typical = np.nanmedian(ratio, axis=1)
        for (down,) in _beyond(typical, _JUMP[part]):
            yield part, down + 1, 0, f"this year's values are about {_times(typical[down])} those of the year before"
    for down, across in _beyond(along, _LONE_JUMP):
        if along[down, across] > 1 or across < along.shape[1] // 2:  # rounding can all but empty an old age
            yield "numbers", down + 1, across + 1, f"is {_times(along[down, across])} what the year before leaves"
    for part in ("weight", "catch_weight"):
        if part in known:
            usual = np.nanmedian(known[part], axis=0)
            for down, across in _beyond(known[part] / usual, _LONE_JUMP / 2):
                yield part, down, across, f"is {_times(known[part][down, across] / usual[across])} the usual at its age"
            for (across,) in _beyond(usual[1:] / usual[:-1], _LONE_JUMP / 2):
                yield part, 0, across + 1, f"this age is {_times(usual[across + 1] / usual[across])} the age before"
    if "catch_weight" in known:
        against = float(np.nanmedian(known["catch_weight"] / known["weight"]))
        if _beyond(np.array([against]), _JUMP["numbers"]):
            yield "catch_weight", 0, 0, f"catch weights are about {_times(against)} the stock weights"


def check_units(
    arrays: Mapping[str, Floats], tables: Mapping[str, AgeTable], years: range, ages: range, weight_confirmed: bool
) -> list[str]:
    """Refuse mixed units, and sizes that no stock has. Returns notes on sizes that few have."""

    def where(part: str, down: int, across: int) -> str:
        cell = tables[part].cells[years[down], ages[across]]
        return f"{place(tables[part].name, cell.line, cell.column)} (age {ages[across]} in {years[down]})"

    known = {part: np.where(array > 0, array, np.nan) for part, array in arrays.items()}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of ages or years with no value
        for part, down, across, problem in _changes(known, np.exp(-arrays["f"] - arrays["m"])):
            raise InputError(f"{where(part, down, across)}: {problem}. The units look mixed: give all in one unit.")
        weight = np.nanmedian(known["weight"], axis=0)
        growth, heaviest = np.nanmax(weight / np.array(ages)), np.nanmax(weight)
        biomass = np.median(np.nansum(known["numbers"] * known["weight"], axis=1))
        most_mature = np.nanmax(known["maturity"])
    if most_mature <= 0.01:
        raise InputError(f"{where('maturity', 0, -1)}: no age is more than 1% mature. Are proportions headed percent?")
    if np.isnan(heaviest):
        return []
    oldest = int(np.nanargmax(weight))
    size = f"{where('weight', 0, oldest)}: fish of this age weigh about {heaviest:.3g} kg"
    if not weight_confirmed and (heaviest > _HEAVIEST or growth > _FASTEST or growth < _SLOWEST):
        slip = "kg stated as grams" if growth < _SLOWEST else "grams stated as kg"
        raise InputError(f"{size}, which looks like {slip}. Mend the unit, or confirm it with weight_unit.")
    if biomass > _MOST_BIOMASS:
        raise InputError(
            f"{size}, and the stock {biomass / 1e3:,.0f} million t, which none does. Check the units: "
            "these may be grams stated as kg, or numbers stated in too large a unit."
        )
    doubtful = not weight_confirmed and (heaviest > _HEAVY or growth > _FAST)
    return [f"Fish of age {ages[oldest]} weigh about {heaviest:.3g} kg. Check that these are not grams."] * int(
        doubtful
    )
