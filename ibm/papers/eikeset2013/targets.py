"""Check the model against Eikeset et al. 2013. docs/models/eikeset2013.md explains the targets.

`limit` is the scenario on the expected engine without evolution: the limit of infinitely many fish.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ibm.papers.checks import Check, Targets, check
from ibm.results.scoring.measures import OBJECTIVES, means, present_value, variation
from ibm.scenario import Axis, Scenario, axes, load_scenario
from ibm.scenario.loading.grid import WORLD
from ibm.scenario.usage import record_read, unwatched
from ibm.studies.search.trials import Trials
from ibm.studies.single import run
from ibm.sweep.plan import plan

QUANTITIES = ("catch_ratio", "catch", "ssb", "profit", "welfare")

_TARGETS = Targets(__file__)
RULES = {tuple(row["rule"]): (row["published"], row["independent"]) for row in _TARGETS.data["rules"]}
"""For each published rule (f_max, b_max): the means of `QUANTITIES` as published, and as independently calculated."""
PUBLISHED_BEST = {(objective, rate): tuple(rule) for objective, rate, rule in _TARGETS.data["best"]}

# Relative tolerances.
_LIMIT_TOLERANCE = 0.002  # the expected engine against the independent calculation
_SAMPLE_TOLERANCE = 0.015  # the scenario's engine against the independent calculation
_PAPER_TOLERANCE = 0.025  # the scenario's engine against the paper
_RIDGE_TOLERANCE = 0.01  # a published best rule's score against the best on the grid


def _trials(scenario: Scenario) -> Trials:
    """Build the runner that tries settings on each distinct replicate of `scenario`."""
    return Trials(scenario, range(plan(scenario).layout.distinct_replicates))


def _rule(f_max: float, b_max: float) -> dict[str, float]:
    return {"rule.f_max": f_max, "rule.b_max": b_max}


def _published_rules(scenario: Scenario, limit: Scenario) -> Iterator[Check]:
    """Check each published rule's means against the paper, and on both engines against the independent calculation."""
    trials, limit_trials = _trials(scenario), _trials(limit)
    for rule, figures in RULES.items():
        sampled, exact = (means(next(each([_rule(*rule)]))) for each in (trials, limit_trials))
        for quantity, published, independent in zip(QUANTITIES, *figures, strict=True):
            name, value = f"rule {rule}: {quantity}", sampled[quantity][0]
            yield check(name, value, published, relative=_PAPER_TOLERANCE)
            yield check(f"{name}, against the limit", value, target=independent, relative=_SAMPLE_TOLERANCE)
            yield check(f"{name}, expected engine", exact[quantity][0], target=independent, relative=_LIMIT_TOLERANCE)


def _best_rules(limit: Scenario, grid: Sequence[Axis]) -> Iterator[Check]:
    """Check that each published best rule scores nearly as well as the best cell of the grid, undiscounted.

    The optima are flat ridges, so the published rule need not be that cell itself.
    """
    trials, goals = _trials(limit), {(objective, 0.0) for objective in OBJECTIVES} | PUBLISHED_BEST.keys()
    cells = [dict(cell) for cell in itertools.product(*([(a.key, value) for value in a.values] for a in grid))]
    best = dict.fromkeys(goals, -np.inf)
    for records in trials(cells):
        best = {goal: max(value, present_value(records, *goal).mean(axis=-1).max()) for goal, value in best.items()}
    for (objective, rate), rule in PUBLISHED_BEST.items():
        share = present_value(next(trials([_rule(*rule)])), objective, 0.0).mean() / best[objective, 0.0]
        name = f"published best for {objective} at {rate:.0%}, {rule}: share of the best undiscounted {objective}"
        yield check(name, share, 1.0 if rate == 0 else None, target=f"at least {1 - _RIDGE_TOLERANCE}")


def _other_figures(scenario: Scenario, limit: Scenario) -> Iterator[Check]:
    """Check the figures with no assessment bias, with no fishing, after the burn-in, and under the current rule."""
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
    """Check the published rules on the scenario's engine, and the whole grid on the expected engine."""
    with unwatched():
        single = load_scenario(scenario, {"grid": {}, "worlds": {}})
        limit = load_scenario(single, {"engine": "expected", "evolution.enabled": False})
        grid = [axis for axis in axes(scenario) if axis.key != WORLD]
    record_read(scenario, "grid")
    return [*_published_rules(single, limit), *_best_rules(limit, grid), *_other_figures(single, limit)]
