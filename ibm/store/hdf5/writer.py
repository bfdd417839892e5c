"""Writing the results file: HDF5 that is also netCDF-4. docs/reference/file-format.md describes it.

HDF5 buffers its writes, and when a buffer cannot be flushed h5py may only print the error, leaving a file with holes.
So the empty file is made in memory and written by Python, and the numbers go in unbuffered.
"""

import errno
import functools
import itertools
import os
import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

import h5py
import numpy as np

from ibm.store.hdf5.empty_file import empty_file
from ibm.store.layout import HISTORY, Block, BlockResult, Individuals, Layout
from ibm.store.provenance import Origin, merge_origins, plugins_of
from ibm.tools.disk import replacing
from ibm.tools.errors import StorageError


def _open_unbuffered(path: Path) -> h5py.File:
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_sieve_buf_size(0)
    access.set_cache(0, 1, 0, 1.0)
    access.set_libver_bounds(h5py.h5f.LIBVER_V110, h5py.h5f.LIBVER_V110)
    access.set_file_locking(False, True)  # no one else opens the draft, and many cluster disks refuse HDF5's lock
    return h5py.File(h5py.h5f.open(os.fsencode(path), h5py.h5f.ACC_RDWR, access))


def _write_block(dataset: Callable[[str], h5py.Dataset], layout: Layout, block: Block, result: BlockResult) -> None:
    """Write a block's series and history, a chunk of replicates at a time. `dataset` finds a variable by its path.

    If the sweep is deterministic, the one replicate that was computed is written to all.
    """
    deterministic = layout.distinct_replicates < layout.scenario.replicates
    replicates = range(layout.scenario.replicates) if deterministic else block.replicates
    places = (
        (block.group, block.cells, result.series),
        (f"{block.group}/{HISTORY}", layout.past_region(block), result.history),
    )
    for group, cells, records in places:
        for name, values in records.items():
            assert cells is not None
            by_replicate = np.moveaxis(values, len(cells), 0)
            by_replicate = np.broadcast_to(by_replicate, (len(replicates), *by_replicate.shape[1:]))
            variable = dataset(f"{group}/{name}")
            step = variable.chunks[len(cells)]
            for start in range(0, len(replicates), step):
                chunk_replicates, piece = replicates[start : start + step], by_replicate[start : start + step]
                place = (*cells, slice(chunk_replicates.start, chunk_replicates.stop))
                variable[place] = np.ascontiguousarray(np.moveaxis(piece, 0, len(cells)))


def write_results(
    out: Path,
    layout: Layout,
    versions: dict[str, str],
    results: Iterable[tuple[Block, BlockResult]],
    scratch: Path | None = None,
    individuals: Individuals | None = None,
    plugins: list[dict[str, str]] | None = None,
) -> None:
    """Stream every block into a new file, which takes the name `out` only once it is complete and on disk.

    The draft is written in the folder `scratch`, or else beside `out`. `versions` and `plugins` are those of an
    `Origin`. Leave `plugins` out if this process has just computed the results: its own origin is then recorded too.
    """
    origin, results = Origin(versions, plugins or []), iter(results)
    if plugins is None:
        origin = merge_origins([origin, Origin.of(layout.scenario, plugins_of(layout.scenario))])
    block, result = first = next(results)
    shared_past = len(block.replicates) > 1 and any(v.shape[len(block.cells)] == 1 for v in result.history.values())
    with replacing(out, scratch) as draft:
        free = shutil.disk_usage(draft.parent).free
        if free < layout.file_bytes:
            raise StorageError(
                f"{out}: needs {layout.file_bytes / 1e6:,.1f} MB, but the disk is too full, with {free / 1e6:,.1f} MB "
                "free. Free some space and run the same command again. No finished work is lost."
            )
        with draft.open("wb") as stream:
            written = stream.write(empty_file(layout, origin, individuals or {}, shared_past))
            # Growing the file here meets any limit on file size outside HDF5, which trims the excess when it closes.
            stream.truncate(written + layout.file_bytes)
        try:
            with _open_unbuffered(draft) as file:
                dataset = functools.cache(file.__getitem__)
                for block, result in itertools.chain([first], results):
                    _write_block(dataset, layout, block, result)
                file.flush()
        except RuntimeError as error:  # how h5py reports a failure to flush
            number = re.search(r"errno = (\d+)", str(error))
            raise OSError(int(number[1]) if number else errno.EIO, str(error)) from None
