"""Letter case and padding, which do not count in keys or in fixed words. Names that a user coins keep theirs."""

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from ibm import catalogue
from ibm.catalogue import MODELS
from ibm.data.formats.memory import is_held
from ibm.scenario.schema.common import BUILT_IN_RULES
from ibm.scenario.schema.validate import fields
from ibm.scenario.tables import Tables
from ibm.tools.errors import InputError

_COINED_UNDER = (("schedule",), ("rule", "parameters"), ("processes", "parameters"))
_LEADS = (("grid",), ("uncertainty", "draws"), ("uncertainty",))
"""What may stand before a setting's own key."""


def _parts(key: str, under: tuple[str, ...]) -> tuple[str, ...]:
    for part in key.split("."):
        within = next((under[len(lead) :] for lead in _LEADS if under[: len(lead)] == lead), under)
        coined = under == ("worlds",) or (under[2:] if under[:1] == ("worlds",) else within) in _COINED_UNDER
        under += (part if coined else part.strip().lower(),)
    return under


def fold_key(key: str) -> str:
    """A dotted key as the settings spell it."""
    return ".".join(_parts(key, ()))


def fold_keys(value: Any, origin: object, under: tuple[str, ...] = ()) -> Any:
    """`value` with the keys of its tables as the settings spell them. `origin` names it in a message."""
    if not isinstance(value, dict) or (is_held(value) and any(isinstance(key, tuple) for key in value)):
        return value
    folded = {}
    for key, item in value.items():
        parts = _parts(str(key), under)
        name = ".".join(parts[len(under) :])
        if name in folded:
            raise InputError(f"{origin}: gives {'.'.join(parts)} twice, in different letter case. Keep one.")
        folded[name] = fold_keys(item, origin, parts)
    return folded


def fixed_word(value: Any, choices: Iterable[Any]) -> Any:
    """The one of `choices` that `value` spells, or else `value`."""
    if not isinstance(value, str):
        return value
    return next((choice for choice in choices if choice == value.strip().lower()), value)


def fold_words(tables: Tables) -> Tables:
    """`tables` with the model, the rule and every other choice among fixed words as the settings spell them."""
    choices = {"model": MODELS, "rule.kind": BUILT_IN_RULES} | {
        key: get_args(info.annotation)
        for key, info in fields(catalogue.part(fixed_word(tables.get("model"), MODELS), "settings"))
        if get_origin(info.annotation) is Literal
    }

    def folded(value: Any, key: str) -> Any:
        if not isinstance(value, dict):
            return fixed_word(value, choices.get(key, ()))
        if key == "worlds":
            return {name: folded(world, "") for name, world in value.items()}
        return {name: folded(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}

    return folded(tables, "")
