"""Settings of the individual-based model. The upper limits keep each fish's arithmetic from overflowing."""

import keyword
from copy import copy
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from ibm.scenario.schema.assessed import CurveName, RefittedRecruitment
from ibm.scenario.schema.calibration import Calibrated
from ibm.scenario.schema.common import MAX_F, Record, Scenario
from ibm.scenario.schema.inputs import Observed, Series, number_or_series, points_from, series_of
from ibm.scenario.schema.time_varying import ByAge, by_year, future_of
from ibm.scenario.schema.validate import validate_table
from ibm.scenario.settings import Settings, setting
from ibm.tools.errors import InputError

MAX_AGE = 120
MAX_M = 5
COLDEST, WARMEST = -5.0, 40.0
CLOSEST_LENGTHS = 0.001
MAX_BINS = 1000
MAX_FLEETS = 8

Fishing = Annotated[float | Series, number_or_series("f", ge=0, le=MAX_F)]
Temperature = Annotated[float | Series, number_or_series("temperature", ge=COLDEST, le=WARMEST)]


class Population(Settings):
    """The size of a super-individual, and the population with which the burn-in starts."""

    scale: float = setting("fish", "Real fish that one super-individual stands for", ge=1, le=1e12)
    founders: float = setting("million", "Fish of age 1 with which the burn-in starts", ge=0, le=1e9)


class Maturation(Settings):
    """The probabilistic maturation reaction norm: the chance of maturing, by age and length."""

    intercept: float = setting("cm", "Length at which half mature, at age zero (i)", ge=0, le=1000)
    slope: float = setting("cm/yr", "Change of that length with age (s)", ge=-100, le=100)
    width: float = setting("cm", "Width of the reaction norm (w)", ge=0.01, le=1000)


class Growth(Settings):
    """Yearly growth in length, its dependence on biomass and temperature, and mass from length."""

    max_increment: float = setting("cm", "Yearly growth in an empty sea (g)", ge=0, le=200)
    density_dependence: float = setting("1/kg", "Slowing of growth per kg of real stock (x)", ge=0, le=1)
    entry_length: float = setting("cm", "Length of a new fish of age 1", ge=0.1, le=200)
    mass_coefficient: float = setting("kg/cm^j", "Mass of a fish of 1 cm (k)", ge=1e-9, le=1)
    mass_exponent: float = setting("1", "Power of length in mass (j)", ge=1, le=4)
    temperature_effect: float = setting(
        "1/°C", "Change of the log increment per °C above T_ref", default=0.0, ge=-1, le=1
    )
    last_age: int | None = setting("yr", "Older fish keep their length (A)", fixed=True, default=None, ge=1, le=MAX_AGE)


class Reproduction(Settings):
    """A mature fish's investment in gonads, and the eggs that these hold."""

    gsi: float = setting("1", "Gonado-somatic index: gonad mass over body mass (G)", ge=0, le=1)
    gonad_conversion: float = setting("1", "Body mass given up per unit of gonad (gamma)", ge=0, le=10)
    oocyte_density: float = setting("1/kg", "Eggs per kg of gonad (D)", ge=0, le=1e12)
    mass_exponent: float = setting("1", "Power of mass in a fish's output (b)", default=1.0, ge=0, le=3)
    f_before_spawning: float = setting(
        "1", "Share of a year's F before spawning (pf); also a table by age", by_age=True, default=0.0, ge=0, le=1
    )
    m_before_spawning: float = setting(
        "1", "Share of a year's M before spawning (pm); also a table by age", by_age=True, default=0.0, ge=0, le=1
    )


