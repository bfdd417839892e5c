"""The grid of a sweep: its axes, their values as typed, and their limits."""

import itertools
import math
from dataclasses import dataclass
from decimal import Decimal
from typing import get_args

from ibm.scenario.common import MANAGEMENT, Scenario, Steps
from ibm.scenario.settings import unit_of
from ibm.scenario.validate import fields, replace, unknown_key
from ibm.tools.errors import InputError

MAX_AXES = 8
MAX_AXIS_VALUES = 10_000
MAX_CELLS = 1_000_000

_NOT_AXES = {
    "replicates": "it is a dimension of the results",
    "years": "it is a dimension of the results",
    "history.last_year": "it moves the years of the results",
    "risk.b_lim": "it only scores the results",
    "risk.b_pa": "it only shades the figures",
}


@dataclass(frozen=True)
class Axis:
    """One setting and the values that a sweep gives it."""

    key: str
    values: tuple[float, ...]
    unit: str

    @property
    def is_management(self) -> bool:
        """Whether the setting acts only through the rule, and so leaves the past alone."""
        return self.key.partition(".")[0] in MANAGEMENT


def _stepped(key: str, steps: Steps) -> list[float]:
    """Counted in decimal, so that 0.1 + 33 x 0.01 is the number written 0.43."""
    start, stop, step = (Decimal(repr(number)) for number in (steps.start, steps.stop, steps.step))
    if step <= 0:
        raise InputError(f"grid.{key}: step should be above 0, not {step}")
    if stop < start:
        raise InputError(f"grid.{key}: is empty, because stop {stop} is below start {start}")
    count = int((stop - start) / step) + 1
    if count > MAX_AXIS_VALUES:
        raise InputError(f"grid.{key}: has more values than the limit of {MAX_AXIS_VALUES:,}. Use a larger step.")
    return [float(start + index * step) for index in range(count)]


def numeric_setting(scenario: Scenario, key: str) -> tuple[type, str]:
    """The type (int or float) and unit of a setting that can be varied. Raises `InputError` for any other."""
    if key in _NOT_AXES:
        raise InputError(f"{key}: cannot be an axis, because {_NOT_AXES[key]}")
    if key.startswith("rule.parameters."):
        return float, ""
    parts = key.split(".")
    pattern = f"schedule.*.{parts[-1]}" if parts[0] == "schedule" and len(parts) == 3 else key
    info = dict(fields(type(scenario))).get(pattern)
    if info is None:
        raise InputError(unknown_key(key, type(scenario)))
    members = () if tuple in getattr(info.annotation, "__mro__", ()) else get_args(info.annotation)
    kind = next((kind for kind in (float, int) if kind is info.annotation or kind in members), None)
    if kind is None:
        raise InputError(f"{key}: cannot be an axis, because it is not a single number")
    return kind, unit_of(info)


def _axis(scenario: Scenario, key: str) -> Axis:
    try:
        kind, unit = numeric_setting(scenario, key)
    except InputError as error:
        raise InputError(f"grid: {error}") from None
    given = scenario.grid[key]
    values = _stepped(key, given) if isinstance(given, Steps) else given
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
    """The axes of the scenario's grid, in the order written."""
    if len(scenario.grid) > MAX_AXES:
        raise InputError(f"grid: has {len(scenario.grid)} axes, past the limit of {MAX_AXES}")
    found = tuple(_axis(scenario, key) for key in scenario.grid)
    cells = math.prod(len(axis.values) for axis in found)
    if cells > MAX_CELLS:
        raise InputError(f"grid: has {cells:,} cells, past the limit of {MAX_CELLS:,}. Use larger steps.")
    return found


def corners(scenario: Scenario) -> list[Scenario]:
    """The scenario at every corner of its grid. Limits on settings are ranges, so valid corners mean a valid grid."""
    found = axes(scenario)
    ends = [sorted({min(axis.values), max(axis.values)}) for axis in found]
    try:
        return [replace(scenario, dict(zip(scenario.grid, point, strict=True))) for point in itertools.product(*ends)]
    except InputError as error:
        raise InputError(f"grid: {error}") from None
