"""The base of every table of settings, and the way a setting states its unit and meaning."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo


class Settings(BaseModel):
    """A frozen table that refuses unknown keys, NaN, and text or booleans in place of numbers. Lists are tuples."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, strict=True, defer_build=True, protected_namespaces=()
    )

    def as_given(self) -> Self:
        """The settings without the values that validation derived from other settings."""
        return self


def setting(unit: str, meaning: str, *, fixed: bool = False, by_age: bool = False, **rules: Any) -> Any:
    """Declare a setting. `rules` are pydantic's: `ge`, `gt`, `le`, `lt`, `default`.

    In a table that may change in time, a `fixed` number may not, and one `by_age` may also differ between ages.
    Published values live in params/. A default belongs here only if it leaves a feature switched off, and a setting
    added after a release must have one, so that older scenarios and results files still open.
    """
    return Field(description=meaning, json_schema_extra={"unit": unit, "fixed": fixed, "by_age": by_age}, **rules)


def metadata_of(info: FieldInfo) -> dict[str, Any]:
    """What `setting` recorded beside the meaning."""
    return info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}


def unit_of(info: FieldInfo) -> str:
    return str(metadata_of(info).get("unit", ""))
