"""Results that are held in memory."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np

from ibm.store.layout import Block, BlockResult, Individuals, Layout, Region
from ibm.store.provenance import Origin
from ibm.store.results import Results
from ibm.tools.arrays import Floats, Records


class InMemory(Results):
    """A single run."""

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


def joined(layout: Layout, pieces: Sequence[tuple[Block, Records]]) -> Records:
    """The records of the blocks of one box, with every replicate. Replicates that are equal share their memory."""
    axis, found = len(pieces[0][0].cells), {}

    def repeated(values: Floats, count: int) -> Floats:
        return np.broadcast_to(values, (*values.shape[:axis], count, *values.shape[axis + 1 :]))

    for name, first in pieces[0][1].items():
        alike = first.shape[axis] == 1 and all(np.array_equal(some[name], first, equal_nan=True) for _, some in pieces)
        whole = (
            first if alike else np.concatenate([repeated(some[name], len(b.replicates)) for b, some in pieces], axis)
        )
        found[name] = repeated(whole, layout.scenario.replicates)
    return found
