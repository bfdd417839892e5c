"""The settings behind results, which may differ between cells, worlds and replicates."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ibm.scenario import Axis, Scenario
from ibm.scenario.loading.grid import WORLD, at_point, declared
from ibm.scenario.loading.variants import draws
from ibm.scenario.schema.time_varying import value_in
from ibm.store.layout import Layout
from ibm.tools.arrays import Ints, Records
from ibm.tools.tabular import Row

Setting = Callable[[str], np.ndarray]
"""Gives a key's value on the eve of the rule, in an array that broadcasts to (..., replicate). NaN if it has none."""


def condition_axes(layout: Layout) -> list[Axis]:
    """The axes that vary a condition, which is a setting that a manager cannot choose."""
    return [axis for axis in layout.axes if len(axis.values) > 1 and not axis.is_choice]


def is_gear(axis: Axis) -> bool:
    """Whether the axis changes the gear in every year, and not only under the rule."""
    return axis.key.startswith(("fishery.", "gear."))


def own_value(scenario: Scenario, key: str) -> Any:
    """What a scenario has where a grid would have an axis. A key that [future] leaves out is as it was before."""
    for name in (key, key.removeprefix("future.")):
        if (declared(scenario, name) or ".parameters." in name) and (value := scenario.value(name)) is not None:
            return value
    return None


class Cells:
    """`replicates` are those whose records are judged, if not the scenario's own."""

    def __init__(self, layout: Layout, replicates: range | None = None) -> None:
        self._layout, self._replicates = layout, replicates or range(layout.scenario.replicates)
        self._by_world: dict[str, np.ndarray] = {}

    @cached_property
    def worlds(self) -> list[Scenario]:
        """The scenario of each named world, or the only one."""
        scenario = self._layout.scenario
        return [at_point(scenario, {WORLD: name}) for name in scenario.worlds or [""]]

    @cached_property
    def drawn(self) -> Records:
        return draws(self._layout.scenario, self._replicates)

    def _in_worlds(self, key: str) -> np.ndarray:
        if key not in self._by_world:
            values = (value_in(own_value(world, key), self._layout.years.start - 1) for world in self.worlds)
            self._by_world[key] = np.array([[np.nan if value is None else value] for value in values])
        return self._by_world[key]

    def own(self, world: int = 0) -> Setting:
        """Under the scenario's own rule."""
        return lambda key: self.drawn[key] if key in self.drawn else self._in_worlds(key)[world]

    def of(self, numbers: Ints | int) -> Setting:
        """In these cells of the grid."""
        axes = self._layout.axes
        places = np.unravel_index(numbers, self._layout.shape) if axes else ()
        along = {axis.key: (axis, place) for axis, place in zip(axes, places, strict=True)}

        def setting(key: str) -> np.ndarray:
            if key in along:
                axis, place = along[key]
                return np.array(axis.values)[place][..., None]
            return self.own(along[WORLD][1] if WORLD in along else 0)(key)  # type: ignore[arg-type]

        return setting

    def row(self, cell: int) -> Row:
        """The cell's value on each axis, by name."""
        layout = self._layout
        place = np.unravel_index(cell, layout.shape) if layout.shape else ()
        return {name: axis.values[k] for name, axis, k in zip(layout.names, layout.axes, place, strict=True)}

    def own_row(self, world: int = 0) -> Row:
        """The same for the scenario's own rule, with None for a setting that is not one number."""
        row: Row = {}
        for name, axis in zip(self._layout.names, self._layout.axes, strict=True):
            value = None if axis.key == WORLD else own_value(self.worlds[world], axis.key)
            row[name] = axis.values[world] if axis.key == WORLD else value if isinstance(value, int | float) else None
        return row
