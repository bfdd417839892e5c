"""The reference points of ICES, by the method of its tool EqSim. docs/models/management.md defines them."""

import math
from typing import Any, NamedTuple

import numpy as np

from ibm.catalogue import build
from ibm.results.notes import ices as ices_notes
from ibm.results.notes.calibration import notes_on_calibration
from ibm.results.notes.collector import Kind, Notes, Weight
from ibm.results.scoring.control import has_control, plain_control
from ibm.results.scoring.risk import ICES_RISK
from ibm.scenario import Scenario, load_scenario, overruled, unused
from ibm.scenario.loading.grid import field_of
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import watching
from ibm.studies.search.constant_f import last_values, switches, warn_of_unused, without_rule
from ibm.studies.search.noisy_runs import POOLED_SHARE, NoisyRuns, Scan
from ibm.studies.search.past import simulated_stock_notes
from ibm.studies.search.points import ReferencePoints
from ibm.sweep.plan import plan
from ibm.sweep.progress import progress_counter
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError

F_CV, F_PHI = 0.212, 0.423
"""ICES's default error of F: the standard deviation of its yearly innovation, and its autocorrelation."""
YEARS, REPLICATES, EVOLVING_REPLICATES = 200, 1000, 100
RANGE_SHARE = 0.95
"""The range of F_MSY holds the values of F whose median landings are at least this share of the peak."""

_COARSE = np.r_[0.0, 0.5 ** np.arange(8, -0.1, -0.5)]
"""The values of F that are tried first, as shares of the highest."""
_FINE_POINTS = 25
"""How many values of F are then tried around the peak."""
_BANDWIDTH = 1.5
"""The standard deviation of the weights with which the landings are smoothed, in steps between those values."""
_RUNS_PER_RISK = 8
"""About how many values of F it takes to find one that has a given risk."""


class _Point(NamedTuple):
    """An F, as estimated from all replicates and then without each group, and the scan in which it holds."""

    estimates: Floats
    scan: Scan

    @property
    def f(self) -> float:
        return float(f"{self.estimates[0]:.4g}")

    def row(self) -> dict[str, float]:
        left_out = self.estimates[1:]
        error = math.sqrt((len(left_out) - 1) * left_out.var()) if len(left_out) else math.nan
        values = self.scan.at(self.f).values
        return {"f": self.f, "f_se": error} | {k: v for k, v in values.items() if not k.endswith(("_low", "_high"))}


def _first_above(rates: Floats, values: Floats, level: float) -> float:
    """The F at which `values` first pass `level`, interpolated: the first F if they start above, the last if never."""
    if not (above := values > level).any() or not (k := int(above.argmax())):
        return float(rates[0 if above[0] else -1])
    return float(np.interp(level, values[k - 1 : k + 1], rates[k - 1 : k + 1]))


def _smoother(count: int, places: Floats) -> Floats:
    """The matrix that takes `count` evenly spaced values to a smooth curve at `places`, counted in steps from 0.

    The curve at each place is a parabola that is fitted to the values near it, with Gaussian weights.
    """
    offsets = np.arange(count) - places[:, None]
    root_weights = np.exp(-0.25 * (offsets / _BANDWIDTH) ** 2)
    design = offsets[..., None] ** np.arange(3) * root_weights[..., None]
    return np.asarray(np.linalg.pinv(design)[:, 0] * root_weights)


def _peak_and_range(dense: Floats, smooth: Floats) -> tuple[float, float, float]:
    """The F, among `dense`, at which the `smooth` landings peak, and those at which they are `RANGE_SHARE` of that."""
    top = int(smooth.argmax())
    lower, upper = (
        _first_above(dense[side], -smooth[side], -RANGE_SHARE * smooth[top])
        for side in (slice(top, None, -1), slice(top, None))
    )
    return float(dense[top]), lower, upper


