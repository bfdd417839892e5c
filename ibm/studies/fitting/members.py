"""Running the pasts of a fit's members, on all cores, for their values of the observed series."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ibm.catalogue import build
from ibm.scenario import Scenario
from ibm.scenario.loading.load import stored_scenario
from ibm.scenario.loading.worlds_and_draws import drawn_worlds
from ibm.scenario.schema.validate import replace
from ibm.store.provenance import plugins_of
from ibm.studies.fitting.observed import Observed
from ibm.sweep.job import Job
from ibm.sweep.pasts import one_past_each
from ibm.sweep.workers.local import Pool
from ibm.tools import plugins
from ibm.tools.arrays import Floats, Records
from ibm.tools.compiling.jit import reusing_digests
from ibm.tools.errors import InputError

_MOST_IN_BATCH = 25
_DIED_OUT = 1e-6
"""A stock whose last SSB is at most this share of its highest has died out."""

_scenario = functools.lru_cache(maxsize=1)(stored_scenario)


class Member(NamedTuple):
    """One run: its changes to the scenario, and the replicate whose random draws it has."""

    changes: dict[str, Any]
    replicate: int


Outcome = list[Floats] | str
"""A member's values of each observed series, or why it has none."""


class _Batch(NamedTuple):
    """Members that one process runs together, from the place `start` among all."""

    start: int
    members: Sequence[Member]
    observed: Sequence[Observed]

    def _outcome(self, records: Records) -> Outcome:
        if records["ssb"][-1] <= _DIED_OUT * records["ssb"].max():
            return "the stock dies out"
        return [series.simulated(records) for series in self.observed]

    def _outcomes(self, scenario: Scenario, members: Sequence[Member]) -> list[Outcome]:
        """If the members cannot all run, they are run in halves until those at fault are found."""
        try:
            models = [build(replace(scenario, member.changes)) for member in members]
            return [self._outcome(past.records) for past in one_past_each(models, [m.replicate for m in members])]
        except InputError as error:
            if half := len(members) // 2:
                return self._outcomes(scenario, members[:half]) + self._outcomes(scenario, members[half:])
            return [str(error)]

    def run(self, job: Job) -> list[Outcome]:
        with plugins.using(job.plugins), reusing_digests():
            return self._outcomes(_scenario(job.scenario), self.members)


class Runs(NamedTuple):
    """What some members gave."""

    simulated: Records
    """By the observation's name, shaped (member, year). A member that failed is NaN."""
    failures: list[str]
    """Why members failed."""


class Runner:
    """Runs members of one scenario in the `pool`, and calls `tick` for each that is done."""

    def __init__(self, scenario: Scenario, observed: Sequence[Observed], pool: Pool, tick: Callable[[], None]) -> None:
        self._observed, self._pool, self._tick = observed, pool, tick
        self._worlds = list(drawn_worlds(scenario).values()) or [{}]
        variables = build(plain := past_only(scenario)).variables
        plain = replace(plain, {"record.detail": any(variables[series.variable].detail for series in observed)})
        self._job = Job(plain.model, plain.to_toml(), {}, plugins_of(plain))

    def members(self, values: Mapping[str, Floats], first_replicate: int, **changes: Any) -> list[Member]:
        """A member for each row of `values`. The members take any `uncertainty.worlds` in turn, as replicates do."""
        return [
            Member(
                self._worlds[k % len(self._worlds)] | dict(zip(values, map(float, row), strict=True)) | changes,
                first_replicate + k,
            )
            for k, row in enumerate(zip(*values.values(), strict=True))
        ]

    def run(self, members: Sequence[Member], counts: bool = True) -> Runs:
        """Run the members, and add them to the progress shown if `counts`.

        A member's values do not depend on the others in its batch, and so not on the number of workers.
        """
        simulated = {series.name: np.full((len(members), len(series.years)), np.nan) for series in self._observed}
        failures, workers = dict[int, str](), self._pool.limit
        count = min(len(members), workers * math.ceil(len(members) / _MOST_IN_BATCH / workers))
        ends = itertools.pairwise(len(members) * k // count for k in range(count + 1))

        def keep(batch: _Batch, outcomes: list[Outcome]) -> None:
            for place, outcome in enumerate(outcomes, batch.start):
                if isinstance(outcome, str):
                    failures[place] = outcome
                else:
                    for array, values in zip(simulated.values(), outcome, strict=True):
                        array[place] = values
                if counts:
                    self._tick()

        self._pool.map(self._job, (_Batch(start, members[start:stop], self._observed) for start, stop in ends), keep)
        return Runs(simulated, [failures[place] for place in sorted(failures)])


def past_only(scenario: Scenario) -> Scenario:
    """The scenario without its draws, observations, grid, worlds and [future], and with one year under the rule."""
    return replace(scenario, dict.fromkeys(("uncertainty", "observations", "grid", "worlds", "future")) | {"years": 1})
