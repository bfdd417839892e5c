"""Computing runs and blocks. This is all that a worker does: it reads and writes no files."""

import functools
import itertools
import math
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.catalogue import build
from ibm.management.model import Model, Past
from ibm.management.project import Management, project
from ibm.management.rules import HarvestRule
from ibm.scenario import Scenario
from ibm.scenario.load import stored_scenario
from ibm.scenario.validate import replace
from ibm.store.layout import Block, BlockResult, Layout, work_order
from ibm.tools.arrays import Records

Changes = Mapping[str, float]
"""Values by dotted key."""

_Point = tuple[tuple[str, float], ...]
_KEPT_BYTES = 150_000_000


def _batches(count: int, most: int) -> list[slice]:
    """`count` items in the fewest even runs of at most `most`."""
    size = math.ceil(count / math.ceil(count / most))
    return [slice(start, start + size) for start in range(0, count, size)]


def _management(scenario: Scenario, changes: Changes) -> Management:
    tables = {name: getattr(scenario, name) for name in Management._fields}
    for name in {key.partition(".")[0] for key in changes}:
        own = {key.partition(".")[2]: value for key, value in changes.items() if key.startswith(f"{name}.")}
        tables[name] = replace(tables[name], own, f"{name}.")
    return Management(**tables)


class World:
    """A model with its pasts run, ready for any management."""

    def __init__(self, scenario: Scenario, replicates: Sequence[int]) -> None:
        self.scenario = scenario
        self.model: Model = build(scenario)
        self.pasts: list[Past] = [
            past for batch in _batches(len(replicates), self.model.lanes) for past in self.model.past(replicates[batch])
        ]

    def project(self, rule: HarvestRule, managements: Sequence[Changes]) -> Records:
        """Every past under every management, shaped (management, replicate, year)."""
        lanes = list(itertools.product([_management(self.scenario, changes) for changes in managements], self.pasts))
        records = {name: np.empty((len(lanes), self.scenario.years)) for name in self.model.variables}
        for batch in _batches(len(lanes), self.model.lanes):
            settings, pasts = zip(*lanes[batch], strict=True)
            projected = project(self.model, self.scenario, rule, pasts, settings)
            for name, values in records.items():
                values[batch] = projected[name]
        return {name: values.reshape(len(managements), len(self.pasts), -1) for name, values in records.items()}


@dataclass(frozen=True, eq=False)
class Job:
    """A sweep in the small, plain form that is sent to workers with each block."""

    scenario: str
    layout: dict[str, Any]
    rule: HarvestRule

    @classmethod
    def of(cls, layout: Layout, rule: HarvestRule) -> "Job":
        return cls(layout.scenario.to_toml(), layout.to_json(), rule)


_scenario = functools.lru_cache(maxsize=1)(stored_scenario)


@functools.lru_cache(maxsize=1)
def _kept(scenario: str, changes: _Point) -> dict[range, World]:
    """The pasts already run for the latest settings, which the next blocks most often need again."""
    return {}


def _bytes_in(world: World) -> int:
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(world.pasts, protocol=5, buffer_callback=arrays.append)  # copies no array
    return len(rest) + sum(array.raw().nbytes for array in arrays)


def _world(scenario: str, changes: _Point, replicates: range) -> World:
    kept = _kept(scenario, changes)
    if (world := kept.get(replicates)) is None:
        world = World(replace(_scenario(scenario), dict(changes)), replicates)
        if kept and len(kept) * _bytes_in(world) > _KEPT_BYTES:
            kept.clear()
        kept[replicates] = world
    return world


def compute(job: Job, block: Block) -> BlockResult:
    layout = Layout.from_json(_scenario(job.scenario), job.layout)
    grid = layout.axes_of(block.group)
    order = work_order(grid)
    choices = [[(grid[axis].key, value) for value in grid[axis].values[block.cells[axis]]] for axis in order]
    first_rule_axis = sum(not axis.is_management for axis in grid)
    worlds = list(itertools.product(*choices[:first_rule_axis]))
    managements = [dict(point) for point in itertools.product(*choices[first_rule_axis:])]

    names, replicates = list(layout.variables), len(block.replicates)
    series = np.empty((len(names), len(worlds), len(managements), replicates, len(layout.years)))
    past_years = 0 if layout.past_region(block) is None else len(layout.past_years)
    history = np.full((len(names), len(worlds), replicates, past_years), np.nan)
    for w, changes in enumerate(worlds):
        world = _world(job.scenario, changes, block.replicates)
        records = world.project(job.rule, managements)
        for v, name in enumerate(names):
            series[v, w] = records[name]
            if past_years:  # a past that is shorter than the sweep's longest keeps NaN in the years before it
                history[v, w, :, -len(world.model.past_years) :] = [past.records[name] for past in world.pasts]

    sides = [len(values) for values in choices]
    series = series.reshape(len(names), *sides, replicates, -1)
    series = np.moveaxis(series, range(1, len(order) + 1), [axis + 1 for axis in order])
    return BlockResult(series, history.reshape(len(names), *sides[:first_rule_axis], replicates, past_years))
