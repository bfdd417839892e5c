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

from ibm.scenario.grid import numeric_setting
from ibm.scenario.variants import draws
from ibm.store.layout import HISTORY, INDIVIDUALS, Block, BlockResult, Individuals, Layout
from ibm.store.provenance import FORMAT_VERSION, GENERATOR
from ibm.tools.disk import replacing
from ibm.tools.errors import StorageError

_VALUES_AT_ONCE = 2_000_000


def _coordinate(group: Any, name: str, values: Sequence[Any], **attributes: str) -> None:
    group.dimensions[name] = len(values)
    kind = h5py.string_dtype() if isinstance(values[0], str) else None
    group.create_variable(name, (name,), kind, data=np.array(values, kind)).attrs.update(attributes)


def _declare(group: Any, layout: Layout, name: str, past: bool) -> None:
    names = {axis.key: axis_name for axis, axis_name in zip(layout.axes, layout.names, strict=True)}
    axes, variables = layout.axes_of(name, past), layout.variables_of(name)
    for axis in axes:
        _coordinate(group, names[axis.key], axis.values, units=axis.unit or "1", key=axis.key)
    _coordinate(group, "replicate", range(layout.scenario.replicates), units="1")
    _coordinate(group, "year", layout.past_years if past else layout.years, units="year")
    for dim in dict.fromkeys(dim for variable in variables.values() for dim in variable.dims):
        _coordinate(group, dim, layout.coordinates[dim].values, units=layout.coordinates[dim].units)
    for variable_name, (units, long_name, dims, _) in variables.items():
        dims = (*(names[axis.key] for axis in axes), "replicate", "year", *dims)
        group.create_variable(variable_name, dims, np.float64).attrs.update(units=units, long_name=long_name)


def _skeleton(layout: Layout, versions: dict[str, str], individuals: Individuals) -> bytes:
    """The file without its series, which take no room until they are written."""
    image, scenario = io.BytesIO(), layout.scenario
    with h5netcdf.File(image, "w") as file:
        file.attrs.update(
            generator=GENERATOR,
            format_version=FORMAT_VERSION,
            scenario=scenario.to_toml(),
            versions=json.dumps(versions),
        )
        for name in reversed(layout.groups):
            group = file.create_group(name) if name else file
            _declare(group, layout, name, past=False)
            if layout.past_years:
                _declare(group.create_group(HISTORY), layout, name, past=True)
        values = draws(scenario, range(scenario.replicates))
        for name, key in layout.drawn.items():
            drawn = file.create_variable(name, ("replicate",), data=values[key])
            drawn.attrs.update(units=numeric_setting(scenario, key)[1] or "1", key=key)
        for year, columns in individuals.items():
            group = file.create_group(f"{INDIVIDUALS}/{year}")
            group.dimensions["fish"] = len(columns["id"])
            for name, column in columns.items():
                flags = column.dtype == bool  # netCDF has no such type; this is how xarray keeps it
                kept = group.create_variable(name, ("fish",), data=column.astype(np.int8) if flags else column)
                kept.attrs.update({"dtype": "bool"} if flags else {})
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
    for group, cells, records in places:
        for name, values in records.items():
            assert cells is not None
            by_replicate = np.moveaxis(values, len(cells), 0)
            by_replicate = np.broadcast_to(by_replicate, (len(replicates), *by_replicate.shape[1:]))
            step = max(1, _VALUES_AT_ONCE // by_replicate[0].size)
            for start in range(0, len(replicates), step):
                some, piece = replicates[start : start + step], by_replicate[start : start + step]
                place = (*cells, slice(some.start, some.stop))
                dataset(f"{group}/{name}")[place] = np.ascontiguousarray(np.moveaxis(piece, 0, len(cells)))


def write_results(
    out: Path,
    layout: Layout,
    versions: dict[str, str],
    results: Iterable[tuple[Block, BlockResult]],
    scratch: Path | None = None,
    individuals: Individuals | None = None,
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
            start.truncate(start.write(_skeleton(layout, versions, individuals or {})) + layout.file_bytes)
        try:
            with _open_unbuffered(draft) as file:
                dataset = functools.cache(file.__getitem__)
                for block, result in results:
                    _fill(dataset, layout, block, result)
        except RuntimeError as error:  # how h5py reports a failure to flush
            number = re.search(r"errno = (\d+)", str(error))
            raise OSError(int(number[1]) if number else errno.EIO, str(error)) from None
