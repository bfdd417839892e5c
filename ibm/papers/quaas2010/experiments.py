"""The analyses that give the paper's printed steady state and its sensitivity to the settings."""

import itertools
import logging
from typing import Any

from ibm.cohort.outcome import by_name, columns_of
from ibm.cohort.quaas2010.analyses import (
    STOCK_FIGURES,
    incentives,
    optimum,
    path_and_steady_state,
    path_table,
    solution,
    steady_figures,
    steady_state,
)
from ibm.cohort.quaas2010.dynamics import Fishery
from ibm.cohort.solution import Solution
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.scenario.schema.validate import replace

_VARIED = (
    "recruitment.slope",
    "recruitment.decay",
    "fishery.catchability",
    "economics.effort_cost",
    "economics.discount_factor",
)


def headline(scenario: QuaasScenario) -> Solution:
    """The steady state at economics.headline_cost, which is the one that the paper prints."""
    return solution("headline", [], steady_figures(Fishery(scenario, scenario.economics.headline_cost)))


def sensitivity(scenario: QuaasScenario) -> Solution:
    """The steady state at all 243 combinations of low, central and high values of five settings."""
    names = [key.partition(".")[2] for key in _VARIED]
    ends = [getattr(scenario.sensitivity, name) for name in names]
    levels = [(low, scenario.value(key), high) for key, (low, high) in zip(_VARIED, ends, strict=True)]
    rows, several = [], 0
    for values in itertools.product(*levels):
        figures = steady_figures(Fishery(replace(scenario, dict(zip(_VARIED, values, strict=True)))))
        rows.append(
            dict(zip(names, values, strict=True)) | {name: figures[name] for name in (*STOCK_FIGURES, "fished")}
        )
        several += figures.get("steady_states", 0) > 1
    if several:
        logging.getLogger("ibm").warning(f"{several} cases have several optimal steady states. The largest is given.")
    cases = columns_of(rows)
    summary = {
        f"{end}_{name}": pick(cases[name])
        for end, pick in (("lowest", min), ("highest", max))
        for name in STOCK_FIGURES[:2]
    }
    summary |= {"cases": len(rows), "cases_unfished": cases["fished"].count("neither")}
    return solution("sensitivity", [], summary, cases=cases)


def catchability(scenario: QuaasScenario) -> Solution:
    """The optimal path and steady state at the low and the high catchability."""
    summary: dict[str, Any] = {}
    tables, optima = {}, []
    for end, value in zip(("low", "high"), scenario.sensitivity.catchability, strict=True):
        fishery = Fishery(replace(scenario, {"fishery.catchability": value}))
        plan, solves, figures = path_and_steady_state(fishery)
        summary |= {f"{end}_{name}": figures[name] for name in STOCK_FIGURES} | {
            f"{end}_closed_years": plan.closed_years
        }
        tables[end] = path_table(plan)
        optima += solves
    return solution("catchability", optima, summary, **tables)


ANALYSES = by_name(optimum, steady_state, headline, incentives, sensitivity, catchability)
