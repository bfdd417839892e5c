"""Notes on what kept a rule from acting as written: a limit on quota, F or effort, or a stock that died out."""

from collections.abc import Iterator, Mapping

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.notes.collector import Kind, Note
from ibm.results.scoring.limits import YEARS_ON_END
from ibm.tools.arrays import Records
from ibm.tools.tabular import listed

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


def limit_notes(named: Mapping[str, Records], grid: Records | None = None) -> Iterator[Note]:
    """Warnings from the `binding` of some rules by name, and of the cells of a grid. A lone rule needs no name."""
    for limit, (least, template) in _NOTES.items():
        shares = {name: float(found[limit]) for name, found in named.items() if found.get(limit, 0) > least}
        where, cells = [*filter(None, shares)], (grid or {}).get(limit, np.zeros(0))
        concerned = cells[cells > (least if shares else _MOSTLY if least else 0)]
        if len(concerned):
            where.append(f"{len(concerned):,} of the grid's {len(cells):,} rules")
        if most := float(max([0, *shares.values(), *concerned])):
            share = ("up to " if grid else "") + f"{100 * most:.3g}%"
            yield Note(Kind.LIMIT, template.format(share=share, where=f", under {listed(where)}" if where else ""))
