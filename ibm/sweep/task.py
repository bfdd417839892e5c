"""A block as a worker receives it, with any runs that can be reused from earlier work."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ibm.store.layout import Block, BlockResult, ReusableBlock
from ibm.store.part import Part
from ibm.sweep.compute import compute
from ibm.sweep.job import Job

MOST_TRIES = 3
"""How many times a block is tried if its workers keep dying."""
RESUME_ADVICE = "Finished blocks are saved: run the same command again to carry on."


def _as_products(wanted: np.ndarray) -> Iterator[tuple[list[int], ...]]:
    """Split a mask's true elements into a few disjoint Cartesian products, each a list of indices per dimension."""
    if not wanted.ndim:
        yield from [()] if wanted else []
        return
    by_pattern: dict[bytes, list[int]] = {}
    for place, row in enumerate(wanted):
        by_pattern.setdefault(row.tobytes(), []).append(place)
    yield from ((places, *rest) for places in by_pattern.values() for rest in _as_products(wanted[places[0]]))


class Task(NamedTuple):
    """A block to compute, the part to save it in, and any of its runs that earlier work holds."""

    block: Block
    part: Part
    reusable: ReusableBlock | None

    def run(self, job: Job) -> None:
        self.part.save(self.result(job))

    def result(self, job: Job) -> BlockResult:
        """Return the block's whole result, computing only the runs that cannot be reused."""
        if self.reusable is None:
            return compute(job, self.block)
        whole = BlockResult(
            *({name: v.copy() for name, v in span.items()} for span in vars(self.reusable.result).values())
        )
        for selection in _as_products(~self.reusable.done):
            computed = compute(job, self.block, selection)
            past_selection = [selection[axis] for axis in self.reusable.past_axes]
            for name, values in computed.series.items():
                whole.series[name][np.ix_(*selection)] = values
            for name, values in computed.history.items():
                whole.history[name][np.ix_(*past_selection, selection[-1])] = values
        return whole
