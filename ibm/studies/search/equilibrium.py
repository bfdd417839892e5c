"""Reference points, from where the stock settles at each constant fishing mortality."""

import numpy as np

from ibm.results.notes.calibration import reference_point_notes
from ibm.results.notes.collector import Kind, Notes, Weight
from ibm.results.notes.limits import limit_notes
from ibm.results.notes.search import median_notes, still_rising_note, unsettled_note
from ibm.results.scoring.fish import column_units
from ibm.results.scoring.fleets import fleet_means
from ibm.results.scoring.limits import shortfall, unreached
from ibm.results.scoring.measures import means
from ibm.scenario import Scenario, load_scenario, overruled, unused
from ibm.scenario.loading.worlds_and_draws import medians
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import watching
from ibm.studies.search.constant_f import last_values, switches, warn_of_unused, without_rule
from ibm.studies.search.past import simulated_stock_notes
from ibm.studies.search.points import ReferencePoints
from ibm.studies.search.trials import Trials
from ibm.sweep.plan import plan
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio

YEARS, SETTLED_YEARS = 400, 100
_CURVE_POINTS, _ZOOM_POINTS, _ZOOMS = 101, 21, 3
_MAX_DRIFT = 1e-3
_STEADY_SETTINGS = {
    "engine": "expected",
    "evolution.enabled": False,
    "recruitment.sigma": 0,
    "recruitment.noise": False,
    "recruitment.curves": None,
    "biology.random": False,
    "future.recruitment.sigma": 0,
    "environment.random": False,
    "climate.sigma": 0,
    "climate.trend": 0,
}
_LIMITS = ("unreached", "shortfall")
_MAXIMA = {"msy": "catch", "mey": "profit", "max_welfare": "welfare"}


def equilibrium_points(given: Scenario, highest_f: float) -> ReferencePoints:
    """Unfished SSB, F_MSY and F_MEY, from the last 100 of 400 years at each constant F up to `highest_f`."""
    single = load_scenario(given, {"grid": {}, "worlds": {}})
    central = replace(single, {"uncertainty": None} | medians(single))
    years = plan(central, detail=False).layout.years
    switched_off = switches(central, years, _STEADY_SETTINGS)
    steady = without_rule(central, last_values(central, years) | switched_off | {"years": YEARS, "replicates": 1})
    layout, _, cautions = plan(steady, detail=False)
    notes = Notes(simulated_stock_notes(without_rule(central, switched_off | {"replicates": 1}), layout.past_years))
    notes.add(median_notes(medians(single)))
    notes.add_texts(Kind.SETTINGS, [*overruled.cautions(single, past_counts=False), *cautions])
    notes.add_texts(Kind.UNUSED, unused.left_out(given, "reference-points"))
    trials = Trials(steady, range(1))

    def settled(rates: Floats) -> Records:
        """The means of the last years at each F, with the `_LIMITS`, and the "drift" of SSB between their halves."""
        pieces = []
        for records in trials([{"rule.f_max": float(f)} for f in rates]):
            late = {name: values[:, :, -SETTLED_YEARS:] for name, values in records.items()}
            first, second = (half.mean(axis=(1, 2)) for half in np.split(late["ssb"], 2, axis=-1))
            missed = unreached(late) if "full_f" in late else np.zeros(len(first))
            limits = {"unreached": missed, "shortfall": shortfall(late) if layout.fleets else 0 * missed}
            pieces.append(
                means(late) | fleet_means(layout, late) | limits | {"drift": np.abs(ratio(second - first, first))}
            )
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
    curve = {name: values for name, values in curve.items() if name not in ("drift", *_LIMITS)}
    notes.add(
        limit_notes({point: {name: np.array(values.pop(name)) for name in _LIMITS} for point, values in points.items()})
    )
    for point, values in points.items():
        if values.pop("drift") > _MAX_DRIFT:
            notes.add([unsettled_note(point, YEARS)])
    notes.add(reference_point_notes(central))
    notes.without(Weight.BACKGROUND).log()  # `unused.warn` logs for itself, and background comes after it
    notes.add_texts(Kind.UNUSED, warn_of_unused(central, reads, ("rule", "replicates", *switched_off)), logged=True)
    notes.log()
    units = {name: unit for name, unit in column_units(layout).items() if name in curve}
    return ReferencePoints(points, curve, units, notes.texts())
