"""Notes on the fit behind a calibrated scenario."""

import re
from collections.abc import Iterator, Mapping

from ibm.results.notes.collector import Kind, Note, Notes, Weight
from ibm.results.words import number, percent
from ibm.scenario import Scenario
from ibm.scenario.loading.curves import assessed_pairs, assessed_ssb, has_curves
from ibm.scenario.loading.worlds_and_draws import drawn_keys
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.schema.calibration import (
    Calibrated,
    Written,
    bears_on_fit,
    calibration_of,
    changed_since_fit,
    keys_as_calibrated,
    leaves_past_unchanged,
    uncalibrated_warnings,
)
from ibm.scenario.usage import unwatched
from ibm.tools.recruitment_refits import CURVES, CurveChoice, best_curve

_MINOR_WARNINGS = ("F_MSY moves", "SSB at MSY", "The catch is still", "On a bound", "The assessed recruits", "In ")
"""How those warnings of `calibrate` begin that concern only its F_MSY, or a doubt that the replicates carry anyway.

Scenarios hold their warnings as text, so there is nothing else to know them by.
"""
_RECENT_CLASSES, _POOR_SHARE = 10, 2 / 3
"""So many of the last year classes bring a warning if they are below this share of the curve. It is judgement."""
_FAR_BEYOND = 1.5
"""The multiple of the highest assessed SSB above which a rule's mean SSB brings a warning. It is judgement."""


def _detail(text: str) -> Note:
    return Note(Kind.CALIBRATION, text, Weight.DETAIL)


def _fit_texts(record: Calibrated) -> list[str]:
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


def f_msy_texts(scenario: Scenario) -> list[str]:
    """One sentence on the calibration's F_MSY and its range, or on why they no longer hold. Empty if not calibrated."""
    if (record := calibration_of(scenario)) is None:
        return []
    if changed := changed_since_fit(scenario):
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


def changes_to_past(scenario: Scenario) -> list[str]:
    """The keys that were changed after the calibration and that alter the fitted past."""
    return [key for key in changed_since_fit(scenario) if not leaves_past_unchanged(key)]


def unsuited_notes(scenario: Scenario) -> Iterator[Note]:
    """Say that the model does not suit the stock, if the scenario's calibration found that."""
    if (record := calibration_of(scenario)) and record.unsuited:
        headline = "The model does not suit this stock: it cannot follow the assessment. Do not base advice on it."
        yield Note(Kind.FIT, record.unsuited, Weight.CRITICAL, headline=headline)


def _recorded_notes(record: Written, changed: bool) -> Iterator[Note]:
    """Give what `calibrate` warned of and assumed, marked as such if the scenario has `changed` since."""
    warned, assumed = ("Warning from the original fit: ", "As calibrated: ") if changed else ("Warning: ", "")
    for text in record.warnings:
        if text.startswith(_MINOR_WARNINGS):
            yield _detail(warned + text)
        else:
            first_sentence = re.split(r"(?<=\.) ", text)[0]
            yield Note(Kind.FIT, warned + text, headline="" if "_" in first_sentence else first_sentence)
    yield from (_detail(assumed + text) for text in record.assumptions)


def poor_recruitment_notes(scenario: Scenario) -> Iterator[Note]:
    """Warn if the last assessed year classes fall well short of the best curve, to which the future returns at once."""
    if not has_curves(scenario) or scenario.value("recruitment.fit_years"):
        return
    ssb, recruits = assessed_pairs(scenario)
    curve = best_curve(CurveChoice.of(ssb, recruits, dict.fromkeys(CURVES)))
    share = recruits[-_RECENT_CLASSES:].sum() / curve.recruits(ssb[-_RECENT_CLASSES:]).sum()
    if share < _POOR_SHARE:
        headline = (
            f"The last {_RECENT_CLASSES} year classes were only {percent(share)} of what their spawning stock gives in "
            "the long run. The simulations return to the long-run level at once, so catches may be too high and risks "
            "too low."
        )
        advice = "To see how much that matters, fit to recent year classes only, with recruitment.fit_years."
        yield Note(Kind.FIT, f"{headline} {advice}", headline=headline)


def _plain_notes(scenario: Scenario) -> Iterator[Note]:
    """Say which assessment the plain age model projects, and give the `_recorded_notes`."""
    if isinstance(scenario, PlainAgeScenario) and (record := scenario.calibration):
        years = scenario.stock.years
        yield _detail(f"The plain age model of {scenario.stock.source}, {years[0]} to {years[-1]}.")
        keys = {key for key in record.written if key.startswith(("stock.", "biology.", "economics."))}
        changed = keys - keys_as_calibrated(scenario, keys) or scenario.recruitment.fit_years
        yield from poor_recruitment_notes(scenario)
        yield from _recorded_notes(record, bool(changed))


