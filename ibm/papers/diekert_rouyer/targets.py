"""The paper's figures beside the computed ones.

Where the paper's figure cannot be reproduced, the target is that of an independent implementation of these equations.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ibm.cohort.diekert_rouyer import cases
from ibm.cohort.diekert_rouyer.recruitment import refit
from ibm.cohort.diekert_rouyer.search import Search
from ibm.cohort.diekert_rouyer.simulation import simulate
from ibm.papers.checks import Check, holds, near, not_judged
from ibm.scenario.models.diekert_rouyer import AGES, RouyerScenario
from ibm.scenario.validate import replace

_PATHS = 5000
"""For outcomes at a given policy: ten times the paper's, so that the seed does not decide a verdict."""

_FIGURES = ("effort", "biomass", "harvest", "npv")
_INDEPENDENT = 0.02

_UNEXPLAINED = "Effort and NPV of this row match; the cause of this gap is unknown."
_INCONSISTENT = "The published row contradicts its own rule, under which mean effort is f times mean biomass."
_UNPUBLISHED = "Not in the paper: the target is an independent calculation."


class _Row(NamedTuple):
    """A published policy, and its effort (thousands), biomass (kt), harvest (kt) and NPV (billion EUR)."""

    case: str
    level: float
    first_age: int
    published: tuple[float, float, float, float]
    independent: tuple[tuple[str, float], ...] = ()


_TABLES = {
    "Table 6": (
        _Row("control_rule", 0.22, 3, (122, 3600, 672, 22.6)),
        _Row("control_rule", 0.2, 8, (221, 5321, 907, 28.1)),
        _Row("fixed_effort", 122_000, 3, (122, 4450, 633, 22.7), (("biomass", 3682), ("harvest", 693))),
        _Row("fixed_effort", 284_000, 9, (284, 5391, 1043, 31.9), (("biomass", 6023),)),
        _Row("feedback", 0.0334, 3, (119, 5673, 537, 22.7), (("biomass", 3636), ("harvest", 691))),
        _Row("feedback", 0.055, 9, (311, 5656, 1012, 32.4)),
        _Row("escapement", 4000, 3, (83, 4585, 612, 21.1)),
        _Row("escapement", 5000, 9, (308, 5928, 944, 29.3)),
    ),
    "Table 7": (
        _Row("cost +10%", 0.055, 9, (311, 5660, 1013, 31.3)),
        _Row("cost -10%", 0.0568, 9, (318, 5613, 1017, 33.1)),
        _Row("prices x 1.25", 0.0646, 9, (351, 5428, 1033, 42.8)),
        _Row("prices x 0.75", 0.0447, 9, (266, 5947, 975, 21.8)),
        _Row("elasticity +0.03", 0.0479, 9, (250, 5228, 1045, 35.9)),
        _Row("elasticity -0.03", 0.0693, 9, (414, 5982, 978, 27.5)),
        _Row("rate 10%", 0.0687, 9, (367, 5349, 1039, 14.2)),
        _Row("rate 2%", 0.0607, 9, (336, 5534, 1031, 75.7)),
    ),
    "Table 9": (
        _Row("linear", 0.0172, 3, (135, 9900, 1498, 50.4), (("biomass", 7907), ("harvest", 1589))),
        _Row("linear", 0.0352, 9, (303, 12067, 2445, 77.6), (("effort", 426),)),
    ),
    "Table 12": (
        _Row("beverton_holt", 0.0225, 3, (113, 5053, 893, 29.5)),
        _Row("beverton_holt", 0.0537, 9, (385, 7170, 1413, 44.0)),
        _Row("ricker", 0.0986, 3, (229, 2326, 747, 21.4)),
        _Row("ricker", 0.1006, 6, (291, 2740, 852, 23.9), (("effort", 274),)),
        _Row("crowding", 0.0674, 3, (158, 2352, 549, 16.5)),
        _Row("crowding", 0.0791, 6, (210, 2650, 625, 18.0)),
        _Row("beverton_holt, crowding", 0.0596, 3, (169, 2844, 688, 20.6)),
        _Row("beverton_holt, crowding", 0.0557, 7, (221, 3981, 773, 23.1)),
        _Row("ricker, crowding", 0.0947, 3, (213, 2250, 654, 18.2)),
        _Row("ricker, crowding", 0.0986, 5, (235, 2393, 699, 19.5)),
    ),
}

