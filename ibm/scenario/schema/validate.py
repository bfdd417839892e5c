"""Validating nested dicts as settings, and turning pydantic's errors into one message with the key and the fix."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from ibm.scenario.settings import Settings
from ibm.scenario.tables import assign
from ibm.scenario.usage import unwatched
from ibm.tools.errors import InputError, suggest

S = TypeVar("S", bound=Settings)

_PLAIN_WORDS = {
    "finite_number": "should be a finite number",
    "float_type": "should be a number",
    "int_type": "should be a whole number",
    "bool_type": "should be true or false",
    "tuple_type": "should be a list",
    "model_type": "should be a table of settings",
    "dict_type": "should be a table of settings",
}


def fields(table: type[Settings], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield the dotted key and field of every setting of `table`. A "*" stands for a name of the user's."""
    for name, info in table.model_fields.items():
        kind, inner = info.annotation, f"{prefix}{name}."
        if prefix == "future.":
            kind = get_args(kind)[0]
        if get_origin(kind) is dict:
            kind, inner = get_args(kind)[1], f"{inner}*."
        is_series = "values" in getattr(kind, "model_fields", ())
        if isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, Settings) and not is_series:
            yield from fields(kind, inner)
        else:
            yield prefix + name, info


def unknown_key(key: str, table: type[Settings], prefix: str = "") -> str:
    """Word the error for a key that `table` does not have, suggesting the nearest key that it has."""
    parts = key.split(".")
    if parts[0] == "fleets" and "fleets" not in table.model_fields:
        return f"{key}: only the individual-based model, eikeset2013, has [fleets]"
    named = f"{parts[0]}.{parts[1]}." if len(parts) > 1 else ""
    known = [name.replace(f"{parts[0]}.*.", named) for name, _ in fields(table, prefix)]
    known = [name for name in known if not name.startswith("fleets.*")]
    same_ending = [name for name in known if name.split(".")[-1] == parts[-1]]
    same_ending = [name for name in same_ending if name.startswith("future.") == (parts[0] == "future")]
    if len(same_ending) == 1:
        return f"{key}: there is no such setting. Did you mean {same_ending[0]}?"
    advice = suggest(key, known)
    return f"{key}: there is no such setting. {advice if advice.endswith('?') else '`cod-ibm show` lists them.'}"


def _explain(error: ErrorDetails, table: type[Settings], prefix: str) -> str:
    """Word one of pydantic's errors as a message that starts with the dotted key."""
    # Pydantic puts the member of a union that it tried into the location.
    parts = [part for part in error["loc"] if part not in ("int", "float", "(list)", "(steps)", "(table)", "(worlds)")]
    key = prefix + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    given = error["input"]
    if error["type"] == "extra_forbidden":
        if parts[0] == "grid":
            return f"{key}: an axis is a list, or a table of start, stop and step"
        while isinstance(given, dict) and given:
            name, given = next(iter(given.items()))
            key += f".{name}"
        return unknown_key(key, table, prefix)
    if error["type"] == "missing":
        return f"{key}: is missing"
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])  # a table's error about one of its settings starts with ".name: "
        return f"{key.rstrip('.')}{'' if cause.startswith('.') else ': '}{cause}".lstrip(":. ")
    wanted = _PLAIN_WORDS.get(error["type"], error["msg"].removeprefix("Input "))
    return f"{key}: {wanted}, not {given!r:.60}"


def validate_table(table: type[S], values: Mapping[str, Any], prefix: str = "") -> S:
    """Validate `values` as an instance of `table`, or raise `InputError` for one error, with `prefix` before its key.

    An unknown key is reported first, since a misspelt key also causes an error for the missing one.
    """
    try:
        with unwatched():
            return table.model_validate(values)
    except ValidationError as failure:
        errors = failure.errors()
        first = next((error for error in errors if error["type"] == "extra_forbidden"), None)
        # An `int | float` gives an error for each type. That for `int` would wrongly ask for a whole number.
        first = first or next((error for error in errors if "int" not in error["loc"]), errors[0])
        raise InputError(_explain(first, table, prefix)) from None


def replace(scenario: S, changes: Mapping[str, Any], prefix: str = "") -> S:
    """Return a validated copy of a scenario, or of one of its tables, with the dotted keys of `changes` set.

    A whole table that is set to None goes back to its default.
    """
    with unwatched():
        given = scenario.as_given()
        tables = dict(given)
        for key, value in changes.items():
            head = key.partition(".")[0]
            if value is None and head == key:
                tables.pop(key, None)
                continue
            if isinstance(tables.get(head), Settings | dict) and tables[head] is getattr(given, head):
                tables |= given.model_dump(include={head}, exclude_none=True, warnings=False)
            tables = assign(tables, key, value)
        return validate_table(type(scenario), tables, prefix)
