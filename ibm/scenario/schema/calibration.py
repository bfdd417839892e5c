"""The table [calibration], which records what `calibrate` found, and checks that it still describes a scenario."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import Any, Self

from pydantic import Field, model_validator

from ibm.scenario.presets import preset_tables
from ibm.scenario.schema.assessed import AssessmentTable, Rows
from ibm.scenario.schema.common import Scenario
from ibm.scenario.settings import Settings
from ibm.scenario.usage import unwatched

_FITTED_TABLES = ("maturation", "growth", "reproduction", "recruitment", "mortality", "fishery", "history", "processes")
_NO_EFFECT_ON_FIT = (
    "recruitment.sigma",
    "recruitment.autocorrelation",
    "recruitment.curves",
    "recruitment.fit_years",
    "history.observed",
    "reproduction.oocyte_density",
)
_RECRUITMENT_CURVE = (
    "max_recruits",
    "half_saturation",
    "curve",
    "driver",
    "peak_ssb",
    "break_ssb",
    "temperature_effect",
)


class Written(Settings):
    """The table [calibration] of either model: what `calibrate` assumed and warned of, and which settings it wrote."""

    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    written: dict[str, str]
    """A digest of each setting as `calibrate` wrote it, by dotted key."""


class Calibrated(Written):
    """The individual-based model's [calibration]: also the assessment that it was fitted to, and how well it fits.

    `weight` (kg, with 0 for no value), `maturity` and `f` have a row for each year and a column for each age. Recruits
    are in millions, and SSB and catch in kt.
    """

    source: str
    first_year: int
    first_age: int = Field(ge=1)
    measures: dict[str, float]
    unsuited: str | None = None
    """The statement that the model does not suit this stock, if the fit's errors showed that."""
    ssb: tuple[float, ...] = Field(min_length=1)
    catch: tuple[float, ...]
    recruits: tuple[float, ...]
    weight: Rows
    maturity: Rows
    f: Rows
    assessment: AssessmentTable | None = None
    """The whole assessment, with any age 0, on which the plain age model checks the risk of a recommended rule."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        tables = self.weight, self.maturity, self.f
        years = {len(values) for values in (self.ssb, self.catch, self.recruits, *tables)}
        needed = {"ssb_error", "catch_error", "weight_error", "maturity_error", "f_msy", "f_msy_no_density_dependence"}
        if len(years) > 1 or len({len(row) for table in tables for row in table}) > 1 or needed - self.measures.keys():
            raise ValueError("has lost some of its values. Calibrate again, and leave this table as it is written.")
        return self

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.ssb))

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.f[0]))


def written_of(scenario: Scenario) -> Written | None:
    """Return the scenario's [calibration], or None if it has none. This does not count as reading a setting."""
    return vars(scenario).get("calibration")


def calibration_of(scenario: Scenario) -> Calibrated | None:
    """Return the scenario's [calibration] if that is a fit of the individual-based model, and otherwise None."""
    return record if isinstance(record := written_of(scenario), Calibrated) else None


def digests(scenario: Scenario, keys: Iterable[str]) -> dict[str, str]:
    """Return a short hash of the value of each of `keys`, by which a later change to it is detected."""

    def digest(value: Any) -> str:
        plain = value.model_dump(exclude_defaults=True, warnings=False) if isinstance(value, Settings) else value
        return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:8]

    with unwatched():
        return {key: digest(scenario.value(key)) for key in keys}


def _has_setting(scenario: Scenario, key: str) -> bool:
    table, _, name = key.rpartition(".")
    return name in getattr(vars(scenario).get(table) if table else scenario, "__dict__", ())


def keys_as_calibrated(scenario: Scenario, among: Iterable[str] | None = None) -> set[str]:
    """Return the keys that still have the value that `calibrate` gave them: of all, or of those in `among`."""
    written = getattr(written_of(scenario), "written", {})
    keys = written if among is None else written.keys() & among
    current = digests(scenario, [key for key in keys if _has_setting(scenario, key)])
    return {key for key in current if current[key] == written[key]}


def bears_on_fit(key: str) -> bool:
    """Whether a setting can change the fitted past or the stock's MSY."""
    table, _, name = key.partition(".")
    return (table in _FITTED_TABLES and key not in _NO_EFFECT_ON_FIT) or (
        table == "evolution" and (name in ("enabled", "genetic_cv", "heritability") or name.endswith("_sd"))
    )


def leaves_past_unchanged(key: str) -> bool:
    """Whether a setting that bears on the fit leaves the fitted past unchanged.

    That holds for [future], and for the recruitment curve, since the past takes its recruits from the assessment.
    """
    return key.startswith("future.") or key.removeprefix("recruitment.") in _RECRUITMENT_CURVE


def changed_since_fit(scenario: Scenario) -> list[str]:
    """List the settings that bear on the fit or its MSY, and that have changed since the calibration."""
    record, found = calibration_of(scenario), []
    if record is None:
        return []
    with unwatched():
        tables, kept = vars(scenario), keys_as_calibrated(scenario)
        for table in (*_FITTED_TABLES, "evolution"):
            for name, info in type(tables[table]).model_fields.items():
                key, value = f"{table}.{name}", vars(tables[table])[name]
                if key in record.written:
                    found += [key] * (key not in kept)
                elif not info.is_required():  # a required one that was not written is unused in the Fbar form
                    found += [key] * (value != info.get_default(call_default_factory=True))
        for table, future in vars(tables["future"]).items():
            given = [name for name, value in (vars(future) if future else {}).items() if value is not None]
            found += [f"future.{table}.{name}" for name in given]
        found = [key for key in found if bears_on_fit(key.removeprefix("future."))]
        evolution, last = tables["evolution"], record.years[-1]
        found += ["evolution.start_year"] * (evolution.enabled and evolution.inherit and evolution.start_year <= last)
        periods = scenario.schedule.items()
        return found + [f"schedule.{name}" for name, period in periods if any(map(period.covers, record.years))]


def uncalibrated_warnings(scenario: Scenario) -> Iterator[str]:
    """Yield warnings of values that are still the preset's, in a calibrated scenario that has come to use them.

    A calibration does not fit the economics, temperatures, gillnet or grounds that it does not use. If the user later
    turns one of them on, its values are those of Northeast Arctic cod.
    """
    if calibration_of(scenario) is None:
        return
    with unwatched():
        value, preset = scenario.value, preset_tables(scenario.model)
        warm = any(
            value(f"{when}{table}.temperature_effect")
            for when in ("", "future.")
            for table in ("growth", "recruitment")
        )
        fleets, on_grounds = value("fleets").values(), value("fishery.form") == "grounds"
        in_use = {
            "economics.choke_price economics.demand_slope economics.catchability economics.fixed_cost "
            "economics.variable_cost": value("economics.enabled"),
            "recruitment.reference_temperature history.temperature climate.temperature": warm,
            "fishery.gillnet_peak fishery.gillnet_spread": value("fishery.gear") == "gillnet"
            or any(fleet.gear == "gillnet" and None in (fleet.gillnet_peak, fleet.gillnet_spread) for fleet in fleets),
            "fishery.feeding_factor fishery.spawning_factor fishery.time_away": on_grounds,
            "fishery.time_away": not on_grounds and any(fleet.ground == "feeding" for fleet in fleets),
        }
        groups = [
            [key for key in keys.split() if value(key) == preset[key.split(".")[0]][key.split(".")[1]]]
            for keys, is_used in in_use.items()
            if is_used
        ]
    for left in filter(None, groups):
        yield f"{', '.join(left)}: not calibrated, and still as for Northeast Arctic cod. Set your own."
