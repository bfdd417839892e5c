"""What a rule gives, against the current rule, in sentences for the report's opening."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ibm.results.figures.comparison import Comparison, FeaturedRule
from ibm.results.scoring.measures import standard_error
from ibm.results.scoring.risk import t_quantile
from ibm.results.words import number, percent
from ibm.tools.tabular import join_words


def outcome_text(comparison: Comparison, rule: FeaturedRule) -> str:
    scores = rule.scores
    money = (
        f", for a profit of {number(scores['profit'])} {comparison.units('profit')}"
        if "profit" in comparison.objectives
        else ""
    )
    catch, ssb = number(scores["catch"]), number(scores["ssb"])
    return f"An average year has a catch of {catch} kt from a spawning stock of {ssb} kt{money}."


def _gain(comparison: Comparison, rule: FeaturedRule, current: FeaturedRule, objective: str) -> tuple[str, str]:
    """How much more or less of the objective a rule gives than the current rule, as in "12% more", and its interval.

    The 95% interval is over paired replicates, and is left out if it is within the rounding.
    """
    base, gains = current.by_replicate[objective].mean(), rule.by_replicate[objective] - current.by_replicate[objective]
    if not gains.any():
        return "the same", ""
    scale, unit = (100 / base, "%") if base > 0 else (1, f" {comparison.units(objective)}")
    gain, margin = scale * gains.mean(), scale * np.nan_to_num(t_quantile(len(gains)) * standard_error(gains))
    if abs(gain) <= margin or (base > 0 and abs(gain) < 0.05):
        return "about the same", ""
    decimals = int(abs(gain) < 10 and margin < 1)
    size = f"{abs(gain):.{decimals}f}" if base > 0 else number(abs(gain))
    low, high = (f"{abs(gain) + side * margin:.{decimals}f}" for side in (-1, 1))
    return f"{size}{unit} {'more' if gain > 0 else 'less'}", f" (95% interval {low} to {high}{unit})" * (low != high)


def _first_year(comparison: Comparison, rule: FeaturedRule) -> str:
    ssb, f, catch = (number(rule.bands[name].mean[0]) for name in ("ssb", "f", "catch"))
    year = comparison.layout.years[0]
    return f"In {year}, with a spawning stock of {ssb} kt, it means an F of {f} and a catch of {catch} kt."


def _variability(rule: FeaturedRule, current: FeaturedRule) -> str:
    """How much the catch changes between years, if that is a fifth more or less than under the current rule."""
    new, old = (one.scores["catch_variability"] for one in (rule, current))
    if not abs(new - old) > max(0.2 * old, 0.02):
        return ""
    return f" The catch changes by {percent(new)} from year to year, against {percent(old)} now."


def _fleets_point(comparison: Comparison, rule: FeaturedRule, current: FeaturedRule) -> dict[str, str]:
    """Each fleet's yearly profit, or else its catch, under the rule and under the current one."""
    name = "profit" if "profit" in comparison.objectives else "catch"
    pairs = {
        fleet: [one.scores[f"fleet_{name}_{fleet}"] for one in (current, rule)] for fleet in comparison.layout.fleets
    }
    changes = [
        f"from {number(old)} to {number(new)} for {fleet}" for fleet, (old, new) in pairs.items() if np.isfinite(old)
    ]
    unit = comparison.layout.variables[name].units
    return {"Fleets": f"The {name} in {unit} a year goes {join_words(changes, 9)}."} if changes else {}


def gain_points(comparison: Comparison, rule: FeaturedRule, objectives: Sequence[str]) -> dict[str, str]:
    """What a rule gains over the current one, for whom, and what it asks in its first year."""
    if (current := comparison.current) is None:
        return {"Outcome": outcome_text(comparison, rule), "First year": _first_year(comparison, rule)}
    gains = defaultdict(list)
    for objective in objectives:
        gains[_gain(comparison, rule, current, objective)].append(objective)
    listed = join_words([f"{size} {join_words(names)}{interval}" for (size, interval), names in gains.items()])
    outcome = outcome_text(comparison, rule) + _variability(rule, current)
    otherwise = f" The current rule would take {number(current.bands['catch'].mean[0])} kt."
    return {
        "Gain": f"Against the current rule it gives {listed}. {outcome}",
        **_fleets_point(comparison, rule, current),
        "First year": _first_year(comparison, rule) + otherwise,
    }
