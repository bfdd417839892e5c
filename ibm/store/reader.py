"""Reading a results file, or the parts of an unfinished sweep."""

import contextlib
import dataclasses
import functools
import itertools
import json
import os
import zlib
from collections.abc import Collection, Iterable
from pathlib import Path

import h5py
import numpy as np

from ibm.management.model import Variable
from ibm.scenario import Scenario, axes
from ibm.scenario.loading.grid import WORLD
from ibm.scenario.loading.load import stored_scenario
from ibm.store.hdf5.chunks import slab_shape
from ibm.store.layout import HISTORY, INDIVIDUALS, Individuals, Layout, Region, regions
from ibm.store.memory import join_replicates
from ibm.store.parts import Parts
from ibm.store.provenance import GENERATOR, SEALED, Origin, check_format, decode_description, merge_origins
from ibm.store.results import Results
from ibm.tools.arrays import Records
from ibm.tools.errors import InputError, StorageError

_DAMAGE_ERRORS = (KeyError, OSError, ValueError, TypeError, IndexError, RuntimeError, zlib.error, InputError)


def _describe_format_1(file: h5py.File) -> tuple[Layout, Origin]:
    """Rebuild the layout and origin of a format 1 file, which has only yearly totals, from its attributes."""
    scenario = stored_scenario(file.attrs["scenario"])
    labels = {name: item.attrs for name, item in file.items() if isinstance(item, h5py.Dataset)}
    keys = {label["key"]: name for name, label in labels.items() if "key" in label}
    variables = {name: Variable(v["units"], v["long_name"]) for name, v in labels.items() if "long_name" in v}
    first = int(file["year"][0])
    past_years = range(int(file[HISTORY]["year"][0]) if HISTORY in file else first, first)
    layout = Layout(scenario, tuple(keys[axis.key] for axis in axes(scenario)), variables, past_years, 1, (), 1, 1, ())
    return layout, Origin(dict(json.loads(file.attrs["versions"])), [])


class FinishedResults(Results):
    """An open HDF5 results file. Use it in a `with` block, which closes it."""

    finished = True
    format_version: int

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = h5py.File(path, "r", locking=False, rdcc_nbytes=2**20)
        except OSError as error:
            why = os.strerror(error.errno) if error.errno else "it is not an HDF5 file, or is cut short"
            raise StorageError(f"{path}: is not a readable cod-ibm results file: {why}") from None
        self._dataset = functools.cache(self._file.__getitem__)
        try:
            layout, self.origin = self._describe()
            self.layout = self._layout_for_reading(layout)
        except _DAMAGE_ERRORS as error:
            self._file.close()
            raise StorageError(f"{path}: is a damaged or altered cod-ibm results file: {error}") from None
        except StorageError:
            self._file.close()
            raise

    def _describe(self) -> tuple[Layout, Origin]:
        """Check the file's format, and return its layout and origin.

        From format 2 on they come from the SEALED attribute alone, since HDF5 keeps text attributes with no checksum.
        """
        attributes = self._file.attrs
        if SEALED not in attributes and str(attributes.get("generator")) != GENERATOR:
            raise StorageError(f"{self.path}: is an HDF5 file, but not a cod-ibm results file")
        self.format_version = int(np.ravel(attributes["format_version"])[0])
        check_format(self.path, self.format_version)
        return _describe_format_1(self._file) if self.format_version == 1 else decode_description(attributes[SEALED])

    def _layout_for_reading(self, layout: Layout) -> Layout:
        """Check that the file holds what `layout` says, and return the layout with blocks resized to slabs."""
        file, count = self._file, layout.scenario.replicates
        whole = (*layout.shape, count, layout.scenario.years)
        wanted = {"ssb", "biomass", "catch", *layout.variables_of("")}
        if lacking := [name for name in wanted if name not in file or file[name].shape[: len(whole)] != whole]:
            raise ValueError(f"it lacks {', '.join(sorted(lacking))}")
        for name, axis in zip(layout.names, layout.axes, strict=True):
            if axis.key != WORLD and tuple(file[name][:].tolist()) != axis.values:
                raise ValueError(f"the values of {name} are not those of its scenario")
        counts = dict.fromkeys(("distinct_replicates", "block_replicates", "current_replicates"), count)
        sides, order = slab_shape(layout, file["ssb"].chunks), tuple(range(len(layout.shape)))
        return dataclasses.replace(layout, block_cells=sides, order=order, **counts)  # type: ignore[arg-type]

    def _regions(self) -> Iterable[Region]:
        return regions(self.layout.shape, self.layout.block_cells, range(len(self.layout.shape)))

    def read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records:
        """Return the named variables in a box of cells. A last, extra slice in `cells` selects replicates."""
        try:
            return {name: self._dataset(f"{group}/{HISTORY if past else ''}/{name}")[cells] for name in names}
        except _DAMAGE_ERRORS as error:
            raise StorageError(f"{self.path}: is damaged: {error}") from None

    _read = read

    def individuals(self) -> Individuals:
        try:
            return {
                int(year): {
                    name: item[:].astype(bool if "dtype" in item.attrs else item.dtype)
                    for name, item in group.items()
                    if name != "fish"
                }
                for year, group in (self._file[INDIVIDUALS].items() if INDIVIDUALS in self._file else ())
            }
        except (*_DAMAGE_ERRORS, AttributeError) as error:
            raise StorageError(f"{self.path}: is damaged: {error}") from None

    def __exit__(self, *_: object) -> None:
        self._file.close()


