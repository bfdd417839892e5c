"""Reference points, from where the stock settles at each constant fishing mortality."""

import logging
from dataclasses import dataclass

import numpy as np

from ibm.results.measures import means
from ibm.scenario import Scenario, ScenarioSource, load_scenario
from ibm.scenario.common import MAX_F
from ibm.scenario.load import DEFAULT, Overrides
from ibm.scenario.tables import assign, flatten
from ibm.scenario.validate import validate
from ibm.studies.trials import Trials
from ibm.sweep.plan import plan
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError

log = logging.getLogger(__name__)

YEARS, SETTLED_YEARS = 400, 100
NOISY_REPLICATES = 100
_CURVE_POINTS, _ZOOM_POINTS, _ZOOMS = 101, 21, 3
_DRIFT = 1e-3
_STILL = {
    "engine": "expected",
    "evolution.enabled": False,
    "recruitment.sigma": 0,
    "climate.sigma": 0,
    "climate.trend": 0,
}
_MAXIMA = {"msy": "catch", "mey": "profit", "max_welfare": "welfare"}


@dataclass(frozen=True)
class ReferencePoints:
    """`points` maps "unfished", "msy", and where defined "mey" and "max_welfare", to `f` and the means there."""

    points: dict[str, dict[str, float]]
    curve: Records
    """The same quantities at evenly spaced `f`."""
    units: dict[str, str]
    notes: list[str]


def _calm(scenario: Scenario) -> Scenario:
    """The same stock in a steady environment, with no evolution and no management but a constant F."""
    tables = scenario.to_dict() | {"years": YEARS, "replicates": NOISY_REPLICATES, "rule": {"f_max": 0, "b_max": 0}}
    tables |= {"assessment": {}, "implementation": {}, "schedule": {}, "grid": {}}
    present = flatten(tables)
    for key, value in _STILL.items():
        if key in present:
            tables = assign(tables, key, value)
    if "climate.temperature.values" in present:
        temperatures = scenario.value("climate.temperature").take(plan(scenario).layout.years, "climate.temperature")
        tables = assign(tables, "climate.temperature", float(np.mean(temperatures)))
    if isinstance(tables.get("history", {}).get("fishing"), dict):  # it may have relied on the schedule
        tables = assign(tables, "history.fishing", 0)
    return validate(tables)


def reference_points(
    scenario: ScenarioSource = DEFAULT, overrides: Overrides = (), *, highest_f: float = 2.0
) -> ReferencePoints:
    """Unfished SSB, F_MSY and F_MEY, from the last 100 of 400 years at each constant F up to `highest_f`.

    Environmental noise and evolution are switched off, and the individual-based model uses its expected engine. A
    model whose recruitment is random by nature is averaged over 100 replicates.
    """
    if not 0 < highest_f <= MAX_F:
        raise InputError(f"--highest-f {highest_f:g}: should be above 0 and at most {MAX_F:g}")
    calm = _calm(load_scenario(scenario, overrides))
    layout, rule, _ = plan(calm)
    trials = Trials(calm, rule, range(layout.distinct_replicates))

    def settled(rates: Floats) -> Records:
        """The means at each F, and under "drift" the change of SSB between the two halves of those years."""
        pieces = []
        for records in trials([{"rule.f_max": float(f)} for f in rates]):
            late = {name: values[..., -SETTLED_YEARS:] for name, values in records.items()}
            first, second = (half.mean(axis=(1, 2)) for half in np.split(late["ssb"], 2, axis=-1))
            pieces.append(means(late) | {"drift": np.abs(ratio(second - first, first))})
        return {"f": rates} | {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    curve = settled(np.linspace(0, highest_f, _CURVE_POINTS))
    points, notes = {"unfished": {name: float(values[0]) for name, values in curve.items()}}, []
    for point, variable in _MAXIMA.items():
        if variable in curve:
            near = curve
            for _ in range(_ZOOMS):
                top = int(near[variable].argmax())
                below, above = near["f"].take([max(top - 1, 0), top + 1], mode="clip")
                near = settled(np.linspace(below, above, _ZOOM_POINTS))
            points[point] = {name: float(values[near[variable].argmax()]) for name, values in near.items()}
            if points[point]["f"] == highest_f:
                notes.append(f"{point}: {variable} is still rising at F = {highest_f:g}, so this is no maximum.")
    del curve["drift"]
    for point, values in points.items():
        if values.pop("drift") > _DRIFT and layout.distinct_replicates == 1:
            notes.append(f"{point}: the stock is still cycling or drifting after {YEARS} years; these are its means.")
    for note in notes:
        log.warning("%s", note)
    units = {
        name: variable.units for name, variable in layout.variables.items() if name in curve and variable.units != "1"
    }
    return ReferencePoints(points, curve, units, notes)
