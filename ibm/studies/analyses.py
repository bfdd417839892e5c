"""The cohort models' own analyses."""

from collections.abc import Callable

from ibm.catalogue import part
from ibm.cohort.solution import Solution
from ibm.scenario import Scenario, ScenarioSource, load_scenario
from ibm.scenario.load import Overrides
from ibm.tools.errors import InputError, suggest


def analyses(source: ScenarioSource) -> dict[str, Callable[[Scenario], Solution]]:
    """The analyses of a cohort model by name, the default first."""
    return dict(part(load_scenario(source).model, "analyses"))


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
