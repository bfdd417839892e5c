"""The shape of a sweep's results, and its division into blocks. A layout is plain data and needs no model."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ibm.management.model import Coordinate, Variable
from ibm.scenario import Axis, Scenario, axes
from ibm.scenario.loading.grid import WORLD
from ibm.tools.arrays import Records

CURRENT = "current"
"""The group that holds the scenario's own rule, which need not be on the grid."""

HISTORY, INDIVIDUALS = "history", "individuals"

Region = tuple[slice, ...]

Individuals = dict[int, dict[str, np.ndarray]]
"""For each year, a column for each field with a row for each fish of every replicate."""


@dataclass(frozen=True)
class Block:
    """A box of grid cells and a run of replicates. It is computed, saved and lost as a whole."""

    index: int
    group: str
    """Empty for the grid, or CURRENT, whose only axis is that of any worlds."""
    cells: Region
    replicates: range


@dataclass(frozen=True)
class BlockResult:
    """A block's variables, shaped (each axis, replicate, year, ...). One replicate stands for all that equal it."""

    series: Records
    history: Records
    """It has only the axes that change the past, and is empty unless the block is the first to use its pasts."""


class Known(NamedTuple):
    """What earlier work holds of a block."""

    result: BlockResult
    done: np.ndarray
    """Which runs it has, shaped (each axis, replicate)."""
    past_axes: list[int]
    """Which of those axes the history has."""


def box(shape: Sequence[int], order: Sequence[int], cells: int) -> tuple[int, ...]:
    """The sides of a box of at most `cells` cells that tiles `shape` evenly, filled from the end of `order`."""
    sides = [1] * len(shape)
    for axis in reversed(order):
        pieces = math.ceil(shape[axis] / max(1, cells))
        sides[axis] = math.ceil(shape[axis] / pieces)
        cells = cells // shape[axis] if pieces == 1 else 1
    return tuple(sides)


def regions(shape: Sequence[int], sides: Sequence[int], order: Sequence[int]) -> Iterator[Region]:
    """The boxes that tile `shape`, with the last axis of `order` changing fastest."""
    for corner in itertools.product(*(range(0, shape[axis], sides[axis]) for axis in order)):
        starts = dict(zip(order, corner, strict=True))
        yield tuple(slice(starts[axis], min(starts[axis] + sides[axis], size)) for axis, size in enumerate(shape))


@dataclass(frozen=True)
class Layout:
    scenario: Scenario
    names: tuple[str, ...]
    """Each axis's name in the file."""
    variables: dict[str, Variable]
    """All that any group has."""
    past_years: range
    distinct_replicates: int
    """One if nothing is left to chance, and the file then repeats it."""
    block_cells: tuple[int, ...]
    block_replicates: int
    current_replicates: int
    """The replicates in a block of the current rule, which records more."""
    order: tuple[int, ...]
    """The axes as work goes through them, the slowest first."""
    coordinates: dict[str, Coordinate] = field(default_factory=dict)
    """The dimensions that variables have of their own."""
    drawn: dict[str, str] = field(default_factory=dict)
    """The key of each uncertain setting, by its name in the file."""

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        return axes(self.scenario)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def years(self) -> range:
        return range(self.past_years.stop, self.past_years.stop + self.scenario.years)

    @property
    def groups(self) -> tuple[str, ...]:
        return (CURRENT, "") if self.axes else ("",)

    @property
    def own_group(self) -> str:
        """Where the scenario's own rule is."""
        return self.groups[0]

    def axes_of(self, group: str, past: bool = False) -> tuple[Axis, ...]:
        found = (axis for axis in self.axes if group != CURRENT or axis.key == WORLD)
        return tuple(axis for axis in found if axis.changes_past or not past)

    def has_detail(self, group: str) -> bool:
        return (group == self.own_group or self.scenario.record.detail) and any(
            v.detail for v in self.variables.values()
        )

    def variables_of(self, group: str) -> dict[str, Variable]:
        detail = self.has_detail(group)
        return {name: variable for name, variable in self.variables.items() if detail or not variable.detail}

    def totals_of(self, group: str) -> list[str]:
        """The variables that have one value a year."""
        return [name for name, variable in self.variables_of(group).items() if not variable.dims]

    def own_shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.coordinates[dim].values) for dim in self.variables[name].dims)

    def values_a_year(self, group: str) -> int:
        return sum(math.prod(self.own_shape(name)) for name in self.variables_of(group))

    @cached_property
    def blocks(self) -> list[Block]:
        """The current rule, then the grid. Replicates change fastest, so rules are completed one box at a time."""
        everyone, worlds = range(self.distinct_replicates), self.shape[: len(self.axes_of(CURRENT))]
        tilings = {
            CURRENT: (regions(worlds, [1], range(len(worlds))), self.current_replicates),
            "": (regions(self.shape, self.block_cells, self.order), self.block_replicates),
        }
        work = (
            (group, cells, everyone[start : start + tilings[group][1]])
            for group in self.groups
            for cells in tilings[group][0]
            for start in everyone[:: tilings[group][1]]
        )
        return [Block(index, *place) for index, place in enumerate(work)]

    def place(self, block: Block, past: bool) -> Region | None:
        """The cells and replicates of the block's series, or of its history if it reports one."""
        cells = self.past_region(block) if past else block.cells
        return None if cells is None else (*cells, slice(block.replicates.start, block.replicates.stop))

    def past_region(self, block: Block) -> Region | None:
        """Where in the history the block's pasts go, or None if another block reports them."""
        pairs = list(zip(self.axes_of(block.group), block.cells, strict=True))
        if not self.past_years or any(cells.start and not axis.changes_past for axis, cells in pairs):
            return None
        return tuple(cells for axis, cells in pairs if axis.changes_past)

    @property
    def file_bytes(self) -> int:
        """The size of the finished file, a little over."""
        values = sum(
            math.prod(len(axis.values) for axis in self.axes_of(group, past)) * len(years) * self.values_a_year(group)
            for group in self.groups
            for past, years in ((False, self.years), (True, self.past_years))
        )
        return 8 * values * self.scenario.replicates + 400_000

    def to_json(self) -> dict[str, Any]:
        """Everything but the scenario."""
        plain = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "scenario"}
        return plain | {"past_years": [self.past_years.start, self.past_years.stop]}

    @classmethod
    def from_json(cls, scenario: Scenario, saved: dict[str, Any]) -> "Layout":
        """Format 1 has none of the entries that may be missing here."""
        grid = axes(scenario) if "order" not in saved else ()
        return cls(
            scenario,
            tuple(saved["names"]),
            {name: Variable(*v[:2], *map(tuple, v[2:3]), *v[3:]) for name, v in saved["variables"].items()},
            range(*saved["past_years"]),
            saved["distinct_replicates"],
            tuple(saved["block_cells"]),
            saved["block_replicates"],
            saved.get("current_replicates", saved["block_replicates"]),
            tuple(saved.get("order", sorted(range(len(grid)), key=lambda k: not grid[k].changes_past))),
            {name: Coordinate(units, tuple(values)) for name, (units, values) in saved.get("coordinates", {}).items()},
            saved.get("drawn", {}),
        )
