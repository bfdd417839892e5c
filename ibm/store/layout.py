"""The shape of a sweep's results, and its division into blocks. A layout is plain data and needs no model."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ibm.management.model import Variable
from ibm.scenario import Axis, Scenario, axes

CURRENT = "current"
"""The group that holds the scenario's own rule, which need not be on the grid."""

Region = tuple[slice, ...]


@dataclass(frozen=True)
class Block:
    """A box of grid cells and a run of replicates. It is computed, saved and lost as a whole."""

    index: int
    group: str
    """Empty for the grid, or CURRENT, which has no axes."""
    cells: Region
    replicates: range


@dataclass(frozen=True)
class BlockResult:
    """A block's numbers, shaped (variable, each axis, replicate, year)."""

    series: np.ndarray
    history: np.ndarray
    """It has only the axes that change the past, and is empty unless the block is the first to use its pasts."""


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


def work_order(grid: Sequence[Axis]) -> list[int]:
    """The axes that change the past come first, so that neighbouring blocks share their pasts."""
    return sorted(range(len(grid)), key=lambda position: grid[position].is_management)


@dataclass(frozen=True)
class Layout:
    scenario: Scenario
    names: tuple[str, ...]
    """Each axis's name in the file."""
    variables: dict[str, Variable]
    past_years: range
    distinct_replicates: int
    """One if nothing is left to chance, and the file then repeats it."""
    block_cells: tuple[int, ...]
    block_replicates: int

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        return axes(self.scenario)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def years(self) -> range:
        return range(self.past_years.stop, self.past_years.stop + self.scenario.years)

    def axes_of(self, group: str) -> tuple[Axis, ...]:
        return () if group == CURRENT else self.axes

    @cached_property
    def blocks(self) -> list[Block]:
        """The current rule, then the grid. Replicates change fastest, so rules are completed one box at a time."""
        places = [(CURRENT, ())] if self.axes else []
        boxes = regions(self.shape, self.block_cells, work_order(self.axes))
        everyone = range(self.distinct_replicates)
        runs = [everyone[start : start + self.block_replicates] for start in everyone[:: self.block_replicates]]
        work = itertools.product([*places, *(("", cells) for cells in boxes)], runs)
        return [Block(index, group, cells, run) for index, ((group, cells), run) in enumerate(work)]

    def past_region(self, block: Block) -> Region | None:
        """Where in the history the block's pasts go, or None if another block reports them."""
        pairs = list(zip(self.axes_of(block.group), block.cells, strict=True))
        if not self.past_years or any(axis.is_management and cells.start for axis, cells in pairs):
            return None
        return tuple(cells for axis, cells in pairs if not axis.is_management)

    @property
    def file_bytes(self) -> int:
        """The size of the finished file, a little over."""
        pasts = math.prod(len(axis.values) for axis in self.axes if not axis.is_management)
        years = (math.prod(self.shape) + 1) * self.scenario.years + (pasts + 1) * len(self.past_years)
        return 8 * len(self.variables) * self.scenario.replicates * years + 200_000

    def to_json(self) -> dict[str, Any]:
        """Everything but the scenario."""
        plain = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "scenario"}
        return plain | {"past_years": [self.past_years.start, self.past_years.stop]}

    @classmethod
    def from_json(cls, scenario: Scenario, saved: dict[str, Any]) -> "Layout":
        return cls(
            scenario,
            tuple(saved["names"]),
            {name: Variable(*label) for name, label in saved["variables"].items()},
            range(*saved["past_years"]),
            saved["distinct_replicates"],
            tuple(saved["block_cells"]),
            saved["block_replicates"],
        )
