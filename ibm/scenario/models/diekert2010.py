"""Settings of the two-fleet model of Diekert et al. 2010. The upper limits keep every result finite."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ibm.scenario.models.eikeset2013 import COLDEST, WARMEST
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.inputs import Series, at_age, series_of
from ibm.scenario.schema.time_varying import by_year, future_of
from ibm.scenario.settings import Settings, setting

AGES = range(3, 16)
"""The ages of the model. There is no plus group: survivors of the last age leave the model."""

Amounts = tuple[Annotated[float, Field(ge=0, le=1e9)], ...]
Shares = tuple[Annotated[float, Field(ge=0, le=1)], ...]


class Stock(Settings):
    """The biology at each age, and the initial numbers."""

    length: Amounts = setting("cm", "Length at ages 3 to 15 (l)")
    weight: Annotated[Amounts, at_age("weight", AGES)] = setting("kg", "Weight at ages 3 to 15 (w)")
    maturity: Annotated[Shares, at_age("maturity", AGES)] = setting("1", "Share mature at ages 3 to 15 (mat)")
    natural_mortality: float = setting("1/yr", "Natural mortality (M)", ge=0, le=5)
    initial_numbers: Annotated[Amounts, at_age("numbers", AGES)] = setting("million", "Fish of ages 3 to 15 in year 0")


class Recruitment(Settings):
    """The Beverton-Holt curve, with its dependence on temperature and its noise."""

    log_slope: float = setting("ln(million/kt)", "Log of recruits per unit of a small SSB (alpha)", ge=-20, le=20)
    log_saturation: float = setting("ln(1/kt)", "Minus the log of the SSB that gives half (beta)", ge=-20, le=20)
    temperature_effect: float = setting("1/°C", "Change of log recruits with temperature (gamma)", ge=-2, le=2)
    observed_recruits: Annotated[Series, series_of("recruits")] | None = setting(
        "million", "A file with the recruits of years 1 and 2, which otherwise repeat those of year 0", default=None
    )
    initial_year: int | None = setting("year", "The year of that file that is year 0", default=None)
    sigma: float = setting("1", "Log standard deviation of recruits under the rule", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that noise, from year to year", default=0.0, gt=-1, lt=1)

    @model_validator(mode="after")
    def _has_initial_year(self) -> Self:
        if (self.observed_recruits is None) != (self.initial_year is None):
            raise ValueError("observed_recruits and initial_year go together; set both or neither")
        return self


class Climate(Settings):
    """The sea temperature, with its trend and noise."""

    temperature: float = setting("°C", "Temperature in year 0 (temp)", ge=COLDEST, le=WARMEST)
    trend: float = setting("°C/yr", "Warming, counted from year 0", default=0.0, ge=-1, le=1)
    sigma: float = setting("°C", "Standard deviation of a year's temperature under the rule", default=0.0, ge=0, le=5)


class Gear(Settings):
    """The trawl's mesh size, and the selectivity that a mesh size gives."""

    mesh: float = setting("mm", "Mesh size where it is not chosen: the status quo", gt=0, le=1e4)
    min_mesh: float = setting("mm", "Finest mesh that a fleet may choose", fixed=True, gt=0, le=1e4)
    max_mesh: float = setting("mm", "Widest mesh that a fleet may choose", fixed=True, gt=0, le=1e4)
    l50_slope: float = setting("cm/mm", "Rise with mesh of the length at which half are retained", ge=0, le=100)
    l50_intercept: float = setting("cm", "That length at a mesh of zero", ge=-1e4, le=1e4)
    range_slope: float = setting("cm/mm", "Rise of the selection range with mesh", ge=0, le=100)
    range_intercept: float = setting("cm", "The selection range at a mesh of zero", ge=-1e4, le=1e4)
    range_factor: float = setting("1", "Multiplies the selection range (k)", ge=0.01, le=100)

    @model_validator(mode="after")
    def _check_mesh(self) -> Self:
        if not self.min_mesh <= self.mesh <= self.max_mesh:
            raise ValueError(
                f"mesh {self.mesh:g} should lie from min_mesh {self.min_mesh:g} to max_mesh {self.max_mesh:g}"
            )
        if self.range_slope * self.min_mesh + self.range_intercept < 0.01:
            raise ValueError(f"the selection range is not positive at min_mesh {self.min_mesh:g}; raise min_mesh")
        return self


class Fleet(Settings):
    """The effort and catchability of each of the two fleets."""

    effort: float = setting("tonnage-day", "Effort per fleet where it is not chosen: the status quo", ge=0, le=1e15)
    max_effort: float | None = setting("tonnage-day", "Most that a fleet may choose", default=None, gt=0, le=1e15)
    catchability: float = setting("1/tonnage-day", "Fishing mortality per unit of effort (q)", ge=1e-15, le=1)

    @model_validator(mode="after")
    def _check_effort(self) -> Self:
        if self.max_effort is not None and self.effort > self.max_effort:
            raise ValueError(f"effort {self.effort:g} is above max_effort {self.max_effort:g}; lower it")
        return self


class Economics(Settings):
    """Prices by age, each fleet's costs, and the discount rate."""

    price: Amounts = setting("NOK/kg", "Price at ages 3 to 15 (p)")
    effort_cost: float = setting("NOK/tonnage-day²", "Times the square of a fleet's effort (c1)", ge=0, le=1e9)
    fixed_cost: float = setting("NOK", "Per fleet and year, even when idle (c2)", ge=0, le=1e15)
    discount_rate: float = setting("1/yr", "The discount factor is 1 / (1 + rate)", ge=0, le=1)


class Reporting(Settings):
    """The years and ages that the reported NPV, harvest and steady state cover."""

    npv_years: int = setting("yr", "Years in the NPV, and the end of the steady state", ge=1, le=10_000)
    steady_from: int = setting("yr", "First year of the means that stand for the steady state", ge=0, le=10_000)
    oldest_harvested_age: int = setting("yr", "Older fish are caught but left out of harvest", ge=AGES[0], le=AGES[-1])

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.steady_from >= self.npv_years:
            raise ValueError(f"steady_from {self.steady_from} should be below npv_years {self.npv_years}")
        return self


Future = future_of(gear=Gear)


class TwoFleetScenario(Scenario):
    """A scenario of the two-fleet model of Diekert et al. (2010)."""

    stock: Stock
    recruitment: Recruitment
    climate: Climate
    gear: Annotated[Gear, by_year(Gear)]
    future: Future = Field(default_factory=Future)  # type: ignore[valid-type]
    fleet: Fleet
    economics: Economics
    reporting: Reporting

    @model_validator(mode="after")
    def _check_ages_and_trend(self) -> Self:
        for key in ("stock.length", "economics.price"):
            if len(self.value(key)) != len(AGES):
                raise ValueError(f"{key}: needs {len(AGES)} values, for ages 3 to 15, not {len(self.value(key))}")
        if not COLDEST <= self.climate.temperature + self.climate.trend * self.years <= WARMEST:
            raise ValueError(f"climate.trend: takes the sea outside {COLDEST:g} to {WARMEST:g} °C; make it smaller")
        return self
