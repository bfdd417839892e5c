"""Writing the results file: HDF5 that is also netCDF-4. docs/file-format.md describes it."""

import errno
import json
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from ibm.disk import replacing
from ibm.errors import StorageError
from ibm.sweep.layout import CURRENT, Block, BlockResult, Layout
from ibm.sweep.provenance import FORMAT_VERSION, GENERATOR

HISTORY = "history"


def _declare(group: Any, layout: Layout, axes: Sequence[int], years: range) -> None:
    coordinates: dict[str, tuple[Any, dict[str, str]]] = {
        layout.names[k]: (layout.axes[k].values, {"units": layout.axes[k].unit or "1", "key": layout.axes[k].key})
        for k in axes
    }
    coordinates["replicate"] = range(layout.scenario.replicates), {"units": "1"}
    coordinates["year"] = years, {"units": "year"}
    for name, (values, attributes) in coordinates.items():
        group.dimensions[name] = len(values)
        group.create_variable(name, (name,), data=np.array(values)).attrs.update(attributes)
    for name, variable in layout.variables.items():
        group.create_variable(name, tuple(coordinates), np.float64).attrs.update(variable._asdict())


def _create(path: Path, layout: Layout, versions: dict[str, str]) -> None:
    with h5netcdf.File(path, "w", locking=False) as file:
        file.attrs.update(
            generator=GENERATOR,
            format_version=FORMAT_VERSION,
            scenario=layout.scenario.to_toml(),
            versions=json.dumps(versions),
        )
        sections = [(file, range(len(layout.axes)))] + ([(file.create_group(CURRENT), range(0))] if layout.axes else [])
        for group, axes in sections:
            _declare(group, layout, axes, layout.years)
            if layout.past_years:
                past_axes = [k for k in axes if not layout.axes[k].is_management]
                _declare(group.create_group(HISTORY), layout, past_axes, layout.past_years)


def _fill(file: h5py.File, layout: Layout, block: Block, result: BlockResult) -> None:
    everyone = layout.distinct_replicates < layout.scenario.replicates
    replicates = range(layout.scenario.replicates) if everyone else block.replicates
    places = (
        (block.group, block.cells, result.series),
        (f"{block.group}/{HISTORY}", layout.past_region(block), result.history),
    )
    for group, cells, stacked in places:
        if cells is not None:
            for name, values in zip(layout.variables, stacked, strict=True):
                repeated = np.broadcast_to(values, (*values.shape[:-2], len(replicates), values.shape[-1]))
                file[f"{group}/{name}"][(*cells, slice(replicates.start, replicates.stop))] = np.ascontiguousarray(
                    repeated
                )


def write_results(
    out: Path,
    layout: Layout,
    versions: dict[str, str],
    results: Iterable[tuple[Block, BlockResult]],
    scratch: Path | None = None,
) -> None:
    """Stream every block into a new file, which takes the name `out` only once it is whole and on disk."""
    with replacing(out, scratch) as draft:
        free = shutil.disk_usage(draft.parent).free
        if free < layout.file_bytes:
            raise StorageError(
                f"{out}: needs {layout.file_bytes / 1e6:,.1f} MB, but the disk is too full, with {free / 1e6:,.1f} MB "
                "free. Free some space and run the same command again. No finished work is lost."
            )
        # HDF5 recovers badly from a failed write, so let the system refuse a file of this size beforehand.
        with draft.open("wb") as trial:
            trial.truncate(layout.file_bytes)
        try:
            _create(draft, layout, versions)
            with h5py.File(draft, "r+", locking=False) as file:
                for block, result in results:
                    _fill(file, layout, block, result)
        except RuntimeError as error:  # how h5py reports a failure to flush
            number = re.search(r"errno = (\d+)", str(error))
            raise OSError(int(number[1]) if number else errno.EIO, str(error)) from None
