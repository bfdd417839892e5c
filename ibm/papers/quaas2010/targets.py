"""The paper's figures beside the computed ones. A target that is not the paper's is an independent calculation."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ibm.cohort.outcome import converged
from ibm.cohort.quaas2010 import analyses
from ibm.cohort.quaas2010.dynamics import Fishery
from ibm.cohort.quaas2010.plan import CLOSED
from ibm.cohort.solution import Solution
from ibm.papers.checks import Check, holds, near
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.scenario.validate import replace
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError

_YEARS = 24

_OTHER_COST = (
    "Not reproducible: the paper's parameters give a cost c of 266 kt, but its printed steady state follows from "
    "c = 150 (the headline rows). Results of different runs were probably mixed."
)
_NO_WEIGHT = "The paper's bounds follow from 0.96 c, which is the same as leaving a spawner's weight out of revenue."
_HIGHER_CATCH = "Not reproducible: cheaper fishing moves the stock down towards the one with the greatest catch."


def _independent(quantity: str, computed: float, target: float, published: Any = None, note: str = "") -> Check:
    return near(quantity, computed, published, target=target, relative=0.002, note=note)


def _figures(solution: Solution) -> dict[str, Any]:
    """The summary. A figure that it lacks, as the fee does when the stock dies out, misses its target."""
    return defaultdict(lambda: math.nan, converged(solution).summary)


def _steady_state(scenario: QuaasScenario, steady: dict[str, Any]) -> Iterator[Check]:
    yield _independent("steady spawners, million", steady["spawners"], 732.39, 625, _OTHER_COST)
    yield _independent("steady escapement, million", steady["spawner_escapement"], 521.77, 390, _OTHER_COST)
    yield _independent("steady catch, million", steady["spawner_catch"], 210.62, 235, _OTHER_COST)
    yield _independent("steady immature fish, million", steady["immature"], 375.97)
    yield _independent("steady profit, kt of cod", steady["profit"], 111.88)
    yield _independent("steady shadow price of a spawner, kg", steady["shadow_price"], 0.5482)
    yield _independent("steady fee on an immature fish, kg", steady["immature_fee"], 0.4441)
    yield _independent("steady fee on a spawner, kg", steady["spawner_fee"], 0.4495)
    yield _independent("steady fee over landed value", steady["spawner_fee_share"], 0.468, "under 0.60", _OTHER_COST)
    headline = _figures(analyses.headline(scenario))
    yield near("headline cost: spawners, million", headline["spawners"], 625, absolute=1)
    yield near("headline cost: escapement, million", headline["spawner_escapement"], 390, absolute=1)
    share = headline["spawner_fee_share"]
    yield holds(
        "headline cost: fee over landed value", share, "under 0.60", target="0.59-0.60", ok=0.59 <= share <= 0.6
    )


def _sensitivity(scenario: QuaasScenario) -> Iterator[Check]:
    cheaper = tuple(0.96 * factor for factor in scenario.economics.cost_multiplier)
    stated = _figures(analyses.sensitivity(scenario))
    matched = _figures(analyses.sensitivity(replace(scenario, {"economics.cost_multiplier": cheaper})))
    bounds = {
        "lowest_spawners": 327,
        "lowest_spawner_escapement": 233,
        "highest_spawners": 2824,
        "highest_spawner_escapement": 1941,
    }
    for label, figures, tolerance, note in (("243 cases", stated, 0.03, ""), ("at 0.96 c", matched, 0.005, _NO_WEIGHT)):
        for name, published in bounds.items():
            quantity = f"{label}: {name.replace('_', ' ')}, million"
            yield near(quantity, figures[name], published, relative=tolerance, note=note)
    yield near("243 cases: those with no fishing", stated["cases_unfished"], None, target=24)


def _path(optimum: Solution, worth: float) -> Iterator[Check]:
    figures, path = _figures(optimum), {name: np.array(values) for name, values in optimum.tables["path"].items()}
    yield near("closed years", figures["closed_years"], 3)
    for year, target in enumerate((50.6, 65.4, 149.7, 187.7), 3):
        yield near(
            f"catch in year {year}, million", path["spawner_catch"][year], "rising", target=target, relative=0.005
        )
    yield _independent("present value, kt of cod", figures["present_value"], 1734.3)
    yield near("largest catch of immature fish, million", path["immature_catch"].max(), 0, absolute=CLOSED)
    fee, closed = path["spawner_fee"], path["spawner_catch"] < CLOSED
    excess = min((fee - path["opening_margin"])[closed], default=math.nan)
    yield holds("closed years: least fee less opening margin, kg", excess, "above 0", target="above 0", ok=excess > 0)
    gap = max(np.abs(fee - path["closing_margin"])[~closed], default=math.nan)
    yield near("open years: largest fee less closing margin, kg", gap, 0, absolute=1e-6)
    for year, target in enumerate((0.462, 0.407, 0.418)):
        yield _independent(f"fee over landed value in year {year}", float(ratio(fee[year], worth)), target)


def _catchability(scenario: QuaasScenario, central: dict[str, Any]) -> Iterator[Check]:
    solution = analyses.catchability(scenario)
    figures = _figures(solution)
    yield near("high catchability: closed years", figures["high_closed_years"], 2)
    yield near("low catchability: closed years", figures["low_closed_years"], 8)
    for end, name, target, direction in (
        ("high", "spawners", 633.03, "lower"),
        ("high", "spawner_escapement", 399.39, "lower"),
        ("low", "spawners", 1112.16, "higher"),
        ("low", "spawner_escapement", 1037.25, "higher"),
        ("low", "spawner_catch", 74.91, "lower"),
    ):
        quantity, value = f"{end} catchability: {name.replace('_', ' ')}", figures[f"{end}_{name}"]
        yield _independent(f"{quantity}, million", value, target)
        found = "higher" if value > central[name] else "lower"
        yield holds(f"{quantity} against central", found, direction, target=direction, ok=found == direction)
    catch = figures["high_spawner_catch"]
    yield _independent("high catchability: spawner catch, million", catch, 233.64, "lower", _HIGHER_CATCH)
    excess = np.array(solution.tables["low"]["spawners"]) - figures["low_spawners"]
    swings = [np.abs(part).max() for part in np.split(excess, np.nonzero(np.diff(excess > 0))[0] + 1)]
    damped = len(swings) > 3 and all(np.diff(swings) < 0)
    approach = "damped cycles" if damped else "no damped cycles"
    yield holds("low catchability: approach", approach, "damped cycles", target="damped cycles", ok=damped)
    yield _independent("low catchability: peak spawners, million", max(solution.tables["low"]["spawners"]), 1208.7)
    yield near("low catchability: year of the peak", float(excess.argmax()), None, target=9)


def _constants(fishery: Fishery) -> Iterator[Check]:
    immature, spawners = fishery.classes
    yield near("spawners at the recruitment peak, million", 1 / fishery.scenario.recruitment.decay, 667, absolute=0.5)
    yield near("weight over survival, spawners", spawners.weight / spawners.survival, 1.17, absolute=0.005)
    yield near("weight over survival, immature fish", immature.weight / immature.survival, 0.54, absolute=0.005)
    now, later = immature.price * immature.weight, immature.survival * spawners.price * spawners.weight
    yield near("discount factor above which immature fish are spared", float(ratio(now, later)), 0.57, absolute=0.005)
    yield near("the same as an interest rate, %", 100 * (float(ratio(later, now)) - 1), 76, absolute=1)
    yield near("exchange rate of a weight quota", fishery.weight_exchange_rate, 2.1, absolute=0.06)


def reproduce(scenario: QuaasScenario) -> list[Check]:
    """Every target of the paper."""
    if scenario.planning.horizon < _YEARS:
        raise InputError(f"planning.horizon: should be at least {_YEARS}, the years of the paper's path")
    scenario = replace(scenario, {"planning.years_shown": _YEARS})
    fishery, optimum = Fishery(scenario), analyses.optimum(scenario)
    return [
        *_steady_state(scenario, _figures(optimum)),
        *_sensitivity(scenario),
        *_path(optimum, fishery.spawners.price * fishery.spawners.weight),
        *_catchability(scenario, _figures(optimum)),
        *_constants(fishery),
    ]
