"""Settings of Diekert and Rouyer's model of the age at first capture. The upper limits keep every result finite."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ibm.scenario.schema.common import MAX_F, Scenario
from ibm.scenario.schema.inputs import Series, at_age, series_of
from ibm.scenario.schema.time_varying import by_year, future_of
from ibm.scenario.settings import Settings, setting

AGES = range(3, 14)
"""The ages of the model. The last is a plus group."""

OFFSETS = range(1 - len(AGES), len(AGES))
"""The values that `gear.age_offset` can take, in years."""

FITTED_LAG = 3
"""Years from spawning to recruitment in the fitted curves and their residuals."""

Weights = Annotated[tuple[Annotated[float, Field(ge=1e-6, le=1e4)], ...], at_age("weight", AGES, plus_group=True)]
Maturity = Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], at_age("maturity", AGES, plus_group=True)]
Numbers = Annotated[tuple[Annotated[float, Field(ge=0, le=1e9)], ...], at_age("numbers", AGES, plus_group=True)]
Elasticities = tuple[Annotated[float, Field(ge=0.01, le=2)], ...]
Prices = tuple[Annotated[float, Field(ge=0, le=1e9)], ...]
Level = Annotated[float, Field(ge=1e-9, le=1e9)]


class Stock(Settings):
    """The biology at each age, and the initial numbers."""

    initial_numbers: Numbers = setting("million", "Fish of ages 3 to 13+ in the year before the first")
    weight: Weights = setting("kg", "Weight at ages 3 to 13+ (w)")
    maturity: Maturity = setting("1", "Share mature at ages 3 to 13+ (mat)")
    survival: float = setting("1", "Share of ages 3 to 12 that survives a year's natural deaths", ge=0, le=1)
    plus_group_survival: float = setting("1", "The same for age 13+", ge=0, le=1)


class Crowding(Settings):
    """Density-dependent weights: an age group's weight depends on whether its numbers are low, middling or high."""

    mode: Literal["off", "by_abundance", "always"] = setting("", "off, by_abundance, or always crowded")
    sparse_numbers: Numbers = setting("million", "An age group this small or smaller is sparse (lo)")
    crowded_numbers: Numbers = setting("million", "An age group this large or larger is crowded (hi)")
    sparse_weight: Weights = setting("kg", "Weight at age in a sparse group")
    middle_weight: Weights = setting("kg", "Weight at age in a group that is neither")
    crowded_weight: Weights = setting("kg", "Weight at age in a crowded group")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for age, sparse, crowded in zip(AGES, self.sparse_numbers, self.crowded_numbers, strict=True):
            if sparse > crowded:
                raise ValueError(f"sparse_numbers is above crowded_numbers at age {age}; lower it")
        return self


class Independent(Settings):
    """Recruitment that does not depend on SSB."""

    mean: float = setting("million", "Mean recruits, unless they are resampled", ge=0, le=1e9)
    sd: float = setting("million", "Their standard deviation", ge=0, le=1e9)


class Linear(Settings):
    """Recruitment that is proportional to SSB, up to a cap."""

    slope: float = setting("million/kt", "Recruits per unit of SSB", ge=0, le=1e6)
    max_ssb: float = setting("kt", "SSB beyond which recruits rise no more", ge=0, le=1e9)


class Residuals(Settings):
    """The random term that is added to the recruits of a fitted curve."""

    residual_mean: float = setting("million", "Mean of the added term, unless it is resampled", ge=-1e9, le=1e9)
    residual_sd: float = setting("million", "Its standard deviation", ge=0, le=1e9)


class BevertonHolt(Residuals):
    """The fitted Beverton-Holt curve and its residuals."""

    log_slope: float = setting("ln(million/kt)", "Log of recruits per unit of a small SSB", ge=-20, le=20)
    log_saturation: float = setting("ln(1/kt)", "Minus the log of the SSB that gives half the most", ge=-20, le=20)


class Ricker(Residuals):
    """The fitted Ricker curve and its residuals."""

    slope: float = setting("million/kt", "Recruits per unit of a small SSB", ge=0, le=1e6)
    decay: float = setting("1/kt", "One over the SSB that gives the most", ge=1e-9, le=1e3)


