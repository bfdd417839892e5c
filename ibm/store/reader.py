"""Reading a results file, or the parts of an unfinished sweep."""

import itertools
import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path

import h5py
import numpy as np

from ibm.management.model import Coordinate, Variable
from ibm.scenario import Scenario, axes
from ibm.scenario.load import stored_scenario
from ibm.scenario.variants import drawn_keys
from ibm.store.layout import (
    CURRENT,
    HISTORY,
    INDIVIDUALS,
    Individuals,
    Layout,
    Region,
    box,
    regions,
)
from ibm.store.memory import joined
from ibm.store.parts import Parts
from ibm.store.provenance import GENERATOR, check_format, combined, warn_if_mixed
from ibm.store.results import Results
from ibm.tools.arrays import Records
from ibm.tools.errors import InputError, StorageError

_SLAB_VALUES = 500_000


def _datasets(group: h5py.Group) -> dict[str, h5py.Dataset]:
    return {name: item for name, item in group.items() if isinstance(item, h5py.Dataset)}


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
        keys = {item.attrs["key"]: name for name, item in _datasets(file).items() if "key" in item.attrs}
        grid, own = axes(scenario), file.get(CURRENT, file)
        shape, leading = tuple(len(axis.values) for axis in grid), 2 + bool(scenario.worlds)
        variables, coordinates = dict[str, Variable](), dict[str, Coordinate]()
        for name, item in _datasets(own).items():
            if "long_name" in item.attrs:
                dims = tuple(dim[0].name.rpartition("/")[2] for dim in list(item.dims)[leading:])
                coordinates |= {dim: Coordinate(own[dim].attrs["units"], tuple(own[dim][:].tolist())) for dim in dims}
                variables[name] = Variable(
                    item.attrs["units"], item.attrs["long_name"], dims, name not in file or bool(dims)
                )
        lacking = {name for name in ("ssb", "biomass", "catch") if name not in variables or name not in file}
        whole = (*shape, scenario.replicates, scenario.years)
        if lacking := lacking | {
            name for name in variables if name in file and file[name].shape[: len(whole)] != whole
        }:
            raise ValueError(f"it lacks {', '.join(sorted(lacking))}")
        first, count = int(file["year"][0]), scenario.replicates
        past_years = range(int(file[HISTORY]["year"][0]) if HISTORY in file else first, first)
        order = tuple(range(len(shape)))
        sides = box(shape, order, _SLAB_VALUES // (count * scenario.years))
        names, drawn = tuple(keys[axis.key] for axis in grid), {keys[key]: key for key in drawn_keys(scenario)}
        return Layout(scenario, names, variables, past_years, count, sides, count, count, order, coordinates, drawn)

    def _regions(self) -> Iterable[Region]:
        return regions(self.layout.shape, self.layout.block_cells, range(len(self.layout.shape)))

    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records:
        try:
            return {name: self._file[f"{group}/{HISTORY if past else ''}/{name}"][cells] for name in names}
        except (OSError, KeyError) as error:
            raise StorageError(f"{self.path}: is damaged: {error}") from None

    def individuals(self) -> Individuals:
        return {
            int(year): {
                name: item[:].astype(item.attrs.get("dtype", item.dtype))
                for name, item in group.items()
                if name != "fish"
            }
            for year, group in self._file.get(INDIVIDUALS, {}).items()
        }

    def __exit__(self, *_: object) -> None:
        self._file.close()


class UnfinishedResults(Results):
    """The parts that were there when it was opened, so that a running sweep gives one consistent answer."""

    finished = False

    def __init__(self, path: Path) -> None:
        self.path, self._parts = path, Parts(path)
        manifests = self._parts.agreed()
        self.layout, self._manifest = manifests[0].layout, manifests[0]
        self.versions = combined(manifest.versions for manifest in manifests)
        boxes = (list(same) for _, same in itertools.groupby(self.layout.blocks, lambda b: (b.group, b.cells)))
        self._boxes = [blocks for blocks in boxes if not self._parts.missing(self._manifest, blocks)]

    def _regions(self) -> Iterable[Region]:
        return [blocks[0].cells for blocks in self._boxes if not blocks[0].group]

    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records | None:
        for blocks in self._boxes:
            pairs = list(zip(cells, blocks[0].cells, strict=False))
            if blocks[0].group == group and all(box.start <= some.start < box.stop for some, box in pairs):
                break
        else:
            return None
        within, pieces = tuple(slice(some.start - box.start, some.stop - box.start) for some, box in pairs), []
        for block in blocks:
            if (result := self._parts.load(self._manifest, block)) is None:
                raise StorageError(f"{self.path}: the sweep finished or changed while it was being read. Try again.")
            pieces.append((block, {name: (result.history if past else result.series)[name][within] for name in names}))
        return joined(self.layout, pieces)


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
