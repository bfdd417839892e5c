"""Computing a block. This module is in every model's code digest, so an edit here counts as an edit to the model."""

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
from ibm.sweep.pasts import SimulatedPasts
from ibm.tools import plugins
from ibm.tools.arrays import Records
from ibm.tools.errors import RunError

Selection = Sequence[Sequence[int]]
"""Indices within a block: a list for each axis, then one for the replicates. Every combination of them is a run."""

_Point = tuple[tuple[str, Any], ...]
"""Pairs of an axis's key and one of its values."""
_CACHE_BYTES = 100_000_000
_DRAW_BYTES = 400_000
"""The cache's charge for a draw: four times the size of its model, since draws are many and seldom needed again."""

_scenario = functools.lru_cache(maxsize=1)(stored_scenario)


@functools.lru_cache(maxsize=1)
def _cached_pasts(token: str, point: _Point, detail: bool) -> dict[tuple[int, ...], SimulatedPasts]:
    """Return the cache of pasts, by replicates, for these arguments.

    Only the cache for the latest arguments is kept, since the next blocks most often need the same pasts again.
    """
    return {}


def _bytes_in(pasts: SimulatedPasts) -> int:
    """Estimate the memory that `pasts` takes in the cache."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(pasts.pasts, protocol=5, buffer_callback=arrays.append)  # copies no array
    return len(rest) + sum(array.raw().nbytes for array in arrays) + _DRAW_BYTES * len(pasts.draws)


def pasts_at(job: Job, point: _Point, detail: bool, replicates: Sequence[int]) -> SimulatedPasts:
    """Return the pasts of `replicates` at `point`, which sets the axes that change the past. Run them unless cached."""
    cache, replicates = _cached_pasts(job.token, point, detail), tuple(replicates)
    if (pasts := cache.get(replicates)) is None:
        pasts = SimulatedPasts(
            replace(at_point(_scenario(job.scenario), dict(point)), {"record.detail": detail}), replicates
        )
        if cache and len(cache) * _bytes_in(pasts) > _CACHE_BYTES:
            cache.clear()
        cache[replicates] = pasts
    return pasts


def _stack_padded(
    layout: Layout, group: str, by_past: Sequence[Records], leading: tuple[int, ...], years: int
) -> Records:
    """Stack the records of several pasts into arrays shaped (past, *leading, year, ...).

    The arrays are NaN for a variable, an early year or an age that a past lacks.
    """
    stacked = {}
    for name in layout.variables_of(group):
        shape = (*leading, years, *layout.extra_shape(name))
        if len(by_past) == 1 and name in by_past[0] and by_past[0][name].shape == shape:
            stacked[name] = by_past[0][name][None]
            continue
        stacked[name] = np.full((len(by_past), *shape), np.nan)
        for padded, records in zip(stacked[name], by_past, strict=True):
            if name in records:
                sizes = records[name].shape[len(leading) :]
                padded[(..., slice(-sizes[0], None), *map(slice, sizes[1:]))] = records[name]
    return stacked


def _compute(job: Job, layout: Layout, block: Block, selection: Selection) -> BlockResult:
    """Run each past that the selection needs, project it at every point of the other axes, and arrange the records."""
    grid, detail = layout.axes_of(block.group), layout.has_detail(block.group)
    order = [k for k in layout.order if k < len(grid)]
    cells = [[(a.key, a.values[block.cells[k]][index]) for index in selection[k]] for k, a in enumerate(grid)]
    replicates = [block.replicates[index] for index in selection[-1]]

    def points(chosen: Sequence[Axis]) -> list[_Point]:
        return list(itertools.product(*(cells[k] for k in order if grid[k] in chosen)))

    past_axes = layout.axes_of(block.group, past=True)
    later_points = [dict(point) for point in points([axis for axis in grid if axis not in past_axes])]
    series, history = [], []
    for point in points(past_axes):
        pasts = pasts_at(job, point, detail, replicates)
        if pasts.draws[0].model.stochastic and layout.distinct_replicates < layout.scenario.replicates:
            raise RunError(f"grid: chance acts at {dict(point)} but at no corner of the grid. Sweep that cell apart.")
        series.append(pasts.project(later_points))
        history += [pasts.history()] if layout.past_region(block) is not None else []

    sides = [len(cells[k]) for k in order]
    future = _stack_padded(layout, block.group, series, (len(later_points), len(replicates)), len(layout.years))
    future = {
        name: np.moveaxis(v.reshape(*sides, *v.shape[2:]), range(len(order)), order) for name, v in future.items()
    }
    if not history:
        return BlockResult(future, {})
    past_replicates = max(len(records["ssb"]) for records in history)
    past = _stack_padded(layout, block.group, history, (past_replicates,), len(layout.past_years))
    return BlockResult(future, {name: v.reshape(*sides[: len(past_axes)], *v.shape[1:]) for name, v in past.items()})


def compute(job: Job, block: Block, selection: Selection = ()) -> BlockResult:
    """Compute the whole block, or only the runs in `selection`."""
    selection = selection or [*(range(span.stop - span.start) for span in block.cells), range(len(block.replicates))]
    with plugins.using(job.plugins):
        return _compute(job, Layout.from_json(_scenario(job.scenario), job.layout), block, selection)
