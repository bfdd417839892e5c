"""Settings that change in time: a series by year in place of a number, and the table [future].

A model's equations see neither. The model asks `Scenario.at(year)` for that year's constant settings.
"""

import bisect
import functools
import os
import re
from collections.abc import Iterator
from copy import copy
from itertools import pairwise
from typing import Annotated, Any, Self, get_args

import numpy as np
from pydantic import ValidatorFunctionWrapHandler, WrapValidator, create_model, model_validator
from pydantic.fields import FieldInfo

from ibm.data.vocabulary.quantities import quantity_for_setting
from ibm.scenario.schema.inputs import Series, series_from
from ibm.scenario.schema.validate import validate_table
from ibm.scenario.settings import Settings, metadata_of, unit_of
from ibm.tools.errors import InputError


def _check_years(name: str, years: tuple[float, ...], values: tuple[Any, ...]) -> None:
    if not years or len(years) != len(values):
        raise ValueError(f"needs a value for each of its {name}, not {len(values)} for {len(years)}")
    for year, following in pairwise(years):
        if following <= year:
            raise ValueError(f"{name} should rise, but {following:g} follows {year:g}")


class Knots(Settings):
    """A setting that is interpolated linearly between its `values` at the years `knots`."""

    knots: tuple[int | float, ...]
    values: tuple[float, ...]

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        _check_years("knots", self.knots, self.values)
        return self


class ByAge(Settings):
    """A setting by year and age: a row of `values` for each of `years`, with a column for each age from `first_age`.

    Younger fish take a row's first value, and older fish its last.
    """

    years: tuple[int, ...]
    first_age: int
    values: tuple[tuple[float, ...], ...]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        _check_years("years", self.years, self.values)
        if self.first_age < 0 or not self.values[0] or len(set(map(len, self.values))) > 1:
            raise ValueError("needs rows of equal length, and a first_age of 0 or more")
        return self


TimeVarying = Series | Knots | ByAge


def value_in(setting: Any, year: float) -> Any:
    """Return a setting's value in `year`. Its first value holds before it starts, and its last after it ends.

    The value of a `ByAge` is a tuple by age that starts at age 0. A constant is returned as it is.
    """
    if isinstance(setting, Knots):
        return float(np.interp(year, setting.knots, setting.values))
    if not isinstance(setting, Series | ByAge):
        return setting
    value = setting.values[max(bisect.bisect_right(setting.years, year) - 1, 0)]
    return value[:1] * setting.first_age + value if isinstance(setting, ByAge) and isinstance(value, tuple) else value


def _number_type(info: FieldInfo) -> type | None:
    """Return float or int for a setting that is one number and may vary in time, and None for any other."""
    kinds = get_args(info.annotation) or (info.annotation,)
    return None if metadata_of(info).get("fixed") else next((kind for kind in (float, int) if kind in kinds), None)


def _is_time_varying(value: Any) -> bool:
    """Whether the value given for a number is to be read as a series.

    Text that could not be a file's name is a mistyped number, and is left to be refused as one.
    """
    if isinstance(value, str):
        return bool(re.search(r"[/\\]|\.[A-Za-z]", value)) or os.path.isfile(value)  # noqa: PTH113 (any text may come)
    return not isinstance(value, int | float | tuple | None)


def _read_time_varying(value: Any, name: str, info: FieldInfo) -> TimeVarying:
    """Read the value given for the setting `name` as knots, a table by age or a series."""
    given = value if isinstance(value, dict) else {}
    if "knots" in given and _number_type(info) is float:
        return validate_table(Knots, given)
    if "first_age" in given and metadata_of(info).get("by_age"):
        return validate_table(ByAge, given)
    if "knots" in given or "first_age" in given:
        raise InputError(f"cannot be given {'with knots' if 'knots' in given else 'by age'}; list years and values")
    series = series_from(value, quantity_for_setting(name, unit_of(info)))
    if series.lines:  # a file that skips a year has more likely lost it than meant a step
        series.take(range(series.years[0], series.years[-1] + 1), "its file has a gap")
    return series


