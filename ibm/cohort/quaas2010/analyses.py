"""The analyses of the sole owner's optimum, and of the fees and quotas that bring it about."""

import logging
from functools import partial
from typing import Any

import numpy as np

from ibm.cohort.optimiser import Optimum
from ibm.cohort.outcome import columns_of, make_solution
from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.fishers import Fishers
from ibm.cohort.quaas2010.plan import CLOSED_CATCH, UNITS, Plan
from ibm.cohort.quaas2010.planner import optimal_path
from ibm.cohort.quaas2010.steady import steady_states
from ibm.cohort.solution import Solution
from ibm.scenario.models.quaas2010 import QuaasScenario

_log = logging.getLogger("ibm")

_LONG_RUN_YEARS = 60
"""The years allowed for a path to reach its steady state, and for the effects of the horizon's end to die away."""

STOCK_FIGURES = ("spawners", "spawner_escapement", "immature_catch", "spawner_catch")

solution = partial(make_solution, "quaas2010", UNITS)


def steady_figures(fishery: Fishery, path: Plan | None = None) -> dict[str, Any]:
    """Return the figures of an optimal steady state: the one nearest the end of `path`, or else the largest."""
    plans = steady_states(fishery)
    if not plans:
        return {"fished": "to extinction, or the stock cannot replace itself"} | dict.fromkeys(STOCK_FIGURES, 0.0)
    plan = min(plans, key=lambda plan: abs(plan.stock.spawners - path.stock.spawners[-1])) if path else plans[0]
    fished = [fish.name for fish, share in zip(fishery.classes, plan.escaping, strict=True) if share < 1 - 1e-9]
    landed_value = fishery.spawners.price * fishery.spawners.weight
    share = {"spawner_fee_share": plan.fees[1] / landed_value} if landed_value else {}
    return {"fished": " and ".join(fished) or "neither"} | plan.figures() | share | {"steady_states": len(plans)}


def path_table(plan: Plan) -> dict[str, Any]:
    """Tabulate the plan by year. A margin is the profit on one more spawner as the season opens or closes."""
    figures, margin = plan.figures(), plan.fishery.spawners.marginal_profit
    years = plan.fishery.scenario.stock.first_year + np.arange(len(plan.shadow_price))
    margins = {"opening_margin": margin(figures["spawners"]), "closing_margin": margin(figures["spawner_escapement"])}
    return {"year": years} | figures | margins


def path_and_steady_state(fishery: Fishery) -> tuple[Plan, list[Optimum], dict[str, Any]]:
    """Return the optimal path, its solves, and the figures of the steady state that it leads to.

    A longer plan shows which steady state that is. A warning is logged if the end of the horizon distorts the years
    shown, or if the longer plan does not settle.
    """
    plan, optima = optimal_path(fishery)
    shown = len(plan.shadow_price)
    years = max(shown, _LONG_RUN_YEARS)
    longer, solves = optimal_path(fishery, (years, years + _LONG_RUN_YEARS))
    if not all(solve.converged for solve in optima + solves):
        return plan, optima, steady_figures(fishery, plan)
    figures, spawners = steady_figures(fishery, longer), longer.stock.spawners
    gaps = np.abs(np.subtract(plan.catches, np.array(longer.catches)[:, :shown])).max(axis=0)
    (disturbed,) = np.nonzero(gaps > 0.01 * spawners.max())
    if disturbed.size and fishery.scenario.planning.horizon < shown + _LONG_RUN_YEARS:
        _log.warning(
            f"planning.horizon: from {fishery.scenario.stock.first_year + disturbed[0]} the path shows the end of the "
            "horizon, when the owner fishes the stock down. Lengthen it, or lower planning.years_shown."
        )
    if np.abs(spawners[-10:] - figures["spawners"]).max() > 0.05 * spawners.max():
        _log.warning(
            f"The optimal path has not settled at the steady state of {figures['spawners']:.4g} million spawners "
            f"after {years} years: it has {spawners[-10:].min():.4g} to {spawners[-10:].max():.4g}."
        )
    return plan, optima, figures


def optimum(scenario: QuaasScenario) -> Solution:
    """The optimal steady state, and the path to it with its shadow prices, fees and number quotas."""
    fishery = Fishery(scenario)
    plan, optima, steady = path_and_steady_state(fishery)
    summary = steady | {
        "exchange_rate": fishery.exchange_rate,
        "closed_years": plan.closed_years,
        "present_value": optima[0].objective,
    }
    return solution("optimum", optima, summary, path=path_table(plan))


def steady_state(scenario: QuaasScenario) -> Solution:
    """The optimal steady state alone."""
    return solution("steady_state", [], steady_figures(Fishery(scenario)))


def incentives(scenario: QuaasScenario) -> Solution:
    """Fishers' own catches under the optimal fees, and under the optimal number quota, against the planner's."""
    fishery = Fishery(scenario)
    plan, optima = optimal_path(fishery)
    fishers, rows, largest_difference = Fishers(fishery), [], 0.0
    by_year = zip(*map(np.transpose, (plan.stock, plan.fees, plan.catches, plan.figures()["cap"])), strict=True)
    for year, (stock, fees, catches, cap) in enumerate(by_year, scenario.stock.first_year):
        stocks = Stages(*stock).fished
        with_fees = fishers.under_fees(stocks, fees)
        # With no quota to trade there is neither a choice nor a price.
        with_quota = fishers.under_quota(stocks, (fishery.exchange_rate, 1.0), cap) if cap >= CLOSED_CATCH else None
        optima += [with_fees, with_quota] if with_quota else [with_fees]
        taken = {
            "planned": catches,
            "fee": with_fees["catches"],
            "quota": with_quota["catches"] if with_quota else np.zeros(2),
        }
        largest_difference = max(largest_difference, *(np.abs(catch - catches).max() for catch in taken.values()))
        row = {"year": year, "spawner_fee": fees[1], "quota_price": with_quota and with_quota.multipliers["cap"]}
        for index, fish in enumerate(fishery.classes):
            row |= {f"{name}_{fish.name}_catch": round(catch[index], 6) for name, catch in taken.items()}
        rows.append(row)
    summary = {
        "largest_difference_in_catch": largest_difference,
        "exchange_rate": fishery.exchange_rate,
        "weight_exchange_rate": fishery.weight_exchange_rate,
    }
    return solution("incentives", optima, summary, catches=columns_of(rows))
