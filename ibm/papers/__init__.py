"""Compare each paper's published figures with the computed ones.

Only the command line and the public API import this package.
"""

from typing import TYPE_CHECKING

from ibm.catalogue import MODELS, load_component
from ibm.papers.checks import Check
from ibm.tools.errors import InputError

if TYPE_CHECKING:
    from ibm.scenario.loading.load import Overrides, ScenarioSource


def reproduce(model: "ScenarioSource", overrides: "Overrides" = ()) -> list[Check]:
    """Compute each published figure of `model` and compare it with its target."""
    from ibm.scenario import load_scenario, unused
    from ibm.scenario.schema.time_varying import time_varying_settings

    if isinstance(model, str) and model in MODELS:
        model = MODELS[model].paper_run or model
    scenario = load_scenario(model, overrides)
    if keys := ", ".join(time_varying_settings(scenario)):
        raise InputError(f"reproduce: the papers have no series by year. Give {keys} as one number.")
    with unused.warning_of_unread(scenario, "reproduce"):
        return load_component(scenario.model, "targets")(scenario)
