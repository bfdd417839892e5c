"""The paper's experiments: other rates, stocks, environments and horizons, and the biomass model."""

from typing import Any

import numpy as np

from ibm.cohort.outcome import by_name, columns_of
from ibm.cohort.solution import Solution
from ibm.cohort.tahvonen2016.analyses import optimum, retention, steady_figures
from ibm.cohort.tahvonen2016.paths import Path, deterministic_plan, first_catch, initial_numbers, optimal_path
from ibm.cohort.tahvonen2016.random_analyses import compare_first_decisions, rolling, tree, tree_manager
from ibm.cohort.tahvonen2016.uncertainty import Manager
from ibm.cohort.tahvonen2016.year import solution
from ibm.cohort.tahvonen2016.yield_analyses import frontier, msy, total_catch
from ibm.papers.tahvonen2016 import biomass_model
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario
from ibm.scenario.schema.validate import replace

RATES = (0.0, 0.05, 0.1, 0.15)
EXTREME_EGGS = {"recruitment": {"good_egg_survival": (1.0,) * len(AGES), "poor_egg_survival": (0.0,) * len(AGES)}}


def _compare(analysis: str, label: str, paths: dict[Any, Path]) -> Solution:
    """Tabulate the steady state of each of `paths`, with the path's key in the column `label`."""
    rows = [
        {label: value} | steady_figures(path) | {"first_catch": path.records["catch"][0]}
        for value, path in paths.items()
    ]
    optima = [plan for path in paths.values() for plan in path.optima]
    catch_range = {
        "lowest_catch": min(row["catch"] for row in rows),
        "highest_catch": max(row["catch"] for row in rows),
    }
    return solution(analysis, optima, catch_range, steady_states=columns_of(rows))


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
        plans = [deterministic_plan(scenario, stock, years) for years in (*horizons, scenario.planning.horizon)]
        *catches, long_horizon_catch = (first_catch(scenario, stock, plan) for plan in plans)
        table |= {f"{name}_catch": catches, f"{name}_error": 100 * (np.array(catches) / long_horizon_catch - 1)}
        summary[f"{name}_catch"] = long_horizon_catch
        optima += plans
    return solution("horizon", optima, summary, horizons=table)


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
    return solution("biomass", optima, summary, **tables)


def extreme(scenario: TahvonenScenario) -> Solution:
    """The tree from the ordinary steady state, if all eggs live in a good year and none in a poor one."""
    path = optimal_path(scenario)
    return compare_first_decisions(
        tree_manager(replace(scenario, EXTREME_EGGS)), path.numbers[-1], path.optima, "extreme"
    )


def good_year(scenario: TahvonenScenario) -> Solution:
    """The response of catch and mesh to one good year in a long run of poor ones."""
    years, lead = scenario.planning.rolling_horizon, 2
    # The deterministic manager, which is much quicker, runs the long spell of poor years before the good one.
    before = Manager(scenario, years, stochastic=False).follow(initial_numbers(scenario), np.zeros(60))
    offsets = np.arange(-lead, 9)
    path = Manager(scenario, years, stochastic=True).follow(before.numbers[-1], (offsets == 0).astype(float))
    catch, last_poor_year = path.records["catch"], min(lead, len(path.share)) - 1
    summary = {
        "poor_years_catch": catch[last_poor_year],
        "peak_catch": catch.max(),
        "years_to_peak": offsets[catch.argmax()],
        "poor_years_mesh": path.mesh[last_poor_year],
    }
    table = {"years_after": offsets[: len(catch)]} | path.records
    return solution("good_year", before.optima + path.optima, summary, path=table)


ANALYSES = by_name(
    *(optimum, retention, discount_rates, starts, environments, horizon, biomass),
    *(msy, total_catch, frontier, tree, extreme, good_year, rolling),
)
