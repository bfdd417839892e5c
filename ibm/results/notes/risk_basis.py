"""What goes with every risk: the sources of uncertainty that it includes and leaves out, and any bias."""

from collections.abc import Iterator, Sequence
from typing import Any

from ibm.results.cells import scenario_value
from ibm.results.notes.collector import Kind, Note, Weight
from ibm.results.words import setting_name
from ibm.scenario import Scenario
from ibm.scenario.loading.curves import NOISE, has_curves, own_noise
from ibm.scenario.loading.grid import corners
from ibm.scenario.loading.worlds_and_draws import drawn_keys, drawn_worlds
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.schema.calibration import calibration_of
from ibm.tools.tabular import join_words

RECRUITMENT_NOISE = "recruitment noise"
ASSESSMENT_ERROR, IMPLEMENTATION_ERROR = "assessment error", "implementation error"


def sources_of_risk(scenario: Scenario) -> dict[str, bool]:
    """Whether the replicates of one cell differ in each source of uncertainty, by its name in words.

    A minor source is listed only if they do.
    """
    in_worlds = [key for changes in drawn_worlds(scenario).values() for key in changes]
    drawn = dict.fromkeys(key.removeprefix("future.") for key in (*drawn_keys(scenario), *in_worlds))

    def is_on(key: str) -> bool:
        value: Any = scenario_value(scenario, f"future.{key}")
        return key in drawn or bool(any(value.values) if hasattr(value, "values") else value)

    is_plain, density = isinstance(scenario, PlainAgeScenario), "growth.density_dependence"
    fitted_noise = (is_plain or has_curves(scenario)) and "sigma" not in own_noise(scenario)
    of_curve = [key for key in drawn if key.startswith("recruitment.") and not key.endswith(NOISE)]
    sources = {
        RECRUITMENT_NOISE: fitted_noise
        or any(map(is_on, ("recruitment.sigma", "recruitment.noise", "environment.random"))),
        "doubt about the recruitment curve": has_curves(scenario) or bool(of_curve),
        **({"doubt about density-dependent growth": density in drawn} if calibration_of(scenario) else {}),
        ASSESSMENT_ERROR: is_on("assessment.sigma"),
        IMPLEMENTATION_ERROR: is_on("implementation.sigma"),
    }
    named = [*of_curve, *((density, *in_worlds) if calibration_of(scenario) and density in drawn else ())]
    others = [key for key in drawn if key not in named and not key.endswith(".sigma")]
    minor = {
        "temperature noise": is_on("climate.sigma")
        and any(is_on(f"{table}.temperature_effect") for table in ("recruitment", "growth")),
        "yearly changes of weights and selectivity": is_on("biology.random"),
        "the chance fates of single fish": scenario_value(scenario, "engine") == "individuals",
        f"doubt about {join_words([setting_name(key) for key in others], 4)}": bool(others),
    }
    return sources | {name: True for name, included in minor.items() if included}


def basis_note(cells: Sequence[dict[str, bool]]) -> Note:
    """Word the `sources_of_risk` of one cell or several."""
    names = dict.fromkeys(name for sources in cells for name in sources)
    counts = {name: sum(sources.get(name, False) for sources in cells) for name in names}
    always = [name for name in names if counts[name] == len(cells)]
    sometimes = [name for name in names if 0 < counts[name] < len(cells)]
    included = [join_words(always, 9)] * bool(always) + [f"in part of the sweep {join_words(sometimes)}"] * bool(
        sometimes
    )
    left_out = [*(name for name in names if not counts[name]), "any error in the model or the starting stock"]
    text = (
        f"Risks include {'; and '.join(included) or 'no uncertainty at all'}. They leave out {join_words(left_out, 9)}."
    )
    return Note(Kind.RISK_BASIS, text)


def risk_basis_notes(scenario: Scenario) -> Iterator[Note]:
    """Say what the risks of a scenario, with all its worlds and cells, include and leave out, if it has a B_lim."""
    if scenario.risk.b_lim is not None:
        noises = {key: values for key, values in scenario.grid.items() if key.endswith(".sigma")}
        yield basis_note([sources_of_risk(cell) for cell in corners(scenario.model_copy(update={"grid": noises}))])


def bias_notes(scenario: Scenario) -> Iterator[Note]:
    """Say so if the scenario's rule reads a biased SSB, since b_max is then not a true SSB."""
    if (bias := scenario.assessment.bias) != 1 and "assessment.bias" not in scenario.grid:
        text = f"The rules read {bias:g} times the true SSB (assessment.bias), and b_max is on that scale."
        yield Note(Kind.SETTINGS, text, Weight.BACKGROUND)
