"""The paper's figures beside the computed ones. A target that is not the paper's is an independent calculation."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ibm.cohort.outcome import converged
from ibm.cohort.tahvonen2016 import analyses, yield_analyses
from ibm.cohort.tahvonen2016.paths import Path, optimal_path
from ibm.cohort.tahvonen2016.steady import ConstantPlanner
from ibm.cohort.tahvonen2016.year import solution
from ibm.papers.checks import Check, holds, near
from ibm.papers.tahvonen2016 import random_targets
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario
from ibm.scenario.validate import replace

_SSB = "Not reproducible: the paper's spawning stock of 850-860 is probably total biomass, 850-960, mistyped."
_WRONG_POINT = "Not reproducible: the paper's catch, mesh and effort fit a biomass of 1085, not its optimum of 965."
_UMSY = "Not reproducible: the paper's value lies between those of two timings of the catch. The cause is unknown."
_EFFORT = "Not reproducible: the paper's own loss of 692 million euro needs an effort near 188, not 10 times 12."


def _independent(quantity: str, computed: float, target: float, published: Any = None, note: str = "") -> Check:
    return near(quantity, computed, published, target=target, relative=0.005, note=note)


def _converged_path(scenario: TahvonenScenario, rate: float) -> Path:
    path = optimal_path(replace(scenario, {"economics.discount_rate": rate}))
    converged(solution("optimum", path.optima, {}, {}))
    return path


def _economic_optimum(scenario: TahvonenScenario, paths: dict[int, Path]) -> Iterator[Check]:
    first, steady = paths[10].in_year(0), {percent: path.in_year(-1) for percent, path in paths.items()}
    yield near("first biomass, kt", first["biomass"], 175, absolute=1)
    yield near("first efficient biomass, kt", first["efficient_biomass"], 113, absolute=1)
    yield near("steady biomass at 10%, kt", steady[10]["biomass"], 894, absolute=1)
    yield near("steady catch at 10%, kt", steady[10]["catch"], 220, absolute=1)
    for percent, biomass, mesh in ((0, 965.5, 106.3), (5, 933.2, 103.4), (15, 849.0, 97.1)):
        found = steady[percent]
        yield near(f"steady biomass at {percent}%, kt", found["biomass"], "falling", target=biomass, relative=0.002)
        yield near(f"steady mesh at {percent}%, mm", found["mesh"], "falling", target=mesh, absolute=0.3)
    yield _independent("steady SSB at 15%, kt", steady[15]["ssb"], 650.3, 850, _SSB)
    yield _independent("steady SSB at 0%, kt", steady[0]["ssb"], 766.8, 860, _SSB)
    for percent, published in ((0, 0.79), (10, 0.81)):
        share = steady[percent]["efficient_biomass"] / steady[percent]["biomass"]
        yield near(f"efficient share of biomass at {percent}%", share, published, absolute=0.01)
    yield near("first price, EUR/kg", first["price"], 3.1, absolute=0.05)
    yield near("steady price, EUR/kg", steady[10]["price"], 0.8, absolute=0.05)
    yield near("steady over first catch", steady[10]["catch"] / first["catch"], 8, relative=0.1)
    yield near("steady over first surplus", steady[10]["surplus"] / first["surplus"], 2, relative=0.1)
    starts = converged(analyses.starts(scenario)).tables["steady_states"]
    for name, target in (("biomass", 894.1), ("catch", 219.8)):
        worst = max(starts[name], key=lambda value: abs(value - target))
        yield near(f"other starts: furthest steady {name}, kt", worst, "the same", target=target, relative=0.002)
    by_age = converged(analyses.optimum(scenario)).tables["by_age"]["catch"]
    ages = " and ".join(str(AGES[index]) for index in sorted(np.argsort(by_age)[-2:]))
    yield holds("ages with the largest yield", ages, "4 and 8", target="4 and 8", ok=ages == "4 and 8")
    catches = converged(analyses.environments(replace(scenario, {"economics.discount_rate": 0.05})))
    for kind, catch, published in zip(
        ("poor", "good"), catches.tables["steady_states"]["catch"], (166, 360), strict=True
    ):
        yield near(f"steady catch at 5%, all years {kind}, kt", catch, published, absolute=1)


def _constant(planner: ConstantPlanner, biomass: float | None = None, mesh: float | None = None) -> dict[str, float]:
    steady = planner.solve(biomass, mesh)
    converged(solution("frontier", [steady.optimum], {}, {}))
    return steady.figures


def _biomass_at_widest_mesh(planner: ConstantPlanner, low: float, high: float, widest: float) -> float:
    """By bisection: the biomass from which the greatest constant catch uses the widest mesh."""
    while high - low > 1e-4 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if _constant(planner, middle)["mesh"] > widest - 0.01 else (middle, high)
    return high


def _steady_maxima(scenario: TahvonenScenario) -> Iterator[Check]:
    for_surplus, for_catch = (ConstantPlanner(scenario, objective, "loose") for objective in ("surplus", "catch"))
    best, held, loose = _constant(for_surplus), _constant(for_surplus, 1085), _constant(for_catch)
    yield near("best constant surplus, million EUR", best["surplus"], 425, absolute=1)
    yield near("its biomass, kt", best["biomass"], 965, absolute=1)
    for name, unit, target, published in (
        ("catch", ", kt", 217.6, 203),
        ("mesh", ", mm", 106.3, 120),
        ("effort", "", 12.84, 12),
    ):
        yield _independent(f"its {name}{unit}", best[name], target, published, _WRONG_POINT)
        yield near(f"its {name} at a biomass of 1085{unit}", held[name], published, relative=0.04)
    free: dict[str, Any] = converged(yield_analyses.msy(scenario)).summary
    yield _independent("uMSY, kt", free["umsy_catch"], 297.2, 310, _UMSY)
    yield _independent("uMSY, fished at the year's end, kt", free["umsy_year_end_catch"], 323.4, 310, _UMSY)
    for name, unit, published in (("catch", "kt", 264), ("biomass", "kt", 1085), ("mesh", "mm", 300)):
        yield near(f"gcMSY {name}, {unit}", loose[name], published, relative=0.002)
    yield near("gcMSY surplus, million EUR", loose["surplus"], -692, relative=0.01)
    yield _independent("gcMSY effort over economic effort", loose["effort"] / best["effort"], 14.6, 10, _EFFORT)
    widest = _biomass_at_widest_mesh(for_catch, best["biomass"], loose["biomass"], scenario.gear.max_mesh)
    yield near("biomass at which the mesh is widest, kt", widest, 1030, absolute=15)
    strict = _constant(ConstantPlanner(scenario, "catch", "strict"))
    for name, unit, target in (("catch", "kt", 263.8), ("biomass", "kt", 1094.5), ("surplus", "million EUR", -664.8)):
        yield _independent(f"strict gcMSY {name}, {unit}", strict[name], target)
    economic, biological = (_constant(planner, mesh=100)["biomass"] for planner in (for_surplus, for_catch))
    yield _independent("100 mm: biomass at the best surplus, kt", economic, 952.9)
    yield _independent("100 mm: biomass at the best catch, kt", biological, 833.6)
    yield holds(
        "100 mm: first less second, kt", economic - biological, "above 0", target="above 0", ok=economic > biological
    )


def _total_catch(scenario: TahvonenScenario) -> Iterator[Check]:
    loose, strict = (
        converged(yield_analyses.total_catch(replace(scenario, {"planning.yield_feasibility": rule})))
        for rule in ("loose", "strict")
    )
    yield near("gcMY mean catch, kt", float(loose.summary["mean_catch"]), 270, relative=0.015)
    closed = float(np.mean(np.equal(loose.tables["path"]["catch"], 0)))
    yield holds("gcMY share of years closed", closed, "every other", target="0.4-0.6", ok=0.4 <= closed <= 0.6)
    yield near("gcMY mean surplus, million EUR", float(loose.summary["mean_surplus"]), -667, relative=0.03)
    yield near("strict gcMY mean catch, kt", float(strict.summary["mean_catch"]), None, target=257.1, relative=0.01)
    middle = np.array_split(strict.tables["path"]["catch"], 3)[1]
    yield near("strict gcMY closed years, middle third", float(np.sum(middle == 0)), None, target=0)


def _biomass_model(scenario: TahvonenScenario) -> Iterator[Check]:
    found = converged(analyses.biomass(scenario))
    figures: dict[str, Any] = found.summary
    yield near("biomass model: steady stock, kt", figures["biomass"], 1158, absolute=1)
    yield near("biomass model: steady catch, kt", figures["catch"], 274, absolute=1)
    rate = np.nan if figures["msy_rate"] == "none" else 100 * figures["msy_rate"]
    yield near("biomass model: rate that gives MSY, %", rate, 11, absolute=0.2)
    stock = np.array(found.tables["path"]["biomass"])
    # Once the stock is steady, its changes are those of the solver's tolerance.
    shape = "monotone" if (np.diff(stock) > -1e-6 * stock[1:]).all() else "not monotone"
    yield holds("biomass model: path of the stock", shape, "monotone", target="monotone", ok=shape == "monotone")


def reproduce(scenario: TahvonenScenario) -> list[Check]:
    """Every target of the paper. Rows that name no discount rate use the scenario's."""
    paths = {percent: _converged_path(scenario, percent / 100) for percent in (0, 5, 10, 15)}
    return [
        *_economic_optimum(scenario, paths),
        *_steady_maxima(scenario),
        *_total_catch(scenario),
        *_biomass_model(scenario),
        *random_targets.checks(scenario, {percent: path.numbers[-1] for percent, path in paths.items()}),
    ]
