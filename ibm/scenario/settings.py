"""The base class of every table of settings, and the function that declares a setting with its unit and meaning."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo


class Settings(BaseModel):
    """A frozen table that refuses unknown keys, NaN, and text or booleans in place of numbers. Lists are tuples."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, strict=True, defer_build=True, protected_namespaces=()
    )

    def as_given(self) -> Self:
        """Return the settings without the values that validation derived from other settings."""
        return self


def setting(unit: str, meaning: str, *, fixed: bool = False, by_age: bool = False, **rules: Any) -> Any:
    """Declare a setting. `rules` go to pydantic's `Field`: `ge`, `gt`, `le`, `lt`, `default`.

    In a table whose numbers may vary in time, a `fixed` setting may not, and a `by_age` setting may vary with age too.
    Published values live in params/. A default belongs here only if it leaves the paper's model as it is, and a
    setting added after a release must have one, so that older scenarios and results files still open.
    """
    return Field(description=meaning, json_schema_extra={"unit": unit, "fixed": fixed, "by_age": by_age}, **rules)


def metadata_of(info: FieldInfo) -> dict[str, Any]:
    """Return the `unit`, `fixed` and `by_age` that `setting` recorded for a field, or {} for any other field."""
    return info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}


def unit_of(info: FieldInfo) -> str:
    return str(metadata_of(info).get("unit", ""))