def _yearly_extremes(changing: dict[str, TimeVarying]) -> Iterator[dict[str, float]]:
    """Yield the sets of values to validate: one for each year in which any of the settings gives a value.

    Where a setting varies with age, the year gives two sets, with the least and the greatest value over ages.
    """
    years = {year for one in changing.values() for year in years_of(one)}
    for year in sorted(years):
        values = {name: value_in(setting, year) for name, setting in changing.items()}
        for end in (min, max) if any(isinstance(value, tuple) for value in values.values()) else (min,):
            yield {name: end(value) if isinstance(value, tuple) else value for name, value in values.items()}


def by_year(table: type[Settings]) -> WrapValidator:
    """Make the validator of a table whose numbers may vary in time. The table's limits must hold in every year."""
    kinds = {name: kind for name, info in table.model_fields.items() if (kind := _number_type(info))}

    def validate(given: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if not isinstance(given, dict):
            return given if isinstance(given, table) else handler(given)
        changing = {}
        for name in kinds:
            if _is_time_varying(given.get(name)):
                try:
                    changing[name] = _read_time_varying(given[name], name, table.model_fields[name])
                except (InputError, ValueError) as error:
                    raise ValueError(f".{name}: {error}") from None
        if not changing:
            return handler(given)
        for values in _yearly_extremes(changing):
            integers = {name: int(value) for name, value in values.items() if kinds[name] is int and value % 1 == 0}
            settings = handler(given | values | integers)
        vars(settings).update(changing)
        return settings

    return WrapValidator(validate)


def future_of(**tables: type[Settings]) -> Any:
    """Make the class of a model's [future], which has an optional copy of each number of `tables` that may vary."""

    def optional(info: FieldInfo) -> tuple[Any, FieldInfo]:
        field = copy(info)
        field.default = None
        return (_number_type(info) or float) | None, field

    future_tables: dict[str, Any] = {}
    for name, table in tables.items():
        numbers: Any = {key: optional(info) for key, info in table.model_fields.items() if _number_type(info)}
        subset = create_model(f"Future{table.__name__}", __base__=Settings, __module__=table.__module__, **numbers)
        future_tables[name] = Annotated[subset | None, by_year(subset)], None
    return create_model("Future", __base__=Settings, __module__=table.__module__, **future_tables)


@functools.cache
def _integers(table: type[Settings]) -> set[str]:
    return {name for name, info in table.model_fields.items() if _number_type(info) is int}


def table_in_year(table: Settings, year: int, future: Settings | None) -> Settings:
    """Return `table` with its values in `year`, overridden by those that `future` sets.

    If nothing varies and nothing is overridden, the result is `table` itself.
    """
    given = {name: value for name, value in vars(future).items() if value is not None} if future else {}
    given = {name: value for name, value in vars(table).items() if isinstance(value, TimeVarying)} | given
    if not given:
        return table
    values = {name: value_in(setting, year) for name, setting in given.items()}
    return table.model_copy(update=values | {name: int(values[name]) for name in _integers(type(table)) & given.keys()})


def time_varying_settings(settings: Settings) -> dict[str, TimeVarying]:
    """Return by dotted key each time-varying value in a scenario's [future] and in the tables that it can override."""
    future = vars(vars(settings)["future"])
    tables = {name: vars(settings)[name] for name in future} | {f"future.{name}": t for name, t in future.items() if t}
    return {
        f"{place}.{name}": value
        for place, table in tables.items()
        for name, value in vars(table).items()
        if isinstance(value, TimeVarying)
    }


def time_varying_values(settings: Settings) -> list[TimeVarying]:
    return list(time_varying_settings(settings).values())


def years_of(setting: TimeVarying) -> tuple[float, ...]:
    """Return the years for which a time-varying setting gives a value."""
    return setting.knots if isinstance(setting, Knots) else setting.years
