"""Warnings of two settings that count the same change twice.

A series by year, a table by age and a fitted noise each describe what was seen, whatever its cause. Switching on a
cause as well adds its effect to a change that already holds it.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.scenario.presets import is_shipped
from ibm.scenario.schema.calibration import keys_as_calibrated
from ibm.scenario.schema.inputs import Series
from ibm.scenario.schema.time_varying import TimeVarying, value_in
from ibm.scenario.usage import unwatched
from ibm.stock.biology.traits import TRAITS
from ibm.tools.tabular import join_words

_WARMED = {"growth": "max_increment", "recruitment": "max_recruits"}
"""Each table that has a `temperature_effect`, with the setting that this multiplies."""


def _rule_years(scenario: CodScenario) -> range:
    return range(scenario.history.last_year + 1, scenario.history.last_year + 1 + scenario.years)


def _key_in(scenario: CodScenario, key: str, year: int) -> str:
    """The key that gives a setting its value in `year`: `key` itself, or its copy in [future]."""
    future = f"future.{key}"
    return future if year > scenario.history.last_year and scenario.value(future) is not None else key


def _value(scenario: CodScenario, key: str, year: int) -> float:
    return value_in(scenario.value(_key_in(scenario, key, year)), year)


def _changes(scenario: CodScenario, key: str) -> dict[int, str]:
    """The years of the run in which a series moves the setting from its value of the year before, with the series' key.

    The step to a value in [future] is not one of them.
    """
    if not any(isinstance(scenario.value(name), TimeVarying) for name in (key, f"future.{key}")):
        return {}
    history = scenario.history
    first = history.first_year - (history.burn_in_years if history.initial_numbers is None else 0)
    keys = {year: _key_in(scenario, key, year) for year in range(first + 1, _rule_years(scenario).stop)}
    return {
        year: name
        for year, name in keys.items()
        if value_in(scenario.value(name), year) != value_in(scenario.value(name), year - 1)
    }


def _names(changes: dict[int, str]) -> str:
    return ", ".join(dict.fromkeys(changes.values()))


def _inheritance(scenario: CodScenario) -> Iterator[str]:
    """Warn of each heritable trait that a series moves in years in which it also evolves."""
    evolution = scenario.evolution
    for name, trait in TRAITS.items() if evolution.enabled and evolution.inherit else ():
        sd = getattr(evolution, f"{name}_sd")
        if sd is None:
            sd = evolution.genetic_cv * _value(scenario, trait.setting, scenario.history.last_year)
        changes = _changes(scenario, trait.setting)
        if sd and (both := {year: key for year, key in changes.items() if year > (evolution.start_year or 0)}):
            yield (
                f"{_names(both)}: changes by year until {max(both)}, and from evolution.start_year the trait also "
                "evolves on top of that. A fitted or observed trend already holds any evolution, which is then counted "
                f"twice. Set evolution.start_year to {max(both)} or later, give the trait one value, or set "
                f"evolution.{name}_sd = 0."
            )


def _series_under_rule(scenario: CodScenario) -> list[float]:
    """climate.temperature in each of the rule's years, without climate.trend. Empty if it is one number."""
    series = scenario.climate.temperature
    return [value_in(series, year) for year in _rule_years(scenario)] if isinstance(series, Series) else []


def _clear_slope(values: Sequence[float]) -> float:
    """The least-squares change a year, or zero if that is within two standard errors of zero."""
    if len(set(values)) < 2:
        return 0.0
    x, y = np.arange(len(values)) - (len(values) - 1) / 2, np.array(values) - np.mean(values)
    slope = float(x @ y / (x @ x))
    variance = np.sum((y - slope * x) ** 2) / max(len(values) - 2, 1) / (x @ x)
    return slope if slope**2 > 4 * variance else 0.0


def _fluctuates(values: Sequence[float]) -> bool:
    """Whether a series turns between rising and falling in over a quarter of its years, and more than once."""
    turns = sum(step * following < 0 for step, following in pairwise(np.diff(values)))
    return bool(turns > max(1, len(values) / 4))


def _climate(scenario: CodScenario) -> Iterator[str]:
    """Warn of a trend or noise that is added to temperatures that have their own."""
    climate, series = scenario.climate, _series_under_rule(scenario)
    effects = [f"{table}.temperature_effect" for table in _WARMED]
    has_process = any(isinstance(name, str) for name in vars(scenario.processes).values())
    if not series or not (
        has_process or any(_value(scenario, key, year) for key in effects for year in _rule_years(scenario))
    ):
        return
    if (slope := _clear_slope(series)) * climate.trend > 0:
        yield (
            f"climate.trend: is added to climate.temperature, which already {'warms' if slope > 0 else 'cools'} by "
            f"{abs(slope):.2g} °C a year, so that change is counted twice. Set the trend to 0, or give one temperature."
        )
    if climate.sigma and _fluctuates(series):
        yield (
            "climate.sigma: is added to climate.temperature, which already varies from year to year, so that variation "
            "is counted twice. Set it to 0, or give a smooth series."
        )


