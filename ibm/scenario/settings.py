"""The base of every table of settings, and the way a setting states its unit and meaning."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo


class Settings(BaseModel):
    """A frozen table that refuses unknown keys, NaN, and text or booleans in place of numbers. Lists are tuples."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, strict=True, defer_build=True, protected_namespaces=()
    )


def setting(unit: str, meaning: str, **rules: Any) -> Any:
    """Declare a setting. `rules` are pydantic's: `ge`, `gt`, `le`, `lt`, `default`.

    Published values live in params/. A default belongs here only if it leaves a feature switched off, and a setting
    added after a release must have one, so that older scenarios and results files still open.
    """
    return Field(description=meaning, json_schema_extra={"unit": unit}, **rules)


def unit_of(info: FieldInfo) -> str:
    """The unit that `setting` recorded, or an empty string."""
    extra = info.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""
