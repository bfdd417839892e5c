"""The shares of F and M that come before spawning. They bear on SSB, so a fault in them is never passed over."""

from collections.abc import Mapping

import numpy as np

from ibm.data.assessment.cells import Grid, Mask, nearest_year_or_age
from ibm.data.assessment.files import read_part
from ibm.data.assessment.parts import PARTS, SPAWNING, Layout
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError


def _taken_as_zero(part: str) -> str:
    return f"so SSB is counted as if it were 0. Set {part} (--{part.replace('_', '-')}) if it is not."


def _given_share(part: str, given: object, grid: Grid, listed_ages: range) -> Floats:
    """Check the user's share: one number, or one for each age that is kept or for each of `listed_ages`."""
    try:
        values = np.atleast_1d(np.asarray(given))
    except ValueError:
        values = np.array([None])
    if values.dtype.kind not in "iuf" or values.ndim > 1 or not ((values >= 0) & (values <= 1)).all():
        raise InputError(f"{part} should be a number from 0 to 1, or one for each age, not {given!r:.60}")
    if len(values) == len(listed_ages):
        values = values[-len(grid.ages) :]
    if len(values) not in (1, len(grid.ages)):
        raise InputError(
            f"{part} has {len(values)} values. Give one, or one for each of the {len(grid.ages)} ages from "
            f"{grid.ages[0]} to {grid.ages[-1]}."
        )
    return np.full((len(grid.years), len(grid.ages)), values, dtype=float)


def _saved_share(layout: Layout, part: str, grid: Grid, spawners: Mask) -> Floats | None:
    """Read a share, or return None if the source has none. `spawners` marks the cells that have mature fish.

    A blank is filled where there are none, or where its age has the same share in all other years, which are most.
    """
    if (table := read_part(layout, part)) is None:
        return None
    values, label = grid.rounded_into_range(table), table.quantity.label
    grid.refuse_out_of_range(table, (values < 0) | (values > 1))
    blank = np.isnan(values)
    if all(cell.value is None for cell in table.cells.values()):
        grid.notes.append(f"The {label} is blank throughout, {_taken_as_zero(part)}")
        return None
    steady = (np.fmax.reduce(values) == np.fmin.reduce(values)) & (blank.mean(axis=0) < 0.5)
    grid.refuse_gaps(table, blank & spawners & ~steady)
    if (blank & spawners).any():
        where = grid.cells_text(blank & spawners)
        grid.notes.append(f"The {label} is missing in {where}. It is taken to be as in all the other years.")
    return np.nan_to_num(nearest_year_or_age(values))


def spawning_shares(layout: Layout, grid: Grid, arrays: Mapping[str, Floats], listed_ages: range) -> dict[str, Floats]:
    """Return those of the two shares that the user gave or else the source has, shaped (year, age).

    `listed_ages` are the ages of the source, with any young ones that `grid` leaves out.
    """
    shares, said = {}, len(grid.notes)
    for part in SPAWNING:
        if (given := layout.options.get(part)) is not None:
            shares[part] = _given_share(part, given, grid, listed_ages)
            try:
                table = read_part(layout, part)
                has_own = table is not None and any(cell.value is not None for cell in table.cells.values())
            except InputError:
                has_own = True
            if has_own:
                grid.notes.append(f"The {PARTS[part].label} is the one that you gave, in place of the source's own.")
            continue
        try:
            share = _saved_share(layout, part, grid, arrays["numbers"] * arrays["maturity"] > 0)
        except InputError as error:
            raise InputError(f"{error} SSB depends on this share. To override it, set {part}.") from None
        if share is not None:
            shares[part] = share
    if len(shares) == 1 and any(share.any() for share in shares.values()):
        (part,) = set(SPAWNING) - set(shares)
        if not any(PARTS[part].label in note for note in grid.notes[said:]):
            grid.notes.append(f"There is no {PARTS[part].label}, {_taken_as_zero(part)}")
    return shares