_NEAR_TIES = {"control_rule": (7, 9), "crowding": (6, 7), "always crowded": (6, 7)}
_NPV_BY_AGE = (23.4, 23.7, 25.3, 27.3, 29.8, 31.2, 33.4, 30.6, 23.5, 17.1, 9.8)

# Without noise and with 600 million recruits: the equilibrium, and the NPV from the initial stock.
_DETERMINISTIC = (
    _Row("control_rule", 0.22, 3, (114.51, 3677.6, 660.65, 22.571)),
    _Row("fixed_effort", 122_000, 3, (122, 3496.3, 665.68, 22.614)),
    _Row("feedback", 0.055, 9, (310.81, 5651.1, 1023.39, 32.090)),
    _Row("escapement", 5000, 9, (261.75, 5979.9, 979.89, 31.698)),
    _Row("linear", 0.0352, 9, (439.20, 12477.3, 2595.56, 79.796)),
    _Row("beverton_holt", 0.0537, 9, (393.80, 7333.3, 1478.40, 44.947)),
    _Row("ricker", 0.1006, 6, (265.76, 2641.8, 788.56, 23.062)),
)

_REFITS = {
    "linear.slope": 1.2182,
    "beverton_holt.log_slope": 1.9662,
    "beverton_holt.log_saturation": -4.7895,
    "ricker.slope": 3.4557,
    "ricker.decay": 0.0017,
}


def _outcome(scenario: RouyerScenario, level: float, first_age: int) -> dict[str, float]:
    return simulate(replace(scenario, {"gear.first_age": first_age}), level, _PATHS).summary()


def _best_age(name: str, case: str, search: Search, published: int) -> Check:
    low, high = _NEAR_TIES.get(case, (published, published))
    age = search.best().gear
    target = f"{low} to {high}, a near tie" if low < high else str(low)
    return holds(f"{name}: best first age", age, published, target=target, ok=search.converged and low <= age <= high)


def _tables(variants: dict[str, RouyerScenario], searches: dict[str, Search]) -> Iterator[Check]:
    gains = []
    for table, rows in _TABLES.items():
        for case, level, age, published, independent in rows:
            computed, name = _outcome(variants[case], level, age), f"{table}, {case}"
            by_quota = case in ("control_rule", "escapement")
            for figure, value in zip(_FIGURES, published, strict=True):
                quantity, target = f"{name} at {level:g}, age {age}: {figure}", dict(independent).get(figure)
                if target is None:
                    tolerance = 0.09 if by_quota else 0.06 if figure == "npv" else 0.05
                    yield near(quantity, computed[figure], value, relative=tolerance)
                else:
                    note = _UNEXPLAINED if case == "fixed_effort" else _INCONSISTENT
                    yield near(quantity, computed[figure], value, target=target, relative=_INDEPENDENT, note=note)
            if age > AGES[0]:
                yield _best_age(name, case, searches[case], age)
            if (case, age) != ("escapement", 3):
                gains.append(100 * (searches[case].best_for(age).npv / searches[case].npv(age, level) - 1))
    gain = max(gains)
    yield holds("Most NPV gained by re-optimising a published level, %", gain, 0, target="under 3", ok=gain < 3)


def _exceptions(baseline: RouyerScenario, escapement: Search) -> Iterator[Check]:
    npv = _outcome(replace(baseline, cases.scaled_prices(baseline, 1.5)), 0.0646, 9)["npv"]
    note = "The row printed as prices x 1.5 matches prices x 1.25 throughout."
    yield near("Table 7, prices x 1.5 as printed: npv", npv, 42.8, target=55.3, relative=_INDEPENDENT, note=note)
    best, name = escapement.best_for(3), "Table 6, escapement at age 3"
    note = "The published level is not the best in this model; the cause is unknown."
    yield near(f"{name}: best level", best.level, 4000, target=3000, relative=0.1, note=note)
    npv = _outcome(best.scenario, best.level, 3)["npv"]
    yield near(f"{name}: best npv", npv, 21.1, target=23.3, relative=_INDEPENDENT, note=note)


