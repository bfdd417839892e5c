"""The yearly cycle of management: assess the stock, apply the rule, take the quota."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ibm.management.model import Model, Past, Stock
from ibm.management.quota import f_for_catch
from ibm.management.rules import HarvestRule
from ibm.management.view import Advice, RuleSettings, StockView
from ibm.scenario.common import Assessment, Implementation, Rule, Scenario
from ibm.tools.arrays import Floats, Records
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, multipliers


class Management(NamedTuple):
    """The settings in which the lanes of one model may differ."""

    rule: Rule
    assessment: Assessment
    implementation: Implementation


def makes_errors(scenario: Scenario) -> bool:
    """Whether management brings luck of its own."""
    return scenario.assessment.sigma > 0 or scenario.implementation.sigma > 0


class _Errors(NamedTuple):
    """Multipliers, shaped (year, lane)."""

    seen: Floats
    """On the stock that the rule reads."""
    quota: Floats
    """On the stock from which a quota is worked out."""
    taken: Floats
    """On the catch, against the quota."""


def _errors(seed: int, pasts: Sequence[Past], lanes: Sequence[Management], years: range) -> _Errors:
    replicates = np.array([past.replicate for past in pasts])
    bias, in_quota, sigma, memory = np.array(
        [(a.bias, a.bias_in_quota, a.sigma, a.autocorrelation) for _, a, _ in lanes]
    ).T
    catch_bias, catch_sigma = np.array([(i.bias, i.sigma) for _, _, i in lanes]).T
    noise = multipliers(seed, Stream.ASSESSMENT, replicates, years, sigma, memory).T
    catch_noise = multipliers(seed, Stream.IMPLEMENTATION, replicates, years, catch_sigma).T
    return _Errors(noise * bias, noise * np.where(in_quota, bias, 1.0), catch_noise * catch_bias)


def _checked(advised: ArrayLike | None, view: StockView) -> Floats | None:
    if advised is None:
        return None
    values = np.full(view.ssb.shape, advised, float)
    if not (values.min() >= 0 and values.max() < np.inf):
        raise InputError(f"rule.kind: the rule advised a negative, infinite or NaN value in {view.year}")
    return values


def _enforce(
    advice: Advice, view: StockView, stock: Stock, quota_error: Floats, catch_error: Floats, cap: Floats
) -> tuple[Floats, Floats]:
    """The fishing mortality that happens, and the quota. With no error or limit at work, the first is as advised."""
    if not isinstance(advice, Advice) or (advice.f is None and advice.quota is None):
        raise InputError("rule.kind: a rule should return Advice(f=...) or Advice(quota=...)")
    f, quota = _checked(advice.f, view), _checked(advice.quota, view)
    if f is None:
        f = np.zeros_like(cap)
    catch_as_advised = stock.catch_at(f)
    if quota is None:
        quota = quota_error * catch_as_advised
    target = quota * catch_error
    as_advised = target == catch_as_advised
    if as_advised.all():
        return f, quota
    return np.where(as_advised, f, f_for_catch(stock.catch_at, target, np.maximum(cap, f))), quota


def project(
    model: Model, scenario: Scenario, rule: HarvestRule, pasts: Sequence[Past], lanes: Sequence[Management]
) -> Records:
    """Carry each of `pasts` through the rule's years under its own management. Returns arrays of (lane, year)."""
    years = range(model.past_years.stop, model.past_years.stop + scenario.years)
    settings = RuleSettings.of([lane.rule for lane in lanes])
    errors = _errors(scenario.seed, pasts, lanes, years)
    cap = np.array([lane.implementation.f_cap for lane in lanes])
    quota = np.array([past.records["catch"][-1] if past.records else 0.0 for past in pasts])
    stock = model.resume(pasts)
    rates, quotas = np.empty((2, len(lanes), len(years)))
    for t, year in enumerate(years):
        fixed = scenario.scheduled_f(year)
        if fixed is None:
            view = StockView(stock, year, quota, errors.seen[t], errors.quota[t])
            f, quota = _enforce(rule(view, settings), view, stock, errors.quota[t], errors.taken[t], cap)
        else:
            f = np.full(len(lanes), fixed)
            quota = stock.catch_at(f)
        rates[:, t], quotas[:, t] = f, quota
        stock.fish(f)
    return stock.records() | {"f": rates, "quota": quotas}