def _every_note(scenario: Scenario) -> Iterator[Note]:
    """Give the errors of the fit, F_MSY, the warnings and the assumptions of a scenario, if it is calibrated."""
    if (record := calibration_of(scenario)) is None:
        yield from _plain_notes(scenario)
        return
    yield from unsuited_notes(scenario)
    if keys := changes_to_past(scenario):
        yield Note(
            Kind.FIT,
            f"This is no longer the scenario that was calibrated to {record.source}: {', '.join(keys)} changed "
            "after the fit. The fit's errors do not hold for it. To leave the past as it was fitted, change a setting "
            "under [future].",
            headline="Settings were changed after the fit, so the model may no longer follow the assessment.",
        )
    else:
        yield from map(_detail, _fit_texts(record))
    if varied := [key for key in (*scenario.grid, *drawn_keys(scenario)) if bears_on_fit(key)]:
        yield Note(
            Kind.FIT,
            f"The calibration holds for one value of {', '.join(varied)}. With the others that are run, the past may "
            "not follow the assessment: see the report's figure of the past, or vary the setting under [future].",
            headline="A setting that varies here changes the past, and the rest were calibrated for one value of it.",
        )
    yield from poor_recruitment_notes(scenario)
    yield from map(_detail, f_msy_texts(scenario))
    yield from (Note(Kind.SETTINGS, text) for text in uncalibrated_warnings(scenario))
    yield from _recorded_notes(record, bool(changed_since_fit(scenario)))


def assessment_text(scenario: Scenario) -> str | None:
    """Name the assessment behind a scenario and its years, as in "cod.csv, 1946 to 2020", if there is one."""
    stock = scenario.stock if isinstance(scenario, PlainAgeScenario) else calibration_of(scenario)
    return f"{stock.source}, {stock.years[0]} to {stock.years[-1]}" if stock else None


def misses_text(scenario: Scenario) -> str:
    """A clause on how closely a calibrated model follows its assessment. Empty if that is not known."""
    if (
        (record := calibration_of(scenario)) is None
        or changes_to_past(scenario)
        or any(map(bears_on_fit, drawn_keys(scenario)))
    ):
        return ""
    ssb, catch = (percent(max(record.measures[name], 0.01)) for name in ("ssb_error", "catch_error"))
    return f", which it misses by about {ssb} in SSB and {catch} in the catch"


def notes_on_calibration(scenario: Scenario) -> Iterator[Note]:
    """Give a calibration's warnings and details, and one line that stands for the details and says where they are."""
    with unwatched():
        notes = list(_every_note(scenario))
    if notes:
        start = "Calibrated to" if calibration_of(scenario) else "The plain age model of"
        yield Note(
            Kind.CALIBRATION,
            f"{start} {assessment_text(scenario)}{misses_text(scenario)}. Its assumptions are listed in the report, "
            "and at the top of `cod-ibm show`.",
        )
        yield from notes


def extrapolation_notes(scenario: Scenario, mean_ssb: Mapping[str, float]) -> Iterator[Note]:
    """Say so if a rule's mean SSB is above any that was assessed. `mean_ssb` is in kt, by the rules' titles."""
    if mean_ssb and (assessed := assessed_ssb(scenario)) is not None:
        title, highest = max(mean_ssb, key=mean_ssb.__getitem__), assessed.max()
        if mean_ssb[title] > highest:
            headline = (
                f"Under {title}, SSB averages {number(mean_ssb[title])} kt, and the highest ever assessed is "
                f"{number(highest)} kt, so its gain is an extrapolation."
            )
            weight = None if mean_ssb[title] > _FAR_BEYOND * highest else Weight.DETAIL
            advice = "Prefer a rule that is nearly as good at a lower SSB: `table --top 10` lists them."
            yield Note(Kind.EXTRAPOLATION, f"{headline} {advice}", weight, headline=headline)


def calibration_texts(scenario: Scenario) -> list[str]:
    """Every note on a calibration, heaviest first, for `Calibration.notes` and the head of a scenario's text."""
    return [note.text for note in Notes(_every_note(scenario))]


def reference_point_notes(scenario: Scenario) -> Iterator[Note]:
    """Give what a calibration says of F_MSY, and warn if it was fitted with variation between fish."""
    yield from unsuited_notes(scenario)
    yield from (Note(Kind.CALIBRATION, text) for text in f_msy_texts(scenario))
    if has_curves(scenario):
        yield Note(
            Kind.CALIBRATION,
            "These points are for the best fit alone, without noise. `reference-points --ices` gives those that allow "
            "for noise, error and the doubt about recruitment.",
        )
    if calibration_of(scenario) and scenario.value("evolution.enabled"):
        yield Note(
            Kind.CALIBRATION,
            "These points are for fish that are all alike, while the calibration's are for fish that vary.",
        )
