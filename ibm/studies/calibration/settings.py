"""A fit as the settings of a scenario, by dotted key, with a scale, a rule and a grid that suit the stock."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ibm.studies.calibration.assessed import RECENT, Assessed
from ibm.studies.calibration.choices import COD_MASS, Market
from ibm.studies.calibration.future import Outlook
from ibm.studies.calibration.parameters import GENETIC_CV, GSI, HERITABILITY

Dotted = dict[str, Any]

INDIVIDUALS, FLEET = 75_000, 100.0

_LEAST_DECLINE = 1e-6
"""In place of zero, so that every year runs the same compiled gear."""


def rounded(values: Any, digits: int = 6) -> Any:
    """A number, or nested lists of them, to so many significant digits."""
    return [rounded(value, digits) for value in values] if np.ndim(values) else float(f"{values:.{digits}g}")


def _round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... that is no smaller."""
    unit = 10.0 ** math.floor(math.log10(least))
    return float(rounded(next(unit * k for k in (1, 2, 5, 10) if unit * k >= least)))


def _axis(most: float, steps: int, first: int) -> dict[str, float]:
    step = _round_step(most / steps)
    return {"start": first * step, "stop": rounded(math.ceil(most / step) * step), "step": step}


def fitted(found: Outlook) -> Dotted:
    """All that differs between refits."""
    space = found.fit.space
    singles, series = space.natural(found.fit.vector)
    series[3] = np.maximum(series[3], _LEAST_DECLINE)
    values = [*rounded(singles), *({"knots": space.knots.tolist(), "values": rounded(row)} for row in series)]
    curve = {f"recruitment.{name}": rounded(value) for name, value in found.curve._asdict().items()}
    return dict(zip([parameter.key for parameter in space.declared], values, strict=True)) | curve


def _natural_mortality(assessed: Assessed) -> Dotted:
    """A row for each year in which it changes. The last is the future's."""
    table = assessed.table
    rows = rounded([*table.m, table.m[-RECENT:].mean(axis=0)])
    changes = [k for k in range(len(rows)) if k == 0 or rows[k] != rows[k - 1]]
    years = [table.years[0] + k for k in changes]
    return {"years": years, "first_age": table.ages[0], "values": [rows[k] for k in changes]}


def _given(assessed: Assessed, usual_length: float) -> Dotted:
    table = assessed.table

    def yearly(values: Any) -> Dotted:
        return {"years": list(table.years), "values": rounded(values)}

    return {
        "maturation.slope": 0.0,
        "growth.mass_coefficient": assessed.mass_coefficient,
        "growth.mass_exponent": assessed.mass_exponent,
        "growth.last_age": table.ages[-1],
        "reproduction.gsi": GSI,
        "recruitment.age": table.ages[0],
        "recruitment.temperature_effect": 0.0,
        "fishery.form": "fbar",
        "fishery.fbar_ages": list(assessed.fbar_ages),
        "fishery.decline_length": rounded(usual_length),
        "mortality.max_age": assessed.max_age,
        "mortality.natural": _natural_mortality(assessed),
        "history.first_year": table.years[0],
        "history.last_year": table.years[-1],
        "history.initial_biomass": rounded(assessed.mass[0].sum()),
        "history.initial_numbers": rounded(assessed.initial_numbers),
        "history.fishing": yearly(assessed.fbar),
        "history.recruits": yearly(table.numbers[:, 0]),
        "history.observed": {"ssb": yearly(assessed.ssb), "catch": yearly(assessed.catch)},
    }


