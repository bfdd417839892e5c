"""The paper's comparison model: a single biomass X with logistic growth, and the age model's market and costs.

Next year's biomass is X + growth(X) - H, where H is the catch. Both X and H are in kt.
"""

from typing import Any

import casadi
import numpy as np
from scipy.optimize import brentq

from ibm.cohort.optimiser import Optimum, Problem, plan_segments
from ibm.cohort.tahvonen2016.dynamics import Fishery, effort_for, surplus
from ibm.cohort.tahvonen2016.paths import initial_numbers
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import discount_factors


def growth(scenario: TahvonenScenario, stock: Any) -> Any:
    """Return the yearly growth, kt: growth_rate X (1 - X / carrying_capacity)."""
    return scenario.biomass_model.growth_rate * stock * (1 - stock / scenario.biomass_model.carrying_capacity)


def year_surplus(scenario: TahvonenScenario, stock: Any, catch: Any) -> Any:
    """Return the age model's surplus, million EUR, with an efficient biomass of `efficient_share` times `stock`."""
    efficient = scenario.biomass_model.efficient_share * stock
    return surplus(scenario.economics, catch, effort_for(scenario.economics, catch / efficient, efficient))


def _margins(scenario: TahvonenScenario, stocks: Any) -> Floats:
    """Return two marginal surpluses at each of the steady `stocks`, shaped (2, stock).

    The first is the gain from catching one more kt now, and the second the yearly gain from leaving it in the sea. A
    stock is optimal when the second equals the discount rate times the first.
    """
    stock, catch = casadi.SX.sym("stock"), casadi.SX.sym("catch")
    gain = year_surplus(scenario, stock, catch)
    now = casadi.gradient(gain, catch)
    later = now * casadi.gradient(growth(scenario, stock), stock) + casadi.gradient(gain, stock)
    row = np.atleast_2d(stocks)
    return np.array(
        casadi.Function("margins", [stock, catch], [casadi.vertcat(now, later)])(row, growth(scenario, row))
    )


def steady_stock(scenario: TahvonenScenario) -> float:
    """Find the largest optimal steady stock, kt.

    It is zero if fishing down pays at every stock, and the carrying capacity if waiting pays even there.
    """

    def gain_from_waiting(stocks: Any) -> Floats:
        now, later = _margins(scenario, stocks)
        return later - scenario.economics.discount_rate * now

    stocks = scenario.biomass_model.carrying_capacity * np.linspace(1e-9, 1 - 1e-9, 201)
    (worth_keeping,) = np.nonzero(gain_from_waiting(stocks) > 0)
    if len(worth_keeping) == 0:
        return 0.0
    if worth_keeping[-1] == len(stocks) - 1:
        return scenario.biomass_model.carrying_capacity
    return brentq(lambda stock: gain_from_waiting(stock)[0], *stocks[worth_keeping[-1] :][:2])


def msy_stock(scenario: TahvonenScenario) -> float:
    """Return the stock, kt, that gives the maximum sustainable yield (MSY)."""
    return scenario.biomass_model.carrying_capacity / 2


def rate_for_msy(scenario: TahvonenScenario) -> float | None:
    """Return the discount rate at which the optimal steady stock is the MSY stock, or None if there is none."""
    now, later = _margins(scenario, msy_stock(scenario))[:, 0]
    return later / now if now > 0 else None


def _plan(scenario: TahvonenScenario, start: float, years: int) -> Optimum:
    """Maximise discounted surplus over `years` from the biomass `start`, choosing each year's "catch"."""
    problem = Problem()
    next_stock, catch = problem.variable("next_stock", years, lower=0), problem.variable("catch", years, lower=0)
    stock = casadi.vertcat(start, next_stock)[:-1]
    problem.constrain("dynamics", next_stock - (stock + growth(scenario, stock) - catch), 0, 0)
    value = casadi.dot(discount_factors(scenario.economics.discount_rate, years), year_surplus(scenario, stock, catch))
    level = min(start, msy_stock(scenario))
    return problem.maximise(value).solve({"next_stock": level, "catch": growth(scenario, level)})


def optimal_path(scenario: TahvonenScenario) -> tuple[Floats, Floats, list[Optimum]]:
    """Find the optimal path from the age model's initial biomass up to the middle of the horizon.

    Returns the stock and the catch by year, in kt, and the solves that gave them.
    """
    stock, optima = [Fishery(scenario).biomass(initial_numbers(scenario))], []
    catch: list[float] = []
    horizon = scenario.planning.horizon
    for kept, years in plan_segments(1 / (1 + scenario.economics.discount_rate), horizon // 2 + 1, horizon):
        plan = _plan(scenario, stock[-1], years)
        stock.extend(plan["next_stock"][:kept])
        catch.extend(plan["catch"][:kept])
        optima.append(plan)
    return np.array(stock[:-1]), np.array(catch), optima
