"""Normalising the letter case and surrounding spaces of keys.

Names that the user makes up, those of periods, fleets, observations, worlds and parameters, are left as written.
"""

from typing import Any

from ibm.data.formats.memory import is_in_memory_data
from ibm.tools.errors import InputError

_TABLES_OF_USER_NAMES = (
    ("schedule",),
    ("fleets",),
    ("observations",),
    ("rule", "parameters"),
    ("processes", "parameters"),
)
_KEY_PREFIXES = (("grid",), ("uncertainty", "draws"), ("uncertainty",))
"""The tables whose keys are themselves the keys of settings, as in grid.rule.f_max."""


def _canonical_parts(key: str, under: tuple[str, ...]) -> tuple[str, ...]:
    """Append the normalised parts of the dotted `key` to `under`, the path of the table that holds it."""
    for part in key.split("."):
        within = next((under[len(prefix) :] for prefix in _KEY_PREFIXES if under[: len(prefix)] == prefix), under)
        within_world = within[2:] if within[:1] == ("worlds",) else within
        named_by_user = within == ("worlds",) or within_world in _TABLES_OF_USER_NAMES
        under += (part if named_by_user else part.strip().lower(),)
    return under


def canonical_key(key: str) -> str:
    """Normalise a dotted key to the spelling of the settings."""
    return ".".join(_canonical_parts(key, ()))


def canonical_keys(value: Any, origin: object, under: tuple[str, ...] = ()) -> Any:
    """Normalise all keys in the nested `value`, which stands at the path `under`. `origin` names it in an error."""
    if not isinstance(value, dict) or (is_in_memory_data(value) and any(isinstance(key, tuple) for key in value)):
        return value
    folded = {}
    for key, item in value.items():
        parts = _canonical_parts(str(key), under)
        name = ".".join(parts[len(under) :])
        if name in folded:
            raise InputError(f"{origin}: gives {'.'.join(parts)} twice, in different letter case. Keep one.")
        folded[name] = canonical_keys(item, origin, parts)
    return folded
