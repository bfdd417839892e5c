"""Settings of the plain age model, which projects an assessment with the assessment's own arithmetic."""

from typing import Self

from pydantic import Field, model_validator

from ibm.scenario.schema.assessed import AssessmentTable, CurveName, RefittedRecruitment, YearSpan
from ibm.scenario.schema.calibration import Written
from ibm.scenario.schema.common import Scenario
from ibm.scenario.settings import Settings, setting

BIOLOGY_YEARS = 5
"""How many of the last assessed years the future draws from, unless `biology.years` says which."""


class Biology(Settings):
    """The assessed years that stand for the future."""

    years: YearSpan | None = setting(
        "year", "First and last year to draw weights, maturity, M and F at age from; else the last five", default=None
    )
    random: bool = setting("", "With false, every year is the mean of those years", default=True)


class Recruitment(RefittedRecruitment):
    """The stock-recruitment curve and its noise. What is not set is fitted to the assessed SSB and recruits."""

    curve: CurveName | None = setting("", "beverton_holt, ricker or segmented; else the best fit", default=None)
    max_recruits: float | None = setting("million", "Most recruits, as a mean over years", default=None, ge=0, le=1e12)
    half_saturation: float | None = setting("kt", "Beverton-Holt: SSB that gives half", default=None, gt=0, le=1e9)
    peak_ssb: float | None = setting("kt", "Ricker: SSB that gives the most", default=None, gt=0, le=1e9)
    break_ssb: float | None = setting("kt", "Segmented: SSB below which recruits fall", default=None, gt=0, le=1e9)
    sigma: float | None = setting("1", "Log standard deviation of recruits; else fitted", default=None, ge=0, le=3)
    autocorrelation: float | None = setting("1", "Of that noise, from year to year", default=None, gt=-1, lt=1)


class Mortality(Settings):
    """A change to the assessment's natural mortality."""

    factor: float = setting("1", "Multiplies M at every age, in the years under the rule", default=1.0, ge=0, le=10)


class Economics(Settings):
    """A level price for the landings, and a cost of the catch that falls as the biomass rises."""

    price: float | None = setting("CU/kg", "Of the landings. Without it there is no profit", default=None, ge=0, le=1e9)
    cost: float = setting("CU/kg", "Of the catch, at `reference_biomass`", default=0.0, ge=0, le=1e12)
    reference_biomass: float = setting("kt", "The biomass at which a kg costs that", default=1.0, gt=0, le=1e12)
    stock_elasticity: float = setting("1", "Costs vary as catch / biomass to this power", default=1.0, ge=0, le=2)
    currency: str = setting("", "What money is called, in place of CU", default="CU", min_length=1, max_length=20)


class Future(Settings):
    """Empty, since the past is the assessment itself, and so every setting acts from the rule's first year."""


class PlainAgeScenario(Scenario):
    """A scenario of the plain age model."""

    stock: AssessmentTable
    biology: Biology = Field(default_factory=Biology)
    recruitment: Recruitment = Field(default_factory=Recruitment)
    mortality: Mortality = Field(default_factory=Mortality)
    economics: Economics = Field(default_factory=Economics)
    future: Future = Field(default_factory=Future)
    calibration: Written | None = setting("", "What `calibrate` assumed and wrote", default=None)

    @model_validator(mode="after")
    def _years_are_assessed(self) -> Self:
        span, years = self.biology.years, self.stock.years
        if span and not (span[0] in years and span[1] in years):
            raise ValueError(f"biology.years: should be among the assessed years, {years[0]} to {years[-1]}")
        return self

    @property
    def biology_years(self) -> range:
        """Those of `biology.years`, or else the last five and as many more as it takes to have one with a fishery."""
        if span := self.biology.years:
            return range(span[0], span[1] + 1)
        last_fished = int(self.stock.is_fished().nonzero()[0][-1])
        return self.stock.years[max(min(len(self.stock.years) - BIOLOGY_YEARS, last_fished), 0) :]
