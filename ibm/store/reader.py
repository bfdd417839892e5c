"""Reading a sweep's results, finished or not, a bounded piece at a time."""

import itertools
import json
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Self

import h5py
import numpy as np

from ibm.management.model import Variable
from ibm.scenario import Scenario, axes
from ibm.scenario.load import stored_scenario
from ibm.store.layout import CURRENT, Block, Layout, Region, box, regions
from ibm.store.parts import Parts
from ibm.store.provenance import GENERATOR, check_format, combined, warn_if_mixed
from ibm.store.writer import HISTORY
from ibm.tools.arrays import Ints, Records
from ibm.tools.errors import InputError, StorageError

_SLAB_VALUES = 500_000


class Results(ABC):
    """`layout` says what the sweep holds. A cell is numbered as in `numpy.ravel_multi_index` over its shape."""

    path: Path
    layout: Layout
    finished: bool
    versions: dict[str, str]

    @abstractmethod
    def _regions(self) -> Iterable[Region]:
        """Boxes that tile the grid."""

    @abstractmethod
    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records | None:
        """Arrays shaped (each axis, replicate, year), or None unless every replicate of the box is done."""

    def slabs(self, names: Iterable[str]) -> Iterator[tuple[Ints, Records]]:
        """The complete cells, some at a time: their numbers, and arrays shaped (cell, replicate, year)."""
        names = list(names)
        numbers = np.arange(math.prod(self.layout.shape)).reshape(self.layout.shape)
        for cells in self._regions():
            records = self._read("", cells, names)
            if records is not None:
                yield np.ravel(numbers[cells]), {name: v.reshape(-1, *v.shape[-2:]) for name, v in records.items()}

    def cell(self, number: int) -> Records:
        """Every variable of a complete cell, shaped (replicate, year)."""
        place = np.unravel_index(number, self.layout.shape) if self.layout.shape else ()
        cells = next(
            box for box in self._regions() if all(s.start <= k < s.stop for s, k in zip(box, place, strict=True))
        )
        records = self._read("", cells, self.layout.variables)
        if records is None:
            raise InputError(f"{self.path}: cell {number} is not finished")
        within = tuple(k - s.start for s, k in zip(cells, place, strict=True))
        return {name: values[within].copy() for name, values in records.items()}

    def current(self, past: bool = False) -> Records | None:
        """The scenario's own rule, or with `past` the years before it, shaped (replicate, year); None if not there."""
        if past and not self.layout.past_years:
            return None
        return self._read(CURRENT if self.layout.axes else "", (), self.layout.variables, past)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:  # noqa: B027 (only a finished file has anything to close)
        pass


class FinishedResults(Results):
    finished = True

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = h5py.File(path, "r", locking=False)
        except OSError as error:
            why = os.strerror(error.errno) if error.errno else "it is not an HDF5 file, or is cut short"
            raise StorageError(f"{path}: is not a readable cod-ibm results file: {why}") from None
        try:
            self.layout = self._describe()
            self.versions = dict(json.loads(self._file.attrs["versions"]))
        except (KeyError, OSError, ValueError, TypeError, IndexError, RuntimeError, InputError) as error:
            self._file.close()
            raise StorageError(f"{path}: is a damaged or altered cod-ibm results file: {error}") from None
        except StorageError:
            self._file.close()
            raise

    def _describe(self) -> Layout:
        file = self._file
        if str(file.attrs.get("generator")) != GENERATOR:
            raise StorageError(f"{self.path}: is an HDF5 file, but not a cod-ibm results file")
        check_format(self.path, int(np.ravel(file.attrs["format_version"])[0]))
        scenario = stored_scenario(file.attrs["scenario"])
        datasets = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset)}
        named = {item.attrs["key"]: name for name, item in datasets.items() if "key" in item.attrs}
        shape = tuple(len(axis.values) for axis in axes(scenario))
        variables = {
            name: Variable(item.attrs["units"], item.attrs["long_name"])
            for name, item in datasets.items()
            if "long_name" in item.attrs and item.shape == (*shape, scenario.replicates, scenario.years)
        }
        if missing := {"ssb", "biomass", "catch"} - variables.keys():
            raise ValueError(f"it lacks {', '.join(sorted(missing))}")
        first = int(file["year"][0])
        past_years = range(int(file[HISTORY]["year"][0]) if HISTORY in file else first, first)
        sides = box(shape, range(len(shape)), _SLAB_VALUES // (scenario.replicates * scenario.years))
        names = tuple(named[key] for key in scenario.grid)
        return Layout(scenario, names, variables, past_years, scenario.replicates, sides, scenario.replicates)

    def _regions(self) -> Iterable[Region]:
        return regions(self.layout.shape, self.layout.block_cells, range(len(self.layout.shape)))

    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records:
        try:
            return {name: self._file[f"{group}/{HISTORY if past else ''}/{name}"][cells] for name in names}
        except (OSError, KeyError) as error:
            raise StorageError(f"{self.path}: is damaged: {error}") from None

    def __exit__(self, *_: object) -> None:
        self._file.close()


class UnfinishedResults(Results):
    """The parts that were there when it was opened, so that a running sweep gives one consistent answer."""

    finished = False

    def __init__(self, path: Path) -> None:
        self.path, self._parts = path, Parts(path)
        manifests = self._parts.agreed()
        self.layout, self._stamp = manifests[0].layout, manifests[0].stamp
        self.versions = combined(manifest.versions for manifest in manifests)
        self._boxes: dict[str, list[Block]] = {}
        for place, same_cells in itertools.groupby(self.layout.blocks, lambda block: repr((block.group, block.cells))):
            blocks = list(same_cells)
            if all(self._parts.load(self._stamp, block) is not None for block in blocks):
                self._boxes[place] = blocks

    def _regions(self) -> Iterable[Region]:
        return [blocks[0].cells for blocks in self._boxes.values() if not blocks[0].group]

    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records | None:
        if (blocks := self._boxes.get(repr((group, cells)))) is None:
            return None
        rows, pieces = [list(self.layout.variables).index(name) for name in names], []
        for block in blocks:
            if (result := self._parts.load(self._stamp, block)) is None:
                raise StorageError(f"{self.path}: the sweep finished or changed while it was being read. Try again.")
            pieces.append((result.history if past else result.series)[rows])
        joined = np.concatenate(pieces, axis=-2)
        everyone = np.broadcast_to(joined, (*joined.shape[:-2], self.layout.scenario.replicates, joined.shape[-1]))
        return dict(zip(names, everyone, strict=True))


def open_results(path: str | os.PathLike[str]) -> Results:
    """The finished file at `path`, or else the unfinished sweep that is to become it."""
    path = Path(path)
    results = FinishedResults(path) if os.path.lexists(path) else UnfinishedResults(path)
    warn_if_mixed(path, results.versions)
    return results


def scenario_of(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a results file or an unfinished sweep. It holds its input series, so it runs again as it is."""
    if not os.path.lexists(path):
        return Parts(Path(path)).agreed()[0].layout.scenario
    with FinishedResults(Path(path)) as results:
        return results.layout.scenario