class UnfinishedResults(Results):
    """The results in a parts folder. Later parts are ignored, so a running sweep gives consistent answers."""

    finished = False

    def __init__(self, path: Path) -> None:
        self.path, self._parts = path, Parts(path)
        manifests = self._parts.consistent_manifests()
        self.layout, self._manifest = manifests[0].layout, manifests[0]
        self.origin = merge_origins(manifest.origin for manifest in manifests)
        boxes = (list(same) for _, same in itertools.groupby(self.layout.blocks, lambda b: (b.group, b.cells)))
        self._complete_boxes = [blocks for blocks in boxes if not self._parts.missing(self._manifest, blocks)]

    def _regions(self) -> Iterable[Region]:
        return [blocks[0].cells for blocks in self._complete_boxes if not blocks[0].group]

    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records | None:
        for blocks in self._complete_boxes:
            pairs = list(zip(cells, blocks[0].cells, strict=False))
            if blocks[0].group == group and all(box.start <= wanted.start < box.stop for wanted, box in pairs):
                break
        else:
            return None
        within, pieces = tuple(slice(wanted.start - box.start, wanted.stop - box.start) for wanted, box in pairs), []
        for block in blocks:
            if (result := self._parts.load(self._manifest, block)) is None:
                raise StorageError(f"{self.path}: the sweep finished or changed while it was being read. Try again.")
            pieces.append((block, {name: (result.history if past else result.series)[name][within] for name in names}))
        return join_replicates(self.layout, pieces)


def open_results(path: str | os.PathLike[str]) -> Results:
    """Open the finished file at `path`, or else the unfinished sweep that is to become it."""
    path = Path(path)
    results = FinishedResults(path) if os.path.exists(path) else UnfinishedResults(path)  # noqa: PTH110 (never raises)
    with contextlib.suppress(StorageError, InputError):  # a bad parts folder does not spoil a finished file
        results.superseded = results.finished and bool(Parts(path).replacement_manifests())
    return results


def scenario_of(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a results file or an unfinished sweep. It holds its input series, so it runs again as it is."""
    if not os.path.exists(path):  # noqa: PTH110
        return Parts(Path(path)).consistent_manifests()[0].layout.scenario
    with FinishedResults(Path(path)) as results:
        return results.layout.scenario
