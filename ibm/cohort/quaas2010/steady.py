"""The optimal steady state, from the first-order conditions. They hold without discounting too.

A steady number of spawners fixes the other stages and how many fish must escape. Sharing that escapement between
the two classes at least loss gives the price that the fishery puts on a spawner. The stock is optimal when that is
also what the spawner goes on to earn.
"""

from functools import cache
from typing import Any

import casadi
import numpy as np
from scipy.optimize import brentq

from ibm.cohort.quaas2010.dynamics import Fishery, Stages
from ibm.cohort.quaas2010.plan import Plan
from ibm.tools.curves import ricker

_FEW = 1e-12
"""The share that stands for none, where the cost of the last fish has no limit."""


@cache
def _ricker_slope() -> Any:
    symbols = [casadi.SX.sym(name) for name in ("spawners", "slope", "decay")]
    return casadi.Function("slope", symbols, [casadi.gradient(ricker(*symbols), symbols[0])])


def recruitment_slope(fishery: Fishery, spawners: float) -> float:
    """dR/dX."""
    return float(_ricker_slope()(spawners, fishery.scenario.recruitment.slope, fishery.scenario.recruitment.decay))


def unfished_spawners(fishery: Fishery) -> float:
    """The steady number of spawners without fishing; zero if the stock cannot replace itself."""
    survival, recruitment = fishery.scenario.survival, fishery.scenario.recruitment
    lifetime_offspring = survival.eggs * survival.juveniles * survival.immature * recruitment.slope
    return float(np.log(max(lifetime_offspring / (1 - survival.spawners), 1.0))) / recruitment.decay


def _stages(fishery: Fishery, spawners: float) -> Stages:
    survival, eggs = fishery.scenario.survival, float(fishery.recruits(spawners))
    return Stages(eggs, survival.eggs * eggs, survival.juveniles * survival.eggs * eggs, spawners)


def _share_out(fishery: Fishery, stock: Stages) -> tuple[tuple[float, float], float]:
    """The most profitable escapements that keep the spawners steady, and the profit lost on one more spawner."""
    immature, spawners = fishery.classes
    few = _FEW * min(stock.immature, stock.spawners)

    def with_immature(left: float) -> tuple[float, float]:
        return left, max((stock.spawners - immature.survival * left) / spawners.survival, few)

    def losses(left: float) -> list[float]:
        return [
            fish.marginal_profit(s) / fish.survival
            for fish, s in zip(fishery.classes, with_immature(left), strict=True)
        ]

    def gain_from_sparing_immature(left: float) -> float:
        on_immature, on_spawners = losses(left)
        return on_spawners - on_immature

    least = min(stock.spawners * (1 - spawners.survival) / immature.survival, stock.immature)
    most = min(stock.spawners / immature.survival, stock.immature)
    if gain_from_sparing_immature(most) >= 0:
        return with_immature(most), losses(most)[1 if most == stock.immature else 0]
    if gain_from_sparing_immature(least) <= 0:
        return with_immature(least), losses(least)[0]
    left = brentq(gain_from_sparing_immature, least, most)
    return with_immature(left), losses(left)[0]


def _earnings(fishery: Fishery, stock: Stages, shadow_price: float) -> float:
    """What one more spawner next year earns, itself and through its offspring, if the year after it has that price."""
    survival, rho = fishery.scenario.survival, fishery.scenario.economics.discount_factor
    # One more fish is caught or left, whichever pays more: m(X) + mu.
    immature, spawner = (
        max(fish.marginal_profit(number), fish.survival * shadow_price)
        for fish, number in zip(fishery.classes, stock.fished, strict=True)
    )
    egg = rho**3 * survival.eggs * survival.juveniles * immature
    return rho * (spawner + egg * recruitment_slope(fishery, stock.spawners))


def _gain_from_more(spawners: float, fishery: Fishery) -> float:
    stock = _stages(fishery, spawners)
    _, loss = _share_out(fishery, stock)
    return _earnings(fishery, stock, loss) - loss


def _plan_at(fishery: Fishery, spawners: float) -> Plan:
    stock = _stages(fishery, spawners)
    escapements, price = _share_out(fishery, stock)
    # Where one class is spared and the other emptied the loss jumps, and the earnings fix the price within the jump.
    ends = [_share_out(fishery, _stages(fishery, spawners * (1 + step)))[1] for step in (-1e-9, 1e-9)]
    gains = [_earnings(fishery, stock, end) - end for end in ends]
    if gains[0] * gains[1] < 0:
        price = brentq(lambda price: _earnings(fishery, stock, price) - price, *ends)
    return Plan(fishery, stock, np.minimum(np.divide(escapements, stock.fished), 1.0), price)


def steady_states(fishery: Fishery) -> list[Plan]:
    """The locally optimal steady states, largest first. There is none if the stock dies or is fished out."""
    unfished = unfished_spawners(fishery)
    if unfished == 0:
        return []
    stock = _stages(fishery, unfished)
    if all(fish.marginal_profit(number) <= 0 for fish, number in zip(fishery.classes, stock.fished, strict=True)):
        return [Plan(fishery, stock, np.ones(2), 0.0)]
    levels = unfished * np.r_[1 - _FEW, np.linspace(0.98, 0.02, 49), 1e-3, 1e-6]
    too_few = [_gain_from_more(level, fishery) > 0 for level in levels]
    found = [levels[0]] if too_few[0] else []
    for index in np.nonzero(np.diff(np.array(too_few, int)) > 0)[0]:
        found.append(brentq(_gain_from_more, levels[index], levels[index + 1], (fishery,)))
    return [_plan_at(fishery, spawners) for spawners in found]
