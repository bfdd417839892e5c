"""Settings as nested dicts, before they are validated: merging, setting by dotted key, and flattening."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import numpy as np

from ibm.data.formats.memory import is_in_memory_data
from ibm.tools.errors import InputError

Tables = dict[str, Any]

_STEP_KEYS = {"start", "stop", "step"}
_INPUT_KEYS = {"file", "source", "values"}


@dataclass(frozen=True)
class Layers:
    """How a scenario was put together: from a preset, the files that extend it, and overrides, each laid over the last.

    This serves warnings only. It is not saved, and scenarios that differ in nothing else are equal.
    """

    keys: tuple[tuple[str, ...], ...] = field(default=(), compare=False)
    """The dotted keys that each layer sets, the earliest layer first."""
    replaced: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """Each series or table by age that a later layer replaced, by dotted key."""
    no_longer_drawn: Mapping[str, str] = field(default_factory=dict, compare=False)
    """A warning for each setting of the user's that has stopped a draw, by dotted key."""

    @property
    def keys_set(self) -> list[str]:
        return [key for layer in self.keys for key in layer]

    def _last(self, matches: Callable[[str], bool]) -> int:
        return max((place for place, layer in enumerate(self.keys) if any(map(matches, layer))), default=-1)

    def set_after(self, key: str, table: str) -> bool:
        """Whether a later layer set `key` than its entries in `table`. If none names it, all entries count."""
        in_table = self._last(lambda name: name.startswith(f"{table}.") and f".{key}." in f"{name}.")
        in_table = in_table if in_table >= 0 else self._last(lambda name: name.startswith(f"{table}."))
        return self._last(lambda name: f"{name}.".startswith(f"{key}.")) > in_table


def to_builtin(value: Any) -> Any:
    """Convert lists, ranges and arrays to tuples, NumPy numbers to Python's and paths to strings, at any depth."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: to_builtin(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return tuple(to_builtin(item) for item in value)
    return str(value) if isinstance(value, PurePath) else value


def _axes(grid: Tables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each axis of a [grid] under its dotted key. TOML nests a dotted key unless it is quoted."""
    for key, value in grid.items():
        if isinstance(value, dict) and value and not _STEP_KEYS & value.keys():
            yield from _axes(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_input(table: Tables) -> bool:
    """Whether `table` names a file or holds data, as opposed to settings.

    A dict with a single numeric key does not count as data, since a dotted key that ends in a number makes one.
    """
    return bool(_INPUT_KEYS & table.keys()) or (len(table) > 1 and is_in_memory_data(table))


def merge(base: Tables, changes: Tables) -> Tables:
    """Return `base` with `changes` laid over it, key by key. A grid or an input series is replaced whole."""
    merged = dict(base)
    for key, value in changes.items():
        old = merged.get(key)
        if key == "grid" and isinstance(value, dict):
            value = dict(_axes(value))
        elif isinstance(value, dict) and isinstance(old, dict) and not _is_input(value):
            value = merge(old, value)
        merged[key] = value
    return merged


def assign(tables: Tables, key: str, value: Any) -> Tables:
    """Return a copy of `tables` with the dotted `key` set. "grid.<key>" sets one axis and keeps the others."""
    head, _, rest = key.partition(".")
    if head == "grid" and rest:
        grid = tables.get("grid")
        return tables | {"grid": (grid if isinstance(grid, dict) else {}) | {rest.strip("\"'"): value}}
    if is_in_memory_data(value):
        tables = assign(tables, key, None)
    for part in reversed(key.split(".")):
        value = {part: value}
    return merge(tables, value)


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split "key=value" into its key and value. The value is read as TOML, or else as a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text}: write it as key=value, for example --set rule.f_max=0.5")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def flatten(tables: Tables, prefix: str = "") -> Tables:
    """Return every value of the nested `tables` in one dict, by dotted key."""
    flat: Tables = {}
    for key, value in tables.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat
