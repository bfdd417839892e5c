"""A fit as the settings of a scenario, by dotted key, with a scale, a rule and a grid that suit the stock."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ibm.data.assessment.cells import nearest_year_or_age
from ibm.scenario.schema.assessed import CLOSED_SHARE
from ibm.studies.calibration.arguments import COD_MASS, SPAWNING_FLAGS, Market
from ibm.studies.calibration.assessed import RECENT_YEARS, AssessedStock
from ibm.studies.calibration.fitting import Fit
from ibm.studies.calibration.msy import MsyEstimate
from ibm.studies.calibration.parameters import GENETIC_CV, GSI, HERITABILITY
from ibm.tools.arrays import Floats
from ibm.tools.recruitment_refits import CURVES

DottedSettings = dict[str, Any]

_SUPER_INDIVIDUALS = 75_000
"""`population.scale` is chosen to give about this many in the mean assessed year."""

_VESSELS = 100.0
"""The number of vessels in the recent years. It is an index, since an assessment says nothing of the fleet."""

DEFAULT_ERRORS = {"assessment.sigma": 0.23, "assessment.autocorrelation": 0.42}
"""ICES's default error of F, whose yearly innovation has a standard deviation of 0.212, as a stationary one."""
DEFAULT_CURVES = {"recruitment.curves": list(CURVES)}


def rounded(values: Any, digits: int = 6) -> Any:
    """Round a number to `digits` significant digits, or an array to nested lists of such numbers."""
    return [rounded(value, digits) for value in values] if np.ndim(values) else float(f"{values:.{digits}g}")


def _round_step(least: float) -> float:
    """The smallest number that is 1, 2 or 5 times a power of ten, and not below `least`."""
    unit = 10.0 ** math.floor(math.log10(least))
    return float(rounded(next(unit * k for k in (1, 2, 5, 10) if unit * k >= least)))


def _axis(most: float, steps: int, first: int) -> dict[str, float]:
    """A grid axis from `first` times a round step to `most` or just beyond, in at most `steps` steps from zero."""
    step = _round_step(most / steps)
    return {"start": first * step, "stop": rounded(math.ceil(most / step) * step), "step": step}


def fitted_life_history(fit: Fit) -> DottedSettings:
    """The fitted settings of growth, maturation and the gear."""
    space = fit.space
    scalars, series = space.setting_values(fit.vector)
    values = [*rounded(scalars), *({"knots": space.knots.tolist(), "values": rounded(row)} for row in series)]
    return dict(zip([parameter.key for parameter in space.parameters], values, strict=True))


def fitted_settings(estimate: MsyEstimate) -> DottedSettings:
    """The fitted settings, with the recruitment curve. They are all that differs between refits."""
    curve = {f"recruitment.{name}": rounded(value) for name, value in estimate.curve._asdict().items()}
    return fitted_life_history(estimate.fit) | curve


def assessment_table(assessed: AssessedStock) -> DottedSettings:
    """The settings of an `AssessmentTable`. An age without fish takes the weights of the nearest year or age."""
    table, (f_share, m_share) = assessed.table, assessed.shares_before_spawning
    arrays = {name: getattr(table, name) for name in ("numbers", "weight", "maturity", "m", "f")}
    if not np.array_equal(table.catch_weight, table.weight, equal_nan=True):
        arrays["catch_weight"] = table.catch_weight
    if assessed.landed_weight is not None and not np.array_equal(assessed.landed_weight, table.catch_weight, True):
        arrays["landed_weight"] = assessed.landed_weight
    arrays |= {f"{rate}_before_spawning": share for rate, share in (("f", f_share), ("m", m_share)) if share.any()}
    return {
        "source": table.source,
        "first_year": table.years[0],
        "first_age": table.ages[0],
        "plus_group": assessed.plus_group,
        "fbar_ages": list(assessed.fbar_ages),
        **{name: rounded(nearest_year_or_age(values)) for name, values in arrays.items()},
    }


def rule_and_limits(assessed: AssessedStock, limits: Mapping[str, float]) -> DottedSettings:
    """The years of a run, the present F as a stand-in for the rule in force, and the limits of SSB."""
    return {
        "years": 50,
        "rule.f_max": rounded(assessed.fbar[-RECENT_YEARS:].mean(), 3),
        "rule.b_max": limits.get("b_pa", 0.0),
        "risk.b_lim": limits.get("b_lim", False),
        "risk.b_pa": limits.get("b_pa", False),
    }


