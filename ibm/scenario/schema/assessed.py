"""An assessment by year and age as a table of settings, and the settings that refit recruitment to one."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, model_validator

from ibm.scenario.settings import Settings, setting
from ibm.tools.arrays import Floats

CurveName = Literal["beverton_holt", "ricker", "segmented"]
Rows = tuple[tuple[float, ...], ...]

CLOSED_SHARE = 0.01
"""A year counts as closed to fishing if its Fbar is at most this share of the mean over all years."""

_HIGHEST = {"numbers": 1e12, "weight": 1e4, "maturity": 1, "m": 100, "f": 1000, "catch_weight": 1e4}
_HIGHEST |= {"landed_weight": 1e4, "f_before_spawning": 1, "m_before_spawning": 1}
"""Each quantity by year and age, with its upper limit."""


def _first_and_last(years: tuple[int, ...]) -> tuple[int, ...]:
    """Check a span of years. A full list of consecutive years is cut to its ends."""
    if len(years) == 2 and years[0] <= years[1]:
        return years
    if not years or years != tuple(range(years[0], years[0] + len(years))):
        raise ValueError(f"should be [first, last], not {list(years)!s:.60}")
    return years[0], years[-1]


YearSpan = Annotated[tuple[int, ...], AfterValidator(_first_and_last)]


def _curve_names(given: Any) -> Any:
    """Take one name for a list of it, and false or an empty list for none. Names may be in any letter case."""
    names = (given,) if isinstance(given, str) else given
    if names is False or names == ():
        return None
    if isinstance(names, tuple) and all(isinstance(name, str) for name in names):
        return tuple(dict.fromkeys(name.strip().lower() for name in names))
    return names


class RefittedRecruitment(Settings):
    """The settings under [recruitment] that give each replicate a curve of its own."""

    curves: Annotated[tuple[CurveName, ...] | None, BeforeValidator(_curve_names)] = setting(
        "", "Each replicate takes the best of these, refitted to a resample of the assessment; or false", default=None
    )
    fit_years: YearSpan | None = setting("year", "First and last year class of that fit; else all", default=None)


class AssessmentTable(Settings):
    """The results of an assessment. Each table has a row for each year and a column for each age."""

    source: str = setting("", "Where the assessment came from")
    first_year: int = setting("year", "The year of the first row", fixed=True, ge=0, le=9999)
    first_age: int = setting("yr", "The age of the first column, at which fish recruit", fixed=True, ge=0, le=30)
    plus_group: bool = setting("", "Whether the last age includes all older fish")
    fbar_ages: tuple[int, ...] = setting("yr", "First and last age of Fbar")
    numbers: Rows = setting("million", "Fish on 1 January", min_length=1, max_length=1000)
    weight: Rows = setting("kg", "Weight in the stock")
    maturity: Rows = setting("1", "Share mature")
    m: Rows = setting("1/yr", "Natural mortality")
    f: Rows = setting("1/yr", "Fishing mortality")
    catch_weight: Rows | None = setting("kg", "Weight in the catch; else that in the stock", default=None)
    landed_weight: Rows | None = setting("kg", "Weight landed for each fish caught; else all is landed", default=None)
    f_before_spawning: Rows | None = setting("1", "Share of a year's F before spawning; else none", default=None)
    m_before_spawning: Rows | None = setting("1", "Share of a year's M before spawning; else none", default=None)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        years, ages = len(self.years), len(self.ages)
        for name, highest in _HIGHEST.items():
            if (rows := getattr(self, name)) is None:
                continue
            if len(rows) != years or any(len(row) != ages for row in rows) or ages < 2:
                raise ValueError(f".{name}: should have {years} rows of {max(ages, 2)} ages, as the numbers begin")
            if not 0 <= np.min(rows) <= np.max(rows) <= highest:
                raise ValueError(f".{name}: should hold values from 0 to {highest:g}")
        if len(self.fbar_ages) != 2 or not self.ages[0] <= self.fbar_ages[0] <= self.fbar_ages[1] <= self.ages[-1]:
            raise ValueError(f".fbar_ages: should be [first, last], from {self.ages[0]} to {self.ages[-1]}")
        if not self.fbar().any():
            raise ValueError(".f: is zero at the Fbar ages in every year, so F at age is not known")
        return self

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.numbers))

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.numbers[0]))

    def array(self, name: str) -> Floats:
        """A quantity shaped (year, age), or what stands in for one that is left out.

        Fish of age 0 count as immature, since they come from that same year's SSB.
        """
        if (rows := getattr(self, name)) is None:
            stand_in = {"catch_weight": "weight", "landed_weight": "catch_weight"}.get(name)
            return self.array(stand_in) if stand_in else np.zeros((len(self.years), len(self.ages)))
        return np.array(rows) * (np.array(self.ages) > 0 if name == "maturity" else 1)

    def fbar(self) -> Floats:
        """The mean F over `fbar_ages` in each year, 1/yr."""
        first, last = (age - self.first_age for age in self.fbar_ages)
        return np.asarray(self.array("f")[:, first : last + 1].mean(axis=1))

    def is_fished(self) -> NDArray[np.bool_]:
        """Whether each year had more than next to no fishing."""
        return (fbar := self.fbar()) > CLOSED_SHARE * fbar.mean()

    def ssb(self) -> Floats:
        """SSB at spawning time in each year, kt."""
        early_deaths = sum(self.array(f"{rate}_before_spawning") * self.array(rate) for rate in "fm")
        mature = self.array("numbers") * self.array("weight") * self.array("maturity")
        return np.asarray((mature * np.exp(-early_deaths)).sum(axis=1))
