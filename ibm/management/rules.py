"""The harvest rules, by the names that `rule.kind` takes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ibm.management.view import Advice, RuleSettings, StockView
from ibm.scenario.schema.common import Rule
from ibm.tools import plugins
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError, suggest

HarvestRule = Callable[[StockView, RuleSettings], Advice]

COMMISSION_CHANGE_LIMIT = 0.2


def hockey_stick_f(ssb: Floats, f_max: Floats, b_max: Floats) -> Floats:
    """F = f_max * min(1, SSB / b_max), and f_max when b_max is zero."""
    return f_max * np.divide(ssb, b_max, out=np.ones(ssb.shape), where=ssb < b_max)


def joint_commission_f(ssb: Floats, f_max: Floats, b_pa: Floats) -> Floats:
    """The hockey stick up to 2 B_pa, then rising by half as much again until 3 B_pa."""
    rise = np.divide(ssb - 2 * b_pa, b_pa, out=np.ones_like(ssb), where=ssb < 3 * b_pa)
    return hockey_stick_f(ssb, f_max, b_pa) * (1 + 0.5 * np.maximum(rise, 0))


def _stabilised_quota(quota: Floats, stock: StockView, rule: RuleSettings, change_limit: Floats) -> Floats:
    """The quota after the limit on yearly change and the floor on F, which both apply only at or above b_max.

    It is held within `change_limit` of last year's, but may always rise to `change_floor`. Then it is raised to what
    `f_min` takes. A fishery that was closed last year reopens without the limit.
    """
    healthy, limited = stock.ssb >= rule.b_max, ~np.isnan(change_limit)
    if limited.any():
        most = np.maximum(stock.last_quota * (1 + change_limit), rule.change_floor)
        held = np.clip(quota, stock.last_quota * (1 - change_limit), most)
        quota = np.where(healthy & (stock.last_quota > 0) & limited, held, quota)
    return np.where(healthy, np.maximum(quota, stock.catch_at(rule.f_min)), quota) if rule.f_min.any() else quota


def hockey_stick(stock: StockView, rule: RuleSettings) -> Advice:
    """The rule of Eikeset et al. 2013, with an optional change limit and floor."""
    f = hockey_stick_f(stock.ssb, rule.f_max, rule.b_max)
    if (by_f_alone := rule.by_f_alone) is True:
        return Advice(f)
    return Advice(
        f, np.ma.masked_array(_stabilised_quota(stock.catch_at(f), stock, rule, rule.change_limit), by_f_alone)
    )


def joint_commission(stock: StockView, rule: RuleSettings) -> Advice:
    """The plan of the Joint Norwegian-Russian Fisheries Commission, without its capelin clause. b_max is B_pa."""
    f = joint_commission_f(stock.ssb, rule.f_max, rule.b_max)
    first, second, third = stock.forecast(f)
    change_limit = np.nan_to_num(rule.change_limit, nan=COMMISSION_CHANGE_LIMIT)
    return Advice(f, _stabilised_quota((first + second + third) / 3, stock, rule, change_limit))


def constant_catch(stock: StockView, rule: RuleSettings) -> Advice:
    """A quota of `rule.catch` kt every year."""
    return Advice(quota=rule.catch)


def escapement(stock: StockView, rule: RuleSettings) -> Advice:
    """A quota of all the biomass above `rule.escapement` kt."""
    return Advice(quota=np.maximum(stock.biomass - rule.escapement, 0))


class _BuiltIn(NamedTuple):
    rule: HarvestRule
    needs: tuple[str, ...] = ()
    """Optional settings that it cannot do without."""
    takes: tuple[str, ...] = ()
    """Other optional settings that it reads."""


_BUILT_IN = {
    "hockey_stick": _BuiltIn(hockey_stick, takes=("change_limit", "f_min")),
    "joint_commission": _BuiltIn(joint_commission, takes=("change_limit", "f_min")),
    "constant_catch": _BuiltIn(constant_catch, needs=("catch",)),
    "escapement": _BuiltIn(escapement, needs=("escapement",)),
}


def register_rule(name: str, rule: HarvestRule) -> None:
    """Make `rule` available as `rule.kind = name`. Sweeps send it to their workers."""
    if name in _BUILT_IN:
        raise InputError(f"{name} is a built-in rule; choose another name")
    plugins.register("rule", name, rule)


def find_rule(settings: Rule) -> HarvestRule:
    """The function for `settings.kind`. A setting that it needs and lacks, or would ignore, is an error."""
    kind, registered = settings.kind, plugins.registered("rule")
    if kind in registered:
        return registered[kind].function
    if kind not in _BUILT_IN:
        raise InputError(
            f"rule.kind: there is no rule {kind!r}. {suggest(kind, [*_BUILT_IN, *registered])} "
            "A rule of your own needs ibm.register_rule first, or its file given with --plugin."
        )
    rule, needs, takes = _BUILT_IN[kind]
    for name in ("change_limit", "f_min", "catch", "escapement", "parameters"):
        given = vars(settings)[name] != Rule.model_fields[name].get_default(call_default_factory=True)
        if given and name not in needs + takes:
            raise InputError(f"rule.{name}: the {kind} rule does not use it. Remove it, or set rule.kind.")
        if not given and name in needs:
            raise InputError(f"rule.{name}: is missing, and the {kind} rule needs it")
    return rule
