"""The landed share and the weight of the landed fish. The fit needs neither, so a faulty one is only noted."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ibm.data.assessment.cells import ROUNDING_ABOVE_ONE, Grid, Mask, catch_numbers, nearest_year_or_age
from ibm.data.assessment.files import read_part
from ibm.data.assessment.parts import LANDINGS, PARTS, Layout
from ibm.data.layout.columns import NoUnitError
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

_COUNTS = ("landings_numbers", "catch_numbers", "discards_numbers")
_MOST_MENDED = 0.1
"""The largest share of the catch, over all years, that may be in cells with a missing or impossible value."""
_MAX_WEIGHT_RATIO = 30.0
"""Landed fish that are this much heavier or lighter than the whole catch of their age are in another unit."""


def _counts(layout: Layout, part: str, grid: Grid) -> tuple[Floats, bool] | None:
    """Read numbers of fish, and say whether their unit is known. Returns None if there are none."""
    try:
        table, has_unit = read_part(layout, part), True
    except NoUnitError:
        table, has_unit = layout.read(part, replace(PARTS[part], default_factor=1e-6)), False
    return None if table is None or np.isnan(values := grid.values(table)).all() else (values, has_unit)


def _share_from_counts(layout: Layout, grid: Grid) -> Floats | None:
    """Divide the landings by the catch, or else by landings and discards. Neither needs a unit if neither has one."""
    if (landings := _counts(layout, "landings_numbers", grid)) is None:
        return None
    for part in _COUNTS[1:]:
        if (other := _counts(layout, part, grid)) is not None:
            if landings[1] != other[1]:
                unknown = part if landings[1] else "landings_numbers"
                raise InputError(
                    f"Only one of the landings and the {PARTS[part].label} has a unit. Set {unknown}_unit."
                )
            catch = other[0] if part == "catch_numbers" else landings[0] + other[0]
            return np.asarray(landings[0] / np.where(catch > 0, catch, np.nan))
    return None


def _note_or_refuse(grid: Grid, part: str, faulty: Mask, catch: Floats, remedy: str) -> None:
    """Note the `faulty` cells that have any catch, and raise `InputError` if they have too much of it."""
    if (faulty := faulty & (catch > 0)).any():
        share = catch[faulty].sum() / catch.sum()
        amount = "under 1%" if share < 0.01 else f"{share:.0%}"
        fault = f"is missing or out of range in {grid.cells_text(faulty)}, with {amount} of the catch."
        if share > _MOST_MENDED:
            raise InputError(f"It {fault}")
        grid.notes.append(f"The {PARTS[part].label} {fault} {remedy}")


def _landed_share(layout: Layout, grid: Grid, catch: Floats) -> Floats | None:
    table = read_part(layout, "landed_share")
    share = None if table is None else grid.values(table)
    if share is None or np.isnan(share).all():
        share = _share_from_counts(layout, grid)
    if share is None:
        return None
    # Landings and catch are rounded separately, so where all is landed their ratio is often just above 1.
    usable = (share >= 0) & (share <= 1 + ROUNDING_ABOVE_ONE)
    _note_or_refuse(grid, "landed_share", ~usable, catch, "Those take the share of the nearest year or age.")
    filled = nearest_year_or_age(np.where(usable, np.minimum(share, 1), np.nan))
    return None if np.isnan(filled).any() else filled


def _landings_weight(layout: Layout, grid: Grid, catch_weight: Floats, landings: Floats) -> Floats | None:
    table = read_part(layout, "landings_weight")
    if table is None or np.isnan(weight := grid.values(table)).all():
        return None
    ratio = weight / catch_weight
    usable = (ratio < _MAX_WEIGHT_RATIO) & (ratio > 1 / _MAX_WEIGHT_RATIO)
    _note_or_refuse(grid, "landings_weight", ~usable, landings, "Catch weights stand for those.")
    return np.where(usable, weight, catch_weight)


def landings(layout: Layout, grid: Grid, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return those of the landed share and the landings weight that the source has, shaped (year, age).

    A fault is an error only if the user asked for that part with an option.
    """
    catch = catch_numbers(arrays) * np.nan_to_num(arrays["catch_weight"])
    found: dict[str, Floats] = {}
    for part in LANDINGS:
        try:
            if part == "landed_share":
                values = _landed_share(layout, grid, catch)
            else:
                values = _landings_weight(layout, grid, arrays["catch_weight"], catch * found.get("landed_share", 1))
        except InputError as error:
            if any(map(layout.asked_for, (part, *_COUNTS) if part == "landed_share" else (part,))):
                raise InputError(f"{part}: {str(error).removeprefix(f'{part}: ')}") from None
            grid.notes.append(f"The {PARTS[part].label} is left out. {str(error).removeprefix(f'{part}: ')}")
        else:
            if values is not None:
                found[part] = values
    return found
