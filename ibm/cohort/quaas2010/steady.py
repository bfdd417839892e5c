"""The optimal steady states, found from the first-order conditions, which hold without discounting too.

A steady number of spawners fixes the other stages, and how many fish must escape. Splitting that escapement between the
two classes most profitably gives the marginal cost of a spawner: the profit forgone to have one more next year. The
stock is optimal when that cost equals the value of what the spawner goes on to earn.

`dynamics` defines the symbols.
"""

from functools import cache
from typing import Any

import casadi
import numpy as np
from scipy.optimize import brentq

from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.plan import Plan
from ibm.tools.curves import ricker

_TINY_SHARE = 1e-12
"""A share that stands in for zero, at which the cost of catching the last fish would be infinite."""


@cache
def _ricker_slope() -> Any:
    """Build the CasADi function (spawners, slope, decay) -> derivative of the Ricker curve by the spawners."""
    symbols = [casadi.SX.sym(name) for name in ("spawners", "slope", "decay")]
    return casadi.Function("slope", symbols, [casadi.gradient(ricker(*symbols), symbols[0])])


def recruitment_slope(fishery: Fishery, spawners: float) -> float:
    """Return dR/dX, the eggs and larvae that one more spawner adds at this number of `spawners`."""
    return float(_ricker_slope()(spawners, fishery.scenario.recruitment.slope, fishery.scenario.recruitment.decay))


def unfished_spawners(fishery: Fishery) -> float:
    """Return the steady number of spawners without fishing, million, or zero if the stock cannot replace itself.

    X_M = ln(slope b_EJ b_JI b_IM / (1 - b_MM)) / decay
    """
    survival, recruitment = fishery.scenario.survival, fishery.scenario.recruitment
    lifetime_offspring = survival.eggs * survival.juveniles * survival.immature * recruitment.slope
    return float(np.log(max(lifetime_offspring / (1 - survival.spawners), 1.0))) / recruitment.decay


def _stages(fishery: Fishery, spawners: float) -> Stages:
    """Return the four stages in a steady state with this number of `spawners`."""
    survival, eggs = fishery.scenario.survival, float(fishery.recruits(spawners))
    return Stages(eggs, survival.eggs * eggs, survival.juveniles * survival.eggs * eggs, spawners)


def _split_escapement(fishery: Fishery, stock: Stages) -> tuple[tuple[float, float], float]:
    """Find the most profitable escapements that keep the spawners steady: b_IM S_I + b_MM S_M = X_M.

    Returns (S_I, S_M) in millions, and the marginal cost of a spawner. That is m(S) / b, the profit forgone per spawner
    gained, for a class whose escapement can still change.
    """
    immature, spawners = fishery.classes
    tiny_stock = _TINY_SHARE * min(stock.immature, stock.spawners)

    def with_immature(left: float) -> tuple[float, float]:
        return left, max((stock.spawners - immature.survival * left) / spawners.survival, tiny_stock)

    def marginal_costs(left: float) -> list[float]:
        return [
            fish.marginal_profit(s) / fish.survival
            for fish, s in zip(fishery.classes, with_immature(left), strict=True)
        ]

    def gain_from_sparing_immature(left: float) -> float:
        on_immature, on_spawners = marginal_costs(left)
        return on_spawners - on_immature

    least = min(stock.spawners * (1 - spawners.survival) / immature.survival, stock.immature)
    most = min(stock.spawners / immature.survival, stock.immature)
    if gain_from_sparing_immature(most) >= 0:
        return with_immature(most), marginal_costs(most)[1 if most == stock.immature else 0]
    if gain_from_sparing_immature(least) <= 0:
        return with_immature(least), marginal_costs(least)[0]
    left = brentq(gain_from_sparing_immature, least, most)
    return with_immature(left), marginal_costs(left)[0]


def _spawner_value(fishery: Fishery, stock: Stages, shadow_price: float) -> float:
    """Return the value this year of one more spawner next year, if the shadow price after that is `shadow_price`.

    The value counts the spawner itself and its offspring, which can first be caught three years later:

        rho (m_M(X_M) + mu_M + lambda_E dR/dX),    lambda_E = rho^3 b_EJ b_JI (m_I(X_I) + mu_I)
    """
    survival, rho = fishery.scenario.survival, fishery.scenario.economics.discount_factor
    # One more fish is caught or left, whichever pays more: m(X) + mu.
    immature, spawner = (
        max(fish.marginal_profit(number), fish.survival * shadow_price)
        for fish, number in zip(fishery.classes, stock.fished, strict=True)
    )
    egg = rho**3 * survival.eggs * survival.juveniles * immature
    return rho * (spawner + egg * recruitment_slope(fishery, stock.spawners))


def _net_spawner_value(spawners: float, fishery: Fishery) -> float:
    """Return the value of one more spawner less its marginal cost, which is zero at an optimal steady state."""
    stock = _stages(fishery, spawners)
    _, marginal_cost = _split_escapement(fishery, stock)
    return _spawner_value(fishery, stock, marginal_cost) - marginal_cost


def _plan_at(fishery: Fishery, spawners: float) -> Plan:
    """Return the steady plan, with its shadow price, at an optimal number of `spawners`."""
    stock = _stages(fishery, spawners)
    escapements, price = _split_escapement(fishery, stock)
    # The marginal cost jumps where one class is unfished and the other emptied. The shadow price is then the point
    # within the jump that equals the spawner's value.
    ends = [_split_escapement(fishery, _stages(fishery, spawners * (1 + step)))[1] for step in (-1e-9, 1e-9)]
    gains = [_spawner_value(fishery, stock, end) - end for end in ends]
    if gains[0] * gains[1] < 0:
        price = brentq(lambda price: _spawner_value(fishery, stock, price) - price, *ends)
    return Plan(fishery, stock, np.minimum(np.divide(escapements, stock.fished), 1.0), price)


def steady_states(fishery: Fishery) -> list[Plan]:
    """Find the locally optimal steady states, largest first. There is none if the stock dies or is fished out."""
    unfished = unfished_spawners(fishery)
    if unfished == 0:
        return []
    stock = _stages(fishery, unfished)
    if all(fish.marginal_profit(number) <= 0 for fish, number in zip(fishery.classes, stock.fished, strict=True)):
        return [Plan(fishery, stock, np.ones(2), 0.0)]
    levels = unfished * np.r_[1 - _TINY_SHARE, np.linspace(0.98, 0.02, 49), 1e-3, 1e-6]
    too_few = [_net_spawner_value(level, fishery) > 0 for level in levels]
    optimal_spawners = [levels[0]] if too_few[0] else []
    for index in np.nonzero(np.diff(np.array(too_few, int)) > 0)[0]:
        optimal_spawners.append(brentq(_net_spawner_value, levels[index], levels[index + 1], (fishery,)))
    return [_plan_at(fishery, spawners) for spawners in optimal_spawners]
