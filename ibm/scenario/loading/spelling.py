"""Normalising the letter case and surrounding spaces of keys, and of choices such as `engine = "Expected"`.

Names that the user makes up, those of periods, worlds and parameters, are left as written.
"""

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from ibm import catalogue
from ibm.catalogue import MODELS
from ibm.data.formats.memory import is_in_memory_data
from ibm.scenario.schema.common import BUILT_IN_RULES
from ibm.scenario.schema.validate import fields
from ibm.scenario.tables import Tables
from ibm.tools.errors import InputError

_TABLES_OF_USER_NAMES = (("schedule",), ("rule", "parameters"), ("processes", "parameters"))
_KEY_PREFIXES = (("grid",), ("uncertainty", "draws"), ("uncertainty",))
"""The tables whose keys are themselves the keys of settings, as in grid.rule.f_max."""


def _canonical_parts(key: str, under: tuple[str, ...]) -> tuple[str, ...]:
    """Append the normalised parts of the dotted `key` to `under`, the path of the table that holds it."""
    for part in key.split("."):
        within = next((under[len(prefix) :] for prefix in _KEY_PREFIXES if under[: len(prefix)] == prefix), under)
        named_by_user = (
            under == ("worlds",) or (under[2:] if under[:1] == ("worlds",) else within) in _TABLES_OF_USER_NAMES
        )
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


def canonical_choice(value: Any, choices: Iterable[Any]) -> Any:
    """Return the one of `choices` that `value` spells, ignoring case and surrounding spaces, or else `value`."""
    if not isinstance(value, str):
        return value
    return next((choice for choice in choices if choice == value.strip().lower()), value)


def canonical_choices(tables: Tables) -> Tables:
    """Normalise the value of `model`, `rule.kind` and every `Literal` setting in `tables`, within worlds too."""
    choices = {"model": MODELS, "rule.kind": BUILT_IN_RULES} | {
        key: get_args(info.annotation)
        for key, info in fields(catalogue.load_component(canonical_choice(tables.get("model"), MODELS), "settings"))
        if get_origin(info.annotation) is Literal
    }

    def folded(value: Any, key: str) -> Any:
        if not isinstance(value, dict):
            return canonical_choice(value, choices.get(key, ()))
        if key == "worlds":
            return {name: folded(world, "") for name, world in value.items()}
        return {name: folded(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}

    return folded(tables, "")
