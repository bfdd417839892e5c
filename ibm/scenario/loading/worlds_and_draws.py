"""The scenarios that derive from a scenario: each named world, and each replicate's draw of the uncertain settings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ibm.scenario.loading.grid import NOT_AXES, field_of, numeric_setting, types_of, world_changes
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.uncertainty import DRAWS, WORLDS, Distribution, draw
from ibm.scenario.schema.validate import replace
from ibm.scenario.usage import unwatched
from ibm.tools.arrays import Records
from ibm.tools.errors import InputError

MAX_WORLDS = 1000

_SAME_IN_ALL_WORLDS = (
    "name",
    "model",
    "grid",
    "worlds",
    "uncertainty",
    "observations",
    "record",
    "risk",
    "calibration",
    *NOT_AXES,
)


def _overlapping_key(key: str, others: Sequence[str]) -> str | None:
    """Return the first of `others` that is `key`, or a table that contains it, or a setting within it."""
    return next((other for other in others if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}.")), None)


def _resolved(scenario: Scenario, table: str, worlds: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Validate the changes of each of `worlds`, and return them with each file replaced by its contents.

    `table` names the worlds' table in an error. A setting that a world unsets has the value False, which TOML can hold.
    """
    if len(worlds) > MAX_WORLDS:
        raise InputError(f"{table}: there are {len(worlds):,}, past the limit of {MAX_WORLDS:,}")
    resolved: dict[str, dict[str, Any]] = {}
    for name, changes in worlds.items():
        try:
            if not name.strip() or not name.isprintable() or len(name) > 100:
                raise InputError("a world's name should be 1 to 100 printable characters")
            for key in changes:
                if any(f"{key}.".startswith(f"{head}.") for head in _SAME_IN_ALL_WORLDS):
                    raise InputError(f"{key}: cannot differ between worlds, which share one file and its scoring")
            world = replace(scenario, {"worlds": None} | changes)
        except InputError as error:
            raise InputError(f"{table}.{name!s:.100}: {error}") from None
        values: dict[str, Any] = {
            key: False if given is None or world.value(key) is None else world.value(key)
            for key, given in changes.items()
        }
        resolved[name] = {
            key: value.model_dump(exclude_none=True, warnings=False) if hasattr(value, "model_dump") else value
            for key, value in values.items()
        }
    return resolved


def resolve_worlds(scenario: Scenario) -> Scenario:
    """Validate the worlds of [worlds] and of [uncertainty], and put the contents of each file in place of its name."""
    for name, changes in scenario.worlds.items():
        for key in changes:
            if other := _overlapping_key(key, [*scenario.grid, *drawn_keys(scenario)]):
                raise InputError(
                    f"worlds.{name!s:.100}: {other}: is swept or drawn, and so cannot be set by a world too"
                )
    if worlds := _resolved(scenario, "worlds", {name: world_changes(scenario, name) for name in scenario.worlds}):
        scenario = scenario.model_copy(update={"worlds": worlds})
    if worlds := _resolved(scenario, f"uncertainty.{WORLDS}", drawn_worlds(scenario)):
        scenario = scenario.model_copy(update={"uncertainty": scenario.uncertainty | {WORLDS: worlds}})
    for name, changes in worlds.items():
        for key, value in changes.items():  # anything else could change which variables or years a replicate has
            is_number = float in types_of(scenario, key) or ".parameters." in key
            if not is_number or value is False or (scenario.value(key) is None and key.endswith("_length")):
                raise InputError(
                    f"uncertainty.{WORLDS}.{name}: {key}: cannot differ between replicates. These worlds can change "
                    "numbers and series, but not choices, whole numbers or whether there is a length limit."
                )
    return scenario


