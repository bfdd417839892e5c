"""Running chosen settings in memory, for studies that pick their next rule from the last."""

import itertools
from collections.abc import Iterator, Sequence

from ibm.management.rules import HarvestRule
from ibm.scenario import Scenario
from ibm.scenario.common import MANAGEMENT
from ibm.scenario.validate import replace
from ibm.sweep.compute import Changes, World
from ibm.tools.arrays import Records

_VALUES_AT_ONCE = 500_000


def _of_the_world(changes: Changes) -> dict[str, float]:
    return {key: value for key, value in changes.items() if key.partition(".")[0] not in MANAGEMENT}


class Trials:
    """Runs on a fixed set of replicates, so that every trial meets the same luck. `runs` counts them."""

    def __init__(self, scenario: Scenario, rule: HarvestRule, replicates: range) -> None:
        self._scenario, self._rule, self._replicates = scenario, rule, replicates
        self._last: tuple[dict[str, float], World] | None = None
        self.runs = 0

    def __call__(self, points: Sequence[Changes]) -> Iterator[Records]:
        """The results of `points` in order, some at a time, shaped (point, replicate, year)."""
        at_once = max(1, _VALUES_AT_ONCE // (len(self._replicates) * self._scenario.years))
        for world, same_world in itertools.groupby(points, _of_the_world):
            if self._last is None or self._last[0] != world:
                self._last = world, World(replace(self._scenario, world), self._replicates)
            managements = [{key: value for key, value in point.items() if key not in world} for point in same_world]
            for start in range(0, len(managements), at_once):
                batch = managements[start : start + at_once]
                self.runs += len(batch) * len(self._replicates)
                yield self._last[1].project(self._rule, batch)
