"""Computing a block. An edit here counts as an edit to the model."""

import functools
import itertools
import pickle
from collections.abc import Sequence
from typing import Any

import numpy as np

from ibm.scenario import Axis
from ibm.scenario.loading.grid import at_point
from ibm.scenario.loading.load import stored_scenario
from ibm.scenario.schema.validate import replace
from ibm.store.layout import Block, BlockResult, Layout
from ibm.sweep.job import Job
from ibm.sweep.start import Start
from ibm.tools import plugins
from ibm.tools.arrays import Records
from ibm.tools.errors import RunError

Picks = Sequence[Sequence[int]]
"""Places within a block: some along each axis, and some among its replicates."""

_Point = tuple[tuple[str, Any], ...]
_KEPT_BYTES = 100_000_000
_DRAW_BYTES = 400_000  # four times what a model takes, since draws are many and seldom needed again

_scenario = functools.lru_cache(maxsize=1)(stored_scenario)


@functools.lru_cache(maxsize=1)
def _kept(token: str, point: _Point, detail: bool) -> dict[tuple[int, ...], Start]:
    """The pasts already run for the latest settings, which the next blocks most often need again."""
    return {}


def _bytes_in(start: Start) -> int:
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(start.pasts, protocol=5, buffer_callback=arrays.append)  # copies no array
    return len(rest) + sum(array.raw().nbytes for array in arrays) + _DRAW_BYTES * len(start.draws)


def start_of(job: Job, point: _Point, detail: bool, replicates: Sequence[int]) -> Start:
    kept, replicates = _kept(job.token, point, detail), tuple(replicates)
    if (start := kept.get(replicates)) is None:
        start = Start(replace(at_point(_scenario(job.scenario), dict(point)), {"record.detail": detail}), replicates)
        if kept and len(kept) * _bytes_in(start) > _KEPT_BYTES:
            kept.clear()
        kept[replicates] = start
    return start


def _gathered(layout: Layout, group: str, found: Sequence[Records], leading: tuple[int, ...], years: int) -> Records:
    """Each past's records in one array. It is NaN for a variable, an early year or an age that a past lacks."""
    gathered = {}
    for name in layout.variables_of(group):
        shape = (*leading, years, *layout.own_shape(name))
        if len(found) == 1 and name in found[0] and found[0][name].shape == shape:
            gathered[name] = found[0][name][None]
            continue
        gathered[name] = np.full((len(found), *shape), np.nan)
        for whole, values in (
            (whole, own[name]) for whole, own in zip(gathered[name], found, strict=True) if name in own
        ):
            sizes = values.shape[len(leading) :]
            whole[(..., slice(-sizes[0], None), *map(slice, sizes[1:]))] = values
    return gathered


def _compute(job: Job, layout: Layout, block: Block, picks: Picks) -> BlockResult:
    grid, detail = layout.axes_of(block.group), layout.has_detail(block.group)
    order = [k for k in layout.order if k < len(grid)]
    cells = [[(a.key, a.values[block.cells[k]][pick]) for pick in picks[k]] for k, a in enumerate(grid)]
    replicates = [block.replicates[pick] for pick in picks[-1]]

    def points(chosen: Sequence[Axis]) -> list[_Point]:
        return list(itertools.product(*(cells[k] for k in order if grid[k] in chosen)))

    of_past = layout.axes_of(block.group, past=True)
    later = [dict(point) for point in points([axis for axis in grid if axis not in of_past])]
    series, history = [], []
    for point in points(of_past):
        start = start_of(job, point, detail, replicates)
        if start.draws[0].model.stochastic and layout.distinct_replicates < layout.scenario.replicates:
            raise RunError(f"grid: chance acts at {dict(point)} but at no corner of the grid. Sweep that cell apart.")
        series.append(start.project(later))
        history += [start.history()] if layout.past_region(block) is not None else []

    sides = [len(cells[k]) for k in order]
    future = _gathered(layout, block.group, series, (len(later), len(replicates)), len(layout.years))
    future = {
        name: np.moveaxis(v.reshape(*sides, *v.shape[2:]), range(len(order)), order) for name, v in future.items()
    }
    if not history:
        return BlockResult(future, {})
    past = _gathered(layout, block.group, history, (max(len(own["ssb"]) for own in history),), len(layout.past_years))
    return BlockResult(future, {name: v.reshape(*sides[: len(of_past)], *v.shape[1:]) for name, v in past.items()})


def compute(job: Job, block: Block, picks: Picks = ()) -> BlockResult:
    """The whole block, or only what `picks` cross."""
    picks = picks or [*(range(some.stop - some.start) for some in block.cells), range(len(block.replicates))]
    with plugins.using(job.plugins):
        return _compute(job, Layout.from_json(_scenario(job.scenario), job.layout), block, picks)
