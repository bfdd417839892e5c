"""What the reader of a calibrated scenario's results should know of the fit, in words and as a figure."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ibm.scenario import Scenario
from ibm.scenario.loading.variants import drawn_keys
from ibm.scenario.schema.calibration import (
    Calibrated,
    bears_on_fit,
    borrowed,
    calibration_of,
    changes,
    only_of_the_future,
)
from ibm.tools.arrays import Floats
from ibm.tools.curves import beverton_holt, mean_of
from ibm.tools.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_AGE = {"weight": "Weight (kg)", "maturity": "Share mature", "f": "F (1/yr)"}

PAST_VARIABLES = ("ssb", "catch", "numbers_at_age", *(f"{name}_at_age" for name in _AT_AGE))
"""What `calibration_figure` draws from a run's past."""

CAPTION = (
    "The model's past (lines) against the assessment that it was fitted to (points). The middle row has medians over "
    "the years, with bars and shading from the 10th to the 90th percentile."
)


def _fit_notes(record: Calibrated) -> list[str]:
    m = record.measures
    notes = [
        f"Calibrated to {record.source}, {record.years[0]} to {record.years[-1]}. The root mean square of "
        f"ln(model / assessed) is {m['ssb_error']:.2f} for SSB, {m['catch_error']:.2f} for the catch and "
        f"{m['weight_error']:.2f} for weight at age. The share mature is off by {m['maturity_error']:.2f}."
    ]
    if {"forecast_ssb_error", "plain_ssb_error", "forecast_catch_error", "plain_catch_error"} <= m.keys():
        notes.append(
            f"Forecasting five years that were left out of the fit, the model's error is {m['forecast_ssb_error']:.2f} "
            f"for SSB and {m['forecast_catch_error']:.2f} for the catch. A plain projection's is "
            f"{m['plain_ssb_error']:.2f} and {m['plain_catch_error']:.2f}."
        )
    return notes


def f_msy_note(scenario: Scenario) -> list[str]:
    """F_MSY with its range and its refit, or else why those are not this scenario's. Empty without a calibration."""
    if (record := calibration_of(scenario)) is None:
        return []
    if changed := changes(scenario):
        return [
            f"F_MSY is weakly determined by a calibration. The range that was found does not hold here, because "
            f"{', '.join(changed)} changed after the fit."
        ]
    m = record.measures
    spread = "its range was not computed"
    if {"f_msy_low", "f_msy_high", "refits"} <= m.keys():
        spread = f"{m['f_msy_low']:.2f} to {m['f_msy_high']:.2f} in 90% of {m['refits']:.0f} refits to reweighted years"
    return [
        f"F_MSY is weakly determined. The calibration gives {m['f_msy']:.2f} ({spread}), and "
        f"{m['f_msy_no_density_dependence']:.2f} when refitted with no density dependence."
    ]


def _unfitted(scenario: Scenario) -> list[str]:
    return [key for key in changes(scenario) if not only_of_the_future(key)]


def calibration_notes(scenario: Scenario) -> list[str]:
    """Plain text on the fit, F_MSY, the warnings and what was assumed. Empty for a scenario that is not calibrated."""
    if (record := calibration_of(scenario)) is None:
        return []
    notes, lead = _fit_notes(record), "Warning from the original fit" if changes(scenario) else "Warning"
    if unfitted := _unfitted(scenario):
        notes = [
            f"This is no longer the scenario that was calibrated to {record.source}: {', '.join(unfitted)} changed "
            "after the fit. The fit's errors do not hold for it."
        ]
    if varied := [key for key in (*scenario.grid, *drawn_keys(scenario)) if bears_on_fit(key)]:
        notes.append(f"The fit holds for one value of {', '.join(varied)}. The others that are run were not refitted.")
    notes += [*f_msy_note(scenario), *(f"{lead}: {warning}" for warning in record.warnings), *borrowed(scenario)]
    return notes + [("As calibrated: " if changes(scenario) else "") + text for text in record.assumptions]


