"""Reference points, from where the stock settles at each constant fishing mortality."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.results.notes.calibration import reference_point_notes
from ibm.results.notes.collector import Kind, Notes, Weight
from ibm.results.notes.limits import limit_notes
from ibm.results.notes.search import median_notes, still_rising_note, unsettled_note
from ibm.results.scoring.limits import unreached
from ibm.results.scoring.measures import means
from ibm.scenario import Scenario, ScenarioSource, load_scenario, overruled, unused
from ibm.scenario.loading.grid import field_of
from ibm.scenario.loading.load import DEFAULT, Overrides
from ibm.scenario.loading.worlds_and_draws import medians
from ibm.scenario.schema.common import MAX_F, Rule
from ibm.scenario.schema.inputs import Series
from ibm.scenario.schema.time_varying import ByAge, time_varying_settings, years_of
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import watching
from ibm.studies.search.past import simulated_stock_notes
from ibm.studies.search.trials import Trials
from ibm.sweep.plan import plan
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError
from ibm.tools.tabular import Displayable, Table

YEARS, SETTLED_YEARS = 400, 100
_CURVE_POINTS, _ZOOM_POINTS, _ZOOMS = 101, 21, 3
_MAX_DRIFT = 1e-3
_STEADY_SETTINGS = {
    "engine": "expected",
    "evolution.enabled": False,
    "recruitment.sigma": 0,
    "recruitment.noise": False,
    "future.recruitment.sigma": 0,
    "environment.random": False,
    "climate.sigma": 0,
    "climate.trend": 0,
}
_MAXIMA = {"msy": "catch", "mey": "profit", "max_welfare": "welfare"}


@dataclass(frozen=True, repr=False)
class ReferencePoints(Displayable):
    """The equilibria of a stock under constant fishing mortality.

    `points` maps "unfished", "msy", and where defined "mey" and "max_welfare", to `f` and the means at that F.
    """

    points: dict[str, dict[str, float]]
    curve: Records
    """The quantities of `points`, as arrays over evenly spaced values of `f`."""
    units: dict[str, str]
    notes: list[str]

    def _summary(self) -> Table:
        rows = [{"point": point} | values for point, values in self.points.items()]
        return Table("Reference points", rows, self.units, self.notes)


def _steady_changes(scenario: Scenario, years: range) -> dict[str, Any]:
    """The changes that switch off noise, errors, evolution and, in the rule's `years`, the schedule."""
    changes: dict[str, Any] = dict.fromkeys(("assessment", "implementation", "schedule"))
    changes |= {
        key: value for key, value in _STEADY_SETTINGS.items() if field_of(scenario, key) and scenario.value(key)
    }
    for name, period in scenario.schedule.items():  # the past may rely on it
        if period.first_year < years.start:
            last = min(years.start - 1, years.start if period.last_year is None else period.last_year)
            changes["schedule"] = (changes["schedule"] or {}) | {name: period.model_copy(update={"last_year": last})}
    return changes


def _last_values(scenario: Scenario, years: range) -> dict[str, Any]:
    """The last value of a series of temperatures, and of each series that ends too late for the stock to settle."""
    values: dict[str, Any] = {
        key: {**dict(series), "years": series.years[-1:], "values": series.values[-1:]}
        if isinstance(series, ByAge)
        else {"years": (years.start,), "values": series.values[-1:]}
        for key, series in time_varying_settings(scenario).items()
        if years_of(series)[-1] > years.start + SETTLED_YEARS
    }
    if field_of(scenario, key := "climate.temperature") and isinstance(series := scenario.value(key), Series):
        values[key] = series.values[-1]
    return values