def _msy_points(scan: Scan, coarse: Floats) -> dict[str, _Point]:
    """F_MSY and its range, from a finer scan between the values of `coarse` that lie just outside that range."""
    landings = scan.jackknife("yield", coarse)[0]
    within = np.flatnonzero(landings >= RANGE_SHARE * landings.max())
    low, high = coarse.take([within[0] - 1, within[-1] + 1], mode="clip")
    scan.add((fine := np.geomspace(low or coarse[1] / 4, high, _FINE_POINTS)).tolist())
    dense = np.geomspace(fine[0], fine[-1], 1500)
    smoother = _smoother(len(fine), np.linspace(0, len(fine) - 1, len(dense)))
    estimates = np.array([_peak_and_range(dense, (smoother * y).sum(axis=1)) for y in scan.jackknife("yield", fine)])
    return {name: _Point(f, scan) for name, f in zip(("f_msy", "f_msy_lower", "f_msy_upper"), estimates.T, strict=True)}


def _risk_point(scan: Scan, risk: float, coarse: Floats, guess: float) -> _Point:
    """The F that has this `risk`. The search brackets it by steps along `coarse` from below `guess`, then narrows."""
    k = max(int(np.searchsorted(coarse, guess)) - 1, 0)
    while k and scan.at(coarse[k]).values["risk"] > risk:
        k -= 1
    while scan.at(coarse[k]).values["risk"] <= risk and k < len(coarse) - 1:
        k += 1

    def point() -> _Point:
        rates = scan.rates
        return _Point(np.array([_first_above(rates, risks, risk) for risks in scan.jackknife("risk", rates)]), scan)

    for _ in range(3):  # halve the bracket, since interpolating across a sudden collapse would be far off
        above = min(max(int(np.searchsorted(scan.rates, point().estimates[0])), 1), len(scan.rates) - 1)
        scan.add([float(scan.rates[max(above - 1, 0) : above + 1].mean())])
    return point()


def _risk_points(runs: NoisyRuns, constant: Scan, coarse: Floats, b_pa: float | None) -> dict[str, _Point]:
    at_constant_f = _risk_point(constant, ICES_RISK, coarse, 0.0)
    with_trigger = at_constant_f
    if b_pa:
        with_trigger = _risk_point(Scan(runs, trigger=b_pa), ICES_RISK, coarse, at_constant_f.f / 1.5)
    half_with_error = _first_above(constant.rates, constant.curve()["risk"], 0.5)
    f_lim = _risk_point(Scan(runs, with_error=False), 0.5, coarse, half_with_error)
    return {"f_p05_constant": at_constant_f, "f_p05": with_trigger, "f_lim": f_lim}


def _long_runs(given: Scenario, single: Scenario) -> tuple[Scenario, dict[str, Any], list[str]]:
    """The scenario to run at each F, the changes that switch parts of `single` off, and the sizes that the user set.

    Only the last overrides of `given` set the sizes, since a file's replicates and years are meant for its sweep.
    """
    evolves = bool(field_of(single, "evolution.enabled") and single.value("evolution.enabled"))
    years = plan(single, detail=False).layout.years
    switched_off = switches(single, years, {"climate.trend": 0} | ({} if evolves else {"engine": "expected"}))
    sizes = {"years": YEARS, "replicates": EVOLVING_REPLICATES if evolves else REPLICATES}
    own = [key for key in sizes if key in given.layers.keys[-1]]
    sizes |= {key: single.value(key) for key in own} | {"record.detail": False}
    scenario = without_rule(single, last_values(single, years) | switched_off | sizes)
    without_single_fish = replace(scenario, {"evolution.enabled": False, "engine": "expected"} if evolves else {})
    if not (scenario.uncertainty or build(without_single_fish).stochastic):
        raise InputError(
            "--ices: needs a stock with noise, and this one's recruitment has none, so its risks would mean nothing. "
            "Set recruitment.sigma, or use a scenario that `calibrate` wrote, or `risk`."
        )
    return scenario, switched_off, own


