"""Settings of the individual-based model. The upper limits keep every fish within the range of its arithmetic."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from ibm.scenario.common import MAX_F, Scenario
from ibm.scenario.inputs import Observed, Series, number_or_series
from ibm.scenario.settings import Settings, setting

MAX_AGE = 120
COLDEST, WARMEST = -5.0, 40.0

Fishing = Annotated[float | Series, number_or_series("f", ge=0, le=MAX_F)]
Temperature = Annotated[float | Series, number_or_series("temperature", ge=COLDEST, le=WARMEST)]


class Population(Settings):
    scale: float = setting("fish", "Real fish that one super-individual stands for", ge=1, le=1e12)
    founders: float = setting("million", "Fish of age 1 with which the burn-in starts", ge=0, le=1e9)


class Maturation(Settings):
    intercept: float = setting("cm", "Length at which half mature, at age zero (i)", ge=0, le=1000)
    slope: float = setting("cm/yr", "Change of that length with age (s)", ge=-100, le=100)
    width: float = setting("cm", "Width of the reaction norm (w)", ge=0.01, le=1000)


class Growth(Settings):
    max_increment: float = setting("cm", "Yearly growth in an empty sea (g)", ge=0, le=200)
    density_dependence: float = setting("1/kg", "Slowing of growth per kg of real stock (x)", ge=0, le=1)
    entry_length: float = setting("cm", "Length of a new fish of age 1", ge=0.1, le=200)
    mass_coefficient: float = setting("kg/cm^j", "Mass of a fish of 1 cm (k)", ge=1e-9, le=1)
    mass_exponent: float = setting("1", "Power of length in mass (j)", ge=1, le=4)


class Reproduction(Settings):
    gsi: float = setting("1", "Gonado-somatic index: gonad mass over body mass (G)", ge=0, le=1)
    gonad_conversion: float = setting("1", "Body mass given up per unit of gonad (gamma)", ge=0, le=10)
    oocyte_density: float = setting("1/kg", "Eggs per kg of gonad (D)", ge=0, le=1e12)


class Recruitment(Settings):
    curve: Literal["beverton_holt", "ricker", "segmented"] = setting(
        "", "beverton_holt, ricker or segmented", default="beverton_holt"
    )
    max_recruits: float = setting("million", "Most fish reaching age 3, at T_ref (R_max)", ge=0, le=1e9)
    half_saturation: float = setting("kt", "Beverton-Holt: SSB that gives half of them (S_half)", gt=0, le=1e9)
    peak_ssb: float | None = setting("kt", "Ricker: SSB that gives the most", default=None, gt=0, le=1e9)
    break_ssb: float | None = setting("kt", "Segmented: SSB below which recruits fall", default=None, gt=0, le=1e9)
    temperature_effect: float = setting("1/°C", "Change of log recruits with temperature (theta)", ge=-5, le=5)
    reference_temperature: float = setting("°C", "Temperature of no effect (T_ref)", ge=COLDEST, le=WARMEST)
    sigma: float = setting("1", "Log standard deviation of recruits under the rule", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that noise, from year to year", default=0.0, gt=-1, lt=1)

    @model_validator(mode="after")
    def _has_its_bend(self) -> Self:
        needed = {"ricker": "peak_ssb", "segmented": "break_ssb"}.get(self.curve)
        if needed and getattr(self, needed) is None:
            raise ValueError(f"the {self.curve} curve needs recruitment.{needed}")
        return self


class Mortality(Settings):
    natural: float = setting("1/yr", "Natural mortality (M)", ge=0, le=5)
    max_age: int = setting("yr", "Fish of this age die at the end of the year", ge=3, le=MAX_AGE)


class Fishery(Settings):
    gear: Literal["trawl", "gillnet"] = setting("", "trawl or gillnet, on the feeding grounds", default="trawl")
    l50: float = setting("cm", "Trawl: length at which half are retained", ge=0, le=1000)
    selection_range: float = setting("cm", "Trawl: from 25% to 75% retained (SR)", ge=0.01, le=1000)
    gillnet_peak: float = setting("cm", "Gillnet: length that is caught best", ge=0, le=1000)
    gillnet_spread: float = setting("cm", "Gillnet: standard deviation of the dome", ge=0.01, le=1000)
    feeding_factor: float = setting("1", "Mortality on the feeding grounds per unit of F (eta)", ge=0, le=10)
    spawning_factor: float = setting("1", "Mortality on the spawning grounds per unit of F (kappa)", ge=0, le=10)
    time_away: float = setting("1", "Share of the year that mature fish are off the feeding grounds", ge=0, le=1)


class Economics(Settings):
    choke_price: float = setting("NOK/kg", "Price at which demand is zero (p0)", ge=0, le=1e9)
    demand_slope: float = setting("NOK/kg²", "Fall of the price per kg landed (b)", ge=0, le=1e3)
    stock_elasticity: float = setting("1", "Of catch per vessel to biomass (alpha)", ge=0, le=2)
    effort_elasticity: float = setting("1", "Of catch per vessel to effort (beta)", gt=0, lt=1)
    catchability: float = setting("1", "With catch and biomass in kg (q)", ge=1e-30, le=1e12)
    fixed_cost: float = setting("NOK", "Per vessel and year (c_f)", gt=0, le=1e15)
    variable_cost: float = setting("NOK/tonnage-day", "Per unit of effort (c_v)", gt=0, le=1e15)


class History(Settings):
    first_year: int = setting("year", "First year after the burn-in", ge=0, le=9999)
    last_year: int = setting("year", "Last year before the rule", ge=0, le=9999)
    fishing: Fishing = setting("1/yr", "F in those years: a number or a file")
    temperature: Temperature = setting("°C", "Temperature in those years: a number or a file")
    observed: Observed | None = setting("kt", "A file of assessed SSB and catch, for the report", default=None)
    burn_in_years: int = setting("yr", "Years before first_year", ge=1, le=5000)
    burn_in_feeding: float = setting("1/yr", "Feeding-ground mortality in the burn-in", ge=0, le=MAX_F)
    burn_in_spawning: float = setting("1/yr", "Spawning-ground mortality in the burn-in", ge=0, le=MAX_F)
    burn_in_temperature: float = setting("°C", "Temperature in the burn-in", ge=COLDEST, le=WARMEST)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_year < self.first_year - 1:
            raise ValueError(f"last_year {self.last_year} is before first_year {self.first_year}")
        return self


class Climate(Settings):
    temperature: Temperature = setting("°C", "Temperature under the rule: a number or a file")
    trend: float = setting("°C/yr", "Warming, counted from the rule's first year", default=0.0, ge=-1, le=1)
    sigma: float = setting("°C", "Standard deviation of a year's temperature", default=0.0, ge=0, le=5)


class Evolution(Settings):
    enabled: bool = setting("", "Whether fish inherit their life history")
    genetic_cv: float = setting("1", "Genetic standard deviation over the mean, for each trait", ge=0, le=1)
    heritability: float = setting("1", "Genetic share of the initial phenotypic variance (h2)", ge=0.01, le=1)
    lethal_growth: float = setting("cm", "Growth capacity that no fish survives (g_max)", gt=0, le=1e12)
    start_year: int = setting("year", "First year whose offspring inherit")
    intercept_sd: float | None = setting("cm", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=1000)
    slope_sd: float | None = setting("cm/yr", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=100)
    growth_sd: float | None = setting("cm", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=200)
    gsi_sd: float | None = setting("1", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=1)


class CodScenario(Scenario):
    engine: Literal["individuals", "expected"] = setting("", "individuals or expected")
    population: Population
    maturation: Maturation
    growth: Growth
    reproduction: Reproduction
    recruitment: Recruitment
    mortality: Mortality
    fishery: Fishery
    economics: Economics
    history: History
    climate: Climate
    evolution: Evolution

    @model_validator(mode="after")
    def _can_evolve(self) -> Self:
        if self.evolution.enabled and self.engine == "expected":
            raise ValueError('evolution.enabled needs engine = "individuals": the expected engine has no genes')
        if self.evolution.enabled and self.evolution.lethal_growth <= self.growth.max_increment:
            raise ValueError("evolution.lethal_growth must be above growth.max_increment")
        return self
