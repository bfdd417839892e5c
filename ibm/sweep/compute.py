"""Computing a block. This is all that a worker does: it reads and writes no files."""

import functools
import itertools
import pickle
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ibm.scenario import Axis, Scenario
from ibm.scenario.grid import at_point, corners
from ibm.scenario.load import stored_scenario
from ibm.scenario.validate import replace
from ibm.store.layout import Block, BlockResult, Layout
from ibm.sweep.start import Start
from ibm.tools import plugins
from ibm.tools.arrays import Records
from ibm.tools.errors import RunError

_Point = tuple[tuple[str, Any], ...]
_KEPT_BYTES = 100_000_000


def plugins_of(scenario: Scenario) -> plugins.Plugins:
    """The user's rules and processes that any world of the scenario names, as they are now."""
    wanted = []
    for world in corners(scenario.model_copy(update={"grid": {}})):
        processes = vars(world.processes) if hasattr(world, "processes") else {}
        wanted += [("rule", world.rule.kind), *(pair for pair in processes.items() if isinstance(pair[1], str))]
    return plugins.snapshot(wanted)


@dataclass(frozen=True, eq=False)
class Job:
    """A sweep in the small, plain form that is sent to workers with each block."""

    scenario: str
    layout: dict[str, Any]
    plugins: plugins.Plugins
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    """Tells it from an earlier sweep of the same settings, whose functions may have been other ones."""

    @classmethod
    def of(cls, layout: Layout) -> "Job":
        return cls(layout.scenario.to_toml(), layout.to_json(), plugins_of(layout.scenario))


_scenario = functools.lru_cache(maxsize=1)(stored_scenario)


@functools.lru_cache(maxsize=1)
def _kept(token: str, point: _Point, detail: bool) -> dict[range, Start]:
    """The pasts already run for the latest settings, which the next blocks most often need again."""
    return {}


def _bytes_in(start: Start) -> int:
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(start.pasts, protocol=5, buffer_callback=arrays.append)  # copies no array
    return len(rest) + sum(array.raw().nbytes for array in arrays) + 100_000 * len(start.draws)


def start_of(job: Job, point: _Point, detail: bool, replicates: range) -> Start:
    kept = _kept(job.token, point, detail)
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


def _compute(job: Job, layout: Layout, block: Block) -> BlockResult:
    grid, detail = layout.axes_of(block.group), layout.has_detail(block.group)
    order = [k for k in layout.order if k < len(grid)]

    def points(chosen: Sequence[Axis]) -> list[_Point]:
        cells = [(grid[k], block.cells[k]) for k in order if grid[k] in chosen]
        return list(itertools.product(*([(axis.key, value) for value in axis.values[some]] for axis, some in cells)))

    of_past = layout.axes_of(block.group, past=True)
    later = [dict(point) for point in points([axis for axis in grid if axis not in of_past])]
    series, history = [], []
    for point in points(of_past):
        start = start_of(job, point, detail, block.replicates)
        if start.draws[0].model.stochastic and layout.distinct_replicates < layout.scenario.replicates:
            raise RunError(f"grid: chance acts at {dict(point)} but at no corner of the grid. Sweep that cell apart.")
        series.append(start.project(later))
        history += [start.history()] if layout.past_region(block) is not None else []

    sides = [block.cells[k].stop - block.cells[k].start for k in order]
    future = _gathered(layout, block.group, series, (len(later), len(block.replicates)), len(layout.years))
    future = {
        name: np.moveaxis(v.reshape(*sides, *v.shape[2:]), range(len(order)), order) for name, v in future.items()
    }
    if not history:
        return BlockResult(future, {})
    past = _gathered(layout, block.group, history, (max(len(own["ssb"]) for own in history),), len(layout.past_years))
    return BlockResult(future, {name: v.reshape(*sides[: len(of_past)], *v.shape[1:]) for name, v in past.items()})


def compute(job: Job, block: Block) -> BlockResult:
    with plugins.using(job.plugins):
        return _compute(job, Layout.from_json(_scenario(job.scenario), job.layout), block)