def highest_safe_f(scenario: Scenario, highest_f: float = 2.0) -> float:
    """The constant F, with no error in it, at which SSB is below B_lim 5% of the time in the long run."""
    long_runs = _long_runs(given := load_scenario(scenario), load_scenario(given, {"grid": {}, "worlds": {}}))[0]
    scan = Scan(NoisyRuns(long_runs, 0.0, 0.0))
    return _risk_point(scan, ICES_RISK, highest_f * _COARSE, scenario.rule.f_max).f


def _plain_risk(scenario: Scenario, advised: float, f_cv: float, f_phi: float) -> tuple[float | None, str]:
    """The risk of the advised F in the plain age model, if the scenario has that control, or else why it failed."""
    if not has_control(scenario):
        return None, ""
    try:
        runs = NoisyRuns(replace(plain_control(scenario), {"schedule": None}), f_cv, f_phi)
    except InputError as error:
        return None, str(error)
    return Scan(runs, trigger=scenario.risk.b_pa or 0).at(advised).values["risk"], ""


def ices_points(given: Scenario, highest_f: float, f_cv: float, f_phi: float, progress: bool) -> ReferencePoints:
    """F_MSY with its range and, if the scenario has a B_lim, F_P.05, F_lim and the advised F."""
    single = load_scenario(given, {"grid": {}, "worlds": {}})
    scenario, switched_off, own_sizes = _long_runs(given, single)
    layout, _, cautions = plan(scenario, detail=False)
    notes = Notes(simulated_stock_notes(scenario, layout.past_years))
    notes.add_texts(Kind.SETTINGS, [*overruled.cautions(single), *cautions])
    notes.add_texts(Kind.UNUSED, unused.left_out(given, "reference-points"))
    notes.add(note for note in notes_on_calibration(single) if note.weight > Weight.BACKGROUND)
    notes.without(Weight.BACKGROUND).log()  # the user should not wait for the runs to hear these

    risk, coarse = scenario.risk, highest_f * _COARSE
    total = len(coarse) + _FINE_POINTS + 3 + (risk.b_lim is not None) * _RUNS_PER_RISK * (2 + bool(risk.b_pa))
    with progress_counter(0, total, progress, "values of F") as count, watching() as reads:
        ticks = iter(range(total - 1))  # the search may take a few runs more or fewer than that
        runs = NoisyRuns(scenario, f_cv, f_phi, lambda: count() if next(ticks, None) is not None else None)
        (constant := Scan(runs)).add(coarse.tolist())
        found = _msy_points(constant, coarse)
        if risk.b_lim is not None:
            found |= _risk_points(runs, constant, coarse, risk.b_pa)
            found["f_advised"] = min(found["f_msy"], found["f_p05"], key=lambda p: p.f)._replace(
                scan=found["f_p05"].scan
            )
        points = {name: point.row() for name, point in found.items()}
        for _ in (*ticks, total):
            count()

    curve = constant.curve()
    if risk.b_lim is not None and risk.b_pa:
        triggered = found["f_p05"].scan.curve()
        curve["risk_with_trigger"] = np.interp(curve["f"], triggered["f"], triggered["risk"], np.nan, np.nan)
    notes.add(ices_notes.point_notes(scenario, points, highest_f))
    advised = points.get("f_advised")
    plain_risk, problem = _plain_risk(scenario, advised["f"], f_cv, f_phi) if advised else (None, "")
    notes.add(ices_notes.control_notes(plain_risk, problem))
    notes.add(ices_notes.method_notes(scenario, math.ceil(POOLED_SHARE * scenario.years), f_cv, f_phi, plain_risk))
    replaced = ("rule", "replicates", "years", "risk.years", *switched_off)
    notes.add_texts(
        Kind.UNUSED, warn_of_unused(single, reads, replaced, ("risk.b_lim", "risk.b_pa", *own_sizes)), logged=True
    )
    notes.log()
    units = {"f": "1/yr", "f_se": "1/yr"} | {
        name: "kt" for name in curve if name.startswith(("catch", "landings", "ssb"))
    }
    return ReferencePoints(points, curve, units, notes.texts())
