"""The best rule over continuous settings, confirmed on replicates that the search never saw."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ibm.results.cells import CellSettings
from ibm.results.notes.assessment import ssb_limit_notes
from ibm.results.notes.calibration import notes_on_calibration
from ibm.results.notes.collector import Kind, Notes
from ibm.results.notes.combinations import combination_notes
from ibm.results.notes.limits import limit_notes
from ibm.results.notes.risk import (
    confirmed_risk_notes,
    control_notes,
    recovery_notes,
    repeated_rows_notes,
    risk_years_notes,
    too_few_replicates,
)
from ibm.results.notes.risk_basis import risk_basis_notes
from ibm.results.notes.search import range_notes, reused_rows_notes
from ibm.results.scoring.control import Control
from ibm.results.scoring.fish import column_units, extra_columns
from ibm.results.scoring.limits import binding, effort_per_f
from ibm.results.scoring.measures import OBJECTIVES, check_discount, check_objective, present_value, standard_error
from ibm.results.scoring.risk import check_risk_limit
from ibm.results.scoring.scores import Scorer
from ibm.scenario import Scenario, ScenarioSource, load_scenario, overruled, unused
from ibm.scenario.loading.load import DEFAULT, Overrides
from ibm.scenario.schema.common import MAX_F
from ibm.store.layout import Layout
from ibm.studies.search.maximize import search
from ibm.studies.search.past import simulated_stock_notes
from ibm.studies.search.trials import Trials
from ibm.sweep.checks import warn_before_work
from ibm.sweep.plan import plan
from ibm.tools.arrays import Floats, Records
from ibm.tools.errors import InputError, RunError
from ibm.tools.tabular import Displayable, Table, jsonable

RULES_PER_SETTING = 100
MIN_RULES, MAX_RULES = 16, 100_000


@dataclass(frozen=True, repr=False)
class Optimum(Displayable):
    """The best rule found. `value` is biased upwards, since the search also selects on noise, so quote `confirmed`."""

    objective: str
    discount: float
    settings: dict[str, float]
    """The best value of each setting by dotted key, ready to be passed as overrides."""
    value: float
    """The objective on the scenario's own replicates, which is what a sweep would show."""
    confirmed: float
    """The objective on as many fresh replicates."""
    confirmed_se: float | None
    measures: dict[str, float | None]
    """The columns of `table`, on the fresh replicates. None where there is nothing to measure."""
    units: dict[str, str]
    simulations: int
    """The number of runs of one rule on one replicate, the confirmation included."""
    notes: list[str]

    def _summary(self) -> Table:
        hidden = ("_cv", "_low", "_high", *(() if self.measures.get("died_out") else ("died_out",)))
        shown = {name: value for name, value in self.measures.items() if not name.endswith(hidden)}
        error = "" if self.confirmed_se is None else f" (standard error {self.confirmed_se:.2g})"
        sums = f"{self.value:.6g} in the search, {self.confirmed:.6g}{error} afresh"
        return Table(
            f"Best rule for {self.objective} at a discount rate of {self.discount:g}, "
            f"from {self.simulations:,} simulations",
            [self.settings | shown],
            self.units,
            [f"Discounted sum, {self.units['value']}: {sums}", *self.notes],
            exact=tuple(self.settings),
        )


def _with_ranges(scenario: Scenario, bounds: Mapping[str, tuple[float, float]] | None) -> Scenario:
    """Return the scenario with a grid whose ends bound the search: `bounds`, its own grid, or else default ranges.

    Those run from zero to twice the rule's own f_max (at least 1.3) and b_max. If twice b_max is no more than a third
    of the unfished SSB, the range of b_max runs to the unfished SSB.
    """
    if scenario.worlds:
        raise InputError("worlds: optimize works in one world. Use `sweep` and `compare`, or add --set 'worlds={}'.")
    if bounds:
        return load_scenario(scenario, {"grid": {key: list(ends) for key, ends in bounds.items()}})
    if scenario.grid:
        return scenario
    if scenario.rule.kind not in ("hockey_stick", "joint_commission"):
        raise InputError(f"grid: give the range to search for the {scenario.rule.kind} rule, in [grid] or with --over")
    plan(scenario, detail=False)
    unfished = float(next(Trials(scenario, range(1))([{"rule.f_max": 0.0}]))["ssb"].mean())
    b_max = 2 * scenario.rule.b_max if 2 * scenario.rule.b_max > unfished / 3 else float(f"{unfished:.2g}")
    ranges = {
        "rule.f_max": [0, min(max(1.3, 2 * scenario.rule.f_max), MAX_F)],
        "rule.b_max": sorted({0, min(b_max, 1e9)}),
    }
    return load_scenario(scenario, {"grid": ranges})


def _passed_over(given: Scenario, layout: Layout) -> list[str]:
    """Warn of what a sweep of the `given` scenario would use, and the search with this `layout` does not."""
    searched, changed = layout.scenario.grid, unused.changed_settings(given, unused.NEVER_UNUSED)
    causes = {
        key: "the search sets it, within its range"
        for key in searched
        if key in changed and key not in overruled.flattened(layout.scenario)
    }
    if "risk.b_pa" in changed:
        causes["risk.b_pa"] = "it only shades figures"
    if "replicates" in changed and layout.distinct_replicates < given.replicates:
        causes["replicates"] = "nothing is left to chance"
    if unused.left_out(given, "the search", ["grid"]):
        causes |= {f"grid.{key}": "--over replaces the whole grid" for key in given.grid if key not in searched}
    return [f"{key}: does not enter the result, because {cause}." for key, cause in causes.items()]


