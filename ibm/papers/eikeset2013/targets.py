"""The figures of Eikeset et al. 2013 beside ours. docs/models/eikeset2013.md explains the targets."""

import itertools
from collections.abc import Iterator

import numpy as np

from ibm.papers.checks import Check, holds, near
from ibm.results.measures import OBJECTIVES, means, present_value, variation
from ibm.scenario import Scenario, axes, load_scenario
from ibm.studies.single import run
from ibm.studies.trials import Trials
from ibm.sweep.plan import plan

QUANTITIES = ("catch_ratio", "catch", "ssb", "profit", "welfare")

# (f_max, b_max): the published means, then an independent calculation of the infinite-population limit.
RULES = {
    (0.40, 460): ((0.200, 399, 756, 3468, 4424), (0.2019, 399.8, 752.7, 3485, 4440)),
    (0.43, 460): ((0.214, 408, 709, 3466, 4465), (0.2123, 407.8, 704.1, 3477, 4471)),
    (0.54, 640): ((0.248, 431, 571, 3410, 4520), (0.2461, 427.9, 562.9, 3407, 4501)),
    (0.58, 160): ((0.260, 436, 526, 3375, 4512), (0.2580, 432.7, 519.2, 3370, 4488)),
    (1.18, 740): ((0.301, 445, 383, 3190, 4374), (0.3012, 442.9, 381.2, 3188, 4359)),
    (0.79, 200): ((0.307, 445, 367, 3164, 4347), (0.3074, 443.4, 363.9, 3158, 4330)),
    (0.84, 360): ((0.316, 444, 340, 3110, 4288), (0.3172, 443.7, 338.0, 3106, 4280)),
}
PUBLISHED_BEST = {
    ("profit", 0.0): (0.43, 460),
    ("welfare", 0.0): (0.54, 640),
    ("welfare", 0.04): (0.58, 160),
    ("yield", 0.0): (1.18, 740),
    ("yield", 0.02): (0.79, 200),
    ("yield", 0.04): (0.84, 360),
}
_LIMIT, _SAMPLE, _PAPER, _RIDGE = 0.002, 0.015, 0.025, 0.01


def _trials(scenario: Scenario) -> Trials:
    layout, rule, _ = plan(scenario)
    return Trials(scenario, rule, range(layout.distinct_replicates))


def _rule(f_max: float, b_max: float) -> dict[str, float]:
    return {"rule.f_max": f_max, "rule.b_max": b_max}


def _published_rules(scenario: Scenario, limit: Scenario) -> Iterator[Check]:
    trials, limit_trials = _trials(scenario), _trials(limit)
    for rule, figures in RULES.items():
        found, exact = (means(next(each([_rule(*rule)]))) for each in (trials, limit_trials))
        for quantity, published, independent in zip(QUANTITIES, *figures, strict=True):
            name, value = f"rule {rule}: {quantity}", found[quantity][0]
            yield near(name, value, published, relative=_PAPER)
            yield near(f"{name}, against the limit", value, None, target=independent, relative=_SAMPLE)
            yield near(f"{name}, expected engine", exact[quantity][0], None, target=independent, relative=_LIMIT)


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
        yield holds(name, share, 1.0 if rate == 0 else None, target=f"at least {1 - _RIDGE}", ok=share >= 1 - _RIDGE)


def _other_figures(scenario: Scenario, limit: Scenario) -> Iterator[Check]:
    def independent(name: str, computed: float, target: float) -> Check:
        return near(f"{name}, expected engine", computed, None, target=target, relative=_LIMIT)

    unbiased = run(limit, _rule(1.18, 740) | {"assessment.bias": 1})
    unfished = run(limit, {"rule.f_max": 0})
    for quantity, target in (("catch", 440.5), ("ssb", 430.1)):
        yield independent(f"rule (1.18, 740) with bias 1: {quantity}", unbiased.means[quantity], target)
    for quantity, target in (("ssb", 2255), ("biomass", 3497)):
        yield independent(f"no fishing: {quantity}", unfished.means[quantity], target)
    for quantity, target in (("biomass", 1534), ("ssb", 584), ("catch", 368)):
        settled = unfished.history[quantity][0, limit.value("history.burn_in_years") - 1]
        yield independent(f"end of the burn-in: {quantity}", settled, target)

    current = run(limit, _rule(0.4, 460))
    spread = variation(current.series)
    why = "not reproduced: the paper's runs vary more over the years, for an unknown reason"
    for quantity, published, target in (("catch", 0.066, 0.051), ("ssb", 0.095, 0.086)):
        name = f"current rule: CV of {quantity} over years"
        yield near(name, float(spread[f"{quantity}_cv"]), published, target=target, absolute=0.0005, note=why)
    series = run(scenario, _rule(0.4, 460)).series
    age, length = series["maturation_age"].mean(), series["maturation_length"].mean()
    why = "not reproduced: the published value is the observed one, and the model's fish mature earlier"
    yield near("current rule: age at maturation", age, 7, target=6, absolute=0.5, note=why)
    yield holds("current rule: length at maturation", length, 73, target="under 60", ok=length < 60, note=why)


def reproduce(scenario: Scenario) -> list[Check]:
    """The published rules on the scenario's engine, and the whole grid on the expected one."""
    limit = load_scenario(scenario, {"engine": "expected", "evolution.enabled": False})
    return [*_published_rules(scenario, limit), *_best_rules(limit), *_other_figures(scenario, limit)]
