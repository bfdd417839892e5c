"""Replicates whose pasts have been run, and carrying them on under any [future] and any management."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ibm.catalogue import build
from ibm.management.model import Model, Past
from ibm.management.project import Management, project
from ibm.management.rules import find_rule
from ibm.scenario import Scenario
from ibm.scenario.loading.grid import FUTURE, stage_of
from ibm.scenario.loading.variants import drawn
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Records
from ibm.tools.compiling.jit import unchanging

Changes = Mapping[str, float]
"""Values by dotted key."""

_DETAILED_LANES = 32
"""Records by age and length take some twenty times the room."""


def _batches(count: int, most: int) -> list[slice]:
    """`count` items in the fewest even runs of at most `most`."""
    size = math.ceil(count / math.ceil(count / max(1, most)))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _management(scenario: Scenario, changes: Changes) -> Management:
    tables = {name: getattr(scenario, name) for name in Management._fields}
    for name in {key.partition(".")[0] for key in changes} & set(tables):
        own = {key.partition(".")[2]: value for key, value in changes.items() if key.startswith(f"{name}.")}
        tables[name] = replace(tables[name], own, f"{name}.")
    return Management(**tables)


def _future(changes: Changes) -> dict[str, float]:
    return {key: value for key, value in changes.items() if stage_of(key) == FUTURE}


class Draw(NamedTuple):
    """Replicates that have the same settings: all of them, or one if settings are uncertain."""

    scenario: Scenario
    model: Model
    pasts: list[Past]


class Start:
    """`scenario` is that of one cell, as far as its past goes."""

    @unchanging()
    def __init__(self, scenario: Scenario, replicates: Sequence[int]) -> None:
        groups = [(scenario, replicates)]
        if scenario.uncertainty:
            groups = list(zip(drawn(scenario, replicates), ([replicate] for replicate in replicates), strict=True))
        self.draws = []
        for settings, own in groups:
            model = build(settings)
            pasts = [past for batch in _batches(len(own), model.lanes) for past in model.past(own[batch])]
            self.draws.append(Draw(settings, model, pasts))
        self.pasts = [past for draw in self.draws for past in draw.pasts]

    def history(self) -> Records:
        """The years before the rule, shaped (replicate, year, ...), with one replicate if all share it."""
        first = self.pasts[0].records
        pasts = self.pasts[:1] if all(past.records is first for past in self.pasts) else self.pasts
        return {name: np.array([past.records[name] for past in pasts]) for name in first}

    def _pieces(self, points: Sequence[Changes]) -> Iterator[tuple[slice, slice, Records]]:
        """Each replicate's rules run together, so that they can share lanes."""
        first, lanes, tables = 0, list[Management](), None
        for settings, model, pasts in self.draws:
            if tables != (tables := _management(settings, {})):
                lanes = [_management(settings, changes) for changes in points]
            for future, same in itertools.groupby(range(len(points)), lambda k: _future(points[k])):
                places = list(same)
                scenario = replace(settings, future) if future else settings
                own = build(scenario) if future else model
                rule, detail = find_rule(scenario.rule), vars(vars(scenario)["record"])["detail"]
                most = min(own.lanes, _DETAILED_LANES) if detail else own.lanes
                for some, rules in itertools.product(
                    _batches(len(pasts), most // len(places)), _batches(len(places), most)
                ):
                    chosen = slice(places[0] + rules.start, places[0] + rules.stop)
                    starts, managements = zip(*itertools.product(pasts[some], lanes[chosen]), strict=True)
                    found = project(own, scenario, rule, starts, managements)
                    yield chosen, slice(first + some.start, first + some.stop), found
            first += len(pasts)

    @unchanging()
    def project(self, points: Sequence[Changes]) -> Records:
        """Every replicate under each of `points`, shaped (point, replicate, year, ...)."""
        records: Records = {}
        for chosen, some, found in self._pieces(points):
            for name, values in found.items():
                if name not in records:
                    records[name] = np.empty((len(points), len(self.pasts), *values.shape[1:]))
                records[name][chosen, some] = values.reshape(some.stop - some.start, -1, *values.shape[1:]).swapaxes(
                    0, 1
                )
        return records
