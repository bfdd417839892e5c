"""Running chosen settings in memory, for studies that pick their next rule from the last."""

import itertools
from collections.abc import Iterator, Sequence

from ibm.scenario import Scenario
from ibm.scenario.loading.grid import PAST, stage_of
from ibm.scenario.schema.validate import replace
from ibm.sweep.pasts import Changes, SimulatedPasts
from ibm.tools.arrays import Records

_VALUES_AT_ONCE = 500_000


def _past_changes(changes: Changes) -> dict[str, float]:
    return {key: value for key, value in changes.items() if stage_of(key) == PAST}


class Trials:
    """Runs settings on fixed replicates, so that all meet the same random draws. `runs` counts replicates run."""

    def __init__(self, scenario: Scenario, replicates: range) -> None:
        self._scenario, self._replicates = scenario, replicates
        self._last: tuple[dict[str, float], SimulatedPasts] | None = None
        self.runs = 0

    def __call__(self, points: Sequence[Changes]) -> Iterator[Records]:
        """Yield the yearly totals of `points` in order and in batches, shaped (point, replicate, year)."""
        at_once = max(1, _VALUES_AT_ONCE // (len(self._replicates) * self._scenario.years))
        for past, same_past in itertools.groupby(points, _past_changes):
            if self._last is None or self._last[0] != past:
                self._last = (
                    past,
                    SimulatedPasts(replace(self._scenario, {**past, "record.detail": False}), self._replicates),
                )
            later = [{key: value for key, value in point.items() if key not in past} for point in same_past]
            for first in range(0, len(later), at_once):
                batch = later[first : first + at_once]
                self.runs += len(batch) * len(self._replicates)
                yield self._last[1].project(batch)

    def last_past(self) -> Records:
        """The records of the past from which the last point was run, shaped (replicate, year)."""
        return self._last[1].history() if self._last else {}