def _temperature_moves(scenario: CodScenario, year: int) -> bool:
    """Whether a series or climate.trend moves the mean temperature from that of the year before."""
    history, climate = scenario.history, scenario.climate
    first, series = history.first_year, history.temperature
    if year > history.last_year:
        first, series = history.last_year + 1, climate.temperature
    trend = year > history.last_year and climate.trend != 0
    return year > first and (trend or value_in(series, year) != value_in(series, year - 1))


def _temperature_effects(scenario: CodScenario) -> Iterator[str]:
    """Warn of an effect of a changing temperature on a setting that a series moves in the same years."""
    given = scenario.history.recruits
    for table, name in _WARMED.items():
        effect = f"{table}.temperature_effect"
        both = {
            year: key
            for year, key in _changes(scenario, f"{table}.{name}").items()
            if _value(scenario, effect, year)
            and _temperature_moves(scenario, year)
            and not (table == "recruitment" and given and year + (scenario.recruitment.age or 0) in given.years)
        }
        if both:
            yield (
                f"{_key_in(scenario, effect, min(both))}: acts on top of {_names(both)}, which changes by year while "
                "the temperature does. A fitted or observed trend already holds the effect of temperature, which is "
                "then counted twice. Keep one of the two in those years."
            )


def _recruitment_noise(scenario: CodScenario, as_calibrated: set[str]) -> Iterator[str]:
    """Warn of a fluctuating temperature that acts on recruits whose noise was fitted without temperature.

    Both `calibrate` and `fit-recruitment` write history.observed, and a fit with temperature writes its reference.
    """
    year, effect = _rule_years(scenario)[-1], "recruitment.temperature_effect"
    fitted_without = "recruitment.sigma" in as_calibrated or (
        scenario.history.observed is not None
        and not is_shipped("recruitment.sigma", scenario.recruitment.sigma)
        and is_shipped("recruitment.reference_temperature", scenario.recruitment.reference_temperature)
    )
    causes = ["climate.sigma"] * bool(scenario.climate.sigma)
    causes += ["climate.temperature"] * _fluctuates(_series_under_rule(scenario))
    is_noisy = scenario.value("future.recruitment.sigma") is None and _value(scenario, "recruitment.sigma", year)
    if fitted_without and is_noisy and causes and _value(scenario, effect, year):
        yield (
            f"{_key_in(scenario, effect, year)}: with {join_words(causes)}, makes recruits vary on top of "
            "recruitment.sigma. A sigma that was fitted without temperature already holds that variation, which is "
            "then counted twice. Fit both with `cod-ibm fit-recruitment --temperature`."
        )


def _density_dependence(scenario: CodScenario, as_calibrated: set[str]) -> Iterator[str]:
    """Warn of a density dependence in the past other than the one that the calibrated growth was fitted with."""
    if (
        "growth.max_increment" in as_calibrated
        and "growth.density_dependence" not in as_calibrated
        and scenario.growth.density_dependence
    ):
        yield (
            "growth.density_dependence: is not the value that growth.max_increment was calibrated with. That series "
            "holds every change of growth that the fitted value left over, so with a higher one the effect of biomass "
            "is counted twice. Keep the calibrated value, or compare the refits of `cod-ibm calibrate --worlds`."
        )


def _mortality_by_size(scenario: CodScenario) -> Iterator[str]:
    """Warn of a power of length in M on top of a table whose M already changes with age in that direction."""
    for year in () if scenario.processes.natural_mortality else (scenario.history.last_year, _rule_years(scenario)[-1]):
        by_age = np.atleast_1d(_value(scenario, "mortality.natural", year))
        youngest = by_age[min(scenario.recruitment.age or 3, len(by_age) - 1)]
        if (by_age[-1] - youngest) * _value(scenario, "mortality.length_exponent", year) > 0:
            yield (
                f"{_key_in(scenario, 'mortality.length_exponent', year)}: multiplies "
                f"{_key_in(scenario, 'mortality.natural', year)}, which already changes with age in that direction, so "
                "the effect of size is counted twice. Set it to 0, or give one M for all ages."
            )
            return


def double_counts(scenario: CodScenario) -> list[str]:
    """A warning for each change that the scenario counts twice. Its worlds, grid and draws are not looked at."""
    with unwatched():
        as_calibrated = keys_as_calibrated(scenario)
        return [
            *_inheritance(scenario),
            *_climate(scenario),
            *_temperature_effects(scenario),
            *_recruitment_noise(scenario, as_calibrated),
            *_density_dependence(scenario, as_calibrated),
            *_mortality_by_size(scenario),
        ]
