"""The recruitment curves that a scenario's replicates have, when they are fitted to its assessment."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ibm.scenario.loading.grid import field_of
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.schema.calibration import calibration_of, keys_as_calibrated
from ibm.scenario.schema.common import Scenario
from ibm.scenario.usage import unwatched
from ibm.tools.arrays import Floats, Ints
from ibm.tools.errors import InputError
from ibm.tools.recruitment_curves import BEND_KEYS, FEWEST_PAIRS
from ibm.tools.recruitment_refits import CURVES, CurveChoice, Curves, best_curve, refitted_curves

NOISE = ("sigma", "autocorrelation")
"""The settings under [recruitment] that hold in every replicate's curve if the user gives them."""


def has_curves(scenario: Scenario) -> bool:
    """Whether each replicate has a curve of its own. This does not count as reading a setting."""
    return bool(vars(vars(scenario)["recruitment"]).get("curves"))


def assessed_ssb(scenario: Scenario) -> Floats | None:
    """SSB in kt in each year of the scenario's assessment, or None if it has none."""
    if isinstance(scenario, PlainAgeScenario):
        return scenario.stock.ssb()
    return np.array(record.ssb) if (record := calibration_of(scenario)) else None


def assessed_pairs(scenario: Scenario) -> tuple[Floats, Floats]:
    """The SSB (kt) and recruits (millions) of each year class of `recruitment.fit_years` that has both."""
    table: Any = scenario.stock if isinstance(scenario, PlainAgeScenario) else calibration_of(scenario)
    if (ssb := assessed_ssb(scenario)) is None:
        raise InputError(
            "recruitment.curves: are fitted to an assessment, and this scenario has none. `cod-ibm calibrate` writes "
            "one that has."
        )
    recruits = np.array(table.recruits if calibration_of(scenario) else [row[0] for row in table.numbers])
    recruits = recruits[table.first_age :]
    ssb, years = ssb[: len(recruits)], np.array(table.years[: len(recruits)])
    first, last = (span := scenario.value("recruitment.fit_years")) or (0, 9999)
    used = (ssb > 0) & (recruits > 0) & (years >= first) & (years <= last)
    if used.sum() < FEWEST_PAIRS:
        known = f" Year classes {years[0]} to {years[-1]} are assessed." if len(years) else ""
        raise InputError(
            f"recruitment.{'fit_years' if span else 'curves'}: only {used.sum()} year classes have SSB and recruits, "
            f"and a curve needs {FEWEST_PAIRS}.{known}"
        )
    return ssb[used], recruits[used]


def own_values(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    """Those of `keys` that the user has swept, or has given a value in place of a fitted one."""
    with unwatched():
        keys, written = list(keys), getattr(calibration_of(scenario), "written", {})
        as_fitted = keys_as_calibrated(scenario, keys)
        fitted_unless_set = ("future.", "recruitment.") if isinstance(scenario, PlainAgeScenario) else "future."

        def is_set(key: str) -> bool:
            if key.startswith(fitted_unless_set):
                return bool(field_of(scenario, key)) and scenario.value(key) is not None
            return key in written and key not in as_fitted

        return [key for key in keys if key in scenario.grid or is_set(key)]


def _choice(scenario: Scenario, bends: Mapping[str, float | None]) -> CurveChoice:
    return CurveChoice.of(*assessed_pairs(scenario), bends)


def _with_values(curves: Curves, recruitment: Any, names: Iterable[str]) -> Curves:
    """Put the settings with these `names` in place of the fitted values of every curve."""
    given: dict[str, Any] = {name: np.full(len(curves.kind), getattr(recruitment, name)) for name in names}
    return curves._replace(**given)


def own_noise(scenario: Scenario) -> list[str]:
    """Those of `NOISE` that the user has set or swept, and that so are not each replicate's own."""
    return [name for name in NOISE if own_values(scenario, (f"recruitment.{name}", f"future.recruitment.{name}"))]


def resampled_curves(scenario: Scenario, replicates: Ints) -> Curves:
    """The curve of each of `replicates`, from `recruitment.curves`, with the noise of its own fit."""
    recruitment = scenario.value("recruitment")
    if "segmented" in recruitment.curves and not isinstance(recruitment.break_ssb, float | None):
        raise InputError("recruitment.break_ssb: should be one number, for recruitment.curves to be fitted with it")
    names = [name for name in CURVES if name in recruitment.curves]
    bends = {name: recruitment.break_ssb if name == "segmented" else None for name in names}
    return refitted_curves(_choice(scenario, bends), scenario.seed, replicates)


def plain_curves(scenario: PlainAgeScenario, replicates: Ints) -> Curves:
    """The plain age model's curve in each of `replicates`, with what the user has set in place of what is fitted.

    Without `recruitment.curves` all have the best fit: of `recruitment.curve`, or else of the curves whose bend is
    given, or else of all three.
    """
    recruitment, given = scenario.recruitment, vars(scenario.recruitment)
    if has_curves(scenario):
        return _with_values(resampled_curves(scenario, replicates), recruitment, own_noise(scenario))
    names = [recruitment.curve] if recruitment.curve else [name for name in CURVES if given[BEND_KEYS[name]]] or CURVES
    best = best_curve(_choice(scenario, {name: getattr(recruitment, BEND_KEYS[name]) for name in names}))
    own = [name for name in ("max_recruits", *NOISE) if given[name] is not None]
    return _with_values(best.take(np.zeros(len(replicates), int)), recruitment, own)
