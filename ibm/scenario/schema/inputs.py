"""Settings that may name a file of the user's. The file is read once, and the scenario then holds its contents."""

import math
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, WrapValidator, model_validator

from ibm.data.formats.memory import is_in_memory_data, to_in_memory_table, without_index
from ibm.data.formats.source import LAST_YEAR, Source
from ibm.data.layout.ages import read_at_age
from ibm.data.layout.draws import read_draws
from ibm.data.layout.lengths import read_by_length
from ibm.data.layout.series import Yearly, missing_year_message, read_yearly
from ibm.data.text import for_message
from ibm.data.vocabulary.quantities import QUANTITIES, Quantity
from ibm.scenario.files import TextWithFolder
from ibm.scenario.settings import Settings
from ibm.scenario.tables import to_builtin
from ibm.tools.errors import InputError

Year = Annotated[str, Field(pattern=r"^[0-9]{1,4}$")]


class Series(Settings):
    """Values by year, in the package's units. A year that has no value is not among `years`.

    The other fields serve messages only. `source` is the file's name without its folder, and `column` the heading.
    `lines` gives the line of each year that has a row but no value, and of each year next to one that has no row.
    """

    source: str = ""
    column: str = ""
    years: tuple[int, ...]
    values: tuple[float, ...]
    lines: dict[Year, int] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if not self.years or len(self.years) != len(self.values):
            raise ValueError(f"needs a value for each year, not {len(self.values)} for {len(self.years)}")
        for year, following in pairwise(self.years):
            if following <= year:
                raise ValueError(f"years should rise, but {following} follows {year}")
        return self

    def __hash__(self) -> int:
        return hash((self.years, self.values))

    def take(self, years: Iterable[int], key: str) -> list[float]:
        """Return the values in `years`. A missing one raises `InputError` with the setting's `key` and the line."""
        known = dict(zip(self.years, self.values, strict=True))
        try:
            return [known[year] for year in years]
        except KeyError as missing:
            if not self.lines:
                raise InputError(f"{key}: has no value for {missing}. Add one, or change the years.") from None
            lines = {int(year): line for year, line in self.lines.items()}
            raise InputError(
                f"{key}: {missing_year_message(self.source, self.column, lines, missing.args[0])}"
            ) from None


def _is_input(value: Any) -> bool:
    """Whether a setting's value is a path, a dict or data from Python, as opposed to a number or a list."""
    return isinstance(value, dict | str | os.PathLike) or is_in_memory_data(value)


def _needs_reading(value: Any) -> bool:
    """Whether a value is an input that has yet to be read, and not the stored `years` and `values` of a series."""
    return _is_input(value) and not (isinstance(value, dict) and {"years", "values"} <= set(value))


def _options(value: Any) -> dict[str, Any]:
    """Return an input as a new dict of options, in which `file` is the path or the data."""
    return dict(value) if isinstance(value, dict) and not is_in_memory_data(value) else {"file": value}


def _source(options: dict[str, Any]) -> Source:
    """Make the `Source` that `options` describe. A relative path starts at the scenario file that gave it, if any."""
    file, others = options.get("file"), {key: value for key, value in options.items() if key != "file"}
    if is_in_memory_data(file):
        return Source.of(file, others)
    if not isinstance(file, str | os.PathLike) or not str(file).strip():
        raise InputError('should name its file, as in {file = "summary.csv", column = "F"}')
    folder = file.folder if isinstance(file, TextWithFolder) else Path()
    path = folder / os.path.expanduser(file)  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    written_on_windows = folder / str(file).replace("\\", "/")
    if not os.path.lexists(path) and os.path.lexists(written_on_windows):
        path = written_on_windows
    return Source.of(path, others)


def _to_series(series: Yearly, source: Source) -> Series:
    """Convert a series that was read to the form that a scenario stores, with only the lines that messages need."""
    cells, known = series.cells, series.known()
    notable = [year for year in cells if year not in known or year - 1 not in cells or year + 1 not in cells]
    return Series(
        source=for_message(source.file.name, 255) + series.name.removeprefix(source.name),
        column=series.column,
        years=tuple(known),
        values=tuple(known.values()),
        lines={str(year): cells[year].line for year in notable},
    )


def _series(value: Any, quantity: Quantity | str, low: float, high: float) -> Series:
    """Read or validate `value` as a `Series` of `quantity`, whose values must lie from `low` to `high`."""
    if _needs_reading(value):
        source = _source(_options(value))
        read = read_yearly(source, quantity)
        read.check(low, high)
        return _to_series(read, source)
    if not isinstance(value, dict | Series):
        raise InputError(f"should name a file, or be a table of years and values, not {for_message(value)}")
    series = Series.model_validate(to_builtin(value))
    for year, number in zip(series.years, series.values, strict=True):
        if not low <= number <= high:
            raise InputError(f"must be from {low:g} to {high:g}, not {number} in {year}")
    return series


def series_from(value: Any, quantity: Quantity | str) -> Series:
    """Read `quantity` by year from a table of years and values, a path, a table of options or data from Python."""
    try:
        return _series(value, quantity, -math.inf, math.inf)
    except ValidationError as failure:
        error = failure.errors()[0]
        where = ".".join(map(str, error["loc"]))
        raise InputError(f"{where}: {error['msg'].removeprefix('Value error, ')}".removeprefix(": ")) from None


