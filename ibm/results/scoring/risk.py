"""The three risks of ICES: how often the true SSB is below B_lim."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np
from scipy.special import betaincinv, stdtrit

from ibm.results.scoring.measures import standard_error
from ibm.scenario import Scenario
from ibm.store.layout import Layout
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError

ICES_RISK = 0.05
"""The largest prob3 of a rule that ICES calls precautionary."""

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


def t_quantile(replicates: int) -> float:
    """Half the width of a 95% confidence interval in standard errors, by Student's t. NaN for one replicate."""
    return float(stdtrit(replicates - 1, 1 - _TAIL))


def _binomial_interval(count: Floats, trials: Floats | int) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact 95% interval. For a count of 0 it is one-sided: none in 15 gives 0 to 18%."""
    low = np.where(count > 0, betaincinv(np.maximum(count, 1e-9), trials - count + 1, _TAIL), 0.0)
    high = np.where(count < trials, betaincinv(count + 1, np.maximum(trials - count, 1e-9), 1 - _TAIL), 1.0)
    return low, np.where(count > 0, high, 1 - (1 - CONFIDENCE) ** (1 / trials))


def risks(ssb: Floats, b_lim: float) -> Records:
    """prob1, prob2 and prob3 with 95% intervals, from SSB shaped (..., replicate, year).

    With p(y) the share of replicates below B_lim in year y, prob1 is the mean of p(y) and prob3 its maximum; prob2 is
    the share of replicates that are ever below.
    """
    below, replicates = ssb < b_lim, ssb.shape[-2]
    ever, worst = below.any(axis=-1).sum(axis=-1), below.sum(axis=-2).max(axis=-1)
    # A replicate's years are not independent. So prob1 counts as many trials as would give its standard error over
    # replicates (Korn and Graubard 1998): no fewer than the replicates, and no more than the replicate-years.
    share = below.mean(axis=-1)
    prob1, error = share.mean(axis=-1), np.nan_to_num(standard_error(share))
    trials = np.clip(ratio(prob1 * (1 - prob1), error**2), replicates, replicates * ssb.shape[-1])
    intervals = {
        "prob1": (prob1, *_binomial_interval(prob1 * trials, trials)),
        "prob2": (ever / replicates, *_binomial_interval(ever, replicates)),
        "prob3": (worst / replicates, *_binomial_interval(worst, replicates)),
    }
    return {
        name + end: v for name, three in intervals.items() for end, v in zip(("", "_low", "_high"), three, strict=True)
    }


def recovery(ssb: Floats, b_lim: float, limit: float, first_year: int) -> Records:
    """The risk in the first year, and the year from which it stays within `limit`, or NaN if the last year is unsafe.

    `ssb` is shaped (..., replicate, year).
    """
    yearly = (ssb < b_lim).sum(axis=-2) / ssb.shape[-2]
    unsafe_years = ((yearly > limit) * np.arange(1, ssb.shape[-1] + 1)).max(axis=-1)
    safe_from = np.where(unsafe_years < ssb.shape[-1], first_year + unsafe_years, np.nan)
    return {"first_risk": yearly[..., 0], "safe_from": safe_from}


def check_risk_limit(max_risk: float | None, scenario: Scenario) -> None:
    if max_risk is not None and not 0 <= max_risk <= 1:
        raise InputError(f"--max-risk {max_risk:g}: should be from 0 to 1; write 5% as 0.05")
    if max_risk is not None and scenario.risk.b_lim is None:
        raise InputError("--max-risk needs risk.b_lim, which this scenario does not set")


def years_at_risk(layout: Layout, given: Sequence[int] | None = None) -> range:
    """The rule's years in which risk counts: those `given` as first and last, or else those of `risk.years`."""
    risk, years = layout.scenario.risk, layout.years
    if given is not None:
        if len(given) != 2 or not all(isinstance(year, Integral) for year in given) or given[0] > given[1]:
            raise InputError(f"--risk-years: should be a first year and a last, in that order, not {given!r:.60}")
        if risk.b_lim is None:
            raise InputError("--risk-years needs risk.b_lim, which this scenario does not set")
    first, last = given if given is not None else risk.years or (years[0], years[-1])
    if not (counted := range(max(first, years.start), min(last + 1, years.stop))):
        key, advice = ("risk.years", ", or give --risk-years") if given is None else ("--risk-years", "")
        raise InputError(
            f"{key}: {first} to {last} is outside the years of the rule in {layout.scenario.name}. Choose from "
            f"{years[0]} to {years[-1]}{advice}."
        )
    return counted


def risk_bound(replicates: int) -> float:
    """The upper end of the 95% interval of a risk when none of this many replicates fails."""
    return float(_binomial_interval(np.zeros(()), replicates)[1])


def replicates_needed(max_risk: float) -> int:
    """The fewest replicates whose `risk_bound` is at most `max_risk`."""
    return math.ceil(math.log(1 - CONFIDENCE) / math.log1p(-max_risk))
