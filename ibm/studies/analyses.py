"""The cohort models' own analyses."""

import logging
from collections.abc import Callable

from ibm.catalogue import load_component
from ibm.cohort.solution import Solution
from ibm.scenario import Scenario, ScenarioSource, load_scenario, unused
from ibm.scenario.loading.load import Overrides
from ibm.scenario.other_stock import other_stock_warnings
from ibm.scenario.schema.time_varying import time_varying_settings
from ibm.scenario.schema.validate import replace
from ibm.tools.errors import InputError, suggest

log = logging.getLogger(__name__)


def analyses(source: ScenarioSource) -> dict[str, Callable[[Scenario], Solution]]:
    """The analyses of a cohort model by name, the default first."""
    return dict(load_component(load_scenario(source).model, "analyses"))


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
    if keys := ", ".join(time_varying_settings(replace(scenario, {"future": None}))):
        raise InputError(f"solve: takes no series by year. Give {keys} as one number, or run a harvest rule.")
    for warning in other_stock_warnings(scenario):
        log.warning("%s", warning)
    with unused.warning_of_unread(scenario, f"the {name} analysis"):
        return offered[name](scenario)
