"""Settings and numbers as a reader meets them in notes, figures and the report: without keys or false precision."""

import math

from ibm.scenario.loading.grid import NAMED, WORLD

_CHOICES = {
    WORLD: "world",
    "f_max": "target F",
    "b_max": "trigger SSB",
    "f_min": "lowest F",
    "change_limit": "largest yearly change of quota",
    "change_floor": "quota that is always allowed",
    "catch": "quota",
    "escapement": "biomass left unfished",
    "l50": "length at 50% retention",
    "selection_range": "selection range",
    "gillnet_peak": "length that a gillnet catches best",
    "gillnet_spread": "spread of a gillnet's lengths",
    "min_length": "minimum landing size",
    "max_length": "maximum landing size",
    "release_survival": "survival of released fish",
    "mesh": "mesh size",
    "first_age": "youngest age caught",
    "share": "quota weight",
    "f": "F",
    "first_year": "first year",
    "last_year": "last year",
}
"""The usual choices of a manager, by the last part of their keys."""
_CONDITIONS = {"natural": "natural mortality", "natural_mortality": "natural mortality", "trend": "rate of warming"}
"""Those other settings that the words of their keys do not describe, as they do in "growth density dependence"."""
_CHOSEN_IN = (WORLD, "rule", "fishery", "gear", *NAMED)


def setting_name(key: str) -> str:
    """A setting as a noun phrase, such as "trigger SSB" or "mesh size (coastal)"."""
    table, *path = key.removeprefix("future.").split(".")
    last = path[-1] if path else table
    if "parameters" in path:
        return f"parameter {last}"
    if table not in _CHOSEN_IN:
        return _CONDITIONS.get(last, f"{table} {last}").replace("_", " ")
    name = _CHOICES.get(last, last.replace("_", " "))
    return f"{name} ({path[0]})" if table in NAMED else name


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def number(value: float) -> str:
    """A result to three significant digits, or to two if it is below 100."""
    if not value or not math.isfinite(value):
        return f"{value:z.0f}"
    decimals = (2 if abs(value) >= 100 else 1) - math.floor(math.log10(abs(float(f"{value:.3g}"))))
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}"


def percent(share: float, limit: float | None = None) -> str:
    """A share in whole per cent. Rounding never makes it seem nothing, everything, or no more than `limit`."""
    whole = round(100 * float(share))
    if limit is not None and share > limit >= whole / 100 and whole:
        return f"{math.ceil(round(1000 * share, 6)) / 10:g}%"
    return "under 1%" if share > 0 == whole else "over 99%" if share < 1 and whole == 100 else f"{whole}%"


def percent_range(low: float, high: float, limit: float | None) -> str:
    """An interval of shares in per cent, as in "0 to 3". Its upper end is rounded by `percent`, to at least 1."""
    return f"{round(100 * low)} to {percent(max(high, 0.01), limit).removesuffix('%').replace('over 99', '100')}"
