"""What kept a rule from acting as written, as far as the records show."""

from collections.abc import Iterator, Mapping

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.cells import Setting
from ibm.results.scoring.measures import died_out
from ibm.tools.arrays import Floats, Records
from ibm.tools.tabular import listed

YEARS_ON_END = 5

_ROUNDING = 1e-9
_LOST = 0.01
"""The share of all quotas that the cap must cost. Less is within the luck of single fish, or of the fleet's error."""

_MOSTLY = 0.25
"""The share past which a limit is worth a word though it touches no rule that is listed."""

_NOTES = {
    "held": (
        0.05,
        f"rule.change_limit (in joint_commission {COMMISSION_CHANGE_LIMIT:g} unless set) holds the quota for "
        f"{YEARS_ON_END} years or more on end, in {{share}} of the replicates{{where}}. The limit then sets the catch, "
        "not the stock. If a fishery that was nearly closed should reopen faster, set rule.change_floor.",
    ),
    "capped": (
        0.01,
        "implementation.f_cap keeps the quota from being taken in {share} of the years{where}. The catch there is "
        "that of the cap, not of the rule.",
    ),
    "fleet": (
        0.02,
        "fleet.max_effort keeps the fleet from taking the quota that the rule asks for in {share} of the years{where}. "
        "The catch there is that of the fleet's limit.",
    ),
    "died_out": (
        0,
        "The stock died out in {share} of the replicates{where}. catch_ratio leaves out years with no fish, and the "
        "changes of traits leave out those replicates.",
    ),
}
"""For each, the share that is too small to mention, and the warning."""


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


def limit_notes(named: Mapping[str, Records], grid: Records | None = None) -> Iterator[str]:
    """Warnings from the `binding` of some rules by name, and of the cells of a grid. A lone rule needs no name."""
    for limit, (least, note) in _NOTES.items():
        shares = {name: float(found[limit]) for name, found in named.items() if found.get(limit, 0) > least}
        where, cells = [*filter(None, shares)], (grid or {}).get(limit, np.zeros(0))
        concerned = cells[cells > (least if shares else _MOSTLY if least else 0)]
        if len(concerned):
            where.append(f"{len(concerned):,} of the grid's {len(cells):,} rules")
        if most := float(max([0, *shares.values(), *concerned])):
            share = ("up to " if grid else "") + f"{100 * most:.3g}%"
            yield note.format(share=share, where=f", under {listed(where)}" if where else "")
