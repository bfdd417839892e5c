"""Compute the model's figures, and check them against the paper's, which targets.toml lists."""

from collections.abc import Iterator

from ibm.cohort.diekert_rouyer.recruitment import refit
from ibm.cohort.diekert_rouyer.search import Search
from ibm.cohort.diekert_rouyer.simulation import simulate
from ibm.papers.checks import NOT_COMPUTED, NOT_CONVERGED, Check, Targets, check
from ibm.papers.diekert_rouyer import cases
from ibm.scenario.models.diekert_rouyer import AGES, RouyerScenario
from ibm.scenario.schema.validate import replace

_PATHS = 5000
"""The paths simulated at a given policy: ten times the paper's number, so that the seed does not decide a verdict."""

_FIGURES = ("effort", "biomass", "harvest", "npv")
_INDEPENDENT_TOLERANCE = 0.02
"""The relative tolerance of a target that comes from an independent calculation, not from the paper."""
_TARGETS = Targets(__file__)
_DATA, _NOTES = _TARGETS.data, _TARGETS.notes


def _outcome(scenario: RouyerScenario, level: float, first_age: int) -> dict[str, float]:
    """Simulate a given level and first age, and return the summary."""
    return simulate(replace(scenario, {"gear.first_age": first_age}), level, _PATHS).summary()


def _best_age(name: str, case: str, search: Search, published: int) -> Check:
    """Check the best first age against the published one, or against a range of ages whose NPVs nearly tie."""
    low, high = _DATA["near_ties"].get(case, (published, published))
    age = search.best().gear
    target = f"{low} to {high}, a near tie" if low < high else str(low)
    return check(f"{name}: best first age", age, published, target=target, ok=search.converged and low <= age <= high)


def _tables(variants: dict[str, RouyerScenario], searches: dict[str, Search]) -> Iterator[Check]:
    """Check the outcome of each policy in the paper's tables, its first age, and the gain from re-optimising levels."""
    gains = []
    for table, rows in _DATA["tables"].items():
        for row in rows:
            case, level, age = row["case"], row["level"], row["age"]
            computed, name = _outcome(variants[case], level, age), f"{table}, {case}"
            by_quota = case in ("control_rule", "escapement")
            for figure, value in zip(_FIGURES, row["published"], strict=True):
                quantity, target = f"{name} at {level:g}, age {age}: {figure}", row.get(figure)
                tolerance = (
                    _INDEPENDENT_TOLERANCE if target else 0.09 if by_quota else 0.06 if figure == "npv" else 0.05
                )
                note = _NOTES[row["note"]] if target else ""
                yield check(quantity, computed[figure], value, target=target, relative=tolerance, note=note)
            if age > AGES[0]:
                yield _best_age(name, case, searches[case], age)
            if (case, age) != ("escapement", 3):
                gains.append(100 * (searches[case].best_for(age).npv / searches[case].npv(age, level) - 1))
    yield from _TARGETS.judge("levels", {"gain": max(gains)})


def _best(search: Search, first_age: int | None = None) -> dict[str, float]:
    """Return the best gear and level with the summary of their outcome. `first_age`, if given, fixes the gear."""
    best = search.best() if first_age is None else search.best_for(first_age)
    return {"gear": best.gear, "level": best.level} | best.outcome(_PATHS).summary()


