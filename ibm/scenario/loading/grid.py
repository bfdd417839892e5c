"""The grid of a sweep: its axes and their limits, and the scenario of each cell."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from ibm.scenario.models.eikeset2013 import COST_KEYS
from ibm.scenario.schema.common import MANAGEMENT, Scenario, Steps
from ibm.scenario.schema.validate import fields, replace, unknown_key
from ibm.scenario.settings import unit_of
from ibm.tools.errors import InputError, suggest

WORLD = "world"
"""The key of the axis whose values are the names under [worlds]."""

MAX_AXES = 8
MAX_AXIS_VALUES = 10_000
MAX_CELLS = 1_000_000

NOT_AXES = {
    "replicates": "it is a dimension of the results",
    "years": "it is a dimension of the results",
    "history.last_year": "it moves the years of the results",
    "record.length_bin": "it is a dimension of the results",
    "record.max_length": "it is a dimension of the results",
    "risk.b_lim": "it only scores the results",
    "risk.b_pa": "it only shades the figures",
}
"""The numeric settings that cannot be swept, each with the reason that the error gives."""

_MANAGER_CHOICES = ("rule.", "schedule.", "future.fishery.", "future.gear.", "fleets.")

NAMED = ("schedule", "fleets")
"""The tables that hold a table for each name of the user's."""

PAST, FUTURE, RULE = range(3)
"""The stages at which a setting can first act: in the past, in the years under the rule, or through the rule alone."""


@dataclass(frozen=True)
class Axis:
    """One setting and the values that a sweep gives it."""

    key: str
    values: tuple[Any, ...]
    unit: str

    @property
    def stage(self) -> int:
        return stage_of(self.key)

    @property
    def changes_past(self) -> bool:
        return self.stage == PAST

    @property
    def is_choice(self) -> bool:
        """Whether a manager can choose the setting, as with the rule, a gear or a share. Others are conditions."""
        return self.key.startswith(_MANAGER_CHOICES) and not (
            self.key.startswith("fleets.") and self.key.endswith(COST_KEYS)
        )


def stage_of(key: str) -> int:
    """Return the stage at which a setting first acts. Cells that differ only in later stages share the earlier work."""
    head = key.partition(".")[0]
    return RULE if head in MANAGEMENT else FUTURE if head in ("future", "fleets") else PAST


def _expand_steps(key: str, steps: Steps) -> list[float]:
    """List the values from start to stop, in decimal arithmetic so that 0.1 + 33 x 0.01 is exactly the float 0.43."""
    start, stop, step = (Decimal(repr(number)) for number in (steps.start, steps.stop, steps.step))
    if step <= 0:
        raise InputError(f"grid.{key}: step should be above 0, not {step}")
    if stop < start:
        raise InputError(f"grid.{key}: is empty, because stop {stop} is below start {start}")
    count = int((stop - start) / step) + 1
    if count > MAX_AXIS_VALUES:
        raise InputError(f"grid.{key}: has more values than the limit of {MAX_AXIS_VALUES:,}. Use a larger step.")
    return [float(start + index * step) for index in range(count)]


@functools.cache
def _fields(table: type[Scenario]) -> dict[str, FieldInfo]:
    return dict(fields(table))


def field_of(scenario: Scenario, key: str) -> FieldInfo | None:
    """Return the pydantic field that declares the dotted `key`, or None if the model has no such setting."""
    parts = key.split(".")
    return _fields(type(scenario)).get(f"{parts[0]}.*.{parts[2]}" if parts[0] in NAMED and len(parts) == 3 else key)


def types_of(scenario: Scenario, key: str) -> tuple[Any, ...]:
    """Return the types that the setting `key` may have, such as (float, NoneType), or () for an unknown key."""
    if (info := field_of(scenario, key)) is None:
        return ()
    return get_args(info.annotation) if get_origin(info.annotation) in (Union, UnionType) else (info.annotation,)


