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
"""A box in the results: a slice of each axis of the grid, and in some uses a last slice of the replicates."""

Individuals = dict[int, dict[str, np.ndarray]]
"""The fish kept in each year, as columns by field name, with a row for each fish of every replicate."""


@dataclass(frozen=True)
class Block:
    """A box of grid cells and a range of replicates: the unit of work, which is computed and saved as a whole."""

    index: int
    group: str
    """The group in the file: "" for the grid, or CURRENT, which has no axis but that of the worlds, if any."""
    cells: Region
    replicates: range


@dataclass(frozen=True)
class BlockResult:
    """A block's variables, shaped (each axis, replicate, year, ...). Equal replicates may be held as a single one."""

    series: Records
    """The years under the rule."""
    history: Records
    """The years before the rule, with only the axes that change the past. Empty if another block reports them."""


class ReusableBlock(NamedTuple):
    """The runs of a block that an extended sweep can take from earlier work."""

    result: BlockResult
    done: np.ndarray
    """True for each run that `result` holds, shaped (each axis, replicate)."""
    past_axes: list[int]
    """The positions, among the block's axes, of those that the history has."""


def box_sides(shape: Sequence[int], order: Sequence[int], cells: int) -> tuple[int, ...]:
    """Return the sides of a box of at most `cells` cells, but at least one, that cuts `shape` into near-equal pieces.

    The box takes whole axes from the end of `order` while they fit, and then part of the next.
    """
    sides = [1] * len(shape)
    for axis in reversed(order):
        pieces = math.ceil(shape[axis] / max(1, cells))
        sides[axis] = math.ceil(shape[axis] / pieces)
        cells = cells // shape[axis] if pieces == 1 else 1
    return tuple(sides)


def regions(shape: Sequence[int], sides: Sequence[int], order: Sequence[int]) -> Iterator[Region]:
    """Yield the boxes with these `sides` that tile `shape`, with the last axis of `order` changing fastest."""
    for corner in itertools.product(*(range(0, shape[axis], sides[axis]) for axis in order)):
        starts = dict(zip(order, corner, strict=True))
        yield tuple(slice(starts[axis], min(starts[axis] + sides[axis], size)) for axis, size in enumerate(shape))


@dataclass(frozen=True)
class Layout:
    """The axes, variables and years of a sweep's results, and the size and order of its blocks.

    The names of the fields are keys in manifests and results files, so they cannot change.
    """

    scenario: Scenario
    names: tuple[str, ...]
    """Each axis's name in the file."""
    variables: dict[str, Variable]
    """Every variable that any group records."""
    past_years: range
    distinct_replicates: int
    """How many replicates are computed: all, or one if the sweep is deterministic, and the file then repeats it."""
    block_cells: tuple[int, ...]
    """The number of cells along each axis in a block of the grid."""
    block_replicates: int
    current_replicates: int
    """The number of replicates in a block of the current rule, which records more variables than the grid."""
    order: tuple[int, ...]
    """The positions of the axes in the order that the blocks go through them, the slowest-changing first."""
    coordinates: dict[str, Coordinate] = field(default_factory=dict)
    """The extra dimensions that some variables have after the year, such as age."""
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
        """The file's groups: CURRENT and "" (the grid), or only "" for a single run."""
        return (CURRENT, "") if self.axes else ("",)

    @property
    def current_group(self) -> str:
        """The group that holds the scenario's own rule."""
        return self.groups[0]

    def axes_of(self, group: str, past: bool = False) -> tuple[Axis, ...]:
        """Return the axes of a group, or with `past` those of its history."""
        found = (axis for axis in self.axes if group != CURRENT or axis.key == WORLD)
        return tuple(axis for axis in found if axis.changes_past or not past)

    def has_detail(self, group: str) -> bool:
        """Return whether the group has detailed records, such as those by age and length."""
        return (group == self.current_group or self.scenario.record.detail) and any(
            v.detail for v in self.variables.values()
        )

    def variables_of(self, group: str) -> dict[str, Variable]:
        detail = self.has_detail(group)
        return {name: variable for name, variable in self.variables.items() if detail or not variable.detail}

    def totals_of(self, group: str, by_fleet: bool = False) -> list[str]:
        """Return the names of the group's variables that have one value a year, or with `by_fleet` one a fleet too."""
        shapes = [(), ("fleet",)] if by_fleet else [()]
        return [name for name, variable in self.variables_of(group).items() if variable.dims in shapes]

    @property
    def fleets(self) -> tuple[str, ...]:
        """The names of the fleets that any world has."""
        return self.coordinates["fleet"].values if "fleet" in self.coordinates else ()

    def extra_shape(self, name: str) -> tuple[int, ...]:
        """Return the sizes of a variable's dimensions after the year; none for a yearly total."""
        return tuple(len(self.coordinates[dim].values) for dim in self.variables[name].dims)

    def values_per_year(self, group: str) -> int:
        """Return how many numbers one run of the group records in a year, over all its variables."""
        return sum(math.prod(self.extra_shape(name)) for name in self.variables_of(group))

    @cached_property
    def blocks(self) -> list[Block]:
        """Every block, the current rule's first. Replicates change fastest, so boxes of cells finish in turn."""
        replicates, worlds = range(self.distinct_replicates), self.shape[: len(self.axes_of(CURRENT))]
        tilings = {
            CURRENT: (regions(worlds, [1], range(len(worlds))), self.current_replicates),
            "": (regions(self.shape, self.block_cells, self.order), self.block_replicates),
        }
        work = (
            (group, cells, replicates[start : start + tilings[group][1]])
            for group in self.groups
            for cells in tilings[group][0]
            for start in replicates[:: tilings[group][1]]
        )
        return [Block(index, *place) for index, place in enumerate(work)]

    def region_of(self, block: Block, past: bool) -> Region | None:
        """Return the cells and replicates of the block's series, or with `past` of its history, if it has one."""
        cells = self.past_region(block) if past else block.cells
        return None if cells is None else (*cells, slice(block.replicates.start, block.replicates.stop))

    def past_region(self, block: Block) -> Region | None:
        """Return the cells of the history that the block fills, or None if there is no past or another block does.

        Of the blocks that share a past, the one that is first along all axes that leave the past alone reports it.
        """
        pairs = list(zip(self.axes_of(block.group), block.cells, strict=True))
        if not self.past_years or any(cells.start and not axis.changes_past for axis, cells in pairs):
            return None
        return tuple(cells for axis, cells in pairs if axis.changes_past)

    @property
    def file_bytes(self) -> int:
        """The size of the finished file without compression, slightly overestimated."""
        values = sum(
            math.prod(len(axis.values) for axis in self.axes_of(group, past)) * len(years) * self.values_per_year(group)
            for group in self.groups
            for past, years in ((False, self.years), (True, self.past_years))
        )
        return 8 * values * self.scenario.replicates + 400_000

    def to_json(self) -> dict[str, Any]:
        """Return every field but the scenario, ready for `json.dumps`."""
        plain = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "scenario"}
        return plain | {"past_years": [self.past_years.start, self.past_years.stop]}

    @classmethod
    def from_json(cls, scenario: Scenario, saved: dict[str, Any]) -> "Layout":
        """Rebuild a layout from what `to_json` returned. The defaults are for the entries that format 1 lacks."""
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
