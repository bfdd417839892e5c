"""What a results file says about where it came from, and how two sweeps' settings are compared."""

import functools
import hashlib
import json
import logging
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from ibm.scenario import Scenario, axes
from ibm.scenario.tables import flatten
from ibm.tools.errors import StorageError
from ibm.tools.version import __version__

GENERATOR = "cod-ibm"
FORMAT_VERSION = 2

_LIBRARIES = ("numpy", "numba", "llvmlite", "h5py", "h5netcdf")
_DOWNSTREAM = {
    "cli",
    "data",
    "papers",
    "results",
    "studies",
}
"""No edit in these changes the numbers of a resolved scenario."""
_AND = " and "
_MOST_SHOWN = 6

log = logging.getLogger(__name__)


@functools.cache
def source_digest() -> str:
    """Changes when a formula is edited, which the version number does not."""
    package = Path(__file__).parents[1]
    files = [
        path for path in sorted(package.rglob("[!.]*.py")) if path.relative_to(package).parts[0] not in _DOWNSTREAM
    ]
    return hashlib.sha256("".join(path.read_text("utf-8") for path in files).encode()).hexdigest()[:12]


def versions() -> dict[str, str]:
    """Everything that a result's last bits may depend on."""
    own = {GENERATOR: __version__, "source": source_digest()}
    system = {"python": platform.python_version(), "machine": platform.machine()}
    return own | system | {name: metadata.version(name) for name in _LIBRARIES}


def combined(contributors: Iterable[dict[str, str]]) -> dict[str, str]:
    """The versions behind work that was done in several goes: "2.1 and 2.2" where they differed."""
    seen: dict[str, set[str]] = {}
    for contributor in contributors:
        for name, version in contributor.items():
            seen.setdefault(name, set()).update(version.split(_AND))
    return {name: _AND.join(sorted(found)) for name, found in seen.items()}


def warn_if_mixed(path: Path, used: dict[str, str]) -> None:
    if mixed := "; ".join(f"{name} {version}" for name, version in used.items() if _AND in version):
        log.warning(
            "%s mixes blocks from different versions (%s). If a formula changed between them, sweep again with "
            "--overwrite.",
            path,
            mixed,
        )


def check_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise StorageError(
            f"{path}: has format version {version}, newer than the {FORMAT_VERSION} that cod-ibm reads. Upgrade it."
        )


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


def differences(there: Scenario, here: Scenario) -> str:
    """The settings that differ, in words; empty if the two give the same results."""
    old, new = _what_matters(there), _what_matters(here)
    keys = [key for key in old | new if old.get(key) != new.get(key)]
    if {axis.key for axis in axes(there)} != {axis.key for axis in axes(here)}:
        keys.remove("the order of the axes")
    shown = [f"{key} ({_contrast(old.get(key), new.get(key))})" for key in keys[:_MOST_SHOWN]]
    return "; ".join(shown) + (f"; and {len(keys) - _MOST_SHOWN} more" if len(keys) > _MOST_SHOWN else "")
