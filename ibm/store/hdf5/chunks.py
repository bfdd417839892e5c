"""How variables are cut into chunks, the pieces that HDF5 checks and compresses.

A chunk lies within one block, so that it is written once and never read back.
"""

import math
from collections.abc import Sequence
from typing import Any

from ibm.store.layout import CURRENT, Layout, box

_SLAB_VALUES = 500_000
"""Of one variable, read at once."""
_CHUNK_VALUES = 130_000
_WINDOW_VALUES = 2000
"""Deflate finds a repeat only within 32 kB."""


def _cells(layout: Layout, room: int) -> list[int]:
    """The sides of a box of at most `room` cells that tiles a block."""
    sides = [1] * len(layout.shape)
    for axis in reversed(layout.order):
        side = layout.block_cells[axis]
        sides[axis] = max(n for n in range(1, max(1, min(side, room)) + 1) if side % n == 0)
        room //= sides[axis]
    return sides


def storage(layout: Layout, group: str, past: bool, name: str, shared_past: bool) -> dict[str, Any]:
    """The options for one variable. Only what repeats from replicate to replicate is worth compressing."""
    count, own = layout.scenario.replicates, layout.own_shape(name)
    years, axes = len(layout.past_years if past else layout.years), layout.axes_of(group, past)
    is_total, all_alike = not (group or past or own), layout.distinct_replicates < count
    sides = _cells(layout, _SLAB_VALUES // (count * years) if not (group or own) else 1)
    cells = [side for side, axis in zip(sides, layout.axes, strict=True) if axis in axes]
    compressed = not is_total and (all_alike or (past and shared_past))
    if compressed:
        (years,) = box([years], [0], _WINDOW_VALUES // math.prod(own))
    if all_alike:
        (replicates,) = box([count], [0], _CHUNK_VALUES // math.prod((*cells, years, *own)))
    else:
        replicates = layout.current_replicates if group == CURRENT else layout.block_replicates
    options = {"compression": "gzip", "compression_opts": 4} if compressed else {}
    return options | {"chunks": (*cells, min(replicates, count), years, *own), "fletcher32": True}


def slab(layout: Layout, chunk: Sequence[int] | None) -> tuple[int, ...]:
    """The sides of the box of cells to read at once, in whole chunks."""
    sides = (chunk or [1] * len(layout.shape))[: len(layout.shape)]
    chunks = [math.ceil(size / side) for size, side in zip(layout.shape, sides, strict=True)]
    room = _SLAB_VALUES // (layout.scenario.replicates * layout.scenario.years * math.prod(sides))
    return tuple(n * side for n, side in zip(box(chunks, range(len(chunks)), room), sides, strict=True))
