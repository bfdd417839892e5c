"""The table [observations]: series of the past, which `fit` holds the model's records against."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from ibm.data.vocabulary.quantities import Quantity, quantity_for_setting
from ibm.scenario.schema.inputs import Series, series_from
from ibm.scenario.settings import Settings, setting
from ibm.tools.errors import InputError

_QUANTITIES = {name: name for name in ("ssb", "biomass", "catch", "recruits", "f")} | {
    "fbar": "f",
    "weight_at_age": "weight",
    "maturity_at_age": "maturity",
    "numbers_at_age": "numbers",
}
"""The records whose columns the readers know by their headings, and convert to the record's unit."""

_UNITS = {
    "kt": ("discards", "quota"),
    "million": ("catch_at_age", "numbers_at_length", "catch_at_length"),
    "cm": ("maturation_length", "first_spawning_length", "length_at_age", "length_sd_at_age"),
    "yr": ("maturation_age", "generation_time"),
}
"""Other records to whose unit a column is converted, if its heading states another. The rest are read as written."""


class Observation(Settings):
    """One observed series, and how far from it a good model may be."""

    variable: str | None = setting("", "The record that was observed; else the observation's name", default=None)
    age: int | None = setting("yr", "Which age, for a record by age", default=None, ge=0)
    length: float | None = setting("cm", "A length within the bin, for a record by length", default=None, ge=0)
    series: Series = setting("", "A file, or years and values")
    error: float = setting("1", "Standard deviation of the error in a block's mean logarithm", ge=1e-6, le=100)
    block: int = setting("yr", "Years to a block, within which errors are not independent", default=1, ge=1, le=10_000)


def _quantity(variable: str) -> Quantity | str:
    unit = next((unit for unit, names in _UNITS.items() if variable in names), "")
    return _QUANTITIES.get(variable) or quantity_for_setting(variable, unit)


def _with_series_read(given: Any) -> Any:
    """Read each observation's series. That is done here, since the unit may follow from the observation's name."""
    found = {}
    for name, table in given.items() if isinstance(given, dict) else ():
        if not name.strip() or not name.isprintable() or len(name) > 60 or "." in name:
            raise ValueError(f"a name should be 1 to 60 printable characters with no dot, not {name!r:.70}")
        if isinstance(table, dict) and "series" in table:
            try:
                table = table | {
                    "series": series_from(table["series"], _quantity(str(table.get("variable", name)).lower()))
                }
            except InputError as error:
                raise ValueError(f".{name}.series: {error}") from None
        found[name] = table
    return found or given


Observations = Annotated[dict[str, Observation], BeforeValidator(_with_series_read)]