def points_from(value: Any) -> dict[str, Any]:
    """Read `lengths` in cm and `values` as shares from a table of two columns. A dict with `lengths` is kept."""
    if isinstance(value, dict) and "lengths" in value:
        return value
    if not _is_input(value):
        raise InputError(f"should name a file, or be a table of lengths and values, not {for_message(value)}")
    points = read_by_length(_source(_options(value)))
    return {"lengths": tuple(points), "values": tuple(points.values())}


def draws_from(value: Any) -> dict[str, tuple[float, ...]]:
    """Read a table of draws by its headings, from a path, a DataFrame or a table of options."""
    options = _options(value)
    if hasattr(data := options.get("file"), "columns"):
        options["file"] = without_index(data)
    elif isinstance(data, dict):
        options["file"] = to_in_memory_table(data)
    return read_draws(_source(options))


def _as_validator(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Wrap `read` to raise `ValueError` in place of `InputError`, since pydantic adds the key only to the former."""

    def validate(value: Any) -> Any:
        try:
            return read(value)
        except InputError as error:
            raise ValueError(str(error)) from None

    return validate


def number_or_series(quantity: str, *, ge: float, le: float) -> WrapValidator:
    """Make the validator of a `float | Series` setting: a constant, or `quantity` by year from a file."""

    @_as_validator
    def read(value: Any) -> float | Series:
        if _is_input(value) or isinstance(value, Series):
            return _series(value, quantity, ge, le)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"should be a number or name a file, not {for_message(value)}")
        if not ge <= value <= le:
            raise InputError(f"must be from {ge:g} to {le:g}, not {value}")
        return float(value)

    return WrapValidator(lambda value, _: read(value))


def series_of(quantity: str) -> BeforeValidator:
    """Make the validator of a `Series` setting: `quantity` ("recruits" in millions, "ssb" in kt, ...) from a file."""
    limits = QUANTITIES[quantity]
    return BeforeValidator(_as_validator(lambda value: _series(value, quantity, limits.low, limits.high)))


def _years_to_average(options: dict[str, Any]) -> range | None:
    """Remove `year` or `years` from `options`, and return the range that it gives, or None if neither is there."""
    year, years = options.pop("year", None), options.pop("years", None)
    if year is None and years is None:
        return None
    ends = (year, year) if years is None else years if year is None else None
    if isinstance(ends, tuple) and len(ends) == 2 and all(type(end) is int for end in ends):
        first, last = ends
        if 0 <= first <= last <= LAST_YEAR:
            return range(first, last + 1)
    raise InputError("takes one year, as in year = 2010, or else the first and last, as in years = [2001, 2010]")


def at_age(quantity: str, ages: range, *, plus_group: bool = False) -> BeforeValidator:
    """Make the validator of a tuple with a value for each of `ages`: a list, or `quantity` from a table by age.

    `quantity` is "weight" (kg), "maturity" (share) or "numbers" (millions). With `plus_group` the last age stands for
    all older fish too.
    """

    def read(value: Any) -> Any:
        if _is_input(value):
            options = _options(value)
            years = _years_to_average(options)
            return read_at_age(_source(options), quantity, ages, years, plus_group)
        if isinstance(value, tuple) and len(value) != len(ages):
            raise InputError(f"needs {len(ages)} values, for ages {ages[0]} to {ages[-1]}, not {len(value)}")
        return value

    return BeforeValidator(_as_validator(read))


class Observed(Settings):
    """An assessment's SSB and catch, kt. A file given for the whole table serves both; `false` leaves one out.

    `b_lim` and `b_pa` are the reference points that an ICES download states beside its SSB, kt.
    """

    ssb: Annotated[Series, series_of("ssb")] | None = None
    catch: Annotated[Series, series_of("catch")] | None = None
    b_lim: float | None = Field(default=None, gt=0)
    b_pa: float | None = Field(default=None, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _share_the_file(cls, value: Any) -> Any:
        """Give the table's file and options to both series, and take the reference points from the file of SSB."""
        if not _is_input(value):
            return value
        shared = _options(value)
        limits: dict[str, Any] = {name: shared.pop(name) for name in ("b_lim", "b_pa") if name in shared}
        series = {name: shared.pop(name, None) for name in ("ssb", "catch")}
        if "column" in shared and not any(given is False for given in series.values()):
            raise ValueError('has two columns: name them as in ssb = {column = "SSB"}, catch = {column = "Catch"}')
        for name, given in series.items():
            if given is False:
                series[name] = None
            elif _needs_reading(given) or (given is None and shared):
                series[name] = shared | _options({} if given is None else given)
        if (
            is_in_memory_data(shared.get("file"))
            and getattr(shared["file"], "ndim", 1) == 1
            and None not in series.values()
        ):
            raise ValueError('holds one series. Say which, as in {"ssb": ..., "catch": ...}')
        if _needs_reading(series["ssb"]):
            with suppress(InputError):  # the field reads it again, and then the message has its key
                source = _source(series["ssb"])
                read = read_yearly(source, "ssb")
                series["ssb"] = _to_series(read, source)
                # Limits beside a new file for SSB alone may be left over from the file that it replaces.
                limits = {**read.limits, **limits} if shared else {**limits, **read.limits}
        return series | limits
