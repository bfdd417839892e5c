"""Notes on what kept a rule from acting as written: a limit on quota, F or effort, or a stock that died out."""

from collections.abc import Iterator, Mapping

import numpy as np

from ibm.management.rules import COMMISSION_CHANGE_LIMIT
from ibm.results.notes.collector import Kind, Note, Weight
from ibm.results.scoring.limits import CONSECUTIVE_YEARS, unreached
from ibm.stock.fishery.capture import MAX_LAMBDA_PER_F
from ibm.store.results import Results
from ibm.tools.arrays import Records
from ibm.tools.tabular import join_words

_MIN_SHARE_UNLISTED = 0.25
"""The share above which a limit that binds in some cell is mentioned, though it binds for none of the named rules."""
_RARE = 0.05
"""The share of a grid's other rules that may need more effort with no warning, as a few do that thin the stock."""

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
    "shortfall": (
        0.001,
        "A fleet cannot take its share, and leaves {share} of it in the sea{where}. It fishes as hard as "
        "implementation.f_cap allows, and no other fleet takes the rest. The record fleet_shortfall says which fleet.",
    ),
    "unreached": (
        0.01,
        "The rule's F is not reached in {share} of the years{where}. The gear kills too few fish of fishery.fbar_ages, "
        f"even at the limit of {MAX_LAMBDA_PER_F:g} times that F on a fully retained fish. Catch and SSB there are "
        "those of a lower F, which the record `f` gives.",
    ),
    "effort_ratio": (
        1.5,
        "Each unit of F takes {times} times the effort that it did in the last year before the rule{where}. F is held "
        "at its mean over fishery.fbar_ages, and the gear now kills fewer of those fish, by its selectivity, length "
        "limits or fishery.release_survival. So it fishes the other fish harder, and rules with the same F do not "
        "compare gears at the same effort.",
    ),
    "died_out": (
        0,
        "The stock died out in {share} of the replicates{where}. catch_ratio leaves out years with no fish, and the "
        "changes of traits leave out those replicates.",
    ),
}
"""For each key of `binding`: the largest value that is too small to mention, and the warning's text."""
_HEADLINES = {
    "shortfall": "Under some rules a fleet cannot catch its share of the quota.",
    "unreached": "Under some rules the gear retains too few fish to reach the target F.",
    "effort_ratio": "Under some rules it takes far more effort than today to reach the same F.",
    "died_out": "Under some rules the stock died out.",
}


def limit_notes(named: Mapping[str, Records], grid: Records | None = None) -> Iterator[Note]:
    """Warn of each limit that binds often enough to mention.

    `named` maps a rule's title, which may be empty for a lone rule, to its `binding`. `grid` is the `binding` of every
    cell.
    """
    for limit, (least, template) in _TEMPLATES.items():
        shares = {name: float(found[limit]) for name, found in named.items() if found.get(limit, 0) > least}
        where, cells = [*filter(None, shares)], (grid or {}).get(limit, np.zeros(0))
        concerned = cells[cells > (least if shares else max(least, _MIN_SHARE_UNLISTED) if least else 0)]
        if len(concerned):
            where.append(f"{len(concerned):,} of the grid's {len(cells):,} rules")
        if most := float(max([0, *shares.values(), *concerned])):
            up_to, under = "up to " if grid else "", f", under {join_words(where)}" if where else ""
            text = template.format(share=f"{up_to}{100 * most:.3g}%", times=f"{up_to}{most:.2g}", where=under)
            is_rare = limit == "effort_ratio" and not shares and len(concerned) < _RARE * len(cells)
            yield Note(Kind.LIMIT, text, Weight.DETAIL if is_rare else None, headline=_HEADLINES.get(limit, ""))


def past_limit_notes(results: Results) -> Iterator[Note]:
    """Warn if, in the Fbar form, the past of any world is fished at less than the F that it is given."""
    worlds = range(len(results.layout.scenario.worlds) or 1) if "full_f" in results.layout.variables else ()
    pasts = filter(None, (results.current(True, ["f", "full_f"], world) for world in worlds))
    if share := max(map(float, map(unreached, pasts)), default=0):
        yield Note(
            Kind.LIMIT,
            f"The F of the past is not reached in {100 * share:.3g}% of its years, because the gear kills too few fish "
            "of fishery.fbar_ages. So the rule starts from a stock that was fished less than [history] says.",
        )
