"""Running the pasts of some replicates once, and projecting them under any [future] settings and any management."""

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
from ibm.scenario.loading.worlds_and_draws import drawn_scenarios
from ibm.scenario.schema.validate import replace
from ibm.tools.arrays import Records
from ibm.tools.compiling.jit import reusing_digests

Changes = Mapping[str, float]
"""New values of settings, by dotted key."""

_DETAILED_LANES = 32
"""The most lanes run at once with records by age and length, which take some twenty times the memory of totals."""


def _batches(count: int, most: int) -> list[slice]:
    """Cut `count` items into the fewest slices of at most `most` items, of about equal size."""
    size = math.ceil(count / math.ceil(count / max(1, most)))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _management(scenario: Scenario, changes: Changes) -> Management:
    """Return the scenario's management settings, with those of `changes` that concern them applied."""
    tables = {name: getattr(scenario, name) for name in Management._fields}
    for name in {key.partition(".")[0] for key in changes} & set(tables):
        table_changes = {key.partition(".")[2]: value for key, value in changes.items() if key.startswith(f"{name}.")}
        tables[name] = replace(tables[name], table_changes, f"{name}.")
    return Management(**tables)


def _future_changes(changes: Changes) -> dict[str, float]:
    return {key: value for key, value in changes.items() if stage_of(key) == FUTURE}


def one_past_each(models: Sequence[Model], replicates: Sequence[int]) -> list[Past]:
    """Run one replicate's past for each of `models`, the draws of a scenario: all at once, if the model can."""
    if together := getattr(models[0], "pasts_of_draws", None):
        return list(together(models, replicates))
    return [model.past([replicate])[0] for model, replicate in zip(models, replicates, strict=True)]


class Draw(NamedTuple):
    """The model and pasts of replicates that have the same settings: all of them, unless settings are uncertain."""

    scenario: Scenario
    model: Model
    pasts: list[Past]
    places: list[int]
    """The positions of these replicates among all that were asked for."""


class SimulatedPasts:
    """The state of some replicates when the rule starts. Constructing it runs their pasts.

    `scenario` has one cell's values for the settings that change the past. `project` varies the others.
    """

    @reusing_digests()
    def __init__(self, scenario: Scenario, replicates: Sequence[int]) -> None:
        self.draws = [Draw(one, build(one), [], places) for one, places in drawn_scenarios(scenario, replicates)]
        if len(self.draws) == len(replicates) > 1:
            for draw, past in zip(
                self.draws, one_past_each([draw.model for draw in self.draws], replicates), strict=True
            ):
                draw.pasts.append(past)
        else:
            for _, model, pasts, places in self.draws:
                members = [replicates[place] for place in places]
                pasts += [past for batch in _batches(len(members), model.lanes) for past in model.past(members[batch])]
        by_place = {place: past for draw in self.draws for place, past in zip(draw.places, draw.pasts, strict=True)}
        self.pasts = [by_place[place] for place in range(len(replicates))]

    def history(self) -> Records:
        """Return the records of the years before the rule, shaped (replicate, year, ...); one replicate if shared."""
        first = self.pasts[0].records
        pasts = self.pasts[:1] if all(past.records is first for past in self.pasts) else self.pasts
        return {name: np.array([past.records[name] for past in pasts]) for name in first}

    def _run_batches(self, points: Sequence[Changes]) -> Iterator[tuple[slice, list[int], Records]]:
        """Project every replicate at every point, a batch at a time.

        Yields a slice of `points`, the positions of some replicates, and their records shaped (lane, year, ...), with
        the points changing fastest. A replicate's rules run in one batch where they fit, and so can share lanes.
        """
        by_point, previous = list[Management](), None
        for settings, model, pasts, positions in self.draws:
            unchanged = _management(settings, {})
            if previous != unchanged:  # draws most often have the same management, which is then built once
                by_point = [_management(settings, changes) for changes in points]
            previous = unchanged
            for future, same in itertools.groupby(range(len(points)), lambda k: _future_changes(points[k])):
                places = list(same)
                scenario = replace(settings, future) if future else settings
                future_model = build(scenario) if future else model
                # `vars` keeps this read from counting as a use of the setting.
                rule, detail = find_rule(scenario.rule), vars(vars(scenario)["record"])["detail"]
                most = min(future_model.lanes, _DETAILED_LANES) if detail else future_model.lanes
                for replicates, rules in itertools.product(
                    _batches(len(pasts), most // len(places)), _batches(len(places), most)
                ):
                    point_slice = slice(places[0] + rules.start, places[0] + rules.stop)
                    starts, managements = zip(*itertools.product(pasts[replicates], by_point[point_slice]), strict=True)
                    records = project(future_model, scenario, rule, starts, managements)
                    yield point_slice, positions[replicates], records

    @reusing_digests()
    def project(self, points: Sequence[Changes]) -> Records:
        """Project every replicate under each of `points`, and return records shaped (point, replicate, year, ...)."""
        records: Records = {}
        for point_slice, replicates, batch in self._run_batches(points):
            for name, values in batch.items():
                if name not in records:
                    records[name] = np.empty((len(points), len(self.pasts), *values.shape[1:]))
                by_replicate = values.reshape(len(replicates), -1, *values.shape[1:])
                records[name][point_slice, replicates] = by_replicate.swapaxes(0, 1)
        return records