def optimize(
    scenario: ScenarioSource = DEFAULT,
    objective: str = "welfare",
    *,
    overrides: Overrides = (),
    discount: float = 0.0,
    max_risk: float | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    max_rules: int | None = None,
) -> Optimum:
    """Search between the ends of each grid axis, or within `bounds`, for the rule with the highest `objective`.

    With `max_risk`, only rules whose prob3 is at most that count. At most `max_rules` are tried: 100 for each setting
    unless given. Raises `RunError` if none meets the limit.
    """
    given = load_scenario(scenario, overrides)
    settings = _with_ranges(given, bounds)
    layout, _, cautions = plan(settings, detail=False)
    check_objective(objective, layout.variables)
    check_discount(discount)
    check_risk_limit(max_risk, settings)
    scorer = Scorer(layout, max_risk=max_risk)
    fixed = {axis.key: axis.values[0] for axis in layout.axes if len(axis.values) == 1}
    free = [axis for axis in layout.axes if len(axis.values) > 1]
    if not free or any(isinstance(axis.values[0], int) for axis in free):
        raise InputError("grid: optimize needs at least one axis with a range, and none of whole numbers")
    budget = RULES_PER_SETTING * len(free) if max_rules is None else max_rules
    if not MIN_RULES <= budget <= MAX_RULES:
        raise InputError(f"--max-rules {budget}: should be from {MIN_RULES} to {MAX_RULES:,}")
    count = layout.distinct_replicates
    notes = Notes([*simulated_stock_notes(settings, layout.past_years), *ssb_limit_notes([settings])])
    notes.add_texts(Kind.UNUSED, _passed_over(given, layout))
    notes.add(repeated_rows_notes(settings))
    notes.add(reused_rows_notes(settings, range(count), range(count, 2 * count)))
    notes.log()  # the user should not wait for the search to hear these
    unused_settings = warn_before_work(settings, cautions, "the search", detail=False)
    low, high = np.array([(min(axis.values), max(axis.values)) for axis in free]).T

    def changes(point: Floats) -> dict[str, float]:
        """The settings at a point of the unit cube, to five digits, so that the rule printed is the one tried."""
        values = np.clip([float(f"{value:.5g}") for value in low + point * (high - low)], low, high)
        return fixed | {axis.key: float(value) for axis, value in zip(free, values, strict=True)}

    searched, fresh = Trials(settings, range(count)), Trials(settings, range(count, 2 * count))

    recoveries: list[Records] = []

    def surface(points: Floats) -> tuple[Floats, Floats]:
        values, excess = [], []
        for records in searched([changes(point) for point in points]):
            values.append(present_value(records, objective, discount).mean(axis=-1))
            recoveries.append(scorer.recovery(records))
            if max_risk is None:
                excess.append(np.zeros_like(values[-1]))
            else:
                excess.append(np.maximum(scorer.risks(records)["prob3"] - max_risk, 0))
        return np.concatenate(values), np.concatenate(excess)

    points, values, excess = search(surface, len(free), budget)
    recovery = {name: np.concatenate([some[name] for some in recoveries]) for name in recoveries[0]}
    unsafe_start = list(recovery_notes(recovery, scorer.limit, scorer.b_lim, layout.years, in_table=False))
    if max_risk is not None and excess[0] > 0:
        advice = unsafe_start[0].text if unsafe_start else "Widen the ranges, or raise --max-risk."
        raise RunError(
            f"none of the {len(points)} rules tried has prob3 of at most {max_risk:g}; the safest has "
            f"{max_risk + excess[0]:.3g}. {advice}"
        )
    best = changes(points[0])
    records = {name: series[0] for name, series in next(fresh([best])).items()}
    winner = replace(layout, scenario=load_scenario(load_scenario(settings, {"grid": {}}), best))
    setting = CellSettings(winner, range(count, 2 * count)).current()
    confirmed = present_value(records, objective, discount)
    measures = scorer.columns(records) | extra_columns(records, setting)
    measures |= {"safe_from": scorer.recovery(records)["safe_from"]} if unsafe_start else {}
    control = Control(scorer.years)
    if (plain_risk := control.prob3(winner.scenario)) is not None:
        measures["plain_prob3"] = np.array(plain_risk)
    edges = [
        axis.key for axis, place in zip(free, points[0], strict=True) if place == 1 or (place == 0 and min(axis.values))
    ]
    if max_risk is not None:
        notes.add(too_few_replicates(max_risk, count))
    notes.add(risk_years_notes(scorer.years, layout.years))
    notes.add(confirmed_risk_notes(measures, max_risk))
    notes.add(unsafe_start)
    notes.add(control_notes({"the best rule": plain_risk}, scorer.limit, control.problem))
    notes.add(range_notes(objective, values, edges))
    past_effort = effort_per_f(fresh.last_past(), last_year_only=True)
    notes.add(limit_notes({"the best rule": binding(records, setting, past_effort)}))
    notes.add_texts(Kind.SETTINGS, cautions, logged=True)
    notes.add_texts(Kind.UNUSED, unused_settings, logged=True)
    notes.add(combination_notes(settings))
    notes.add(risk_basis_notes(winner.scenario))
    notes.add(notes_on_calibration(settings))
    notes.log()
    error = 0.0 if count < settings.replicates else float(standard_error(confirmed))
    units = {name: unit for name, unit in column_units(layout).items() if name in measures}
    units |= {axis.key: axis.unit for axis in layout.axes} | {"value": layout.variables[OBJECTIVES[objective]].units}
    return Optimum(
        objective=objective,
        discount=discount,
        settings=best,
        value=float(values[0]),
        confirmed=float(confirmed.mean()),
        confirmed_se=error if math.isfinite(error) else None,
        measures=jsonable(measures),
        units={name: unit for name, unit in units.items() if unit != "1"},
        simulations=searched.runs + fresh.runs,
        notes=notes.texts(),
    )
