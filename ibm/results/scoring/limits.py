"""What kept a rule from acting as written, as far as the records show."""

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.cells import Setting
from ibm.results.scoring.measures import died_out
from ibm.tools.arrays import Floats, Records

YEARS_ON_END = 5

_ROUNDING = 1e-9
_LOST = 0.01
"""The share of all quotas that the cap must cost. Less is within the luck of single fish, or of the fleet's error."""


def _held(quota: Floats, limit: Floats) -> Floats:
    """The share of replicates whose quota moves by just the limit, the same way, for YEARS_ON_END."""
    last, held = quota[..., :-1], np.zeros(quota.shape[:-1], bool)
    for step in (1 + limit, 1 - limit) if last.shape[-1] >= YEARS_ON_END and np.isfinite(limit).any() else ():
        bound = np.abs(quota[..., 1:] - last * step[..., None]) < _ROUNDING * last
        held |= np.lib.stride_tricks.sliding_window_view(bound, YEARS_ON_END, axis=-1).all(axis=-1).any(axis=-1)
    return held.mean(axis=-1)


def binding(records: Records, setting: Setting) -> Records:
    """How often each limit binds, from records that end in (replicate, year)."""
    quota, limit = records["quota"], setting("rule.change_limit")
    limit = np.where(np.isnan(limit) & (setting("rule.kind") == "joint_commission"), COMMISSION_CHANGE_LIMIT, limit)
    at_cap = np.abs(records["f"] / setting("implementation.f_cap")[..., None] - 1) < _ROUNDING
    lost = (quota - records["catch"]).sum(axis=(-2, -1), where=at_cap)
    found = {
        "held": _held(quota, limit),
        "capped": at_cap.mean(axis=(-2, -1)) * (lost > _LOST * quota.sum(axis=(-2, -1))),
        "died_out": died_out(records),
    }
    if "effort" in records:
        most = setting("fleet.max_effort")[..., None]
        found["fleet"] = (records["effort"] >= most * (1 - _ROUNDING)).mean(axis=(-2, -1))
    return found
