"""The settings that every model has: the size of a run, the harvest rule, its errors and the grid."""

import itertools
import json
import logging
from typing import Annotated, Any, Self

import tomli_w
from pydantic import Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from ibm.scenario.files import size_problem
from ibm.scenario.presets import preset_tables
from ibm.scenario.schema.observations import Observations
from ibm.scenario.schema.time_varying import table_in_year
from ibm.scenario.schema.uncertainty import Uncertainty, World
from ibm.scenario.settings import Settings, setting
from ibm.scenario.tables import Layers
from ibm.scenario.usage import unwatched
from ibm.tools.tabular import Displayable, Table, join_words

_log = logging.getLogger(__name__)

MAX_F = 20.0
MAX_REPLICATE_YEARS = 2_000_000

BUILT_IN_RULES = ("hockey_stick", "joint_commission", "constant_catch", "escapement")

_LEFT_OUT_IF_EMPTY = ("future", "worlds", "uncertainty", "observations", "fleets")

MANAGEMENT = ("rule", "assessment", "implementation")
"""The tables that act only through the rule. Cells that differ in nothing else share their past."""


class Rule(Settings):
    """The harvest control rule, which sets each year's fishing mortality or quota."""

    kind: str = setting("", f"{', '.join(BUILT_IN_RULES)} or a registered rule", default="hockey_stick")
    f_max: float = setting("1/yr", "Fishing mortality at and above b_max", ge=0, le=MAX_F)
    b_max: float = setting("kt", "SSB below which fishing mortality falls towards zero", ge=0, le=1e9)
    change_limit: float | None = setting(
        "1", "Largest yearly change of quota at or above b_max; joint_commission: 0.2", default=None, ge=0, le=100
    )
    change_floor: float = setting(
        "kt", "A quota may always rise to this, whatever the limit", default=0.0, ge=0, le=1e9
    )
    f_min: float = setting("1/yr", "Floor on fishing mortality at or above b_max", default=0.0, ge=0, le=MAX_F)
    catch: float | None = setting("kt", "The quota of constant_catch", default=None, ge=0, le=1e9)
    escapement: float | None = setting("kt", "The biomass that escapement leaves", default=None, ge=0, le=1e9)
    parameters: dict[str, float] = setting("", "Numbers for a rule of your own", default_factory=dict)


class Assessment(Settings):
    """The bias, noise and delay in the stock as the rule perceives it."""

    bias: float = setting("1", "Multiplies the SSB and biomass that the rule reads", default=1.0, gt=0, le=100)
    bias_in_quota: bool = setting("", "Whether the bias also multiplies the stock behind a quota", default=False)
    sigma: float = setting("1", "Log standard deviation of the error in the stock as seen", default=0.0, ge=0, le=3)
    autocorrelation: float = setting("1", "Of that error, from year to year", default=0.0, gt=-1, lt=1)
    lag: int = setting(
        "yr", "The rule reads, and its quota comes from, the stock this long ago", default=0, ge=0, le=10
    )


class Implementation(Settings):
    """The bias and noise in the catch that is taken, compared with the quota."""

    bias: float = setting("1", "Multiplies the catch taken, against the quota", default=1.0, gt=0, le=100)
    sigma: float = setting("1", "Log standard deviation of the catch against the quota", default=0.0, ge=0, le=3)
    f_cap: float = setting(
        "1/yr", "Most fishing mortality with an error or a quota at work", default=3.0, gt=0, le=MAX_F
    )


class Risk(Settings):
    """The SSB limits, and the years, by which the risk of a rule is scored."""

    b_lim: float | None = setting("kt", "SSB below which a year counts as a risk, or false", default=None, ge=0)
    b_pa: float | None = setting("kt", "Precautionary SSB, shaded in figures, or false", default=None, ge=0)
    years: tuple[int, ...] | None = setting("year", "First and last year in which risk counts", default=None)

    @field_validator("b_lim", "b_pa", mode="before")
    @classmethod
    def _false_is_none(cls, value: Any) -> Any:
        return None if value is False else value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.years is not None and (len(self.years) != 2 or self.years[0] > self.years[1]):
            raise ValueError(f".years: should be [first, last], not {list(self.years)}")
        return self


class Record(Settings):
    """What a run records besides its yearly totals."""

    detail: bool = setting("", "Whether the cells of a grid too record by age and length", default=False)


class Period(Settings):
    """Years in which a fixed fishing mortality replaces the rule or the history."""

    first_year: int = setting("year", "First year of the period")
    last_year: int | None = setting("year", "Its last year; without one it never ends", default=None)
    f: float = setting("1/yr", "Fishing mortality in those years", ge=0, le=MAX_F)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_year is not None and self.last_year < self.first_year:
            raise ValueError(f"last_year {self.last_year} is before first_year {self.first_year}")
        return self

    def covers(self, year: int) -> bool:
        return self.first_year <= year and (self.last_year is None or year <= self.last_year)


class Steps(Settings):
    """An axis from `start` to `stop`, both included."""

    start: int | float
    stop: int | float
    step: int | float


