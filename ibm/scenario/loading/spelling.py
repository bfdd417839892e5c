"""Letter case and padding, which do not count in keys or in fixed words. Names that a user coins keep theirs."""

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
"""What may stand before a setting's own key."""


def _canonical_parts(key: str, under: tuple[str, ...]) -> tuple[str, ...]:
    for part in key.split("."):
        within = next((under[len(prefix) :] for prefix in _KEY_PREFIXES if under[: len(prefix)] == prefix), under)
        named_by_user = (
            under == ("worlds",) or (under[2:] if under[:1] == ("worlds",) else within) in _TABLES_OF_USER_NAMES
        )
        under += (part if named_by_user else part.strip().lower(),)
    return under


def canonical_key(key: str) -> str:
    """A dotted key as the settings spell it."""
    return ".".join(_canonical_parts(key, ()))


def canonical_keys(value: Any, origin: object, under: tuple[str, ...] = ()) -> Any:
    """`value` with the keys of its tables as the settings spell them. `origin` names it in a message."""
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
    """The one of `choices` that `value` spells, or else `value`."""
    if not isinstance(value, str):
        return value
    return next((choice for choice in choices if choice == value.strip().lower()), value)


def canonical_choices(tables: Tables) -> Tables:
    """`tables` with the model, the rule and every other choice among fixed words as the settings spell them."""
    choices = {"model": MODELS, "rule.kind": BUILT_IN_RULES} | {
        key: get_args(info.annotation)
        for key, info in fields(catalogue.part(canonical_choice(tables.get("model"), MODELS), "settings"))
        if get_origin(info.annotation) is Literal
    }

    def folded(value: Any, key: str) -> Any:
        if not isinstance(value, dict):
            return canonical_choice(value, choices.get(key, ()))
        if key == "worlds":
            return {name: folded(world, "") for name, world in value.items()}
        return {name: folded(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}

    return folded(tables, "")