def _by_age(assessed: AssessedStock, values: Floats) -> DottedSettings:
    """A setting by year and age, with a row for each year in which it changes. The future has the recent mean."""
    table = assessed.table
    rows = rounded([*values, values[-RECENT_YEARS:].mean(axis=0)])
    changes = [k for k in range(len(rows)) if k == 0 or rows[k] != rows[k - 1]]
    years = [table.years[0] + k for k in changes]
    return {"years": years, "first_age": table.ages[0], "values": [rows[k] for k in changes]}


def _spawning_time(assessed: AssessedStock) -> DottedSettings:
    """The shares of F and M before spawning that are not zero, each as one number if it is the same throughout."""
    return {
        f"reproduction.{rate}_before_spawning": _by_age(assessed, shares) if np.ptp(shares) else rounded(shares[0, 0])
        for rate, shares in zip("fm", assessed.shares_before_spawning, strict=True)
        if shares.any()
    }


def _fixed_settings(assessed: AssessedStock, fbar_length: float) -> DottedSettings:
    """The settings that the fit takes from the table or assumes."""
    table = assessed.table

    def yearly(values: Any) -> DottedSettings:
        return {"years": list(table.years), "values": rounded(values)}

    return {
        "maturation.slope": 0.0,
        "growth.mass_coefficient": assessed.mass_coefficient,
        "growth.mass_exponent": assessed.mass_exponent,
        "growth.last_age": table.ages[-1],
        "reproduction.gsi": GSI,
        **_spawning_time(assessed),
        "recruitment.age": table.ages[0],
        "recruitment.temperature_effect": 0.0,
        "fishery.form": "fbar",
        "fishery.fbar_ages": list(assessed.fbar_ages),
        "fishery.decline_length": rounded(fbar_length),
        "mortality.max_age": table.ages[-1],
        "mortality.plus_group": assessed.plus_group,
        "mortality.natural": _by_age(assessed, table.m),
        "history.first_year": table.years[0],
        "history.last_year": table.years[-1],
        "history.initial_biomass": rounded(assessed.biomass_at_age[0].sum()),
        "history.initial_numbers": rounded(assessed.initial_numbers),
        "history.fishing": yearly(assessed.fbar),
        "history.recruits": yearly(assessed.recruits),
        "history.numbers": {
            "years": [table.years[-1], table.years[-1] + 1],
            "first_age": table.ages[1],
            "values": rounded(assessed.final_numbers),
        },
        "history.observed": {"ssb": yearly(assessed.ssb), "catch": yearly(assessed.catch)},
    }


def _economics(best: MsyEstimate, market: Market | None) -> DottedSettings:
    """Settings for a constant price, and for a fleet whose recent costs are the user's share of its revenue."""
    if market is None:
        return {"economics.enabled": False}
    past = best.fit.scenario_past
    catch, biomass = past.catch[-RECENT_YEARS:] * 1e6, past.biomass[-RECENT_YEARS:] * 1e6
    half_cost = rounded(market.cost_share * market.price * catch.mean() / _VESSELS / 2)
    return {
        "economics.currency": market.currency,
        "economics.choke_price": market.price,
        "economics.demand_slope": 0.0,
        "economics.stock_elasticity": market.stock_elasticity,
        "economics.effort_elasticity": 0.5,  # with equal costs, a vessel's cheapest effort is then 1
        "economics.catchability": rounded(np.mean(catch / biomass**market.stock_elasticity) / _VESSELS),
        "economics.fixed_cost": half_cost,
        "economics.variable_cost": half_cost,
    }


def scenario_settings(best: MsyEstimate, market: Market | None, limits: Mapping[str, float]) -> DottedSettings:
    """The settings of the calibrated scenario, except its grid, its worlds and the record of the calibration."""
    space, fish_vary = best.fit.space, best.fit.fish_vary
    assessed, table = space.assessed, space.assessed.table
    fish = (table.numbers.sum(axis=1) + (table.ages[0] - 1) * table.numbers[:, 0]).mean() * 1e6
    width = _round_step((longest := 1.5 * float(assessed.lengths.max())) / 50)
    variation = {"evolution.genetic_cv": GENETIC_CV, "evolution.heritability": HERITABILITY, "evolution.growth_sd": 0.0}
    return {
        "engine": "individuals" if fish_vary else "expected",
        "replicates": 20 if fish_vary else 100,
        **rule_and_limits(assessed, limits),
        **_economics(best, market),
        "evolution.enabled": fish_vary,
        **(variation if fish_vary else {}),
        "population.scale": max(rounded(fish / _SUPER_INDIVIDUALS, 2), 1.0),
        "record.length_bin": width,
        "record.max_length": rounded(math.ceil(longest / width) * width),
        **fitted_settings(best),
        **_fixed_settings(assessed, space.fbar_length),
    }


def grid(assessed: AssessedStock, f_msy: float, ssb_msy: float, limits: Mapping[str, float]) -> DottedSettings:
    """The grid of rules: F to well past F_MSY and the present F, and a trigger from zero to SSB at MSY or B_pa."""
    highest = max(2 * f_msy, 1.25 * assessed.fbar[-RECENT_YEARS:].mean())
    trigger = max(ssb_msy, limits.get("b_pa", 0.0), 1e-6)
    return {"rule.f_max": _axis(float(highest), 30, 1), "rule.b_max": _axis(trigger, 6, 0)}


def common_assumptions(assessed: AssessedStock, market: Market | None, limits: Mapping[str, float]) -> Iterator[str]:
    """Yield a sentence on each assumption of both models that a reader might mistake for a result."""
    table, recent = assessed.table, f"{assessed.table.years[-RECENT_YEARS]} to {assessed.table.years[-1]}"
    yield (
        f"The rule is not calibrated: it was written as the mean Fbar of {recent}"
        f"{', reduced below B_pa' if 'b_pa' in limits else ''}. The assessment's error is ICES's default."
    )
    if np.any(assessed.shares_before_spawning):
        yield "SSB is that at spawning time, after the assessment's shares of the year's F and M."
    elif table.f_before_spawning is None and table.m_before_spawning is None:
        yield (
            "The table does not say when the fish spawn, so SSB is assumed to be that of 1 January. If the assessment "
            f"and its limits count it later in the year, risk is understated: give {SPAWNING_FLAGS}."
        )
    else:
        yield "SSB is that of 1 January, as in the assessment."
    if "b_lim" not in limits:
        yield "No B_lim was given to the calibration, and without one there is no risk."
    if market is None:
        yield "No price was given to the calibration, and without one there is no profit or welfare."
    else:
        yield (
            f"The economics are assumed: a level price of {market.price:g} {market.currency} a kg, so that welfare is "
            f"profit, and costs of {100 * market.cost_share:g}% of revenue in {recent}, which vary as catch / "
            f"biomass^{market.stock_elasticity:g}."
        )


def fit_assumptions(assessed: AssessedStock, market: Market | None, fish_vary: bool) -> Iterator[str]:
    """Yield a sentence on each further assumption of the individual-based model's fit."""
    table, recent = assessed.table, f"{assessed.table.years[-RECENT_YEARS]} to {assessed.table.years[-1]}"
    shares = " and the shares before spawning their means" if np.any(assessed.shares_before_spawning) else " its mean"
    yield f"Growth, maturation and the gear keep their last fitted values, and M{shares} of {recent}."
    yield (
        f"The catch is the one that the table's numbers, F and M imply. The future starts from the assessed numbers at "
        f"age of {table.years[-1]}; the fit's errors are those of the model without that reset."
    )
    if round(100 * (assessed.discarded_share or 0)):
        yield (
            f"{assessed.discarded_share:.0%} of the recent catch in weight ({recent}) is discarded; `catch` counts it, "
            "and so do yield, MSY and any revenue."
        )
    if closed := [str(year) for year, is_closed in zip(table.years, assessed.closed, strict=True) if is_closed]:
        yield (
            f"The catch of {', '.join(closed)} is left out of the fit and of its error, since Fbar was then at most "
            f"{CLOSED_SHARE:.0%} of its mean."
        )
    if market:
        yield f"Vessels are an index, {_VESSELS:g} in {recent}."
    if (assessed.mass_coefficient, assessed.mass_exponent) == COD_MASS:
        yield "Lengths are nominal: those of a cod of the same weight."
    yield "Eggs are an index only, since gonads and eggs per kg are those of cod."
    if fish_vary:
        yield (
            f"Evolution is assumed, not fitted: a genetic CV of {GENETIC_CV} and a heritability of {HERITABILITY}, in "
            "the length at maturation and in gonads, from the rule's first year."
        )
