"""Compute the model's figures, and check them against the paper's, which targets.toml lists."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from ibm.cohort.outcome import require_converged
from ibm.cohort.quaas2010.analyses import STOCK_FIGURES, optimum
from ibm.cohort.quaas2010.dynamics import Fishery
from ibm.cohort.quaas2010.plan import CLOSED_CATCH
from ibm.cohort.solution import Solution
from ibm.papers.checks import Check, Targets
from ibm.papers.quaas2010 import experiments
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.scenario.schema.validate import replace
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError

_YEARS = 24
"""The length of the path that the paper shows."""


def _figures(solution: Solution) -> dict[str, Any]:
    """Return the summary, with NaN for any figure that it lacks, such as the fee when the stock dies out."""
    return defaultdict(lambda: math.nan, require_converged(solution).summary)


def _path(best: Solution, fishery: Fishery) -> dict[str, Any]:
    """Return the optimal path's columns, and figures that compare the fee with the marginal profit and landed value."""
    path = {name: np.array(values) for name, values in best.tables["path"].items()}
    fee, closed = path["spawner_fee"], path["spawner_catch"] < CLOSED_CATCH
    return path | {
        "most_immature": path["immature_catch"].max(),
        "fee_over_opening": min((fee - path["opening_margin"])[closed], default=math.nan),
        "fee_from_closing": max(np.abs(fee - path["closing_margin"])[~closed], default=math.nan),
        "fee_share": ratio(fee, fishery.spawners.price * fishery.spawners.weight),
    }


def _catchability(scenario: QuaasScenario, central: dict[str, Any]) -> dict[str, Any]:
    """Return the figures at the low and high catchability, and whether each is above or below `central`.

    "approach", "peak" and "peak_year" describe how the spawners reach their steady state at the low catchability.
    """
    solution = experiments.catchability(scenario)
    figures, spawners = _figures(solution), np.array(solution.tables["low"]["spawners"])
    for end in ("low", "high"):
        for name in STOCK_FIGURES:
            figures[f"{end}_{name}_side"] = "higher" if figures[f"{end}_{name}"] > central[name] else "lower"
    excess = spawners - figures["low_spawners"]
    swings = [np.abs(part).max() for part in np.split(excess, np.nonzero(np.diff(excess > 0))[0] + 1)]
    approach = "damped cycles" if len(swings) > 3 and all(np.diff(swings) < 0) else "no damped cycles"
    return figures | {"approach": approach, "peak": spawners.max(), "peak_year": excess.argmax()}


def _constants(fishery: Fishery) -> dict[str, Any]:
    """Return the published figures that follow from the settings alone.

    "sparing_factor" and "sparing_rate" (%) are the discount factor and rate at which an immature fish is worth the same
    landed this year as landed next year as a spawner.
    """
    immature, spawners = fishery.classes
    now, later = immature.price * immature.weight, immature.survival * spawners.price * spawners.weight
    return {
        "recruitment_peak": 1 / fishery.scenario.recruitment.decay,
        "weight_over_survival": {fish.name: fish.weight / fish.survival for fish in fishery.classes},
        "sparing_factor": ratio(now, later),
        "sparing_rate": 100 * (ratio(later, now) - 1),
        "weight_exchange_rate": fishery.weight_exchange_rate,
    }


def reproduce(scenario: QuaasScenario) -> list[Check]:
    """Check every target of the paper."""
    if scenario.planning.horizon < _YEARS:
        raise InputError(f"planning.horizon: should be at least {_YEARS}, the years of the paper's path")
    scenario = replace(scenario, {"planning.years_shown": _YEARS})
    fishery, best = Fishery(scenario), optimum(scenario)
    cheaper = {"economics.cost_multiplier": tuple(0.96 * factor for factor in scenario.economics.cost_multiplier)}
    figures = {
        "steady": _figures(best),
        "headline": _figures(experiments.headline(scenario)),
        "cases": _figures(experiments.sensitivity(scenario)),
        "cheaper": _figures(experiments.sensitivity(replace(scenario, cheaper))),
        "path": _path(best, fishery),
        "eta": _catchability(scenario, _figures(best)),
    }
    return list(Targets(__file__).judge("rows", figures | _constants(fishery)))