def _text(variants: dict[str, RouyerScenario], searches: dict[str, Search]) -> Iterator[Check]:
    """The results that the paper gives in its text and figures."""
    current = _outcome(variants["control_rule"], 0.4, 3)
    for figure, value in (("biomass", 2300), ("harvest", 667), ("npv", 19.7)):
        yield near(f"Current rule: {figure}", current[figure], value, relative=0.09)
    npv = _outcome(replace(variants["ricker"], cases.RULES["control_rule"]), 0.4, 3)["npv"]
    yield near("Current rule, ricker: npv", npv, 20.4, relative=0.09)

    feedback = searches["feedback"]
    for age, value in zip(AGES, _NPV_BY_AGE, strict=True):
        npv = _outcome(variants["feedback"], feedback.best_for(age).level, age)["npv"]
        yield near(f"Feedback, age {age}: best npv", npv, "a figure, peak at 9", target=value, relative=0.03)
    for level, age, published in ((0.0334, 3, (0.19, 0.10)), (0.055, 9, (0.38, 0.18))):
        computed = _outcome(variants["feedback"], level, age)
        for figure, value in zip(("harvest_cv", "biomass_cv"), published, strict=True):
            yield near(f"Feedback, age {age}: {figure}", computed[figure], value, absolute=0.05)

    best = searches["moving"].best()
    computed = _outcome(best.scenario, best.level, 3)
    yield near("Moving first age: best offset", best.gear, 0)
    yield near("Moving first age: mean age", computed["mean_first_age"], 7, absolute=0.6)
    yield near("Moving first age: npv", computed["npv"], 25.9, relative=0.07)

    name, search = "Feedback on catchable biomass", searches["catchable"]
    yield _best_age(name, "catchable", search, 9)
    yield near(f"{name}: npv", search.best().npv, "unchanged", target=feedback.best().npv, relative=0.04)

    name, search = "Always crowded", searches["always crowded"]
    computed = _outcome(search.best().scenario, search.best().level, search.best().gear)
    yield _best_age(name, "always crowded", search, 7)
    yield near(f"{name}: effort", computed["effort"], 187, relative=0.09)
    yield near(f"{name}: npv", computed["npv"], 16.6, relative=0.06)


def _maturity(baseline: RouyerScenario) -> Iterator[Check]:
    searches = {name: Search(variant) for name, variant in cases.variants(baseline, cases.maturity(baseline)).items()}
    yield from (_best_age(f"Maturity {name}", name, search, 9) for name, search in searches.items())
    values = [search.best().npv for search in searches.values()]
    shown, rising = ", ".join(f"{value:.1f}" for value in values), values == sorted(set(values))
    yield holds("Maturity from 2 later to 2 earlier: npv", shown, "earlier is better", target="rising", ok=rising)


def _refits(baseline: RouyerScenario) -> Iterator[Check]:
    if baseline.recruitment.observed_ssb is None:
        note = "Not judged, for lack of data: set recruitment.observed_recruits and recruitment.observed_ssb."
        yield from (not_judged(f"Refit of {key}", value, note) for key, value in _REFITS.items())
        return
    fitted, converged = refit(baseline.recruitment)
    for key, value in _REFITS.items():
        if converged:
            yield near(f"Refit of {key}", fitted[key], value, relative=0.1)
        else:
            yield Check(f"Refit of {key}", value, value, "did not converge", False)


def _deterministic(variants: dict[str, RouyerScenario]) -> Iterator[Check]:
    steady = {"noise": False, "independent": {"mean": 600.0}, "observed_recruits": None, "observed_ssb": None}
    for case, level, age, independent, _ in _DETERMINISTIC:
        outcome = simulate(replace(variants[case], {"recruitment": steady, "gear.first_age": age}), level)
        computed = [outcome.paths[figure][0, -1] for figure in _FIGURES[:-1]] + [outcome.npv[0]]
        for figure, value, target in zip(_FIGURES, computed, independent, strict=True):
            quantity = f"No noise, {case} at {level:g}, age {age}: {figure}"
            yield near(quantity, value, None, target=target, relative=0.001, note=_UNPUBLISHED)


def reproduce(scenario: RouyerScenario) -> list[Check]:
    """Every target. Observed series are cut to the paper's years, 1946-2009, unless the scenario names others."""
    years = {"recruitment.first_observed_year": 1946, "recruitment.last_observed_year": 2009}
    baseline = replace(scenario, {key: year for key, year in years.items() if scenario.value(key) is None})
    others: cases.Cases = {"moving": cases.MOVING_AGE, "catchable": cases.CATCHABLE_BIOMASS}
    changes = cases.RULES | cases.sensitivity(baseline) | cases.RECRUITMENT | cases.CROWDING | others
    variants = cases.variants(baseline, changes)
    searches = {name: Search(variant) for name, variant in variants.items()}
    return [
        *_tables(variants, searches),
        *_exceptions(baseline, searches["escapement"]),
        *_text(variants, searches),
        *_maturity(baseline),
        *_refits(baseline),
        *_deterministic(variants),
    ]