AxisValues = Annotated[
    Annotated[Steps, Tag("(steps)")] | Annotated[tuple[int | float, ...], Tag("(list)")],
    Discriminator(lambda value: "(steps)" if isinstance(value, dict | Steps) else "(list)"),
]


def _axis_as_toml(axis: dict[str, float] | tuple[float, ...]) -> str:
    if isinstance(axis, dict):
        return "{ " + ", ".join(f"{name} = {value!r}" for name, value in axis.items()) + " }"
    return repr(list(axis))


class Scenario(Displayable, Settings):
    """Everything that a result depends on. Each model adds its own tables; get one from `load_scenario`."""

    name: str = setting("", "Names the results file and titles the report", min_length=1, max_length=200)
    model: str = setting("", "Which model runs")
    seed: int = setting("1", "Fixes every random number", ge=0, lt=2**63)
    replicates: int = setting("1", "Runs of each rule, each with its own random draws", ge=1, le=100_000)
    years: int = setting("yr", "Years under the rule", ge=1, le=10_000)
    rule: Rule
    assessment: Assessment = Field(default_factory=Assessment)
    implementation: Implementation = Field(default_factory=Implementation)
    risk: Risk = Field(default_factory=Risk)
    record: Record = Field(default_factory=Record)
    schedule: dict[str, Period] = Field(default_factory=dict)
    grid: dict[str, AxisValues] = Field(default_factory=dict)
    worlds: dict[str, World] = Field(default_factory=dict)
    uncertainty: Uncertainty = Field(default_factory=dict)
    observations: Observations = Field(default_factory=dict)
    _layers: Layers = PrivateAttr(default_factory=Layers)

    @property
    def layers(self) -> Layers:
        return self._layers

    @model_validator(mode="after")
    def _check_size_and_schedule(self) -> Self:
        if self.replicates * self.years > MAX_REPLICATE_YEARS:
            raise ValueError(
                f"replicates x years is {self.replicates * self.years:,}, past the limit of {MAX_REPLICATE_YEARS:,}"
            )
        periods = sorted(self.schedule.items(), key=lambda item: item[1].first_year)
        for (name, period), (next_name, following) in itertools.pairwise(periods):
            if period.covers(following.first_year):
                raise ValueError(f"schedule.{name} and schedule.{next_name} overlap in {following.first_year}")
        return self

    def scheduled_f(self, year: int) -> float | None:
        """Return the fishing mortality that the schedule fixes for `year`, or None if no period covers that year."""
        return next((period.f for period in self.schedule.values() if period.covers(year)), None)

    def at(self, year: int, *, under_rule: bool = True) -> Self:
        """Return the settings in `year`, with each time-varying number replaced by its value in that year.

        The values in [future] apply only if `under_rule` is true.
        """
        fields = vars(self)
        tables = {
            name: table_in_year(fields[name], year, table if under_rule else None)
            for name, table in vars(fields["future"]).items()
        }
        return self if all(table is fields[name] for name, table in tables.items()) else self.model_copy(update=tables)

    def value(self, key: str) -> Any:
        """Return the setting with a dotted `key`, such as "rule.f_max"."""
        found: Any = self
        for part in key.split("."):
            found = found.get(part) if isinstance(found, dict) else None if found is None else getattr(found, part)
        return found

    def _summary(self) -> Table:
        with unwatched():
            rule = {f"rule.{name}": value for name, value in vars(self.rule).items() if value or name.endswith("_max")}
            shown = {name: getattr(self, name, None) for name in ("model", "engine", "replicates", "years")} | rule
            for name in ("fleets", "schedule", "grid", "worlds", "uncertainty", "observations"):
                shown[name] = join_words(list(keys)) if (keys := getattr(self, name, None)) else None
            rows = [{"setting": key, "value": str(value)} for key, value in shown.items() if value is not None]
            return Table(f"Scenario {self.name}", rows, notes=["to_toml() gives every setting."])

    def to_dict(self) -> dict[str, Any]:
        """Return the resolved settings as nested dicts, input series included."""
        with unwatched():
            tables = self.model_dump(exclude_none=True, warnings=False)  # it would warn of a series in a number's place
        return {name: table for name, table in tables.items() if table or name not in _LEFT_OUT_IF_EMPTY}

    def to_toml(self) -> str:
        """Return the resolved settings as the text of a scenario file that needs no other file."""
        tables = self.as_given().to_dict()
        for name in preset_tables(self.model).get("risk", {}):  # an omitted limit would load as the preset's
            tables["risk"].setdefault(name, False)
        # The order of the axes matters, and tomli_w would move lists ahead of tables.
        axes = [
            f"{json.dumps(key, ensure_ascii=False)} = {_axis_as_toml(values)}\n"
            for key, values in tables.pop("grid").items()
        ]
        text = tomli_w.dumps(tables) + "\n[grid]\n" + "".join(axes).replace("\x7f", r"\u007f")  # JSON allows it raw
        if problem := size_problem(text.encode(errors="replace")):
            _log.warning("As TOML, this scenario %s, and would not load again. Keep fewer worlds or draws.", problem)
        return text
