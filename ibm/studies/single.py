"""One rule, in memory."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ibm.results.measures import means
from ibm.scenario import Scenario, ScenarioSource, load_scenario
from ibm.scenario.load import DEFAULT, Overrides
from ibm.store.parts import Parts
from ibm.store.provenance import versions
from ibm.sweep.compute import Job, compute
from ibm.sweep.plan import plan
from ibm.tools.arrays import Floats, Records
from ibm.tools.disk import check_output
from ibm.tools.errors import InputError

MAX_BYTES = 2 * 10**9


@dataclass(frozen=True)
class Run:
    """`series` and `history` hold each variable shaped (replicate, year), over `years` and `past_years`."""

    scenario: Scenario
    years: range
    series: Records
    past_years: range
    history: Records
    units: dict[str, str]

    @property
    def means(self) -> dict[str, float]:
        """Over replicates and the rule's years."""
        return {name: float(value) for name, value in means(self.series).items()}


def run(
    scenario: ScenarioSource = DEFAULT,
    overrides: Overrides = (),
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Run:
    """Run the scenario's own rule, ignoring any grid, and save it as a results file if `out` is given."""
    settings = load_scenario(load_scenario(scenario, overrides), {"grid": {}})
    if out is not None:
        check_output(Path(out), overwrite)
        if Parts(Path(out)).manifests():
            raise InputError(f"{out}: an unfinished sweep is to have that name. Choose another.")
    layout, rule, _ = plan(settings)
    if layout.file_bytes / 2 > MAX_BYTES:
        raise InputError(
            f"replicates: one run is held in memory, and this would pass its limit of {MAX_BYTES / 1e9:g} GB"
        )
    job = Job.of(layout, rule)
    results = [compute(job, block) for block in layout.blocks]
    if out is not None:
        from ibm.store.writer import write_results  # HDF5 is slow to import, and most runs do without

        write_results(Path(out), layout, versions(), zip(layout.blocks, results, strict=True))

    def joined(pieces: list[Floats]) -> Records:
        stacked = np.concatenate(pieces, axis=1).repeat(settings.replicates // layout.distinct_replicates, axis=1)
        return dict(zip(layout.variables, stacked, strict=True)) if stacked.size else {}

    series, history = joined([result.series for result in results]), joined([result.history for result in results])
    units = {name: variable.units for name, variable in layout.variables.items()}
    return Run(settings, layout.years, series, layout.past_years, history, units)
