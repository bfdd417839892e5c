"""Results that are held in memory."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np

from ibm.store.layout import Block, BlockResult, Individuals, Layout, Region
from ibm.store.provenance import Origin
from ibm.store.results import Results
from ibm.tools.arrays import Floats, Records


class InMemory(Results):
    """The results of a single run, which has no grid."""

    finished = True

    def __init__(self, layout: Layout, whole: BlockResult, individuals: Individuals) -> None:
        self.path, self.layout, self.origin = Path(layout.scenario.name), layout, Origin({}, [])
        self._whole, self._individuals = whole, individuals

    def _regions(self) -> Iterable[Region]:
        return [()]

    def _read(self, group: str, cells: Region, names: Collection[str], past: bool = False) -> Records:
        return {name: (self._whole.history if past else self._whole.series)[name] for name in names}

    def individuals(self) -> Individuals:
        return self._individuals


def join_replicates(layout: Layout, pieces: Sequence[tuple[Block, Records]]) -> Records:
    """Join the records of blocks that have the same cells along the replicate dimension.

    If every block holds a variable as one and the same replicate, the result is a read-only view that repeats it.
    """
    axis, found = len(pieces[0][0].cells), {}

    def repeated(values: Floats, count: int) -> Floats:
        return np.broadcast_to(values, (*values.shape[:axis], count, *values.shape[axis + 1 :]))

    for name, first in pieces[0][1].items():
        if first.shape[axis] == 1 and all(np.array_equal(piece[name], first, equal_nan=True) for _, piece in pieces):
            whole = first
        else:
            whole = np.concatenate([repeated(piece[name], len(block.replicates)) for block, piece in pieces], axis)
        found[name] = repeated(whole, layout.scenario.replicates)
    return found
