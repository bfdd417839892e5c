"""The figures of Eikeset et al. 2013 beside ours. docs/models/eikeset2013.md explains the targets."""

import itertools
from collections.abc import Iterator

import numpy as np

from ibm.papers.checks import Check, Targets, check
from ibm.results.scoring.measures import OBJECTIVES, means, present_value, variation
from ibm.scenario import Scenario, axes, load_scenario
from ibm.studies.search.trials import Trials
from ibm.studies.single import run
from ibm.sweep.plan import plan

QUANTITIES = ("catch_ratio", "catch", "ssb", "profit", "welfare")

_TARGETS = Targets(__file__)
RULES = {tuple(row["rule"]): (row["published"], row["independent"]) for row in _TARGETS.data["rules"]}
PUBLISHED_BEST = {(objective, rate): tuple(rule) for objective, rate, rule in _TARGETS.data["best"]}
_LIMIT, _SAMPLE, _PAPER, _RIDGE = 0.002, 0.015, 0.025, 0.01


def _trials(scenario: Scenario) -> Trials:
    return Trials(scenario, range(plan(scenario).layout.distinct_replicates))


def _rule(f_max: float, b_max: float) -> dict[str, float]:
    return {"rule.f_max": f_max, "rule.b_max": b_max}


def _published_rules(scenario: Scenario, limit: Scenario) -> Iterator[Check]:
    trials, limit_trials = _trials(scenario), _trials(limit)
    for rule, figures in RULES.items():
        found, exact = (means(next(each([_rule(*rule)]))) for each in (trials, limit_trials))
        for quantity, published, independent in zip(QUANTITIES, *figures, strict=True):
            name, value = f"rule {rule}: {quantity}", found[quantity][0]
            yield check(name, value, published, relative=_PAPER)
            yield check(f"{name}, against the limit", value, target=independent, relative=_SAMPLE)
            yield check(f"{name}, expected engine", exact[quantity][0], target=independent, relative=_LIMIT)


def _best_rules(limit: Scenario) -> Iterator[Check]:
    """The optima are flat ridges, so a published best rule must score near the best, not be the same cell."""
    trials, goals = _trials(limit), {(objective, 0.0) for objective in OBJECTIVES} | PUBLISHED_BEST.keys()
    grid = [dict(zip(limit.grid, point, strict=True)) for point in itertools.product(*(a.values for a in axes(limit)))]
    best = dict.fromkeys(goals, -np.inf)
    for records in trials(grid):
        best = {goal: max(value, present_value(records, *goal).mean(axis=-1).max()) for goal, value in best.items()}
    for (objective, rate), rule in PUBLISHED_BEST.items():
        share = present_value(next(trials([_rule(*rule)])), objective, 0.0).mean() / best[objective, 0.0]
        name = f"published best for {objective} at {rate:.0%}, {rule}: share of the best undiscounted {objective}"
        yield check(name, share, 1.0 if rate == 0 else None, target=f"at least {1 - _RIDGE}")


def _other_figures(scenario: Scenario, limit: Scenario) -> Iterator[Check]:
    unfished, burnt_in = run(limit, {"rule.f_max": 0}), limit.value("history.burn_in_years") - 1
    figures = {
        "unbiased": run(limit, _rule(1.18, 740) | {"assessment.bias": 1}).means,
        "unfished": unfished.means,
        "burn_in": {name: unfished.history[name][0, burnt_in] for name in ("biomass", "ssb", "catch")},
        "spread": variation(run(limit, _rule(0.4, 460)).series),
        "current": {name: values.mean() for name, values in run(scenario, _rule(0.4, 460)).series.items()},
    }
    return _TARGETS.judge("others", figures)


def reproduce(scenario: Scenario) -> list[Check]:
    """The published rules on the scenario's engine, and the whole grid on the expected one."""
    limit = load_scenario(scenario, {"engine": "expected", "evolution.enabled": False})
    return [*_published_rules(scenario, limit), *_best_rules(limit), *_other_figures(scenario, limit)]
