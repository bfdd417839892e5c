"""Settings of the four-stage model of Baltic cod by Quaas et al. (2010). The upper limits keep every result finite."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.inputs import at_age
from ibm.scenario.schema.time_varying import by_year, future_of
from ibm.scenario.settings import Settings, setting

MAX_HORIZON = 500

Numbers = Annotated[tuple[Annotated[float, Field(ge=0, le=1e6)], ...], at_age("numbers", range(1, 4), plus_group=True)]
Weights = Annotated[
    tuple[Annotated[float, Field(ge=1e-6, le=1e3)], ...], at_age("weight", range(2, 4), plus_group=True)
]
Factors = tuple[Annotated[float, Field(ge=0, le=1e6)], ...]

Slope = Annotated[float, Field(gt=0, le=1e3)]
Decay = Annotated[float, Field(ge=1e-6, le=1e3)]
Catchability = Annotated[float, Field(ge=1e-12, le=1)]
EffortCost = Annotated[float, Field(ge=0, le=1e6)]
DiscountFactor = Annotated[float, Field(ge=0.1, le=1)]


class Stock(Settings):
    """The initial numbers in the four stages, and the weights of the two that are fished."""

    first_year: int = setting("year", "The year of the initial stock", ge=0, le=9999)
    initial_eggs: float = setting("million", "Eggs and larvae in that year (X_E)", ge=0, le=1e6)
    initial_numbers: Numbers = setting("million", "Fish of ages 1, 2 and 3+ in that year (X_J, X_I, X_M)")
    weight: Weights = setting("kg", "Of an immature fish, age 2, and of a spawner, age 3+ (w_I, w_M)")


class Survival(Settings):
    """The share of each stage that survives a year's natural deaths."""

    eggs: float = setting("1", "Share of eggs and larvae that reach age 1 (b_EJ)", ge=0, le=1)
    juveniles: float = setting("1", "Share of age 1 that reaches age 2 (b_JI)", ge=0, le=1)
    immature: float = setting("1", "Share of the uncaught age 2 that becomes spawners (b_IM)", ge=0.001, le=1)
    spawners: float = setting("1", "Share of the uncaught spawners that lives another year (b_MM)", ge=0.001, le=0.999)


class Recruitment(Settings):
    """The Ricker curve, in numbers of spawners, and its noise."""

    slope: Slope = setting("1", "Recruits per spawner in a small stock (gamma1)")
    decay: Decay = setting("1/million", "One over the number of spawners that gives the most (gamma2)")
    sigma: float = setting("1", "Log standard deviation of recruits under a rule", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that noise, from year to year", default=0.0, gt=-1, lt=1)


class Fishery(Settings):
    """The catch per day at sea, and the selectivity for immature fish under a rule."""

    catchability: Catchability = setting("1/day", "Per day at sea (eta)")
    stock_elasticity: float = setting("1", "Of catch per day to the stock (beta)", ge=0, le=1)
    immature_selectivity: float = setting("1", "Under a rule: mortality of age 2 per unit of F", ge=0, le=1)


class Economics(Settings):
    """Relative prices, the costs of fishing, and the discount factor."""

    price: Factors = setting("1", "Of immature fish and of spawners, relative to the unit of account (p_I, p_M)")
    effort_cost: EffortCost = setting("t/day", "Cost of a day at sea over the price of cod (nu)")
    cost_multiplier: Factors = setting("1", "Multiplies c = nu / eta for immature fish and for spawners")
    headline_cost: float = setting("kt", "The c of the headline analysis, in place of nu / eta", ge=0, le=1e9)
    discount_factor: DiscountFactor = setting("1", "What next year's profit is worth this year (rho)")


class Planning(Settings):
    """The horizon of the optimal plan, and how much of it is reported."""

    horizon: int = setting("yr", "Years over which the planner maximises", ge=1, le=MAX_HORIZON)
    years_shown: int = setting("yr", "The first of those years, which are reported", ge=1, le=MAX_HORIZON)


class Sensitivity(Settings):
    """The low and high value of each parameter in the sensitivity analysis."""

    slope: tuple[Slope, ...] = setting("1", "Low and high recruitment.slope")
    decay: tuple[Decay, ...] = setting("1/million", "Low and high recruitment.decay")
    catchability: tuple[Catchability, ...] = setting("1/day", "Low and high fishery.catchability")
    effort_cost: tuple[EffortCost, ...] = setting("t/day", "Low and high economics.effort_cost")
    discount_factor: tuple[DiscountFactor, ...] = setting("1", "Low and high economics.discount_factor")


Future = future_of(fishery=Fishery)


class QuaasScenario(Scenario):
    """A scenario of the four-stage model of Baltic cod by Quaas et al. (2010)."""

    stock: Stock
    survival: Survival
    recruitment: Recruitment
    fishery: Annotated[Fishery, by_year(Fishery)]
    future: Future = Field(default_factory=Future)  # type: ignore[valid-type]
    economics: Economics
    planning: Planning
    sensitivity: Sensitivity

    @model_validator(mode="after")
    def _has_pairs(self) -> Self:
        for key in ("economics.price", "economics.cost_multiplier"):
            if len(self.value(key)) != 2:
                raise ValueError(f"{key}: should be [immature, spawners], not {list(self.value(key))}")
        for name, ends in self.sensitivity:
            if len(ends) != 2 or ends[0] > ends[1]:
                raise ValueError(f"sensitivity.{name}: should be [low, high], not {list(ends)}")
        return self
