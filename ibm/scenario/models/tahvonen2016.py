"""Settings of the eight-age model of Baltic cod by Tahvonen et al. (2016). The limits keep every result finite."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.inputs import at_age
from ibm.scenario.schema.time_varying import by_year, future_of
from ibm.scenario.settings import Settings, setting

AGES = range(1, 9)
"""The ages of the model. The last is a plus group."""

MAX_HORIZON = 400
MAX_TREE_YEARS = 14
MAX_MESH = 1000.0

Share = Annotated[float, Field(ge=0, le=1)]
Millimetres = Annotated[float, Field(ge=1, le=MAX_MESH)]
Numbers = Annotated[tuple[Annotated[float, Field(ge=0, le=1e6)], ...], at_age("numbers", AGES, plus_group=True)]
Weights = Annotated[tuple[Annotated[float, Field(ge=0, le=1e3)], ...], at_age("weight", AGES, plus_group=True)]
Maturity = Annotated[tuple[Share, ...], at_age("maturity", AGES, plus_group=True)]
Factors = tuple[Annotated[float, Field(ge=0, le=1e3)], ...]
Feasibility = Literal["strict", "loose"]


class Stock(Settings):
    """The biology at each age, and the initial numbers."""

    first_year: int = setting("year", "The year of the initial stock", ge=0, le=9999)
    initial_numbers: Numbers = setting("million", "Fish of ages 1 to 8+ in that year (x)")
    weight: Weights = setting("kg", "Weight at ages 1 to 8+ (w)")
    maturity: Maturity = setting("1", "Share mature at ages 1 to 8+ (g)")
    survival: tuple[Share, ...] = setting("1", "Share of ages 1 to 8+ that survives a year's natural deaths (a)")


class Recruitment(Settings):
    """Recruitment from the eggs that survive in good and poor years, reduced by cannibalism."""

    slope: float = setting("million/kt", "Recruits per unit of a small SSB whose eggs all live (phi0)", ge=0, le=1e3)
    decay: float = setting("1/kt", "Loss of recruits per unit of cannibals (phi1)", ge=1e-9, le=1e3)
    cannibalism: Factors = setting("1", "How much the spawners of ages 1 to 8+ count as cannibals (d)")
    good_egg_survival: tuple[Share, ...] = setting("1", "Of eggs from ages 1 to 8+ in a year with an inflow (bh)")
    poor_egg_survival: tuple[Share, ...] = setting("1", "The same in a year without (bl)")
    sigma: float = setting("1", "Log standard deviation of further noise under a rule", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that noise, from year to year", default=0.0, gt=-1, lt=1)


class Environment(Settings):
    """The chance of a good year for eggs, and whether each year is drawn at random."""

    inflow_probability: Share = setting("1", "Chance of a good year, with an inflow of oxygen-rich water (p)")
    random: bool = setting("", "Under a rule: whether each year is drawn good or poor, or is the mean of the two")


class Gear(Settings):
    """The mesh size, and the retention of each age as a function of it."""

    half_retention_mesh: tuple[Millimetres, ...] = setting("mm", "Mesh that retains half of ages 1 to 8+ (e1)")
    retention_spread: tuple[Millimetres, ...] = setting("mm", "How slowly retention falls with mesh at each age (e2)")
    min_mesh: Millimetres = setting("mm", "Smallest mesh that the planner may choose", fixed=True)
    max_mesh: Millimetres = setting("mm", "Largest mesh that the planner may choose", fixed=True)
    mesh: Millimetres = setting("mm", "The fixed mesh: under a rule, and in the frontier analysis")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_mesh > self.max_mesh:
            raise ValueError(f"min_mesh {self.min_mesh:g} is above max_mesh {self.max_mesh:g}; lower it")
        return self


class Economics(Settings):
    """The demand for fish, the cost of effort, and the discount rate."""

    price_scale: float = setting("EUR/kg", "Price at a catch of 1 kt (P0)", gt=0, le=1e6)
    price_flexibility: float = setting("1", "Fall of log price per unit of log catch (nu)", ge=0, le=0.9)
    effort_cost: float = setting("million EUR", "Cost of a unit of effort (c)", ge=0, le=1e6)
    stock_elasticity: float = setting("1", "Of catch per effort to efficient biomass (chi)", ge=0, le=1)
    discount_rate: float = setting("1/yr", "The discount factor is 1 / (1 + rate) (r)", ge=0, le=1)


class BiomassModel(Settings):
    """The logistic biomass model that is compared with the age-structured one."""

    growth_rate: float = setting("1/yr", "Growth of a small stock", gt=0, le=2)
    carrying_capacity: float = setting("kt", "The unfished stock", ge=1e-3, le=1e9)
    efficient_share: float = setting("1", "Share of the stock that the gear retains (tau)", ge=1e-3, le=1)


class Planning(Settings):
    """The horizons and constraints of the deterministic and stochastic optimal plans."""

    horizon: int = setting("yr", "Years of a deterministic plan; the first half is reported", ge=2, le=MAX_HORIZON)
    feasibility: Feasibility = setting("", "For surplus: strict (no age overdrawn) or loose (no stock negative)")
    yield_feasibility: Feasibility = setting("", "The same for the yield maxima and the frontier")
    yield_horizon: int = setting("yr", "Years over which total catch is maximised", ge=2, le=MAX_HORIZON)
    tree_years: int = setting("yr", "Decisions in the scenario tree; each doubles the work", ge=1, le=MAX_TREE_YEARS)
    tree_start: Literal["initial", "steady_state"] = setting("", "The tree's first stock: initial or steady_state")
    rolling_years: int = setting("yr", "Length of the random history", ge=1, le=500)
    rolling_horizon: int = setting("yr", "Decisions in each of its yearly plans", ge=1, le=MAX_TREE_YEARS)


_BY_AGE = (
    "stock.survival",
    "recruitment.cannibalism",
    "recruitment.good_egg_survival",
    "recruitment.poor_egg_survival",
    "gear.half_retention_mesh",
    "gear.retention_spread",
)


Future = future_of(gear=Gear)


class TahvonenScenario(Scenario):
    """A scenario of the eight-age model of Baltic cod by Tahvonen et al. (2016)."""

    stock: Stock
    recruitment: Recruitment
    environment: Environment
    gear: Annotated[Gear, by_year(Gear)]
    future: Future = Field(default_factory=Future)  # type: ignore[valid-type]
    economics: Economics
    biomass_model: BiomassModel
    planning: Planning

    @model_validator(mode="after")
    def _covers_the_ages(self) -> Self:
        for key in _BY_AGE:
            if len(self.value(key)) != len(AGES):
                raise ValueError(f"{key}: needs {len(AGES)} values, for ages 1 to 8+, not {len(self.value(key))}")
        return self