def _economics(best: Outlook, market: Market | None) -> Dotted:
    """A level price, and a fleet of FLEET vessels whose costs are the given share of revenue in the last years."""
    if market is None:
        return {"economics.enabled": False}
    catch, biomass = best.fit.past.catch[-RECENT:] * 1e6, best.fit.past.biomass[-RECENT:] * 1e6
    half = rounded(market.cost_share * market.price * catch.mean() / FLEET / 2)
    return {
        "economics.currency": market.currency,
        "economics.choke_price": market.price,
        "economics.demand_slope": 0.0,
        "economics.stock_elasticity": market.stock_elasticity,
        "economics.effort_elasticity": 0.5,  # with equal costs, a vessel's cheapest effort is then 1
        "economics.catchability": rounded(np.mean(catch / biomass**market.stock_elasticity) / FLEET),
        "economics.fixed_cost": half,
        "economics.variable_cost": half,
    }


def scenario_settings(best: Outlook, market: Market | None, limits: Mapping[str, float]) -> Dotted:
    space, varied = best.fit.space, best.fit.varied
    assessed, table = space.assessed, space.assessed.table
    fish = (table.numbers.sum(axis=1) + (table.ages[0] - 1) * table.numbers[:, 0]).mean() * 1e6
    width = _round_step((longest := 1.5 * float(assessed.lengths.max())) / 50)
    variation = {"evolution.genetic_cv": GENETIC_CV, "evolution.heritability": HERITABILITY, "evolution.growth_sd": 0.0}
    return {
        "engine": "individuals" if varied else "expected",
        "replicates": 20 if varied else 100,
        "years": 50,
        "rule.f_max": rounded(assessed.fbar[-RECENT:].mean(), 3),
        "rule.b_max": limits.get("b_pa", 0.0),
        "risk.b_lim": limits.get("b_lim", False),
        "risk.b_pa": limits.get("b_pa", False),
        **_economics(best, market),
        "evolution.enabled": varied,
        **(variation if varied else {}),
        "population.scale": max(rounded(fish / INDIVIDUALS, 2), 1.0),
        "record.length_bin": width,
        "record.max_length": rounded(math.ceil(longest / width) * width),
        **fitted(best),
        **_given(assessed, space.usual_length),
    }


def grid(best: Outlook, limits: Mapping[str, float]) -> Dotted:
    """F to well past F_MSY and the present F, and a trigger from none to SSB at MSY or B_pa."""
    highest = max(2 * best.f_msy, 1.25 * best.fit.space.assessed.fbar[-RECENT:].mean())
    trigger = max(best.ssb_msy, limits.get("b_pa", 0.0), 1e-6)
    return {"rule.f_max": _axis(float(highest), 30, 1), "rule.b_max": _axis(trigger, 6, 0)}


def assumptions(assessed: Assessed, market: Market | None, limits: Mapping[str, float], varied: bool) -> Iterator[str]:
    """What a reader might take for a result of the fit."""
    recent = f"{assessed.table.years[-RECENT]} to {assessed.table.years[-1]}"
    yield (
        f"The rule is not calibrated: it was written as the mean Fbar of {recent}"
        f"{', reduced below B_pa' if 'b_pa' in limits else ''}. Growth, maturation and the gear keep their last fitted "
        "values, and M its mean of those years."
    )
    yield "SSB is that of 1 January, and the catch is the one that the table's numbers, F and M imply."
    if "b_lim" not in limits:
        yield "No B_lim was given to the calibration, and without one there is no risk."
    if market is None:
        yield "No price was given to the calibration, and without one there is no profit or welfare."
    else:
        yield (
            f"The economics are assumed: a level price of {market.price:g} {market.currency} a kg, so that welfare is "
            f"profit, and costs of {100 * market.cost_share:g}% of revenue in {recent}, which vary as catch / "
            f"biomass^{market.stock_elasticity:g}. Vessels are an index, {FLEET:g} in those years."
        )
    if (assessed.mass_coefficient, assessed.mass_exponent) == COD_MASS:
        yield "Lengths are nominal: those of a cod of the same weight."
    yield "Eggs are an index only, since gonads and eggs per kg are those of cod."
    if varied:
        yield (
            f"Evolution is assumed, not fitted: a genetic CV of {GENETIC_CV} and a heritability of {HERITABILITY}, in "
            "the length at maturation and in gonads, from the rule's first year."
        )
