"""Notes on the reference points of `reference-points --ices`."""

from collections.abc import Iterator, Mapping

import numpy as np

from ibm.results.cells import scenario_value
from ibm.results.notes import risk
from ibm.results.notes.collector import Kind, Note, Weight
from ibm.results.notes.risk_basis import ASSESSMENT_ERROR, IMPLEMENTATION_ERROR, basis_note, sources_of_risk
from ibm.results.scoring.risk import ICES_RISK
from ibm.results.words import percent
from ibm.scenario import Scenario
from ibm.scenario.loading.curves import assessed_pairs, assessed_ssb, has_curves, resampled_curves
from ibm.tools.recruitment_curves import CURVE_NAMES
from ibm.tools.recruitment_refits import CURVES, CurveChoice, best_curve
from ibm.tools.tabular import join_words

_USUAL_MARGIN = 1.4
"""B_pa over B_lim, if SSB is assessed with a log standard deviation of 0.2: exp(1.645 x 0.2)."""


def _limit_notes(scenario: Scenario) -> Iterator[Note]:
    """Say what is missing for want of a B_lim or a B_pa, and what the assessment suggests for them."""
    b_lim, usual = scenario.risk.b_lim, f"B_pa is usually {_USUAL_MARGIN} times B_lim"
    if b_lim is None:
        text = "There is no risk.b_lim, and so no F_P.05, F_lim or advised F. B_lim is your judgement."
        if (ssb := assessed_ssb(scenario)) is not None:
            bend = best_curve(CurveChoice.of(*assessed_pairs(scenario), {"segmented": None})).bend[0]
            text += f" Usual choices are the segmented curve's break, {bend:.4g} kt, or the lowest SSB seen, "
            text += f"{ssb[ssb > 0].min():.4g} kt."
        yield Note(Kind.RISK, f"{text} {usual}. Give them with --set risk.b_lim=KT --set risk.b_pa=KT.")
    elif not scenario.risk.b_pa:
        text = "There is no risk.b_pa, so F is never cut, and f_p05 equals f_p05_constant."
        yield Note(Kind.RISK, f"{text} {usual}, here {_USUAL_MARGIN * b_lim:.4g} kt.")


def point_notes(scenario: Scenario, points: Mapping[str, Mapping[str, float]], highest_f: float) -> Iterator[Note]:
    """Warn of each point that is missing, that lies at an end of the values of F, or that is an extrapolation."""
    yield from _limit_notes(scenario)
    if at_end := [name for name, point in points.items() if point["f"] >= 0.999 * highest_f]:
        yield Note(
            Kind.RANGE,
            f"{join_words(at_end, 7)}: not reached by F = {highest_f:g}, where the search ends. That F is shown, and "
            "is only a lower bound. Raise --highest-f.",
        )
    if closed := [name for name, point in points.items() if not point["f"]]:
        yield Note(Kind.RISK, f"{join_words(closed)}: no F is low enough, since the risk is too high even unfished.")
    if not points["f_msy"]["catch"]:
        yield Note(Kind.RANGE, "The median catch is zero at every F, so there is no F_MSY: the stock dies out.")
    if (ssb := assessed_ssb(scenario)) is not None and points["f_msy"]["ssb"] > ssb.max():
        yield Note(
            Kind.EXTRAPOLATION,
            f"SSB at F_MSY, {points['f_msy']['ssb']:.4g} kt, is above any that was assessed ({ssb.max():.4g} kt), so "
            "the yield there is an extrapolation.",
        )


def control_notes(plain_risk: float | None, problem: str) -> Iterator[Note]:
    """Warn if the advised F is unsafe in the plain age model, or of the `problem` that kept it from running there."""
    yield from risk.control_notes({}, ICES_RISK, problem)
    if plain_risk is not None and plain_risk > ICES_RISK:
        yield Note(
            Kind.CONTROL,
            f"f_advised is unsafe in the plain age model of the same assessment, where its risk is "
            f"{percent(plain_risk, ICES_RISK)}. `calibrate --model plain_age` gives that model's own points.",
        )


def method_notes(
    scenario: Scenario, pooled_years: int, f_cv: float, f_phi: float, plain_risk: float | None
) -> Iterator[Note]:
    """Say what the risks include, whether the plain age model agrees, and how the runs were made."""
    sources = {k: v for k, v in sources_of_risk(scenario).items() if k not in (ASSESSMENT_ERROR, IMPLEMENTATION_ERROR)}
    error = f"an error in F (cv {f_cv:g}, phi {f_phi:g}; not for f_lim)" if f_cv else "any error in F"
    if scenario.risk.b_lim is not None:
        basis = basis_note([sources | {error: bool(f_cv)}])
        if plain_risk is not None and plain_risk <= ICES_RISK:
            agreed = f"f_advised is safe in the plain age model of the same assessment too: {percent(plain_risk)}."
            basis = basis._replace(text=f"{basis.text} {agreed}")
        yield basis
    text = (
        f"Catch and SSB are medians over the last {pooled_years} of {scenario.years} years in {scenario.replicates:,} "
        "replicates. f_se is the error from having only that many, and not the doubt about the stock."
    )
    if has_curves(scenario):
        kinds, counts = np.unique(resampled_curves(scenario, np.arange(scenario.replicates)).kind, return_counts=True)
        shares = [f"{n / counts.sum():.0%} {CURVE_NAMES[CURVES[kind]]}" for kind, n in zip(kinds, counts, strict=True)]
        text += f" Their recruitment curves are {join_words(shares)}."
    yield Note(Kind.EQUILIBRIUM, text, Weight.BACKGROUND)
    if scenario_value(scenario, "evolution.enabled") and scenario.value("evolution.inherit"):
        yield Note(
            Kind.EQUILIBRIUM,
            f"The fish evolve, and do not settle: these points are those after about {scenario.years} years at each F. "
            "For the same fish without evolution, set evolution.inherit = false.",
        )
