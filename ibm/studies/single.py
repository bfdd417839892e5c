"""`run`, which simulates the scenario's own rule in memory."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ibm.results.notes.collector import Kind, Weight
from ibm.results.run import Run, notes_on_run
from ibm.scenario import Scenario, ScenarioSource, load_scenario, overruled, unused
from ibm.scenario.loading.load import DEFAULT, Overrides
from ibm.scenario.usage import unwatched, watching
from ibm.store.layout import BlockResult, Individuals, Layout
from ibm.store.memory import InMemory, join_replicates
from ibm.store.parts import Parts
from ibm.store.provenance import versions
from ibm.sweep.checks import trial_like
from ibm.sweep.compute import Job, compute, pasts_at
from ibm.sweep.plan import Plan, plan
from ibm.tools import plugins
from ibm.tools.disk import check_output
from ibm.tools.errors import InputError

MAX_BYTES = 2 * 10**9
MAX_KEPT_FISH = 20_000_000


def _bytes_held(layout: Layout) -> int:
    """Estimate the memory that a run's records take. Expected-engine replicates share their past's records by age."""
    scenario, count = layout.scenario, layout.distinct_replicates
    pasts = 1 if getattr(scenario, "engine", "") == "expected" and not scenario.uncertainty else count
    totals = len(layout.totals_of("")) * scenario.replicates * (scenario.years + len(layout.past_years))
    by_age = (layout.values_per_year("") - len(layout.totals_of(""))) * (
        count * scenario.years + pasts * len(layout.past_years)
    )
    return 8 * (totals + by_age)


def _planned(settings: Scenario) -> Plan:
    """Plan the run, without records by age and length if they would not fit in memory, and check record.individuals."""
    planned = plan(settings)
    if _bytes_held(planned.layout) > MAX_BYTES:
        planned = plan(settings, detail=False)
        planned.cautions.append(
            "This run is too large to keep records by age and length in memory. Use fewer replicates."
        )
    if _bytes_held(planned.layout) > MAX_BYTES:
        raise InputError(
            f"replicates: one run is held in memory, and this would pass its limit of {MAX_BYTES / 1e9:g} GB"
        )
    for year in getattr(settings.record, "individuals", ()):
        if not planned.layout.past_years.start <= year < planned.layout.years.stop:
            span = f"{planned.layout.past_years.start} to {planned.layout.years[-1]}"
            raise InputError(f"record.individuals: {year} is not among the years of the run, {span}")
    return planned


def _individuals(job: Job, layout: Layout, results: Sequence[BlockResult]) -> Individuals:
    """Replay each replicate with the F that it met, to get its fish in the years of record.individuals."""
    with unwatched():
        years = getattr(layout.scenario.record, "individuals", ())
    if not years or layout.scenario.value("engine") != "individuals":
        return {}
    count = sum(result.series["super_individuals"].mean(axis=1).sum() for result in results) * len(set(years))
    if count > MAX_KEPT_FISH:
        raise InputError(
            f"record.individuals: would keep about {count:.2g} fish, past the limit of {MAX_KEPT_FISH:,}. "
            "Use fewer years or replicates."
        )
    found: dict[int, list[dict[str, np.ndarray]]] = {}
    for block, result in zip(layout.blocks, results, strict=True):
        with plugins.using(job.plugins):
            pasts = pasts_at(job, (), layout.has_detail(""), block.replicates)
        models = {place: draw.model for draw in pasts.draws for place in draw.places}
        for place, past in enumerate(pasts.pasts):
            recorded = {name: values[place] for name, values in result.series.items()}
            for year, fish in models[place].individuals(past, recorded).items():  # type: ignore[attr-defined]
                found.setdefault(year, []).append({"replicate": np.full(len(fish["id"]), past.replicate)} | fish)
    return {
        year: {name: np.concatenate([one[name] for one in all_]) for name in all_[0]} for year, all_ in found.items()
    }


def run(
    scenario: ScenarioSource = DEFAULT,
    overrides: Overrides = (),
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> Run:
    """Run the scenario's own rule, ignoring any grid and worlds, and save it as a results file if `out` is given."""
    given = load_scenario(scenario, overrides)
    settings = load_scenario(given, {"grid": {}, "worlds": {}})
    if out is not None:
        check_output(Path(out), overwrite)
        if Parts(Path(out)).manifests():
            raise InputError(f"{out}: an unfinished sweep is to have that name. Choose another.")
    layout, _, cautions = _planned(settings)
    job, chosen = Job.of(layout), overruled.not_overruled(settings)
    with watching(unused.kinds_of_table(settings, chosen)) as reads:
        results = [compute(job, block) for block in layout.blocks]
        individuals = _individuals(job, layout, results)
    whole = BlockResult(
        join_replicates(layout, [(block, result.series) for block, result in zip(layout.blocks, results, strict=True)]),
        join_replicates(
            layout, [(block, result.history) for block, result in zip(layout.blocks, results, strict=True)]
        ),
    )
    in_memory = InMemory(layout, whole, individuals)
    notes = notes_on_run(in_memory, cautions)
    notes.add_texts(Kind.UNUSED, unused.left_out(given, "the run"))
    notes.without(Weight.BACKGROUND).log()  # `unused.warn` logs for itself, and background comes after it
    unread = unused.unread(settings, chosen, reads)
    notes.add_texts(Kind.UNUSED, unused.warn(settings, unread, "the run", trial_like(settings)), logged=True)
    notes.log()
    if out is not None:
        from ibm.store.hdf5.writer import write_results  # HDF5 is slow to import, and most runs do without

        write_results(Path(out), layout, versions(), zip(layout.blocks, results, strict=True), individuals=individuals)
    return Run.of(in_memory, notes.texts())
