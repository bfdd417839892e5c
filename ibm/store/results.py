"""The interface through which tables and figures read results, a bounded piece at a time, wherever they are kept."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from ibm.store.layout import CURRENT, Individuals, Layout, Region
from ibm.store.provenance import Origin
from ibm.tools.arrays import Ints, Records
from ibm.tools.errors import InputError


class Results(ABC):
    """The results of a sweep or run, as `layout` describes them.

    Cells are numbered as by `numpy.ravel_multi_index` over `layout.shape`.
    """

    path: Path
    layout: Layout
    finished: bool
    origin: Origin
    superseded = False
    """Whether an unfinished sweep is to take the file's place."""

    @property
    def versions(self) -> dict[str, str]:
        return self.origin.versions

    @property
    def cautions(self) -> list[str]:
        """Warnings about how the results were made, for whoever reads them."""
        old = "These are the earlier results. A sweep that is to replace them is unfinished."
        return [*self.origin.cautions(), *[old] * self.superseded]

    @abstractmethod
    def _regions(self) -> Iterable[Region]:
        """Return boxes of grid cells, each small enough to read at once, that cover every finished cell."""

    @abstractmethod
    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records | None:
        """Return variables shaped (each axis, replicate, year, ...), or None if any replicate of the box is missing."""

    def slabs(self, names: Iterable[str]) -> Iterator[tuple[Ints, Records]]:
        """Yield the finished cells in batches: their numbers, and the records shaped (cell, replicate, year, ...)."""
        names = list(names)
        numbers = np.arange(math.prod(self.layout.shape)).reshape(self.layout.shape)
        for cells in self._regions():
            records = self._read("", cells, names)
            if records is not None:
                yield (
                    np.ravel(numbers[cells]),
                    {name: v.reshape(-1, *v.shape[len(cells) :]) for name, v in records.items()},
                )

    def _read_cell(self, group: str, place: Sequence[int], names: Collection[str] | None, past: bool) -> Records | None:
        names = self.layout.totals_of(group, by_fleet=True) if names is None else names
        records = self._read(group, tuple(slice(k, k + 1) for k in place), names, past)
        return None if records is None else {name: values[(0,) * len(place)] for name, values in records.items()}

    def cell(self, number: int, names: Collection[str] | None = None) -> Records:
        """Return variables of a finished cell, by default its yearly totals, shaped (replicate, year, ...)."""
        place = np.unravel_index(number, self.layout.shape) if self.layout.shape else ()
        if (records := self._read_cell("", list(map(int, place)), names, False)) is None:
            raise InputError(f"{self.path}: cell {number} is not finished")
        return records

    def current(self, past: bool = False, names: Collection[str] | None = None, world: int = 0) -> Records | None:
        """Return variables of the scenario's own rule, by default its yearly totals, shaped (replicate, year, ...).

        `past` selects the years before the rule. Returns None if there are no such years, or the runs are unfinished.
        """
        if past and not self.layout.past_years:
            return None
        return self._read_cell(self.layout.current_group, [world] * len(self.layout.axes_of(CURRENT)), names, past)

    def individuals(self) -> Individuals:
        """Return the fish that a single run kept under `record.individuals`. A sweep keeps none."""
        return {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:  # noqa: B027 (only a finished file has anything to close)
        pass