def drawn_worlds(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Return the changes of each world that the replicates take in turn, by name."""
    return vars(scenario)["uncertainty"].get(WORLDS, {})


def without_drawn_worlds(scenario: Scenario) -> Scenario:
    """Return the scenario with its plain settings in every replicate, in place of those of uncertainty.worlds."""
    rest = {name: entry for name, entry in vars(scenario)["uncertainty"].items() if name != WORLDS}
    return scenario.model_copy(update={"uncertainty": rest})


def drawn_keys(scenario: Scenario) -> list[str]:
    """List the dotted keys of the settings that each replicate draws one by one, and not with a world."""
    return [key for key, _ in _uncertain_settings(scenario)]


def _uncertain_settings(scenario: Scenario) -> Iterator[tuple[str, Any]]:
    """Yield each uncertain setting's key, with its `Distribution` or with the table of draws that has its column."""
    for key, entry in vars(scenario)["uncertainty"].items():
        if key != WORLDS:
            yield from ((column, entry) for column in entry) if key == DRAWS else [(key, entry)]


def allowed_range(scenario: Scenario, key: str) -> tuple[float, float]:
    """Return the least and greatest value that a setting allows. An open bound gives the nearest float inside it."""
    ends = {"ge": -math.inf, "le": math.inf}
    for rule in getattr(field_of(scenario, key), "metadata", ()):
        for closed, open_ in (("ge", "gt"), ("le", "lt")):
            if hasattr(rule, open_):
                ends[closed] = float(np.nextafter(getattr(rule, open_), math.inf if closed == "ge" else -math.inf))
            ends[closed] = getattr(rule, closed, ends[closed])
    return ends["ge"], ends["le"]


def draws(scenario: Scenario, replicates: Sequence[int]) -> Records:
    """Draw each uncertain setting for `replicates`. A value depends on the seed, the key and the replicate alone."""
    values = {}
    for key, entry in _uncertain_settings(scenario):
        try:
            values[key] = draw(entry, key, scenario.seed, replicates, *allowed_range(scenario, key))
        except InputError as error:
            raise InputError(f"uncertainty.{key}: {error}") from None
    return values


def medians(scenario: Scenario) -> dict[str, float]:
    """Return the median of each uncertain setting: that of its distribution, or of all the rows of its column."""
    return {
        key: float(
            entry.quantiles(np.array([0.5]), *allowed_range(scenario, key))[0]
            if isinstance(entry, Distribution)
            else np.median(entry[key])
        )
        for key, entry in _uncertain_settings(scenario)
    }


def rows_drawn(scenario: Scenario, replicates: Sequence[int]) -> list[tuple[float, ...]]:
    """List the row of uncertainty.draws that each of `replicates` takes. Without such a table the list is empty."""
    values = draws(scenario, replicates) if DRAWS in scenario.uncertainty else {}
    return list(zip(*(values[key].tolist() for key in values if key not in scenario.uncertainty), strict=True))


def drawn_scenarios(scenario: Scenario, replicates: Sequence[int]) -> Iterator[tuple[Scenario, list[int]]]:
    """Yield each scenario that some of `replicates` run, with the positions of those in `replicates`.

    It has their world and their drawn values in place of [uncertainty]. Without that table, all run `scenario`.
    """
    if not vars(scenario)["uncertainty"]:
        yield scenario, list(range(len(replicates)))
        return
    values, worlds = draws(scenario, replicates), list(drawn_worlds(scenario).values()) or [{}]
    groups: dict[tuple[int, tuple[float, ...]], list[int]] = {}
    for place, replicate in enumerate(replicates):
        groups.setdefault((replicate % len(worlds), tuple(float(v[place]) for v in values.values())), []).append(place)
    for (world, drawn), places in groups.items():
        try:
            changed = replace(scenario, {"uncertainty": None} | worlds[world] | dict(zip(values, drawn, strict=True)))
        except InputError as error:
            replicate = replicates[places[0]]
            raise InputError(f"uncertainty: the values drawn for replicate {replicate} cannot run: {error}") from None
        yield changed, places


def first_draw(scenario: Scenario) -> Scenario:
    """Return the scenario that the first replicate runs."""
    return next(drawn_scenarios(scenario, [0]))[0]


def check_uncertainty(scenario: Scenario) -> None:
    """Raise `InputError` unless every entry of [uncertainty] can be drawn for every replicate."""
    keys = drawn_keys(scenario)
    with unwatched():
        for key, entry in _uncertain_settings(scenario):
            try:
                kind, _ = numeric_setting(scenario, key)
            except InputError as error:
                raise InputError(f"uncertainty: {error}".replace("an axis", "drawn")) from None
            if kind is not float or isinstance(entry, Distribution) == (key not in scenario.uncertainty):
                raise InputError(f"uncertainty.{key}: should be a setting that takes any number, with one distribution")
            if key in scenario.grid or keys.count(key) > 1:
                raise InputError(f"uncertainty.{key}: is also on the grid, or drawn twice. Keep one.")
            if not isinstance(entry, Distribution) and len(entry[key]) < scenario.replicates:
                raise InputError(
                    f"uncertainty.draws: has {len(entry[key])} rows for {scenario.replicates} replicates. Add rows, or "
                    "lower replicates."
                )
        if keys and any("seed" in changes for changes in (scenario.grid, *scenario.worlds.values())):
            raise InputError("uncertainty: its draws follow the seed, which so cannot differ between cells or worlds")
        draws(scenario, [0])
