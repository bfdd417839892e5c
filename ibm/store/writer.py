"""Writing the results file: HDF5 that is also netCDF-4. docs/file-format.md describes it.

HDF5 buffers its writes, and when a buffer cannot be flushed h5py may only print the error, leaving a file with holes.
So the empty file is made in memory and written by Python, and the numbers go in unbuffered.
"""

import errno
import functools
import io
import json
import os
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from ibm.store.layout import CURRENT, Block, BlockResult, Layout
from ibm.store.provenance import FORMAT_VERSION, GENERATOR
from ibm.tools.disk import replacing
from ibm.tools.errors import StorageError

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


def _skeleton(layout: Layout, versions: dict[str, str]) -> bytes:
    """The file without its series, which take no room until they are written."""
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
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
    return image.getvalue()


def _open_unbuffered(path: Path) -> h5py.File:
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_sieve_buf_size(0)
    access.set_file_locking(False, True)  # the draft is ours alone, and many cluster disks refuse HDF5's lock
    return h5py.File(h5py.h5f.open(os.fsencode(path), h5py.h5f.ACC_RDWR, access))


def _fill(dataset: Callable[[str], h5py.Dataset], layout: Layout, block: Block, result: BlockResult) -> None:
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
                place = (*cells, slice(replicates.start, replicates.stop))
                dataset(f"{group}/{name}")[place] = np.ascontiguousarray(repeated)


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
        with draft.open("wb") as start:  # a limit on file size is met here; HDF5 trims the excess when it closes
            start.truncate(start.write(_skeleton(layout, versions)) + layout.file_bytes)
        try:
            with _open_unbuffered(draft) as file:
                dataset = functools.cache(file.__getitem__)
                for block, result in results:
                    _fill(dataset, layout, block, result)
        except RuntimeError as error:  # how h5py reports a failure to flush
            number = re.search(r"errno = (\d+)", str(error))
            raise OSError(int(number[1]) if number else errno.EIO, str(error)) from None
