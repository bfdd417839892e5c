"""The yearly cycle of management: assess the stock, apply the rule, take the quota."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ibm.management.assessment import PerceivedStock
from ibm.management.model import Allowance, Model, Past, Stock, stacked
from ibm.management.rules import HarvestRule
from ibm.management.sharing import SharedStock
from ibm.management.view import Advice, RuleSettings, StockView
from ibm.scenario.schema.common import Assessment, Implementation, Rule, Scenario
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.errors import InputError
from ibm.tools.streams import Stream, multipliers


class Management(NamedTuple):
    """The settings in which the lanes of one model may differ."""

    rule: Rule
    assessment: Assessment
    implementation: Implementation


def makes_errors(scenario: Scenario) -> bool:
    """Whether the assessment or the implementation has random errors, so that replicates differ."""
    return scenario.assessment.sigma > 0 or scenario.implementation.sigma > 0


def _valid_advice(advised: ArrayLike, view: StockView) -> Floats:
    """A rule's F or quota as a value for each lane. Raises `InputError` unless all are finite and not negative."""
    values = np.full(view.last_quota.shape, advised, float)
    if not (values.min() >= 0 and values.max() < np.inf):
        raise InputError(f"rule.kind: the rule advised a negative, infinite or NaN value in {view.year}")
    return values


class _Enforcement:
    """Turns a rule's advice into the fishing mortality that happens, with the implementation's errors and its cap."""

    def __init__(
        self,
        scenario: Scenario,
        lanes: Sequence[Implementation],
        replicates: Ints,
        years: range,
        perceived: PerceivedStock,
    ) -> None:
        self._scenario, self._lanes, self._replicates, self._years = scenario, lanes, replicates, years
        self._perceived = perceived

    @cached_property
    def _errors(self) -> Floats:
        """Multipliers on the catch against the quota, shaped (year, lane)."""
        bias, sigma = np.array([(lane.bias, lane.sigma) for lane in self._lanes]).T
        seed = self._scenario.seed if sigma.any() else 0
        return multipliers(seed, Stream.IMPLEMENTATION, self._replicates, self._years, sigma[:, None]).T * bias

    @cached_property
    def _cap(self) -> Floats:
        return np.array([lane.f_cap for lane in self._lanes])

    @cached_property
    def _has_errors(self) -> np.ndarray:
        return self._perceived.has_errors | np.array([bool(lane.bias != 1 or lane.sigma) for lane in self._lanes])

    @cached_property
    def _cap_with_errors(self) -> Floats | float:
        """`implementation.f_cap` in the lanes that have any error, and no cap in the others."""
        return np.where(self._has_errors, self._cap, np.inf) if self._has_errors.any() else np.inf

    @cached_property
    def _is_exact(self) -> bool:
        """Whether the catch taken is just what the advised F takes from the true stock, in every lane."""
        return self._perceived.quota_is_exact() and bool((self._errors == 1).all())

    def allowance(self, quota: Floats, year: int, is_scheduled: bool) -> Allowance | None:
        """What the fleets may take of this `quota`, if there are fleets. A scheduled year has no error."""
        if not vars(self._scenario).get("fleets"):
            return None
        return Allowance(quota if is_scheduled else quota * self._errors[year - self._years.start], self._cap)

    def enforce(self, advice: Advice, view: StockView) -> tuple[Floats, Floats]:
        """Each lane's F, and its quota in kt. With an error or a quota at work F is capped, and else as advised."""
        if not isinstance(advice, Advice) or (advice.f is None and advice.quota is None):
            raise InputError("rule.kind: a rule should return Advice(f=...) or Advice(quota=...)")
        f, stock = _valid_advice(0.0 if advice.f is None else advice.f, view), self._perceived.true
        if advice.quota is None and self._is_exact:
            return np.minimum(f, self._cap_with_errors), stock.catch_at(f)
        if advice.quota is None:
            quota, cap = view.catch_at(f), self._cap_with_errors
        else:  # a quota is masked in a lane that is fished by F alone
            quota, cap = (
                _valid_advice(advice.quota, view),
                np.where(np.ma.getmask(advice.quota), self._cap_with_errors, self._cap),
            )
        target = quota * self._errors[view.year - self._years.start]
        as_advised = target == stock.catch_at(f)
        if not as_advised.all():
            f = np.where(as_advised, f, stock.f_for(target, self._cap))
        return np.minimum(f, cap), quota


def _resume(model: Model, pasts: Sequence[Past], years_ago: int) -> Stock:
    """A stock with a lane for each of `pasts`. Lanes with the same past share their fish until their F differs."""
    distinct = {id(past): past for past in pasts}
    stock = model.resume(list(distinct.values()), years_ago)
    place = {key: lane for lane, key in enumerate(distinct)}
    return stock if len(distinct) == len(pasts) else SharedStock(stock, np.array([place[id(past)] for past in pasts]))


def project(
    model: Model, scenario: Scenario, rule: HarvestRule, pasts: Sequence[Past], lanes: Sequence[Management]
) -> Records:
    """Carry each of `pasts` through the rule's years under its own management. Returns arrays of (lane, year, ...)."""
    years = range(model.past_years.stop, model.past_years.stop + scenario.years)
    replicates, (rules, assessments, implementations) = np.array([p.replicate for p in pasts]), zip(*lanes, strict=True)
    perceived = PerceivedStock(scenario, assessments, replicates, years, lambda ago: _resume(model, pasts, ago))
    settings, enforcement = RuleSettings(rules), _Enforcement(scenario, implementations, replicates, years, perceived)
    quota = np.array([past.records["catch"][-1] if past.records else 0.0 for past in pasts])
    fished, quotas = [], np.empty((len(lanes), len(years)))
    for t, year in enumerate(years):
        fixed = scenario.scheduled_f(year)
        if fixed is None:
            view = StockView(perceived, year, quota)
            f, quota = enforcement.enforce(rule(view, settings), view)
        else:
            f = np.full(len(lanes), fixed)
            quota = perceived.true.catch_at(f)
        quotas[:, t] = quota
        perceived.remember()
        fished.append(perceived.true.fish(f, enforcement.allowance(quota, year, fixed is not None)))
    return model.summarise(stacked(fished)) | {"quota": quotas}
