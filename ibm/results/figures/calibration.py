"""The figure of a calibration: the model's past against the assessment that it was fitted to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import CaptionedFigure, finish_figure, mark_ssb_levels, wrapped_panels
from ibm.results.notes.calibration import changes_to_past
from ibm.results.scoring.at_age import at_assessed_ages
from ibm.scenario import Scenario
from ibm.scenario.loading.curves import assessed_pairs, has_curves, resampled_curves
from ibm.scenario.schema.calibration import Calibrated, calibration_of
from ibm.tools.arrays import Floats
from ibm.tools.curves import beverton_holt
from ibm.tools.errors import InputError
from ibm.tools.plotting import COLOURS, as_typed, new_figure
from ibm.tools.recruitment_curves import CURVE_NAMES
from ibm.tools.recruitment_refits import CURVES

_AT_AGE = {"weight": "Weight (kg)", "maturity": "Share mature", "f": "F (1/yr)"}
_CURVES_DRAWN = 100

PAST_VARIABLES = ("ssb", "catch", "numbers_at_age", *(f"{name}_at_age" for name in _AT_AGE))
"""The records of a run's past that `calibration_figure` draws."""

_CAPTION = (
    "The model's past (lines) against the assessment that it was fitted to (points). The middle row has medians over "
    "the years, with bars and shading from the 10th to the 90th percentile."
)
_RESET = " In the last year the model is given the assessed numbers at age, so its agreement there is no test of it."


def _draw_totals(row: Any, scenario: Scenario, record: Calibrated, years: range, past: Mapping[str, Floats]) -> None:
    """Draw SSB, catch and the stock-recruitment curve against the assessment, in a row of three panels."""
    spawns_later = any(scenario.value(f"reproduction.{rate}_before_spawning") for rate in "fm")
    ssb_label = "SSB at spawning time (kt)" if spawns_later else "SSB (kt)"
    for axes, name, label in zip(row, ("ssb", "catch"), (ssb_label, "Catch (kt)"), strict=False):
        axes.plot(record.years, getattr(record, name), "o", color="black", markersize=2.5, label="Assessed")
        axes.plot(years, past[name].mean(axis=0), label="Model")
        axes.set(xlabel="Year", ylabel=label)
    row[0].legend(frameon=False)
    age, curve = record.first_age, scenario.at(record.years[-1], under_rule=False).value("recruitment")
    row[2].plot(record.ssb[:-age], record.recruits[age:], "o", color="black", markersize=2.5)
    if curve.curve == "beverton_holt":
        ssb = np.linspace(0, max(record.ssb), 200)
        row[2].plot(ssb, beverton_holt(ssb, curve.max_recruits, curve.half_saturation))
    row[2].set(xlabel=ssb_label, ylabel=f"Recruits at age {age} (million)")


def _percentiles(values: Floats) -> Floats:
    """The 10th, 50th and 90th percentiles over the years of values shaped (year, age), shaped (3, age)."""
    known = [column[np.isfinite(column)] for column in values.T]
    return np.array([np.percentile(column, [10, 50, 90]) if len(column) else np.full(3, np.nan) for column in known]).T


def _draw_at_age(column: Any, record: Calibrated, name: str, years: range, model: Floats) -> None:
    """Draw one quantity against the assessment in two panels: by age over all years, and by year for three ages."""
    ages, assessed = record.ages, np.where(np.array(record.weight) > 0, getattr(record, name), np.nan)
    low, middle, high = _percentiles(model)
    column[0].fill_between(ages, low, high, alpha=0.25, linewidth=0)
    column[0].plot(ages, middle)
    low, middle, high = _percentiles(assessed)
    column[0].errorbar(ages, middle, [middle - low, high - middle], fmt="o", color="black", markersize=3, linewidth=0.8)
    column[0].set(xlabel="Age (yr)", ylabel=_AT_AGE[name])
    for k in np.unique((np.array([0.15, 0.4, 0.65]) * len(ages)).astype(int)):
        (line,) = column[1].plot(years, model[:, k], label=f"Age {ages[k]}")
        column[1].plot(record.years, assessed[:, k], "o", color=line.get_color(), markersize=2)
    column[1].set(xlabel="Year", ylabel=_AT_AGE[name])


