"""Demand, cost and the optimal fleet (Eikeset et al. 2013).

The catch H and the biomass B are in kg, and money in the scenario's currency. The symbols are those of the table
[economics] in docs/reference/settings.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ibm.scenario.models.eikeset2013 import Economics
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio

KG_PER_KT = 1e6
MILLION = 1e6


def price(catch: Floats, market: Economics) -> Floats:
    """The price per kg on a straight demand curve: P = max(p0 - b H, 0)."""
    return np.maximum(market.choke_price - market.demand_slope * catch, 0.0)


def consumer_surplus(catch: Floats, market: Economics) -> Floats:
    """The area between the demand curve and the price: (p0 - P) H / 2. Fish landed at a price of zero add nothing."""
    wanted = np.minimum(catch, market.choke_price / market.demand_slope) if market.demand_slope else catch
    return (market.choke_price - price(catch, market)) * wanted / 2


def effort_per_vessel(market: Economics) -> float:
    """The tonnage-days at which a vessel lands fish most cheaply: e = beta c_f / ((1 - beta) c_v)."""
    beta = market.effort_elasticity
    return beta * market.fixed_cost / ((1 - beta) * market.variable_cost)


def vessels(catch: Floats, biomass: Floats, market: Economics) -> Floats:
    """The vessels that land `catch` at that effort: n = H / (q e^beta B^alpha). An empty stock has none."""
    effort = effort_per_vessel(market)
    return ratio(catch, market.catchability * effort**market.effort_elasticity * biomass**market.stock_elasticity)


def fleet_accounts(paid: Floats, biomass_kt: Floats, costs: Economics, hauled_kt: Floats, worth_kt: Floats) -> Records:
    """A fleet's vessels, and in millions its profit P H - n (c_f + c_v e), at the price P that is `paid`.

    The fleet is sized for all that it hauls, released fish too, from `biomass_kt`. That is the stock's biomass B, times
    V / V0 if the gear has changed. It is paid for `worth_kt`, which is its catch weighted by any premium on size.
    """
    fleet = vessels(hauled_kt * KG_PER_KT, biomass_kt * KG_PER_KT, costs)
    cost = fleet * (costs.fixed_cost + costs.variable_cost * effort_per_vessel(costs))
    return {"vessels": fleet, "profit": (paid * (worth_kt * KG_PER_KT) - cost) / MILLION}


class Operation(NamedTuple):
    """One fleet's year, in the terms of `fleet_accounts`."""

    biomass_kt: Floats
    costs: Economics
    hauled_kt: Floats
    worth_kt: Floats


def accounts(catch_kt: Floats, market: Economics, fleets: Sequence[Operation]) -> Records:
    """The price, and the vessels, profit, consumer surplus and welfare of the whole fishery, with money in millions.

    "fleet_vessels" and "fleet_profit" have a last axis for the `fleets`. One price follows their total catch.
    """
    catch = catch_kt * KG_PER_KT
    paid, surplus = price(catch, market), consumer_surplus(catch, market) / MILLION
    each = [fleet_accounts(paid, *fleet) for fleet in fleets]
    by_fleet = {name: np.stack([one[name] for one in each], axis=-1) for name in each[0]}
    found = {name: values.sum(axis=-1) for name, values in by_fleet.items()}
    found |= {"price": paid, "consumer_surplus": surplus, "welfare": found["profit"] + surplus}
    return found | {f"fleet_{name}": values for name, values in by_fleet.items()}
