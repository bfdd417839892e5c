"""The settings that results were computed with, which may differ between cells, worlds and replicates."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ibm.scenario import Axis, Scenario
from ibm.scenario.loading.grid import WORLD, at_point, field_of
from ibm.scenario.loading.worlds_and_draws import draws
from ibm.scenario.schema.time_varying import value_in
from ibm.store.layout import Layout
from ibm.tools.arrays import Ints, Records
from ibm.tools.tabular import Row

SettingLookup = Callable[[str], np.ndarray]
"""Gives a key's value in the year before the rule starts, or NaN, in an array that broadcasts to (..., replicate)."""


def condition_axes(layout: Layout) -> list[Axis]:
    """The axes that vary a condition, which is a setting that a manager cannot choose."""
    return [axis for axis in layout.axes if len(axis.values) > 1 and not axis.is_choice]


def is_gear(axis: Axis) -> bool:
    """Whether the axis is in the table of the gear or fishery, and so acts in every year, not only under the rule."""
    return axis.key.startswith(("fishery.", "gear."))


def scenario_value(scenario: Scenario, key: str) -> Any:
    """The scenario's own value of a key, or None. One under [future] or of a fleet falls back on the plain key."""
    if (
        key.startswith("fleets.")
        and field_of(scenario, key)
        and scenario.value(key) is None
        and scenario.value(key.rpartition(".")[0])
    ):
        shared = (
            scenario_value(scenario, f"future.{table}.{key.rpartition('.')[2]}") for table in ("fishery", "economics")
        )
        return next((value for value in shared if value is not None), None)
    for name in (key, key.removeprefix("future.")):
        if (field_of(scenario, name) or ".parameters." in name) and (value := scenario.value(name)) is not None:
            return value
    return None


class CellSettings:
    """Looks up settings in the cells of a grid, and under the current rule, which is the scenario's own.

    Uncertain settings are drawn for `replicates`, which by default are the scenario's.
    """

    def __init__(self, layout: Layout, replicates: range | None = None) -> None:
        self._layout, self._replicates = layout, replicates or range(layout.scenario.replicates)
        self._by_world: dict[str, np.ndarray] = {}

    @cached_property
    def worlds(self) -> list[Scenario]:
        """The scenario of each named world, or the scenario alone if it names none."""
        scenario = self._layout.scenario
        return [at_point(scenario, {WORLD: name}) for name in scenario.worlds or [""]]

    @cached_property
    def drawn(self) -> Records:
        """Each uncertain setting's value in each replicate, by key."""
        return draws(self._layout.scenario, self._replicates)

    def _in_worlds(self, key: str) -> np.ndarray:
        """A setting's value in each world in the year before the rule, shaped (world, 1). NaN where it is not set."""
        if key not in self._by_world:
            values = (value_in(scenario_value(world, key), self._layout.years.start - 1) for world in self.worlds)
            self._by_world[key] = np.array([[np.nan if value is None else value] for value in values])
        return self._by_world[key]

    def current(self, world: int = 0) -> SettingLookup:
        """A lookup of the settings under the current rule, in the named world with this index."""
        return lambda key: self.drawn[key] if key in self.drawn else self._in_worlds(key)[world]

    def in_cells(self, numbers: Ints | int) -> SettingLookup:
        """A lookup of the settings in the cells with these numbers."""
        axes = self._layout.axes
        places = np.unravel_index(numbers, self._layout.shape) if axes else ()
        along = {axis.key: (axis, place) for axis, place in zip(axes, places, strict=True)}

        def setting(key: str) -> np.ndarray:
            if key in along:
                axis, place = along[key]
                return np.array(axis.values)[place][..., None]
            return self.current(along[WORLD][1] if WORLD in along else 0)(key)  # type: ignore[arg-type]

        return setting

    def scenario_in(self, cell: int) -> Scenario:
        """The scenario of the cell with this number."""
        keys = (axis.key for axis in self._layout.axes)
        return at_point(self._layout.scenario, dict(zip(keys, self.row(cell).values(), strict=True)))

    def row(self, cell: int) -> Row:
        """The cell's value on each axis, by name."""
        layout = self._layout
        place = np.unravel_index(cell, layout.shape) if layout.shape else ()
        return {name: axis.values[k] for name, axis, k in zip(layout.names, layout.axes, place, strict=True)}

    def current_row(self, world: int = 0) -> Row:
        """The current rule's value on each axis, by name. It is None for a setting that is not one number."""
        row: Row = {}
        for name, axis in zip(self._layout.names, self._layout.axes, strict=True):
            value = None if axis.key == WORLD else scenario_value(self.worlds[world], axis.key)
            row[name] = axis.values[world] if axis.key == WORLD else value if isinstance(value, int | float) else None
        return row
