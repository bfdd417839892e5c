"""Settings that may name a file of the user's. The file is read once, and the scenario then holds its contents."""

from collections.abc import Iterable
from typing import Any

from pydantic import BeforeValidator, WrapValidator

from ibm.errors import InputError
from ibm.scenario.settings import Settings


class Series(Settings):
    """Values by year, in the package's own units."""

    source: str = ""
    years: tuple[int, ...]
    values: tuple[float, ...]

    def take(self, years: Iterable[int], key: str) -> list[float]:
        """The values in `years`. Raises `InputError`, naming the setting `key` and the place, if one is missing."""
        known = dict(zip(self.years, self.values, strict=True))
        try:
            return [known[year] for year in years]
        except KeyError as missing:
            raise InputError(f"{key}: {self.source} has no value for {missing}") from None


class Observed(Settings):
    """An assessment's SSB and catch, kt."""

    ssb: Series | None = None
    catch: Series | None = None


def number_or_series(quantity: str, *, ge: float, le: float) -> WrapValidator:
    """Marks a `float | Series` setting: a constant, or `quantity` by year from a file."""

    def validate(value: Any, handler: Any) -> Any:
        if isinstance(value, int | float) and not isinstance(value, bool):
            if not ge <= value <= le:
                raise ValueError(f"must be from {ge:g} to {le:g}, not {value}")
            return float(value)
        return handler(value)

    return WrapValidator(validate)


def series_of(quantity: str) -> BeforeValidator:
    """Marks a `Series` setting: `quantity` ("recruits" in millions, "ssb" in kt, ...) by year from a file."""
    return BeforeValidator(lambda value: value)


def at_age(quantity: str, ages: range, *, plus_group: bool = False) -> BeforeValidator:
    """Marks a tuple with a value for each of `ages`: a list, or `quantity` from a table by year and age.

    `quantity` is "weight" (kg), "maturity" (share) or "numbers" (millions). With `plus_group` the last age stands
    for all older fish too.
    """

    def validate(value: Any) -> Any:
        if isinstance(value, tuple) and len(value) != len(ages):
            raise ValueError(f"needs {len(ages)} values, for ages {ages[0]} to {ages[-1]}, not {len(value)}")
        return value

    return BeforeValidator(validate)