def calibration_figure(scenario: Scenario, past: Mapping[str, Floats]) -> Figure:
    """Draw a run's past against the assessment in [calibration].

    `past` holds PAST_VARIABLES as `Run.history` does, shaped (replicate, year) or (replicate, year, age). Without the
    records by age, only the totals are drawn.
    """
    if (record := calibration_of(scenario)) is None:
        raise InputError("This scenario has no [calibration] to draw. `cod-ibm calibrate` writes one.")
    try:
        at_age = at_assessed_ages(past, record.ages)
    except (KeyError, IndexError):  # not recorded, or mortality.max_age was lowered
        at_age = {}
    last = scenario.value("history.last_year")
    years = range(last + 1 - past["ssb"].shape[1], last + 1)
    figure, panels = new_figure(3 if at_age else 1, 3, (3.4, 2.6))
    _draw_totals(panels[0], scenario, record, years, past)
    for column, (name, model) in zip(panels[1:].T, at_age.items(), strict=False):
        _draw_at_age(column, record, name, years, model)
    if at_age:
        figure.legend(*panels[2, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    for axes in panels.flat:
        axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
        axes.locator_params(axis="x", integer=max(axes.get_xlim()) > 3, nbins=6)
    if changes_to_past(scenario):
        figure.suptitle("Settings were changed after the calibration: this is not the fit")
    return as_typed(figure)


def recruitment_figure(scenario: Scenario) -> Figure:
    """Draw the assessed SSB and recruits, with the median recruits of the first replicates' own curves."""
    ssb, recruits = assessed_pairs(scenario)
    curves = resampled_curves(scenario, np.arange(min(scenario.replicates, _CURVES_DRAWN)))
    figure, (axes,) = wrapped_panels(1, 4.0)
    along = np.linspace(0, 1.25 * ssb.max(), 200)
    medians = curves.recruits(along[:, None]) * np.exp(-(curves.sigma**2) / 2)
    for kind in np.unique(curves.kind):
        label = f"{CURVE_NAMES[CURVES[kind]]}, {np.mean(curves.kind == kind):.0%}"
        axes.plot(along, medians[:, curves.kind == kind], color=COLOURS[kind], linewidth=0.6, alpha=0.35)
        axes.plot([], [], color=COLOURS[kind], label=label[0].upper() + label[1:])
    axes.plot(ssb, recruits, "o", color="black", markersize=3.5, label="Assessed")
    mark_ssb_levels(axes, scenario, upright=True)
    axes.set(xlabel="SSB (kt)", ylabel="Recruits (million)", xlim=(0, along[-1]), ylim=(0, 1.08 * recruits.max()))
    finish_figure(figure, [axes], 6)
    return as_typed(figure)


def recruitment(comparison: Comparison) -> CaptionedFigure | None:
    if not has_curves(scenario := comparison.scenario):
        return None
    caption = (
        f"The recruitment curves of the first {min(scenario.replicates, _CURVES_DRAWN)} replicates, as medians. "
        "Each is the best fit to a resample of the assessed year classes. No data say what happens left of the points."
    )
    return CaptionedFigure("Recruitment", recruitment_figure(scenario), caption)


def calibration(comparison: Comparison) -> CaptionedFigure | None:
    names = [name for name in PAST_VARIABLES if name in comparison.layout.variables]
    if calibration_of(comparison.scenario) and (
        past := comparison.ranking.results.current(True, names, comparison.world)
    ):
        caption = _CAPTION + _RESET * bool(comparison.scenario.value("history.numbers"))
        return CaptionedFigure("The calibration", calibration_figure(comparison.scenario, past), caption)
    return None
