"""Notes on what kept a rule from acting as written: a limit on quota, F or effort, or a stock that died out."""

from collections.abc import Iterator, Mapping

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.notes.collector import Kind, Note
from ibm.results.scoring.limits import CONSECUTIVE_YEARS
from ibm.tools.arrays import Records
from ibm.tools.tabular import join_words

_MIN_SHARE_UNLISTED = 0.25
"""The share above which a limit that binds in some cell is mentioned, though it binds for none of the named rules."""

_TEMPLATES = {
    "held": (
        0.05,
        f"rule.change_limit (in joint_commission {COMMISSION_CHANGE_LIMIT:g} unless set) holds the quota for "
        f"{CONSECUTIVE_YEARS} years or more on end, in {{share}} of the replicates{{where}}. The limit then sets the "
        "catch, not the stock. If a fishery that was nearly closed should reopen faster, set rule.change_floor.",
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
"""For each key of `binding`: the largest share that is too small to mention, and the warning's text."""


def limit_notes(named: Mapping[str, Records], grid: Records | None = None) -> Iterator[Note]:
    """Warn of each limit that binds often enough to mention.

    `named` maps a rule's title, which may be empty for a lone rule, to its `binding`. `grid` is the `binding` of every
    cell.
    """
    for limit, (least, template) in _TEMPLATES.items():
        shares = {name: float(found[limit]) for name, found in named.items() if found.get(limit, 0) > least}
        where, cells = [*filter(None, shares)], (grid or {}).get(limit, np.zeros(0))
        concerned = cells[cells > (least if shares else _MIN_SHARE_UNLISTED if least else 0)]
        if len(concerned):
            where.append(f"{len(concerned):,} of the grid's {len(cells):,} rules")
        if most := float(max([0, *shares.values(), *concerned])):
            share = ("up to " if grid else "") + f"{100 * most:.3g}%"
            yield Note(Kind.LIMIT, template.format(share=share, where=f", under {join_words(where)}" if where else ""))
