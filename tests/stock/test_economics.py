import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.stock.fishery.economics import Operation, accounts, effort_per_vessel

MARKET = ibm.load_scenario().economics


def at(catch, biomass, market=MARKET):
    landed = np.array([catch])
    return {
        name: value[0]
        for name, value in accounts(landed, market, [Operation(np.array([biomass]), market, landed, landed)]).items()
    }


def test_a_year_worked_by_hand():
    year = at(400.0, 2000.0)
    assert effort_per_vessel(MARKET) == pytest.approx(66_743, abs=1)
    assert year["price"] == pytest.approx(18.88 - 4.77028)
    assert year["consumer_surplus"] == pytest.approx(4.77028 * 200)
    assert year["vessels"] == pytest.approx(4e8 / (6.17e-4 * 66_743**0.85 * 2e9**0.58), rel=1e-5)
    assert year["profit"] == pytest.approx(400 * year["price"] - year["vessels"] * 1.55 / 0.15)
    assert year["welfare"] == year["profit"] + year["consumer_surplus"]


@given(st.floats(0.05, 0.95), st.floats(0.5, 2))
def test_no_other_effort_lands_fish_more_cheaply(beta, factor):
    best = effort_per_vessel(MARKET.model_copy(update={"effort_elasticity": beta}))

    def cost_per_kg(effort):
        return (MARKET.fixed_cost + MARKET.variable_cost * effort) / effort**beta

    assert cost_per_kg(best) <= cost_per_kg(best * factor) * (1 + 1e-12)


def test_a_flooded_market_has_no_price_and_the_most_surplus():
    for catch in (1600.0, 5000.0):
        assert at(catch, 9000.0)["price"] == 0
        assert at(catch, 9000.0)["consumer_surplus"] == pytest.approx(18.88**2 / 1.19257e-8 / 2e6)


def test_a_fixed_price_leaves_no_consumer_surplus():
    assert at(400.0, 2000.0, MARKET.model_copy(update={"demand_slope": 0.0}))["consumer_surplus"] == 0


def test_an_empty_stock_has_no_fleet():
    assert {name: value for name, value in at(0.0, 0.0).items() if value} == {"price": 18.88}
