"""The published models' own analyses, and their published figures beside the computed ones.

A cohort model's package `ibm.cohort.<model>` is imported only when it is used. It holds `analyses.ANALYSES`, whose
first entry is the default, `targets.reproduce` and `figure.draw`.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from ibm.checks import Check
from ibm.cohort.solution import Solution
from ibm.errors import InputError, suggest
from ibm.scenario import Scenario, ScenarioSource, load_scenario
from ibm.scenario.load import Overrides

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INDIVIDUAL_BASED = "eikeset2013"


def _module(model: str, name: str) -> ModuleType:
    if model == _INDIVIDUAL_BASED:
        raise InputError(f"{model} is simulated, not solved. `cod-ibm optimize` finds its best harvest rule.")
    return import_module(f"ibm.cohort.{model}.{name}")


def analyses(source: ScenarioSource) -> dict[str, Callable[[Scenario], Solution]]:
    """The analyses of a cohort model by name, the default first."""
    return dict(_module(load_scenario(source).model, "analyses").ANALYSES)


def solve(source: ScenarioSource, analysis: str | None = None, overrides: Overrides = ()) -> Solution:
    """Run one analysis of a cohort model; by default, find the model's own optimum.

    `source` is a model's name, a scenario file or a loaded scenario. Look at `converged` before using the numbers.
    """
    scenario = load_scenario(source, overrides)
    offered = analyses(scenario)
    name = next(iter(offered)) if analysis is None else analysis
    if name not in offered:
        advice = suggest(name, offered)
        listing = f" Choose from: {', '.join(offered)}." if advice.endswith("?") else ""
        raise InputError(f"analysis: {scenario.model} has no analysis {name!r}. {advice}{listing}")
    return offered[name](scenario)


def draw(source: ScenarioSource, overrides: Overrides = ()) -> "Figure":
    """A figure of a cohort model's main result."""
    scenario = load_scenario(source, overrides)
    return _module(scenario.model, "figure").draw(scenario)


def reproduce(model: ScenarioSource, overrides: Overrides = ()) -> list[Check]:
    """Compute each published figure of `model` and compare it with its target."""
    scenario = load_scenario("paper" if model == _INDIVIDUAL_BASED else model, overrides)
    if scenario.model == _INDIVIDUAL_BASED:
        return import_module("ibm.studies.eikeset2013").reproduce(scenario)
    return _module(scenario.model, "targets").reproduce(scenario)