def _text(
    baseline: RouyerScenario, variants: dict[str, RouyerScenario], searches: dict[str, Search]
) -> Iterator[Check]:
    """Check the results in the paper's text and figures, and the table rows that need a calculation of their own."""
    figures = {
        "dearer": _outcome(replace(baseline, cases.scaled_prices(baseline, 1.5)), 0.0646, 9),
        "escapement": _best(searches["escapement"], 3),
        "current": _outcome(variants["control_rule"], 0.4, 3),
        "current_ricker": _outcome(replace(variants["ricker"], cases.RULES["control_rule"]), 0.4, 3),
        "best": {age: _best(searches["feedback"], age) for age in AGES},
        "published": {age: _outcome(variants["feedback"], level, age) for level, age in ((0.0334, 3), (0.055, 9))},
        "moving": _best(searches["moving"]),
    }
    yield from _TARGETS.judge("text", figures)
    name, search = "Feedback on catchable biomass", searches["catchable"]
    yield _best_age(name, "catchable", search, 9)
    npv, total_npv = search.best().npv, searches["feedback"].best().npv
    yield check(
        f"{name}: npv",
        npv,
        "unchanged",
        target=total_npv,
        relative=0.04,
        agrees=abs(npv - total_npv) <= 0.04 * total_npv,
    )
    yield _best_age("Always crowded", "always crowded", searches["always crowded"], 7)
    yield from _TARGETS.judge("crowded", {"Always crowded": _best(searches["always crowded"])})


def _maturity(baseline: RouyerScenario) -> Iterator[Check]:
    """Check that the best first age is 9 at every shift of maturity, and that earlier maturity raises the NPV."""
    searches = {name: Search(variant) for name, variant in cases.variants(baseline, cases.maturity(baseline)).items()}
    yield from (_best_age(f"Maturity {name}", name, search, 9) for name, search in searches.items())
    values = [search.best().npv for search in searches.values()]
    shown, rising = ", ".join(f"{value:.1f}" for value in values), values == sorted(set(values))
    yield check("Maturity from 2 later to 2 earlier: npv", shown, "earlier is better", target="rising", ok=rising)


def _refits(baseline: RouyerScenario) -> Iterator[Check]:
    """Check the recruitment curves refitted to the observed series. Without the series, the rows are not computed."""
    observed = baseline.recruitment.observed_ssb is not None
    fitted, converged = refit(baseline.recruitment) if observed else ({}, False)
    for key, value in _DATA["refits"].items():
        if observed:
            yield check(f"Refit of {key}", fitted[key] if converged else NOT_CONVERGED, value, relative=0.1)
        else:
            yield check(f"Refit of {key}", NOT_COMPUTED, value, ok=True, note=_NOTES["no_data"])


def _deterministic(variants: dict[str, RouyerScenario]) -> Iterator[Check]:
    """Check the last year and the NPV of runs without noise against an independent calculation."""
    steady = {"noise": False, "independent": {"mean": 600.0}, "observed_recruits": None, "observed_ssb": None}
    for case, level, age, independent in _DATA["deterministic"]["rows"]:
        outcome = simulate(replace(variants[case], {"recruitment": steady, "gear.first_age": age}), level)
        computed = [outcome.paths[figure][0, -1] for figure in _FIGURES[:-1]] + [outcome.npv[0]]
        for figure, value, target in zip(_FIGURES, computed, independent, strict=True):
            quantity = f"No noise, {case} at {level:g}, age {age}: {figure}"
            yield check(quantity, value, target=target, relative=0.001, note=_NOTES["unpublished"])


def reproduce(scenario: RouyerScenario) -> list[Check]:
    """Check every target. Observed series are cut to the paper's years, 1946-2009, unless the scenario names others."""
    years = {"recruitment.first_observed_year": 1946, "recruitment.last_observed_year": 2009}
    baseline = replace(scenario, {key: year for key, year in years.items() if scenario.value(key) is None})
    others: cases.Cases = {"moving": cases.MOVING_AGE, "catchable": cases.CATCHABLE_BIOMASS}
    changes = cases.RULES | cases.sensitivity(baseline) | cases.RECRUITMENT | cases.CROWDING | others
    variants = cases.variants(baseline, changes)
    searches = {name: Search(variant) for name, variant in variants.items()}
    return [
        *_tables(variants, searches),
        *_text(baseline, variants, searches),
        *_maturity(baseline),
        *_refits(baseline),
        *_deterministic(variants),
    ]
