"""How often a limit kept a rule from acting as written, as far as the records show."""

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.cells import SettingLookup
from ibm.results.scoring.measures import died_out
from ibm.stock.fishery.capture import MAX_LAMBDA_PER_F
from ibm.store.results import Results
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import mean_of, ratio

CONSECUTIVE_YEARS = 5

_ROUNDING = 1e-9
_MIN_SHORTFALL = 0.01
"""A limit on F is reported only if it loses more than this share. Less may be noise, or the fleet's error."""


def _held(quota: Floats, limit: Floats) -> Floats:
    """The share of replicates whose quota rises, or falls, by exactly `limit` for CONSECUTIVE_YEARS in a row."""
    last, held = quota[..., :-1], np.zeros(quota.shape[:-1], bool)
    for step in (1 + limit, 1 - limit) if last.shape[-1] >= CONSECUTIVE_YEARS and np.isfinite(limit).any() else ():
        bound = np.abs(quota[..., 1:] - last * step[..., None]) < _ROUNDING * last
        held |= np.lib.stride_tricks.sliding_window_view(bound, CONSECUTIVE_YEARS, axis=-1).all(axis=-1).any(axis=-1)
    return held.mean(axis=-1)


def effort_per_f(records: Records | None, last_year_only: bool = False) -> Floats:
    """In the Fbar form, the F of a fully retained fish over Fbar, which stands for the effort that a unit of F takes.

    It is taken over all replicates, and over all years or the last that was fished. It is NaN in other forms.
    """
    if not records or "full_f" not in records:
        return np.array(np.nan)
    years = np.flatnonzero(records["f"].any(axis=0))[-1:] if last_year_only else slice(None)
    return mean_of(*(records[name][..., years].sum(axis=(-2, -1)) for name in ("full_f", "f")))


def past_effort_of(results: Results, world: int = 0) -> Floats:
    """`effort_per_f` in the last fished year of a world's past."""
    has_it = "full_f" in results.layout.variables
    return effort_per_f(results.current(True, ["f", "full_f"], world) if has_it else None, last_year_only=True)


def unreached(records: Records) -> Floats:
    """In the Fbar form, the share of years in which the limit on effort keeps Fbar below the F that was asked for."""
    return np.mean(records["full_f"] > MAX_LAMBDA_PER_F * (1 + _MIN_SHORTFALL) * records["f"], axis=(-2, -1))


def shortfall(records: Records) -> Floats:
    """The largest share of its quota that any of the [fleets] leaves in the sea."""
    short, caught = (np.nansum(records[f"fleet_{name}"], axis=(-3, -2)) for name in ("shortfall", "catch"))
    return np.asarray(ratio(short, short + caught).max(axis=-1))


def binding(records: Records, setting: SettingLookup, past_effort: Floats) -> Records:
    """How often each limit binds, from records shaped (..., replicate, year).

    "held" is the share of replicates whose quota rule.change_limit holds, and "died_out" the share with no stock left.
    "capped" is the share of years with F at implementation.f_cap, and "fleet" that with effort at fleet.max_effort.
    With [fleets] there is also `shortfall`.
    In the Fbar form there are also `unreached`, and "effort_ratio": `effort_per_f` over `past_effort`, for
    rules whose F is always reached.
    """
    quota, limit = records["quota"], setting("rule.change_limit")
    limit = np.where(np.isnan(limit) & (setting("rule.kind") == "joint_commission"), COMMISSION_CHANGE_LIMIT, limit)
    at_cap = np.abs(records["f"] / setting("implementation.f_cap")[..., None] - 1) < _ROUNDING
    lost = (quota - records["catch"]).sum(axis=(-2, -1), where=at_cap)
    found = {
        "held": _held(quota, limit),
        "capped": at_cap.mean(axis=(-2, -1)) * (lost > _MIN_SHORTFALL * quota.sum(axis=(-2, -1))),
        "died_out": died_out(records),
    }
    if "full_f" in records:
        found["unreached"] = missed = unreached(records)
        found["effort_ratio"] = np.where(missed > 0, np.nan, effort_per_f(records) / past_effort)
    if "fleet_shortfall" in records:
        found["shortfall"] = shortfall(records)
    if "effort" in records:
        most = setting("fleet.max_effort")[..., None]
        found["fleet"] = (records["effort"] >= most * (1 - _ROUNDING)).mean(axis=(-2, -1))
    return found
