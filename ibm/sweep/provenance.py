"""What a results file says about where it came from, and how two sweeps' settings are compared."""

import hashlib
import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from ibm.errors import StorageError
from ibm.scenario import Scenario, axes
from ibm.scenario.tables import flatten
from ibm.version import __version__

GENERATOR = "cod-ibm"
FORMAT_VERSION = 1

_LIBRARIES = ("numpy", "numba", "llvmlite", "h5py", "h5netcdf")
_MOST_SHOWN = 6


def versions() -> dict[str, str]:
    """Everything that a result's last bits may depend on."""
    own = {GENERATOR: __version__, "python": platform.python_version(), "machine": platform.machine()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def check_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path}: has format version {version}, newer than the {FORMAT_VERSION} that cod-ibm reads. Upgrade it."
        )


def _what_matters(scenario: Scenario) -> dict[str, Any]:
    """Every setting but the names of the scenario and its input files, with the grid's axes written out."""
    flat = flatten(scenario.to_dict() | {"grid": {axis.key: axis.values for axis in axes(scenario)}})
    kept = {key: value for key, value in flat.items() if key != "name" and not key.endswith(".source")}
    return kept | {"the order of the axes": tuple(scenario.grid)}


def fingerprint(scenario: Scenario) -> str:
    return hashlib.sha256(json.dumps(_what_matters(scenario), sort_keys=True).encode()).hexdigest()[:16]


def _brief(value: Any) -> str:
    if isinstance(value, tuple):
        return f"{len(value)} values from {value[0]} to {value[-1]}" if len(value) > 4 else str(list(value))
    return "not set" if value is None else str(value)


def differences(there: Scenario, here: Scenario) -> str:
    """The settings that differ, in words; empty if the two give the same results."""
    old, new = _what_matters(there), _what_matters(here)
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    if set(there.grid) != set(here.grid):
        keys.remove("the order of the axes")
    shown = [f"{key} ({_brief(old.get(key))} there, {_brief(new.get(key))} here)" for key in keys[:_MOST_SHOWN]]
    return "; ".join(shown) + (f"; and {len(keys) - _MOST_SHOWN} more" if len(keys) > _MOST_SHOWN else "")
