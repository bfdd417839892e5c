"""Running the pasts of several scenarios at once, one in each lane, if they differ only in their numbers.

A year costs about as much in Python for many lanes as for one. So replicates that draw their own settings, and the
members of a fit, run several times faster together. Each gets the same bits as it would alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ibm.scenario.settings import Settings
from ibm.stock.engine.population import NumbersAtAge
from ibm.stock.timeline import Conditions, Timeline
from ibm.tools.compiling.lists import LaneValues


def _by_lane(values: Sequence[Any]) -> Any:
    """The value that all lanes share, or else an array of their numbers, or a table that gives such values."""
    if all(value is values[0] for value in values):
        return values[0]
    if isinstance(values[0], Settings):
        return _TableByLane(values)
    return values[0] if all(value == values[0] for value in values) else np.array(values, float)


class _TableByLane:
    """Stands for a table of settings in each lane. A number that differs between them is read as an array."""

    def __init__(self, tables: Sequence[Settings]) -> None:
        self._tables = tables

    def __getattr__(self, name: str) -> Any:
        vars(self)[name] = value = _by_lane([getattr(table, name) for table in self._tables])
        return value


def lockstep_key(timeline: Timeline) -> object:
    """A value that is equal for the timelines of one scenario's draws if they can run together."""
    variants = [(years.start, now.variant.key) for years, now in timeline.stretches(timeline.past)]
    return timeline.scenario.population.scale, *variants


class Lockstep(Timeline):
    """The pasts of `timelines` as one, in which a number that differs between them is an array with a value per lane.

    It has no years under the rule.
    """

    def __init__(self, timelines: Sequence[Timeline]) -> None:
        vars(self).update(vars(timelines[0]))
        self._timelines, years = timelines, len(self.past)
        self.scenario = _by_lane([one.scenario for one in timelines])
        self.heredities = LaneValues(one.heredity for one in timelines)
        self.mean_temperature = np.column_stack([one.mean_temperature[:years] for one in timelines])
        self._conditions = []
        for places, first in timelines[0].stretches(self.past):
            each = [one[self.past[places.start]] for one in timelines]
            settings, entrants = (
                _by_lane([getattr(now, name) for now in each]) for name in ("settings", "entrants_per_million")
            )
            joint = Conditions(settings, LaneValues(now.biology for now in each), first.variant, entrants, first.gears)
            self._conditions += [joint] * len(self.past[places])

    def past_f(self, year: int) -> Any:
        return _by_lane([one.past_f(year) for one in self._timelines])

    def given_recruits(self, spawned: int) -> float | None:
        return self._timelines[0].given_recruits(spawned)  # no draw can change what was assessed

    def given_numbers(self, year: int) -> NumbersAtAge | None:
        return self._timelines[0].given_numbers(year)
