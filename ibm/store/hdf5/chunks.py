"""How variables are cut into chunks, the pieces that HDF5 checks and compresses.

A chunk lies within one block, so that it is written once and never read back.
"""

import math
from collections.abc import Sequence
from typing import Any

from ibm.store.layout import CURRENT, Layout, box_sides

_SLAB_VALUES = 500_000
"""About how many values of one variable are read at once."""
_CHUNK_VALUES = 130_000
"""The most values in a chunk of a variable whose replicates are all equal."""
_WINDOW_VALUES = 2000
"""The most values of one replicate in a compressed chunk, since deflate finds a repeat only within 32 kB."""


def _chunk_cells(layout: Layout, max_cells: int) -> list[int]:
    """Return the sides of a box of at most `max_cells` grid cells, each of which divides the block's side exactly."""
    sides = [1] * len(layout.shape)
    for axis in reversed(layout.order):
        side = layout.block_cells[axis]
        sides[axis] = max(n for n in range(1, max(1, min(side, max_cells)) + 1) if side % n == 0)
        max_cells //= sides[axis]
    return sides


def storage_options(layout: Layout, group: str, past: bool, name: str, shared_past: bool) -> dict[str, Any]:
    """Return h5py's options for the chunks, checksum and compression of the variable `name` in `group`.

    `past` selects the group's history, and `shared_past` says that all replicates have the same history. Only values
    that repeat from replicate to replicate are worth compressing, and the grid's yearly totals never are compressed.
    """
    count, extra_shape = layout.scenario.replicates, layout.extra_shape(name)
    years, axes = len(layout.past_years if past else layout.years), layout.axes_of(group, past)
    is_grid_total, deterministic = not (group or past or extra_shape), layout.distinct_replicates < count
    sides = _chunk_cells(layout, _SLAB_VALUES // (count * years) if not (group or extra_shape) else 1)
    cells = [side for side, axis in zip(sides, layout.axes, strict=True) if axis in axes]
    compressed = not is_grid_total and (deterministic or (past and shared_past))
    if compressed:
        (years,) = box_sides([years], [0], _WINDOW_VALUES // math.prod(extra_shape))
    if deterministic:
        (replicates,) = box_sides([count], [0], _CHUNK_VALUES // math.prod((*cells, years, *extra_shape)))
    else:
        replicates = layout.current_replicates if group == CURRENT else layout.block_replicates
    options = {"compression": "gzip", "compression_opts": 4} if compressed else {}
    return options | {"chunks": (*cells, min(replicates, count), years, *extra_shape), "fletcher32": True}


def slab_shape(layout: Layout, chunk: Sequence[int] | None) -> tuple[int, ...]:
    """Return the sides of a slab: the box of grid cells to read at once, made of whole chunks of the shape `chunk`."""
    sides = (chunk or [1] * len(layout.shape))[: len(layout.shape)]
    chunks = [math.ceil(size / side) for size, side in zip(layout.shape, sides, strict=True)]
    max_chunks = _SLAB_VALUES // (layout.scenario.replicates * layout.scenario.years * math.prod(sides))
    return tuple(n * side for n, side in zip(box_sides(chunks, range(len(chunks)), max_chunks), sides, strict=True))
