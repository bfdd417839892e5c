"""A block to finish: computing whatever of it earlier work does not hold."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ibm.store.layout import Block, BlockResult, Known
from ibm.store.part import Part
from ibm.sweep.compute import compute
from ibm.sweep.job import Job

MOST_TRIES = 3
"""Of a block whose workers die."""
GO_ON = "Finished blocks are saved: run the same command again to carry on."


def _crossings(wanted: np.ndarray) -> Iterator[tuple[list[int], ...]]:
    """A few sets of places along each dimension, whose crossings are the true values, each once."""
    if not wanted.ndim:
        yield from [()] if wanted else []
        return
    alike: dict[bytes, list[int]] = {}
    for place, row in enumerate(wanted):
        alike.setdefault(row.tobytes(), []).append(place)
    yield from ((places, *rest) for places in alike.values() for rest in _crossings(wanted[places[0]]))


class Task(NamedTuple):
    block: Block
    part: Part
    known: Known | None

    def result(self, job: Job) -> BlockResult:
        if self.known is None:
            return compute(job, self.block)
        whole = BlockResult(
            *({name: v.copy() for name, v in span.items()} for span in vars(self.known.result).values())
        )
        for picks in _crossings(~self.known.done):
            found = compute(job, self.block, picks)
            of_past = [picks[axis] for axis in self.known.past_axes]
            for name, values in found.series.items():
                whole.series[name][np.ix_(*picks)] = values
            for name, values in found.history.items():
                whole.history[name][np.ix_(*of_past, picks[-1])] = values
        return whole