def _fleet_keys(scenario: Scenario) -> list[str]:
    """Return "fleets.NAME" for each fleet of the scenario or of any of its worlds."""
    in_worlds = (key.rpartition(".")[0] for changes in scenario.worlds.values() for key in changes)
    return [
        *(f"fleets.{name}" for name in vars(scenario)["fleets"]),
        *(k for k in in_worlds if k.startswith("fleets.")),
    ]


def numeric_setting(scenario: Scenario, key: str) -> tuple[type, str]:
    """Return the type (int or float) and unit of a setting that can be varied. Raises `InputError` for any other."""
    if key in NOT_AXES:
        raise InputError(f"{key}: cannot be an axis, because {NOT_AXES[key]}")
    table, is_parameter, _ = key.partition(".parameters.")
    if is_parameter and field_of(scenario, f"{table}.parameters"):
        return float, ""
    if (info := field_of(scenario, key)) is None:
        raise InputError(unknown_key(key, type(scenario)))
    if key.startswith("fleets.") and (fleet := key.rpartition(".")[0]) not in _fleet_keys(scenario):
        raise InputError(f"{key}: there is no such fleet. {suggest(fleet, _fleet_keys(scenario))}")
    kind = next((kind for kind in (float, int) if kind in types_of(scenario, key)), None)
    if kind is None:
        raise InputError(f"{key}: cannot be an axis, because it is not a single number")
    return kind, unit_of(info)


def _axis(scenario: Scenario, key: str) -> Axis:
    try:
        kind, unit = numeric_setting(scenario, key)
    except InputError as error:
        raise InputError(f"grid: {error}") from None
    given = scenario.grid[key]
    values = _expand_steps(key, given) if isinstance(given, Steps) else given
    if not values:
        raise InputError(f"grid.{key}: is empty; give it at least one value")
    if len(values) > MAX_AXIS_VALUES:
        raise InputError(f"grid.{key}: has {len(values):,} values, past the limit of {MAX_AXIS_VALUES:,}")
    if len(set(values)) < len(values):
        raise InputError(f"grid.{key}: repeats a value")
    if kind is int and any(value != int(value) for value in values):
        raise InputError(f"grid.{key}: should hold whole numbers")
    return Axis(key, tuple(kind(value) for value in values), unit)


def axes(scenario: Scenario) -> tuple[Axis, ...]:
    """Return the axes of a sweep: that of the worlds, if there are any, and then those of the grid as written."""
    if len(scenario.grid) > MAX_AXES:
        raise InputError(f"grid: has {len(scenario.grid)} axes, past the limit of {MAX_AXES}")
    found = (Axis(WORLD, tuple(scenario.worlds), ""),) * bool(scenario.worlds)
    found += tuple(_axis(scenario, key) for key in scenario.grid)
    cells = math.prod(len(axis.values) for axis in found)
    if cells > MAX_CELLS:
        raise InputError(f"grid: has {cells:,} cells, past the limit of {MAX_CELLS:,}. Use larger steps.")
    return found


def world_changes(scenario: Scenario, name: str) -> dict[str, Any]:
    """Return a world's changes, with None for each False that unsets an optional setting or a whole table."""
    return {
        key: None if value is False and NoneType in (types_of(scenario, key) or (NoneType,)) else value
        for key, value in scenario.worlds.get(name, {}).items()
    }


def at_point(scenario: Scenario, point: Mapping[str, Any]) -> Scenario:
    """Return the scenario of one cell. `point` has its value on each axis by key; with no world, none is applied."""
    changes = world_changes(scenario, point.get(WORLD, "")) | {key: v for key, v in point.items() if key != WORLD}
    return replace(scenario, {"worlds": None} | changes) if changes or scenario.worlds else scenario


def corners(scenario: Scenario) -> list[Scenario]:
    """Return the scenario of every world at every corner of the grid, or raise `InputError` if one is not valid.

    The limits on settings are ranges, so valid corners mean a valid grid.
    """
    ends = {a.key: a.values if a.key == WORLD else sorted({min(a.values), max(a.values)}) for a in axes(scenario)}
    try:
        return [at_point(scenario, dict(zip(ends, point, strict=True))) for point in itertools.product(*ends.values())]
    except InputError as error:
        raise InputError(f"grid: {error}") from None