def reference_points(
    scenario: ScenarioSource = DEFAULT, overrides: Overrides = (), *, highest_f: float = 2.0
) -> ReferencePoints:
    """Unfished SSB, F_MSY and F_MEY, from the last 100 of 400 years at each constant F up to `highest_f`.

    Noise, errors and evolution are switched off, and the individual-based model uses its expected engine. A setting
    that changes in time has its last value, and an uncertain one its median. The grid and the worlds are left out.
    """
    if not 0 < highest_f <= MAX_F:
        raise InputError(f"--highest-f {highest_f:g}: should be above 0 and at most {MAX_F:g}")
    given = load_scenario(scenario, overrides)
    single = load_scenario(given, {"grid": {}, "worlds": {}})
    central = replace(single, {"uncertainty": None} | medians(single))
    years = plan(central, detail=False).layout.years
    switched_off = _steady_changes(central, years)
    bare = replace(central, {"schedule": None}).model_copy(update={"rule": Rule(f_max=0, b_max=0)})
    steady = replace(bare, _last_values(central, years) | switched_off | {"years": YEARS, "replicates": 1})
    layout, _, cautions = plan(steady, detail=False)
    notes = Notes(simulated_stock_notes(replace(bare, switched_off | {"replicates": 1}), layout.past_years))
    notes.add(median_notes(medians(single)))
    notes.add_texts(Kind.SETTINGS, [*overruled.cautions(single, past_counts=False), *cautions])
    notes.add_texts(Kind.UNUSED, unused.left_out(given, "reference-points"))
    trials = Trials(steady, range(1))

    def settled(rates: Floats) -> Records:
        """The means of the last years at each F, with `unreached`, and the "drift" of SSB between their halves."""
        pieces = []
        for records in trials([{"rule.f_max": float(f)} for f in rates]):
            late = {name: values[..., -SETTLED_YEARS:] for name, values in records.items()}
            first, second = (half.mean(axis=(1, 2)) for half in np.split(late["ssb"], 2, axis=-1))
            missed = unreached(late) if "full_f" in late else np.zeros(len(first))
            pieces.append(means(late) | {"drift": np.abs(ratio(second - first, first)), "unreached": missed})
        return {"f": rates} | {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    with watching() as reads:
        settled(np.zeros(1))
    curve = settled(np.linspace(0, highest_f, _CURVE_POINTS))
    points = {"unfished": {name: float(values[0]) for name, values in curve.items()}}
    for point, variable in _MAXIMA.items():
        if variable in curve:
            near = curve
            for _ in range(_ZOOMS):
                top = int(near[variable].argmax())
                below, above = near["f"].take([max(top - 1, 0), top + 1], mode="clip")
                near = settled(np.linspace(below, above, _ZOOM_POINTS))
            points[point] = {name: float(values[near[variable].argmax()]) for name, values in near.items()}
            if points[point]["f"] == highest_f:
                notes.add([still_rising_note(point, variable, highest_f)])
    del curve["drift"], curve["unreached"]
    notes.add(
        limit_notes({point: {"unreached": np.array(values.pop("unreached"))} for point, values in points.items()})
    )
    for point, values in points.items():
        if values.pop("drift") > _MAX_DRIFT:
            notes.add([unsettled_note(point, YEARS)])
    notes.add(reference_point_notes(central))
    notes.without(Weight.BACKGROUND).log()  # `unused.warn` logs for itself, and background comes after it
    named = overruled.overruled(single, past_counts=False)
    user_set = unused.changed_settings(central, (*unused.NEVER_UNUSED, "history.observed", *named))
    replaced = tuple(f"{key}." for key in ("rule", "replicates", *switched_off) if key != "engine")
    unread = unused.unread(central, user_set, reads) | {
        k: v for k, v in user_set.items() if f"{k}.".startswith(replaced)
    }
    notes.add_texts(Kind.UNUSED, unused.warn(central, unread, "reference-points"), logged=True)
    notes.log()
    units = {
        name: variable.units for name, variable in layout.variables.items() if name in curve and variable.units != "1"
    }
    return ReferencePoints(points, curve, units, notes.texts())
