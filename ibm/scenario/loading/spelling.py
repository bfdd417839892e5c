"""Normalising the letter case and surrounding spaces of choices, such as `engine = "Expected"`."""

import functools
import re
from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from ibm import catalogue
from ibm.catalogue import MODELS
from ibm.scenario.schema.common import BUILT_IN_RULES, Scenario
from ibm.scenario.schema.validate import fields
from ibm.scenario.tables import Tables


def canonical_choice(value: Any, choices: Iterable[Any]) -> Any:
    """Return the one of `choices` that `value` spells, ignoring case and surrounding spaces, or else `value`."""
    if not isinstance(value, str):
        return value
    return next((choice for choice in choices if choice == value.strip().lower()), value)


@functools.cache
def _choices(settings: type[Scenario]) -> dict[str, Iterable[str]]:
    """Return the choices of each of a model's settings that has some, by dotted key."""
    return {"model": MODELS, "rule.kind": BUILT_IN_RULES} | {
        key: get_args(kind)
        for key, info in fields(settings)
        for kind in (info.annotation, *get_args(info.annotation))
        if get_origin(kind) is Literal
    }


def canonical_choices(tables: Tables) -> Tables:
    """Normalise the value of `model`, `rule.kind` and every `Literal` setting in `tables`, within worlds too."""
    choices = _choices(catalogue.load_component(canonical_choice(tables.get("model"), MODELS), "settings"))

    def folded(value: Any, key: str) -> Any:
        if isinstance(value, str):
            return canonical_choice(value, choices.get(re.sub(r"^fleets\.[^.]*", "fleets.*", key), ()))
        if not isinstance(value, dict):
            return value
        if key == "worlds":
            return {name: folded(world, "") for name, world in value.items()}
        return {name: folded(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()}

    return folded(tables, "")
