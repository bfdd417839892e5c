"""The paper's analyses by name. Those of the deterministic economic optimum stand here."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ibm.cohort.outcome import columns_of
from ibm.cohort.solution import Solution
from ibm.cohort.tahvonen2016 import biomass_model, random_analyses, yield_analyses
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import Path, first_catch, initial_numbers, optimal_path, plan_ahead
from ibm.cohort.tahvonen2016.year import solution
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario
from ibm.scenario.validate import replace

RATES = (0.0, 0.05, 0.1, 0.15)
_HEADLINE = ("biomass", "ssb", "efficient_biomass", "catch", "mesh", "effort", "price", "surplus")


def _middle(path: Path) -> dict[str, Any]:
    """The middle of a plan, and whether that is a steady state."""
    year = path.in_year(-1)
    return {name: year[name] for name in _HEADLINE} | {"steady": "yes" if path.settled else "no"}


def _compare(analysis: str, label: str, paths: dict[Any, Path]) -> Solution:
    """The steady states of several paths, each under its value of `label`."""
    rows = [{label: value} | _middle(path) | {"first_catch": path.records["catch"][0]} for value, path in paths.items()]
    optima = [plan for path in paths.values() for plan in path.optima]
    spread = {"lowest_catch": min(row["catch"] for row in rows), "highest_catch": max(row["catch"] for row in rows)}
    return solution(analysis, optima, spread, {"steady_states": columns_of(rows)})


def optimum(scenario: TahvonenScenario) -> Solution:
    """The optimal catch and mesh from the initial stock, and the steady state in the middle of the horizon."""
    path = optimal_path(scenario)
    fishery, numbers = path.fishery, path.numbers[-1]
    retention = fishery.retention(path.mesh[-1])
    share = path.share[-1] * retention / retention[-1]
    by_age = {"age": AGES, "numbers": numbers, "share_caught": share, "catch": share * numbers * fishery.weight}
    summary = _middle(path) | {"first_catch": path.records["catch"][0], "present_value": path.optima[0].objective}
    return solution("optimum", path.optima, summary, {"by_age": by_age, "path": path.table()})


def retention(scenario: TahvonenScenario) -> Solution:
    """The share of each age that meshes of 30 to 180 mm retain."""
    meshes = np.arange(30.0, 181.0, 10.0)
    shares = Fishery(scenario).retention(meshes)
    table = {"mesh": meshes} | {f"age_{age}": shares[:, index] for index, age in enumerate(AGES)}
    return solution("retention", [], {}, {"retention": table})


def discount_rates(scenario: TahvonenScenario) -> Solution:
    """Optimal steady states at discount rates of 0 to 15%."""
    paths = {rate: optimal_path(replace(scenario, {"economics.discount_rate": rate})) for rate in RATES}
    return _compare("discount_rates", "rate", paths)


def starts(scenario: TahvonenScenario) -> Solution:
    """Where the optimal path settles from other initial stocks."""
    initial, age = initial_numbers(scenario), np.array(AGES)
    stocks = {
        "initial": initial,
        "1000 million recruits": np.where(age == 1, 1000.0, initial),
        "five times as many": 5 * initial,
        "many young, no old": np.where(age <= 3, 5 * initial, 0.0),
    }
    return _compare("starts", "start", {name: optimal_path(scenario, stock) for name, stock in stocks.items()})


def environments(scenario: TahvonenScenario) -> Solution:
    """Optimal steady states when every year is poor and when every year is good."""
    paths = {z: optimal_path(replace(scenario, {"environment.inflow_probability": z})) for z in (0.0, 1.0)}
    return _compare("environments", "inflow", paths)


def horizon(scenario: TahvonenScenario) -> Solution:
    """The error in the first year's catch from planning only a few years ahead."""
    path = optimal_path(scenario)
    horizons = sorted({*range(2, 17), 20, 25, 30, scenario.planning.tree_years})
    table: dict[str, Any] = {"horizon": horizons}
    summary, optima = {}, list(path.optima)
    for name, stock in (("initial", path.numbers[0]), ("steady", path.numbers[-1])):
        plans = [plan_ahead(scenario, stock, years) for years in (*horizons, scenario.planning.horizon)]
        *catches, far_sighted = (first_catch(scenario, stock, plan) for plan in plans)
        table |= {f"{name}_catch": catches, f"{name}_error": 100 * (np.array(catches) / far_sighted - 1)}
        summary[f"{name}_catch"] = far_sighted
        optima += plans
    return solution("horizon", optima, summary, {"horizons": table})


def biomass(scenario: TahvonenScenario) -> Solution:
    """The biomass model: its optimal path, and its steady states against its MSY."""
    stock, catch, optima = biomass_model.optimal_path(scenario)
    steady, msy = biomass_model.steady_stock(scenario), biomass_model.msy_stock(scenario)
    rate = biomass_model.rate_for_msy(scenario)
    summary = {
        "biomass": steady,
        "catch": biomass_model.growth(scenario, steady),
        "msy_biomass": msy,
        "msy_catch": biomass_model.growth(scenario, msy),
        "msy_rate": "none" if rate is None else rate,
    }
    stocks = np.array([biomass_model.steady_stock(replace(scenario, {"economics.discount_rate": r})) for r in RATES])
    tables: dict[str, Any] = {
        "steady_states": {"rate": RATES, "biomass": stocks, "catch": biomass_model.growth(scenario, stocks)},
        "path": {"year": scenario.stock.first_year + np.arange(len(stock)), "biomass": stock, "catch": catch},
    }
    return solution("biomass", optima, summary, tables)


ANALYSES: dict[str, Callable[[TahvonenScenario], Solution]] = {
    analysis.__name__: analysis
    for analysis in (
        *(optimum, retention, discount_rates, starts, environments, horizon, biomass),
        *(yield_analyses.msy, yield_analyses.total_catch, yield_analyses.frontier),
        *(random_analyses.tree, random_analyses.extreme, random_analyses.good_year, random_analyses.rolling),
    )
}