class Recruitment(RefittedRecruitment):
    """The stock-recruitment curve, with its dependence on temperature and its noise."""

    curve: CurveName = setting("", "beverton_holt, ricker or segmented", default="beverton_holt")
    driver: Literal["ssb", "eggs"] = setting(
        "", "The curve reads ssb, or eggs: twice the females' output", default="ssb"
    )
    age: int | None = setting(
        "yr",
        "Recruits count at this age (r), and no younger fish dies. Without it, at 3",
        fixed=True,
        default=None,
        ge=1,
        le=30,
    )
    max_recruits: float = setting("million", "Most fish reaching that age, at T_ref (R_max)", ge=0, le=1e9)
    half_saturation: float = setting("kt", "Beverton-Holt: SSB that gives half of them (S_half)", gt=0, le=1e9)
    peak_ssb: float | None = setting("kt", "Ricker: SSB that gives the most", default=None, gt=0, le=1e9)
    break_ssb: float | None = setting("kt", "Segmented: SSB below which recruits fall", default=None, gt=0, le=1e9)
    temperature_effect: float = setting("1/°C", "Change of log recruits with temperature (theta)", ge=-5, le=5)
    reference_temperature: float = setting("°C", "Temperature of no effect (T_ref)", ge=COLDEST, le=WARMEST)
    sigma: float = setting("1", "Log standard deviation of recruits under the rule", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that noise, from year to year", default=0.0, gt=-1, lt=1)

    @model_validator(mode="after")
    def _has_curve_parameter(self) -> Self:
        needed = {"ricker": "peak_ssb", "segmented": "break_ssb"}.get(self.curve)
        if needed and getattr(self, needed) is None:
            raise ValueError(f"the {self.curve} curve needs recruitment.{needed}")
        return self


class Mortality(Settings):
    """Natural mortality and the maximum age."""

    natural: float = setting("1/yr", "Natural mortality (M); also a table by year and age", by_age=True, ge=0, le=MAX_M)
    factor: float = setting("1", "Multiplies M at every age, and a process of your own", default=1.0, ge=0, le=10)
    length_exponent: float = setting("1", "Power of length in M, from the recruits' age (c)", default=0.0, ge=-5, le=5)
    reference_length: float = setting("cm", "Length at which M is `natural`", default=60.0, ge=0.1, le=1000)
    max_age: int = setting("yr", "Fish of this age die at the end of the year", fixed=True, ge=3, le=MAX_AGE)
    plus_group: bool = setting("", "With true they live on instead, at that age and without growing", default=False)


class Points(Settings):
    """A selectivity curve given as points: the share retained (`values`) at each of `lengths`, in cm."""

    lengths: tuple[Annotated[float, Field(ge=0, le=1000)], ...] = Field(min_length=1, max_length=10_000)
    values: tuple[Annotated[float, Field(ge=0, le=1)], ...]

    @model_validator(mode="after")
    def _pairs_up(self) -> Self:
        if len(self.lengths) != len(self.values):
            raise ValueError(f"needs a value for each length, not {len(self.values)} for {len(self.lengths)}")
        for length, following in pairwise(self.lengths):
            if following - length < 0.999 * CLOSEST_LENGTHS:
                raise ValueError(
                    f"lengths should rise by {CLOSEST_LENGTHS} cm or more, but {following} follows {length}"
                )
        return self


def _points(given: Any) -> Any:
    try:
        return given if isinstance(given, Points) else points_from(given)
    except InputError as error:
        raise ValueError(str(error)) from None


class Fishery(Settings):
    """How F becomes each fish's fishing mortality: the form of the fishery, its gear and its length limits."""

    form: Literal["grounds", "fbar"] = setting(
        "", "grounds: the paper's two. fbar: one fishery, and F is the mean over fbar_ages", default="grounds"
    )
    fbar_ages: tuple[int, ...] = setting("yr", "First and last age of Fbar", default=(5, 10))
    gear: Literal["trawl", "gillnet", "table"] = setting("", "trawl, gillnet or table", default="trawl")
    selectivity: Annotated[Points, BeforeValidator(_points)] | None = setting(
        "1", "Table: lengths in cm and the shares retained, or a file of them", default=None
    )
    l50: float = setting("cm", "Trawl: length at which half are retained", ge=0, le=1000)
    selection_range: float = setting("cm", "Trawl: from 25% to 75% retained (SR)", ge=0.01, le=1000)
    decline: float = setting("1", "Trawl: power by which retention falls with length (delta)", default=0.0, ge=0, le=20)
    decline_length: float | None = setting("cm", "Trawl: where that fall begins (l_d)", default=None, ge=0.1, le=1000)
    gillnet_peak: float = setting("cm", "Gillnet: length that is caught best", ge=0, le=1000)
    gillnet_spread: float = setting("cm", "Gillnet: standard deviation of the dome", ge=0.01, le=1000)
    feeding_factor: float = setting("1", "Mortality on the feeding grounds per unit of F (eta)", ge=0, le=10)
    spawning_factor: float = setting("1", "Mortality on the spawning grounds per unit of F (kappa)", ge=0, le=10)
    time_away: float = setting("1", "Share of the year that mature fish are off the feeding grounds", ge=0, le=1)
    catch_growth: float = setting(
        "1", "fbar: share of a year's growth made before capture (phi)", default=0.0, ge=0, le=1
    )
    min_length: float | None = setting("cm", "Shorter fish are released", default=None, ge=0, le=1000)
    max_length: float | None = setting("cm", "Longer fish are released", default=None, ge=0, le=1000)
    release_survival: float = setting("1", "Chance that a released fish lives", default=0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _check_ages_and_gear(self) -> Self:
        if len(self.fbar_ages) != 2 or not 1 <= self.fbar_ages[0] <= self.fbar_ages[1] <= MAX_AGE:
            raise ValueError(f".fbar_ages: should be [first, last], from 1 to {MAX_AGE}, not {list(self.fbar_ages)}")
        if self.gear == "table" and self.selectivity is None:
            raise ValueError('.selectivity: is missing, and gear = "table" needs it')
        return self


class Economics(Settings):
    """The demand for fish, and the fleet's production function and costs."""

    choke_price: float = setting("NOK/kg", "Price at which demand is zero (p0)", ge=0, le=1e9)
    demand_slope: float = setting("NOK/kg²", "Fall of the price per kg landed (b)", ge=0, le=1e3)
    stock_elasticity: float = setting("1", "Of catch per vessel to biomass (alpha)", ge=0, le=2)
    effort_elasticity: float = setting("1", "Of catch per vessel to effort (beta)", gt=0, lt=1)
    catchability: float = setting("1", "With catch and biomass in kg (q)", ge=1e-30, le=1e12)
    fixed_cost: float = setting("NOK", "Per vessel and year (c_f)", gt=0, le=1e15)
    variable_cost: float = setting("NOK/tonnage-day", "Per unit of effort (c_v)", gt=0, le=1e15)
    size_premium: float = setting(
        "1", "A fish of w kg fetches the price times (w / 3) to this power", default=0.0, ge=-3, le=3
    )
    currency: str = setting("", "What money is called, in place of NOK", default="NOK", min_length=1, max_length=20)
    enabled: bool = setting("", "Whether there are prices, profit and welfare at all", default=True)
    effort_follows_gear: bool = setting(
        "", "Whether a gear that retains less of the stock takes more vessels for a catch", default=False
    )


GEAR_KEYS = (
    "gear",
    "selectivity",
    "l50",
    "selection_range",
    "decline",
    "decline_length",
    "gillnet_peak",
    "gillnet_spread",
)
COST_KEYS = ("stock_elasticity", "effort_elasticity", "catchability", "fixed_cost", "variable_cost")


class _FleetShare(Settings):
    share: float = setting("1", "The fleet's weight in the quota. The weights are divided by their sum", ge=0, le=1e9)
    ground: Literal["feeding", "spawning", "both"] | None = setting(
        "", "feeding, spawning or both. Without it feeding, or both in the Fbar form", default=None
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_shared_keys(cls, given: Any) -> Any:
        for table, shared in (("fishery", Fishery), ("economics", Economics)) if isinstance(given, dict) else ():
            for name in given.keys() & shared.model_fields.keys() - cls.model_fields.keys():
                raise ValueError(f".{name}: is the same for all fleets. Set {table}.{name}.")
        return given


def _optional_copies(table: type[Settings], names: tuple[str, ...]) -> dict[str, Any]:
    """The fields `names` of `table`, for `create_model`, each of which may be left out."""
    copies = {name: copy(table.model_fields[name]) for name in names}
    for info in copies.values():
        info.default = None
    return {name: (info.annotation | None, info) for name, info in copies.items()}  # type: ignore[operator]


Fleet: Any = create_model(
    "Fleet",
    __base__=_FleetShare,
    __doc__="One fleet. It has the gear of [fishery] and the costs of [economics], but for the keys that it sets.",
    __module__=__name__,
    **_optional_copies(Fishery, GEAR_KEYS),
    **_optional_copies(Economics, COST_KEYS),
)


def _numbers_at_age(given: Any) -> ByAge | None:
    if given is None or given is False:
        return None
    try:
        table = given if isinstance(given, ByAge) else validate_table(ByAge, given)
    except InputError as error:
        raise ValueError(str(error)) from None
    if table.first_age < 1 or not all(0 <= number <= 1e9 for row in table.values for number in row):
        raise ValueError("needs a first_age of 1 or more, and numbers from 0 to 1e9 million")
    return table


class History(Settings):
    """The past: the burn-in, and the years of given fishing and temperature before the rule starts."""

    first_year: int = setting("year", "First year after the burn-in", ge=0, le=9999)
    last_year: int = setting("year", "Last year before the rule", ge=0, le=9999)
    fishing: Fishing = setting("1/yr", "F in those years: a number or a file")
    temperature: Temperature = setting("°C", "Temperature in those years: a number or a file")
    observed: Observed | None = setting("kt", "A file of assessed SSB and catch, for the report", default=None)
    recruits: Annotated[Series, series_of("recruits")] | None = setting(
        "million", "Fish of recruitment.age by year, in place of the curve's", default=None
    )
    initial_numbers: tuple[Annotated[float, Field(ge=0, le=1e9)], ...] | None = setting(
        "million", "Fish in first_year, from recruitment.age on, in place of the burn-in", default=None
    )
    numbers: Annotated[ByAge | None, BeforeValidator(_numbers_at_age)] = setting(
        "million", "Fish by year and age, to which the stock is scaled at those censuses; or false", default=None
    )
    initial_biomass: float = setting("kt", "The biomass in which those fish grew up", default=0.0, ge=0, le=1e9)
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
    """The sea temperature in the years under the rule."""

    temperature: Temperature = setting("°C", "Temperature under the rule: a number or a file")
    trend: float = setting("°C/yr", "Warming, counted from the rule's first year", default=0.0, ge=-1, le=1)
    sigma: float = setting("°C", "Standard deviation of a year's temperature", default=0.0, ge=0, le=5)


class Evolution(Settings):
    """Genetic variation in the life-history traits, and its inheritance."""

    enabled: bool = setting("", "Whether fish differ in their life history, and so can evolve")
    genetic_cv: float = setting("1", "Genetic standard deviation over the mean, for each trait", ge=0, le=1)
    heritability: float = setting("1", "Genetic share of the initial phenotypic variance (h2)", ge=0.01, le=1)
    lethal_growth: float = setting("cm", "Growth capacity that no fish survives (g_max)", gt=0, le=1e12)
    inherit: bool = setting("", "With false, fish vary but inherit nothing: the control", default=True)
    start_year: int | None = setting("year", "First year whose offspring inherit; else the rule's first", default=None)
    intercept_sd: float | None = setting("cm", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=1000)
    slope_sd: float | None = setting("cm/yr", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=100)
    growth_sd: float | None = setting("cm", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=200)
    gsi_sd: float | None = setting("1", "Genetic sd in place of the CV; 0 is off", default=None, ge=0, le=1)


class Processes(Settings):
    """The user's own functions, by registered name, that replace built-in processes."""

    maturation: str | None = setting("", "A registered process in place of the built-in one", default=None)
    growth: str | None = setting("", "The same", default=None)
    natural_mortality: str | None = setting("", "The same", default=None)
    selectivity: str | None = setting("", "The same", default=None)
    fecundity: str | None = setting("", "The same", default=None)
    parameters: dict[str, float] = setting("", "Numbers for those processes", default_factory=dict)

    @model_validator(mode="after")
    def _are_identifiers(self) -> Self:
        for name in self.parameters:
            if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_"):
                raise ValueError(f".parameters: {name!r:.60} cannot follow `p.` in Python. Choose another name.")
        return self


class CodRecord(Record):
    """What a run records, with the length bins and the censuses of single fish that only this model has."""

    length_bin: float = setting("cm", "Width of the bins of length", default=5.0, ge=0.01, le=1000)
    max_length: float = setting("cm", "Where the last, open bin begins", default=200.0, gt=0, le=1000)
    individuals: tuple[int, ...] = setting("year", "A single run keeps every fish at these censuses", default=())

    @model_validator(mode="after")
    def _check_bin_count(self) -> Self:
        if self.max_length / self.length_bin > MAX_BINS:
            raise ValueError(f".length_bin: gives more than {MAX_BINS:,} bins. Widen it, or lower record.max_length.")
        return self


Future = future_of(
    maturation=Maturation,
    growth=Growth,
    reproduction=Reproduction,
    recruitment=Recruitment,
    mortality=Mortality,
    fishery=Fishery,
    economics=Economics,
)


class CodScenario(Scenario):
    """A scenario of the individual-based cod model of Eikeset et al. (2013)."""

    engine: Literal["individuals", "expected"] = setting("", "individuals or expected")
    record: CodRecord = Field(default_factory=CodRecord)
    population: Population
    maturation: Annotated[Maturation, by_year(Maturation)]
    growth: Annotated[Growth, by_year(Growth)]
    reproduction: Annotated[Reproduction, by_year(Reproduction)]
    recruitment: Annotated[Recruitment, by_year(Recruitment)]
    mortality: Annotated[Mortality, by_year(Mortality)]
    fishery: Annotated[Fishery, by_year(Fishery)]
    economics: Annotated[Economics, by_year(Economics)]
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    history: History
    climate: Climate
    evolution: Evolution
    processes: Processes = Field(default_factory=Processes)
    future: Future = Field(default_factory=Future)  # type: ignore[valid-type]
    calibration: Calibrated | None = setting("", "The assessment, and what `calibrate` found", default=None)

    @model_validator(mode="after")
    def _check_fleets(self) -> Self:
        if len(self.fleets) > MAX_FLEETS:
            raise ValueError(f"fleets: there are {len(self.fleets)}, past the limit of {MAX_FLEETS}")
        for name in self.fleets:
            if not name.strip() or not name.isprintable() or len(name) > 40 or "." in name:
                raise ValueError(f"fleets: a name should be 1 to 40 printable characters with no dot, not {name!r:.60}")
        if self.fleets and not any(fleet.share for fleet in self.fleets.values()):
            raise ValueError("fleets: every share is zero, so the quota cannot be split. Give one a share above zero.")
        return self

    @model_validator(mode="after")
    def _check_evolution(self) -> Self:
        """Check that evolution can run, and derive `evolution.start_year` if the user gave none."""
        evolution, growth = self.evolution, self.growth.max_increment
        if evolution.enabled and self.engine == "expected":
            raise ValueError('evolution.enabled needs engine = "individuals": the expected engine has no genes')
        if evolution.enabled and isinstance(growth, float) and evolution.lethal_growth <= growth:
            raise ValueError("evolution.lethal_growth must be above growth.max_increment")
        if evolution.start_year is None:
            vars(self)["evolution"] = evolution = evolution.model_copy()
            vars(evolution)["start_year"] = self.history.last_year + 1
            evolution.model_fields_set.discard("start_year")
        return self

    def as_given(self) -> Self:
        evolution = vars(self)["evolution"]
        if "start_year" in evolution.model_fields_set:
            return self
        return self.model_copy(update={"evolution": evolution.model_copy(update={"start_year": None})})
