"""Demand, cost and the optimal fleet (Eikeset et al. 2013).

The catch H and the biomass B are in kg, and money in the scenario's currency. The symbols are those of the table
[economics] in docs/reference/settings.md.
"""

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


def accounts(catch_kt: Floats, biomass_kt: Floats, market: Economics, hauled_kt: Floats, worth_kt: Floats) -> Records:
    """The price and vessels, and in millions the profit P H - n (c_f + c_v e), the consumer surplus and their sum.

    The fleet is sized for all that is hauled, released fish too. It is paid for `worth_kt`, which is the catch weighted
    by any premium on size.
    """
    catch = catch_kt * KG_PER_KT
    paid, fleet = price(catch, market), vessels(hauled_kt * KG_PER_KT, biomass_kt * KG_PER_KT, market)
    cost = fleet * (market.fixed_cost + market.variable_cost * effort_per_vessel(market))
    profit = (paid * (worth_kt * KG_PER_KT) - cost) / MILLION
    surplus = consumer_surplus(catch, market) / MILLION
    return {"price": paid, "vessels": fleet, "profit": profit, "consumer_surplus": surplus, "welfare": profit + surplus}
