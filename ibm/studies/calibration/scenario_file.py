"""A calibrated scenario as a TOML file for people to read and edit."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import tomli_w

from ibm.tools.tabular import toml_comment

_WIDTH = 120

_COMMON_REMARKS = {
    "": "For the best fit alone, with no resampled curves, [uncertainty] or assessment error: --set uncertainty=false",
    "rule": "The present F, as a stand-in for the rule in force.",
    "grid": "The rules that `sweep` compares.",
    "risk": "kt of SSB, at the assessment's time of spawning; false is none.",
    "assessment": "The error in the stock that the rule reads. Assumed: ICES's default.",
    "economics": "Assumed, from --price and --cost-share if they were given.",
}
_PLAIN_REMARKS = _COMMON_REMARKS | {
    "biology": "The first and last of the assessed years that stand for the future.",
    "recruitment": "Each replicate takes the best of these curves, refitted to a resample of the SSB and recruits.",
    "stock": "The assessment, with a row for each year and a column for each age. Millions, kg and 1/yr.",
    "calibration": "The notes above, and which settings were written. No model reads it.",
}
_FIT_REMARKS = _COMMON_REMARKS | {
    "evolution": "Assumed. Evolution needs a fit of its own: calibrate with --evolution.",
    "population": "Real fish to a super-individual, for the individuals engine.",
    "record": "cm.",
    "growth": "From here on, all is fitted, assumed by the fit, or taken from the table. A change undoes the fit.\n"
    "To change the stock or the gear from the rule's first year, set it under [future].\n"
    "The two constants of mass are not fitted.",
    "maturation": "The slope is not fitted.",
    "reproduction": "gsi is assumed, and gonad_conversion is fitted to it. Any shares before spawning are the table's.",
    "recruitment": "The best Beverton-Holt fit to the assessed SSB and recruits, with no effect of temperature.\n"
    "With `curves`, each replicate takes the best of those in its place, refitted to a resample.",
    "fishery": "The gear is fitted. F is the mean over fbar_ages.",
    "mortality": "From the table. The last row is the mean of its last three years, and holds from then on.",
    "history": "From the table: Fbar, and numbers in millions. The future starts from `numbers`.",
    "calibration": "The assessment, for the report, recruitment.curves and the plain age model's check of risks.",
}
"""The file's tables in order, each with the comment under its heading. "" is the top level."""
_WORLD_REMARKS = {
    "worlds": "The settings above. A sweep runs every rule in each of these worlds.",
    "uncertainty.worlds": "The settings above. The replicates take this fit and the next in turn.",
}


def _scalar(value: Any) -> str:
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")


def _key(key: str) -> str:
    return key if re.fullmatch(r"\w+", key, re.ASCII) else _scalar(key)


def _entries(name: str, value: Any) -> Iterator[str]:
    """Yield the TOML for one setting. If it is too long for a line, a table becomes dotted keys and a list wraps."""
    if len(line := f"{name} = {_inline(value)}") <= _WIDTH or not isinstance(value, dict | list | tuple):
        yield line
    elif isinstance(value, dict):
        yield from (entry for key, item in value.items() for entry in _entries(f"{name}.{_key(key)}", item))
    else:
        items = [f"{_inline(item)}," for item in value]
        lines = textwrap.wrap(" ".join(items), _WIDTH - 4, break_on_hyphens=False) if _all_numbers(value) else items
        yield "\n".join([f"{name} = [", *(f"    {line}" for line in lines), "]"])


def _all_numbers(values: Iterable[Any]) -> bool:
    return all(isinstance(value, int | float) for value in values)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list | tuple) else _scalar(value)


def _table(heading: str, settings: Mapping[str, Any], remarks: str = "") -> str:
    """Write one TOML table: its heading unless that is empty, `remarks` as comments, and its settings."""
    lines = [f"[{heading}]"] * bool(heading) + [toml_comment(remark) for remark in remarks.splitlines()]
    return "\n".join(lines + [line for key, value in settings.items() for line in _entries(_key(key), value)]) + "\n"


def scenario_text(settings: Mapping[str, Any], notes: Iterable[str]) -> str:
    """Write `settings` as TOML, under `notes` as comments.

    `settings` has dotted keys, and whole tables under `grid`, `calibration` and the keys of `_WORLD_REMARKS`.
    """
    remarks = _PLAIN_REMARKS if "stock.source" in settings else _FIT_REMARKS
    tables: dict[str, dict[str, Any]] = {name: {} for name in remarks}
    for key, value in settings.items():
        table, _, name = key.rpartition(".")
        if key in tables:
            tables[key] = value
        elif key not in _WORLD_REMARKS:
            tables[table][name] = value
    parts = ["\n".join(map(toml_comment, notes)) + "\n"]
    for name, contents in tables.items():
        for key, remark in _WORLD_REMARKS.items() if name == "calibration" else ():
            worlds = settings.get(key, {}).items()
            parts += [_table(f"{key}.{world}", changes, "" if changes else remark) for world, changes in worlds]
        parts += [_table(name, contents, remarks[name])] if contents else []
    return "\n".join(parts)