def at_assessed_ages(past: Mapping[str, Floats], ages: range) -> dict[str, Floats]:
    """Weight, maturity and F by year and age, over all replicates. Older fish are pooled into the last age."""
    numbers = np.nan_to_num(past["numbers_at_age"])

    def pooled(values: Floats) -> Floats:
        sums = np.add.reduceat(np.nan_to_num(numbers * values).sum(axis=0), np.array(ages) - 1, axis=-1)
        return mean_of(sums, np.add.reduceat(numbers.sum(axis=0), np.array(ages) - 1, axis=-1))

    found = {name: pooled(past[f"{name}_at_age"]) for name in ("weight", "maturity")}
    return found | {"f": -np.log(pooled(np.exp(-past["f_at_age"])))}


def _totals(row: Any, scenario: Scenario, record: Calibrated, years: range, past: Mapping[str, Floats]) -> None:
    for axes, name, label in zip(row, ("ssb", "catch"), ("SSB (kt)", "Catch (kt)"), strict=False):
        axes.plot(record.years, getattr(record, name), "o", color="black", markersize=2.5, label="Assessed")
        axes.plot(years, past[name].mean(axis=0), label="Model")
        axes.set(xlabel="Year", ylabel=label)
    row[0].legend(frameon=False)
    age, curve = record.first_age, scenario.at(record.years[-1], under_rule=False).value("recruitment")
    row[2].plot(record.ssb[:-age], record.recruits[age:], "o", color="black", markersize=2.5)
    if curve.curve == "beverton_holt":
        ssb = np.linspace(0, max(record.ssb), 200)
        row[2].plot(ssb, beverton_holt(ssb, curve.max_recruits, curve.half_saturation))
    row[2].set(xlabel="SSB (kt)", ylabel=f"Recruits at age {age} (million)")


def _over_years(values: Floats) -> Floats:
    """The 10th, 50th and 90th percentile at each age."""
    known = [column[np.isfinite(column)] for column in values.T]
    return np.array([np.percentile(column, [10, 50, 90]) if len(column) else np.full(3, np.nan) for column in known]).T


def _at_age(column: Any, record: Calibrated, name: str, years: range, model: Floats) -> None:
    ages, assessed = record.ages, np.where(np.array(record.weight) > 0, getattr(record, name), np.nan)
    low, middle, high = _over_years(model)
    column[0].fill_between(ages, low, high, alpha=0.25, linewidth=0)
    column[0].plot(ages, middle)
    low, middle, high = _over_years(assessed)
    column[0].errorbar(ages, middle, [middle - low, high - middle], fmt="o", color="black", markersize=3, linewidth=0.8)
    column[0].set(xlabel="Age (yr)", ylabel=_AT_AGE[name])
    for k in np.unique((np.array([0.15, 0.4, 0.65]) * len(ages)).astype(int)):
        (line,) = column[1].plot(years, model[:, k], label=f"Age {ages[k]}")
        column[1].plot(record.years, assessed[:, k], "o", color=line.get_color(), markersize=2)
    column[1].set(xlabel="Year", ylabel=_AT_AGE[name])


def calibration_figure(scenario: Scenario, past: Mapping[str, Floats]) -> "Figure":
    """A run's past against the assessment in [calibration].

    `past` is as `Run.history`: each of PAST_VARIABLES by replicate, year and any age. Without the records by age,
    only the totals are drawn.
    """
    from ibm.tools.plotting import new_figure

    if (record := calibration_of(scenario)) is None:
        raise InputError("This scenario has no [calibration] to draw. `cod-ibm calibrate` writes one.")
    try:
        at_age = at_assessed_ages(past, record.ages)
    except (KeyError, IndexError):  # not recorded, or mortality.max_age was lowered
        at_age = {}
    last = scenario.value("history.last_year")
    years = range(last + 1 - past["ssb"].shape[1], last + 1)
    figure, panels = new_figure(3 if at_age else 1, 3, (3.4, 2.6))
    _totals(panels[0], scenario, record, years, past)
    for column, (name, model) in zip(panels[1:].T, at_age.items(), strict=False):
        _at_age(column, record, name, years, model)
    if at_age:
        figure.legend(*panels[2, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    for axes in panels.flat:
        axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
        axes.locator_params(axis="x", integer=max(axes.get_xlim()) > 3, nbins=6)
    if _unfitted(scenario):
        figure.suptitle("Settings were changed after the calibration: this is not the fit")
    return figure