class Recruitment(Settings):
    """The choice among the four forms of recruitment, their parameters, and the observed series to resample."""

    form: Literal["independent", "linear", "beverton_holt", "ricker"] = setting(
        "", "independent (of SSB), linear, beverton_holt or ricker"
    )
    lag: int = setting("yr", "Years from the SSB to the recruits that it gives", ge=1, le=10)
    noise: bool = setting("", "Whether the paper's random term is drawn")
    independent: Independent
    linear: Linear
    beverton_holt: BevertonHolt
    ricker: Ricker
    observed_recruits: Annotated[Series, series_of("recruits")] | None = setting(
        "million", "A file of recruits by year, from which the random term is resampled", default=None
    )
    observed_ssb: Annotated[Series, series_of("ssb")] | None = setting(
        "kt", "A file of SSB by year, for the residuals and the refits", default=None
    )
    first_observed_year: int | None = setting("year", "Earlier years of those files are left out", default=None)
    last_observed_year: int | None = setting("year", "Later years of those files are left out", default=None)
    sigma: float = setting("1", "Log standard deviation of a further multiplier on recruits", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that multiplier, from year to year", default=0.0, gt=-1, lt=1)

    @model_validator(mode="after")
    def _has_recruits(self) -> Self:
        if self.observed_ssb is not None and self.observed_recruits is None:
            raise ValueError("observed_ssb is of no use alone; set recruitment.observed_recruits too")
        return self


class Fleet(Settings):
    """The number of trawlers and their production function."""

    boats: int = setting("1", "Identical trawlers", ge=1, le=1_000_000)
    log_catchability: float = setting("1", "ln q, with catch and biomass in tonnes", ge=-100, le=10)
    effort_elasticity: float = setting("1", "Of catch to effort (alpha)", ge=0.1, le=2)
    stock_elasticity: Elasticities = setting("1", "Of catch to the biomass of each of ages 3 to 13+ (beta)")
    max_effort: float = setting("tonnage-day", "Most effort per boat spent on reaching a quota", gt=0, le=1e12)


class Gear(Settings):
    """The age at first capture: fixed, or following the age group with the most biomass."""

    selectivity: Literal["fixed", "moving"] = setting("", "fixed at first_age, or moving with the heaviest age group")
    first_age: int = setting("yr", "Fixed: youngest age caught (s)", ge=AGES[0], le=AGES[-1])
    age_offset: int = setting("yr", "Moving: added to the age with most biomass (theta)", ge=OFFSETS[0], le=OFFSETS[-1])


class Economics(Settings):
    """Prices by age, the cost of effort, and the discount rate."""

    price: Prices = setting("EUR/kg", "Price at ages 3 to 13+ (p)")
    effort_cost: float = setting("EUR/tonnage-day", "Cost of effort (c)", ge=0, le=1e9)
    discount_rate: float = setting("1/yr", "The discount factor is 1 / (1 + rate)", ge=0, le=1)


class Policy(Settings):
    """The choice among the paper's four effort rules, and the level of each."""

    kind: Literal["control_rule", "fixed_effort", "feedback", "escapement"] = setting(
        "", "control_rule, fixed_effort, feedback or escapement: the setting of that name is its level"
    )
    control_rule: float = setting("1/yr", "Rule 1: fishing mortality at and above trigger_ssb (F)", ge=0, le=MAX_F)
    fixed_effort: float = setting("tonnage-day", "Rule 2: effort per boat (e)", ge=0, le=1e9)
    feedback: float = setting("tonnage-day/t", "Rule 3: effort per boat and tonne of biomass (f)", ge=0, le=1e9)
    escapement: float = setting("kt", "Rule 4: biomass that the quota leaves (Xbar)", ge=0, le=1e9)
    trigger_ssb: float = setting("kt", "Rule 1: SSB below which fishing mortality falls towards zero", ge=0, le=1e9)
    quota_mortality: float = setting("1/yr", "Natural mortality assumed in turning F into a quota", ge=0, le=5)
    feedback_biomass: Literal["total", "catchable"] = setting("", "Rule 3 reads the total or the catchable biomass")


class Ranges(Settings):
    """The table [search]: the range over which the level of each effort rule is optimised."""

    control_rule: tuple[Level, ...] = setting("1/yr", "Lowest and highest policy.control_rule tried")
    fixed_effort: tuple[Level, ...] = setting("tonnage-day", "Lowest and highest policy.fixed_effort tried")
    feedback: tuple[Level, ...] = setting("tonnage-day/t", "Lowest and highest policy.feedback tried")
    escapement: tuple[Level, ...] = setting("kt", "Lowest and highest policy.escapement tried")

    @model_validator(mode="after")
    def _are_ranges(self) -> Self:
        for name, ends in self:
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise ValueError(f"{name} should be [lowest, highest], not {list(ends)}")
        if self.control_rule[1] > MAX_F:
            raise ValueError(f"control_rule should end at {MAX_F:g} or less, not {self.control_rule[1]:g}")
        return self


Future = future_of(gear=Gear)


class RouyerScenario(Scenario):
    """A scenario of Diekert and Rouyer's model of the age at first capture."""

    stock: Stock
    crowding: Crowding
    recruitment: Recruitment
    fleet: Fleet
    gear: Annotated[Gear, by_year(Gear)]
    future: Future = Field(default_factory=Future)  # type: ignore[valid-type]
    economics: Economics
    policy: Policy
    search: Ranges

    @model_validator(mode="after")
    def _covers_the_ages(self) -> Self:
        for key in ("fleet.stock_elasticity", "economics.price"):
            if len(self.value(key)) != len(AGES):
                raise ValueError(f"{key}: needs {len(AGES)} values, for ages 3 to 13+, not {len(self.value(key))}")
        return self
