"""Whether two sweeps have the same settings, or one holds the other."""

import hashlib
import json
from typing import Any

from ibm.scenario import Scenario, axes
from ibm.scenario.tables import flatten

_MOST_SHOWN = 6


def _what_matters(scenario: Scenario) -> dict[str, Any]:
    """Every setting but the names of the scenario and its input files, with the grid's axes written out."""
    flat = flatten(scenario.to_dict() | {"grid": {axis.key: axis.values for axis in axes(scenario)}})
    labels = {"name", *(key for key, value in flat.items() if key.endswith(".source") and isinstance(value, str))}
    kept = {key: value for key, value in flat.items() if key not in labels}
    return kept | {"the order of the axes": tuple(axis.key for axis in axes(scenario))}


def fingerprint(scenario: Scenario) -> str:
    return hashlib.sha256(json.dumps(_what_matters(scenario), sort_keys=True).encode()).hexdigest()[:16]


def _brief(value: Any) -> str:
    if isinstance(value, tuple):
        return f"{len(value)} values from {value[0]} to {value[-1]}" if len(value) > 4 else str(list(value))
    return "not set" if value is None else str(value)


def _contrast(old: Any, new: Any) -> str:
    if isinstance(old, tuple) and _brief(old) == _brief(new):  # long lists that differ only in the middle
        old, new = next(pair for pair in zip(old, new, strict=True) if pair[0] != pair[1])
    return f"{_brief(old)} there, {_brief(new)} here"


def _has_grown(key: str, old: Any, new: Any) -> bool:
    if old is None or new is None:
        return False
    if key.startswith("grid."):
        return set(old) <= set(new)
    if key.startswith("uncertainty.draws."):
        return bool(new[: len(old)] == old)
    return key == "replicates" and old <= new


def differences(there: Scenario, here: Scenario, *, growing: bool = False) -> str:
    """The settings that differ, in words; empty if the two give the same results.

    With `growing`, `here` may have more replicates, more worlds and more values on its axes.
    """
    gained = [name for name in here.worlds if name not in there.worlds and growing and there.worlds]
    old = _what_matters(there)
    new = _what_matters(here.model_copy(update={"worlds": {k: v for k, v in here.worlds.items() if k not in gained}}))
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    if {axis.key for axis in axes(there)} != {axis.key for axis in axes(here)} and "the order of the axes" in keys:
        keys.remove("the order of the axes")
    keys = [key for key in keys if not (growing and _has_grown(key, old.get(key), new.get(key)))]
    shown = [f"{key} ({_contrast(old.get(key), new.get(key))})" for key in keys[:_MOST_SHOWN]]
    return "; ".join(shown) + (f"; and {len(keys) - _MOST_SHOWN} more" if len(keys) > _MOST_SHOWN else "")
