"""A setting that the user sets, sweeps or draws is taken out of `recruitment.curves` and `uncertainty.worlds`.

`calibrate` writes those two, and they would otherwise replace the user's value in most replicates. They are cut back
as the scenario is loaded, so that the resolved scenario shows what runs.
"""

from collections.abc import Iterable
from typing import Any

from ibm.scenario.loading.curves import NOISE, has_curves, own_values
from ibm.scenario.loading.worlds_and_draws import drawn_keys, drawn_worlds, without_drawn_worlds
from ibm.scenario.schema.calibration import calibration_of
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.uncertainty import WORLDS
from ibm.scenario.schema.validate import replace
from ibm.scenario.tables import Layers
from ibm.tools.tabular import join_words

Warnings = dict[str, str]
"""A warning for each of the user's keys that stops a draw."""

_CURVE = ("recruitment.curve", "recruitment.max_recruits", "recruitment.half_saturation", "recruitment.peak_ssb")
"""The settings of a curve. They were fitted together, so none is drawn if one is the user's. A break holds in a fit."""
_GROWTH = ("growth.density_dependence", "growth.max_increment")
"""The same for growth, in the fits with and without density dependence."""


def _users(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    """Those of `keys` that the user has set, swept or drawn, or that a named world sets."""
    keys = list(keys)
    taken = {*own_values(scenario, keys), *drawn_keys(scenario), *(k for one in scenario.worlds.values() for k in one)}
    return [key for key in keys if key in taken]


def _with_future(keys: Iterable[str]) -> list[str]:
    return [name for key in keys for name in (key, f"future.{key}")]


def _without_curves(scenario: Scenario) -> tuple[Scenario, Warnings]:
    if not has_curves(scenario):
        return scenario, {}
    curve, worlds = _with_future(_CURVE), drawn_worlds(scenario).values()
    if keys := _users(scenario, curve) or [key for key in curve if any(key in changes for changes in worlds)]:
        return replace(scenario, {"recruitment.curves": None}), {
            keys[0]: f"{join_words(keys)}: the recruitment curve is yours, and so is no longer drawn for each "
            "replicate. Risks leave out the doubt about it."
        }
    return scenario, {
        key: f"{key}: is yours, and so is no longer drawn with each replicate's recruitment curve."
        for key in _users(scenario, _with_future(f"recruitment.{name}" for name in NOISE))
    }


def _without_world_keys(scenario: Scenario, layers: Layers) -> tuple[Scenario, Warnings]:
    worlds = drawn_worlds(scenario)
    keys = list(dict.fromkeys(key for changes in worlds.values() for key in changes))
    taken = list(dict.fromkeys([*_users(scenario, keys), *(k for k in keys if layers.set_after(k, "uncertainty"))]))
    text = f"is set by you, and so no longer drawn from uncertainty.{WORLDS}, where a calibration keeps its two fits."
    warnings = {key: f"{key}: {text}" for key in taken}
    if calibration_of(scenario) and _GROWTH[0] in keys:
        growth = [key for key in _with_future(_GROWTH) if key in taken or _users(scenario, [key])]
        if growth := growth + ["processes.growth"] * bool(scenario.value("processes.growth")):
            taken, warnings = (
                keys,
                {
                    growth[
                        0
                    ]: f"{join_words(growth)}: growth is yours, and so the fit without density dependence is no "
                    "longer drawn for half of the replicates. Risks leave out that doubt."
                },
            )
    if not taken:
        return scenario, {}
    left: Any = {name: {k: v for k, v in changes.items() if k not in taken} for name, changes in worlds.items()}
    if not any(left.values()):
        return without_drawn_worlds(scenario), warnings
    return scenario.model_copy(update={"uncertainty": scenario.uncertainty | {WORLDS: left}}), warnings


def without_users_keys(scenario: Scenario, layers: Layers) -> tuple[Scenario, Warnings]:
    """Return the scenario without the draws that the user's own values replace, and a warning for each of those.

    `layers` says in which order the scenario's settings were given.
    """
    scenario, of_worlds = _without_world_keys(scenario, layers)
    scenario, of_curves = _without_curves(scenario)
    return scenario, of_curves | of_worlds
