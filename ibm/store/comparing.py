"""Comparing the settings of two sweeps: whether they are the same, or whether one extends the other."""

import hashlib
import json
from typing import Any

from ibm.scenario import Scenario, axes
from ibm.scenario.loading.worlds_and_draws import drawn_worlds
from ibm.scenario.tables import flatten

_MOST_SHOWN = 6


def _gear_may_change(flat: dict[str, Any]) -> bool:
    """Whether any cell of a scenario, given by dotted key, may have another gear under the rule than before it."""
    last_year = flat.get("history.last_year", 0)
    return any(
        any(part in f".{key}" for part in (".future.fishery.", ".fleets.", ".processes.selectivity"))
        or (".fishery." in f".{key}" and key.endswith((".years", ".knots")) and value[-1] > last_year)
        for key, value in flat.items()
    )


def _comparable_settings(scenario: Scenario) -> dict[str, Any]:
    """Return the settings by dotted key, with each axis's values written out and the order of the axes added.

    The names of the scenario and of its input files are left out, since they cannot change a result.
    """
    flat = flatten(scenario.to_dict() | {"grid": {axis.key: axis.values for axis in axes(scenario)}})
    labels = {"name", *(key for key, value in flat.items() if key.endswith(".source") and isinstance(value, str))}
    if not _gear_may_change(flat):  # so that work from before this setting existed can be carried on
        labels.add("economics.effort_follows_gear")
    kept = {key: value for key, value in flat.items() if key not in labels}
    if fleets := tuple(vars(scenario).get("fleets", ())):
        kept["the order of the fleets"] = fleets
    if worlds := tuple(drawn_worlds(scenario)):
        kept["the order of uncertainty.worlds"] = worlds
    return kept | {"the order of the axes": tuple(axis.key for axis in axes(scenario))}


def fingerprint(scenario: Scenario) -> str:
    """Return a digest of all the settings that can change the sweep's results."""
    return hashlib.sha256(json.dumps(_comparable_settings(scenario), sort_keys=True).encode()).hexdigest()[:16]


def _brief(value: Any) -> str:
    if isinstance(value, tuple):
        return f"{len(value)} values from {value[0]} to {value[-1]}" if len(value) > 4 else str(list(value))
    return "not set" if value is None else str(value)


def _contrast(old: Any, new: Any) -> str:
    """Word the two values of a setting as "OLD there, NEW here"."""
    if isinstance(old, tuple) and _brief(old) == _brief(new):  # long lists that differ only in the middle
        old, new = next(pair for pair in zip(old, new, strict=True) if pair[0] != pair[1])
    return f"{_brief(old)} there, {_brief(new)} here"


def _is_extension(key: str, old: Any, new: Any) -> bool:
    """Return whether `new` only adds to `old`: more values on an axis, more listed draws, or more replicates."""
    if old is None or new is None:
        return False
    if key.startswith("grid."):
        return set(old) <= set(new)
    if key.startswith("uncertainty.draws."):
        return bool(new[: len(old)] == old)
    return key == "replicates" and old <= new


def differences(there: Scenario, here: Scenario, *, extending: bool = False) -> str:
    """List in words the settings that differ between stored work (`there`) and the sweep asked for (`here`).

    The text is empty if the two give the same results. With `extending`, `here` may also have more replicates, more
    worlds and more values on its axes.
    """
    added_worlds = [name for name in here.worlds if name not in there.worlds and extending and there.worlds]
    old = _comparable_settings(there)
    worlds = {name: changes for name, changes in here.worlds.items() if name not in added_worlds}
    new = _comparable_settings(here.model_copy(update={"worlds": worlds}))
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    if {axis.key for axis in axes(there)} != {axis.key for axis in axes(here)} and "the order of the axes" in keys:
        keys.remove("the order of the axes")
    keys = [key for key in keys if not (extending and _is_extension(key, old.get(key), new.get(key)))]
    shown = [f"{key} ({_contrast(old.get(key), new.get(key))})" for key in keys[:_MOST_SHOWN]]
    return "; ".join(shown) + (f"; and {len(keys) - _MOST_SHOWN} more" if len(keys) > _MOST_SHOWN else "")
