"""Warnings of unused settings: those that the user set, swept or searched, but that have no effect on the result.

A command finds them in four steps.

1. It does its work, or a short trial of it, inside `usage.watching()`, which records every setting that is read.
2. `chosen_settings` lists the settings that the user chose: those that differ from the presets, or are swept or drawn.
3. `unread` keeps those of them that the work never read.
4. `warn` logs them. To name a cause, it changes one other setting at a time, runs a short trial, and sees whether the
   unused setting is then read.

For example, a run with `fishery.gillnet_peak = 70` never reads that setting while the gear is a trawl. A trial with
`fishery.gear = "gillnet"` does read it, so the warning ends: has no effect, because fishery.gear is "trawl".
"""

import contextlib
import functools
import logging
from collections.abc import Callable, Collection, Iterator
from typing import Any, Literal, get_args, get_origin

from ibm.scenario.loading.load import load_scenario
from ibm.scenario.loading.worlds_and_draws import drawn_keys
from ibm.scenario.presets import preset_files
from ibm.scenario.schema.calibration import keys_as_calibrated, written_of
from ibm.scenario.schema.common import Period, Scenario
from ibm.scenario.schema.time_varying import TimeVarying
from ibm.scenario.schema.validate import fields, replace
from ibm.scenario.settings import Settings
from ibm.scenario.usage import Reads, unwatched, watching
from ibm.tools.errors import CodIbmError
from ibm.tools.tabular import join_words

log = logging.getLogger(__name__)

ANY = object()
"""Stands for the value of a setting that has many, as on an axis. A read of any value then counts as using it."""

ChosenSettings = dict[str, Any]
"""Settings that may be unused: the user's value of each, or `ANY`, by dotted key."""

_VARYING_TABLES = ("grid", "worlds", "uncertainty")

NEVER_UNUSED = ("name", "model", "calibration", "stock.source", "observations", *_VARYING_TABLES)
"""What only describes the scenario, and the tables that `left_out` warns of as a whole."""

NOT_READ_BY_MODELS = (*NEVER_UNUSED, "replicates", "risk", "history.observed")
"""The settings and tables that organise a run or score its results. No model reads them, so a run warns of none."""

_known_causes: dict[object, dict[str, str]] = {}
"""What `_find_causes` gave for each case, so that a loop of like runs makes its trials once."""

_CALIBRATED_AXES = {"rule.f_max", "rule.b_max"}

_ACTING_ON_OTHER_TABLES = ("recruitment.temperature_effect", "sigma")
"""Endings of the keys that can leave a setting of another table unused, by being zero.

For example, `climate.trend` is unused if `recruitment.temperature_effect` is zero.
"""


def _settings_with_values(table: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and value of every setting that is not None. A series or a period counts as one setting."""
    for name, value in (table if isinstance(table, dict) else vars(table)).items():
        if isinstance(value, Period):
            yield f"{prefix}{name}.f", value.f
        elif isinstance(value, dict) or (isinstance(value, Settings) and "values" not in vars(value)):
            yield from _settings_with_values(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value


@functools.cache
def _shipped_settings(name: str) -> dict[str, Any]:
    return dict(_settings_with_values(load_scenario(name).as_given()))


def changed_settings(scenario: Scenario, besides: Collection[str] = NOT_READ_BY_MODELS) -> ChosenSettings:
    """Return the settings that the user gave a value, leaving out those at or under the keys in `besides`.

    A setting counts if it differs both from the model's preset and from the shipped scenario of the same name, if there
    is one. Values that `calibrate` wrote do not count.
    """
    with unwatched():
        baselines = [_shipped_settings(name) for name in {scenario.name, scenario.model} & preset_files().keys()]
        given = dict(_settings_with_values(scenario.as_given()))
        given = {key: value for key, value in given.items() if all(values.get(key) != value for values in baselines)}
        skipped = [*besides, *keys_as_calibrated(scenario)]
        if written_of(scenario) and set(scenario.grid) == _CALIBRATED_AXES:  # it keeps no digest of its grid
            skipped += ["grid"] * (not scenario.layers.set_after("grid", "calibration"))
    heads = tuple(f"{key}." for key in skipped)
    return {key: value for key, value in given.items() if not f"{key}.".startswith(heads)}


def chosen_settings(scenario: Scenario) -> ChosenSettings:
    """Return the `changed_settings` that a model could read, and the swept and drawn ones with the value `ANY`."""
    with unwatched():
        return changed_settings(scenario) | dict.fromkeys([*scenario.grid, *drawn_keys(scenario)], ANY)


def left_out(scenario: Scenario, work: str, tables: Collection[str] = ("grid", "worlds")) -> list[str]:
    """Word a warning for each of `tables` that the scenario has and `work` leaves out.

    A grid that was shipped or that `calibrate` wrote brings none, since the user did not ask for it.
    """
    with unwatched():
        names = {table: list(getattr(scenario, table)) for table in tables}
        if names.get("grid") and not any(key.startswith("grid.") for key in changed_settings(scenario, ())):
            del names["grid"]
    return [
        f"{table}: is left out of {work}, which uses the scenario's own settings. `cod-ibm "
        f"{'run' if table == 'uncertainty' else 'sweep'}` uses this table ({join_words(keys)})."
        for table, keys in names.items()
        if keys
    ]


def _table_and_name(scenario: Scenario, key: str) -> tuple[Any, str]:
    """Return the table from which a run reads the setting `key`, and the name under which `Reads` records that."""
    place, is_parameter, name = key.removeprefix("future.").partition(".parameters.")
    if not is_parameter:
        place, _, name = place.rpartition(".")
    return scenario.value(place) if place else scenario, f"parameters.{name}" if is_parameter else name


def kinds_of_table(scenario: Scenario, keys: ChosenSettings) -> set[type]:
    """Return the classes that must be watched to tell whether `keys` are read."""
    with unwatched():
        tables = [_table_and_name(scenario, key)[0] for key in keys]
    return {type(table) for table in tables if isinstance(table, Settings)}


def _was_read(scenario: Scenario, key: str, value: Any, reads: Reads) -> bool:
    """Whether the setting `key` was read while it had the user's `value`.

    Work that replaces the value with its own, and reads that, has not used the user's. The value is not compared if it
    is `ANY` or varies in time.
    """
    table, name = _table_and_name(scenario, key)
    found = reads.get((type(table), name), {}).values()
    if name.startswith("parameters."):
        return bool(found)
    if isinstance(table, Period):
        return any(vars(period)["first_year"] == table.first_year for period in found if isinstance(period, Period))
    return any(value is ANY or isinstance(value, TimeVarying) or vars(other)[name] == value for other in found)


def unread(scenario: Scenario, keys: ChosenSettings, reads: Reads) -> ChosenSettings:
    """Return those of the chosen `keys` that `reads` has no record of."""
    with unwatched():
        return {key: value for key, value in keys.items() if not _was_read(scenario, key, value, reads)}


def _candidate_causes(scenario: Scenario, tables: Collection[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each setting that could be why settings in `tables` are unused, with changes that would test it.

    The candidates are choices among options, booleans, user processes, and numbers that are zero or not set. Those in
    `tables` themselves come first.
    """
    for candidate, info in sorted(fields(type(scenario)), key=lambda item: item[0].rpartition(".")[0] not in tables):
        if "*" in candidate or candidate.startswith("future."):
            continue
        current, near = scenario.value(candidate), candidate.rpartition(".")[0] in tables
        if candidate == "evolution.enabled" and not current:
            yield candidate, {candidate: True, "engine": "individuals"}
        elif get_origin(info.annotation) is Literal or info.annotation is bool:
            yield from (
                (candidate, {candidate: other})
                for other in get_args(info.annotation) or (False, True)
                if other != current
            )
        elif candidate == "rule.kind" and current != "hockey_stick":
            yield candidate, {candidate: "hockey_stick", "rule.catch": None, "rule.escapement": None}
        elif candidate.startswith("processes.") and isinstance(current, str):
            yield candidate, {candidate: None}
        elif (
            current in (0, None)
            and not candidate.endswith(("_year", "age"))
            and (near or candidate.endswith(_ACTING_ON_OTHER_TABLES))
        ):
            yield candidate, {candidate: 1}


def _find_causes(scenario: Scenario, unused: Collection[str], trial: Callable[[Scenario], object]) -> dict[str, str]:
    """Map unused keys to their causes, such as 'fishery.gear is "trawl"'. A key with no cause found is left out.

    The cause is the first candidate whose change makes `trial` read the key.
    """
    found: dict[str, str] = {}
    for candidate, changes in _candidate_causes(
        scenario, {key.removeprefix("future.").rpartition(".")[0] for key in unused}
    ):
        if not (keys := {key: ANY for key in unused if key not in found and key != candidate}):
            continue
        with contextlib.suppress(CodIbmError):
            changed, current = replace(scenario, changes), scenario.value(candidate)
            with watching() as reads:
                trial(changed)
            shown = (
                f'"{current}"' if isinstance(current, str) else "not set" if current is None else str(current).lower()
            )
            found |= dict.fromkeys(
                keys.keys() - unread(changed, keys, reads), f"{candidate} is {shown.removesuffix('.0')}"
            )
    return found


def _shape(scenario: Scenario) -> Iterator[tuple[str, Any]]:
    """Yield what decides which settings a run reads: its choices, its whole numbers, and which others are zero."""
    for key, value in _settings_with_values(scenario):
        if key != "seed":
            yield key, value if isinstance(value, str | int) else bool(value)


def warn(
    scenario: Scenario,
    unused: ChosenSettings,
    work: str,
    trial: Callable[[Scenario], object] | None = None,
    where: str = "",
) -> list[str]:
    """Log a warning for each group of `unused` settings that share a cause, and return the warnings.

    `work` names what ran, as in "the run". `trial` runs a short version of that work on a given scenario; without it no
    cause is looked for. `where` starts each warning.
    """
    causes: dict[str, list[str]] = {}
    keys, known = [key for key in unused if not key.startswith("schedule.")], {}
    if trial and keys:
        with unwatched():
            if (case := (work, *keys, *_shape(scenario))) not in _known_causes:
                _known_causes[case] = _find_causes(scenario, keys, trial)
        known = _known_causes[case]
    for key in unused:
        cause = known.get(key, f"{work} does not use {{}}")
        if key.startswith("schedule.") and trial:
            key, cause = key.rpartition(".")[0], f"none of the years of {work} is in that period"
        causes.setdefault(cause, []).append(key)
    notes = []
    for cause, keys in causes.items():
        keys = list(dict.fromkeys(keys))
        verb, cause = ("has", cause.replace("{}", "it")) if len(keys) == 1 else ("have", cause.replace("{}", "them"))
        notes.append(f"{where}{', '.join(keys)}: {verb} no effect, because {cause}.")
        log.warning("%s", notes[-1])
    return notes


@contextlib.contextmanager
def warning_of_unread(scenario: Scenario, work: str) -> Iterator[None]:
    """Watch the block, and afterwards warn of the user's settings that it did not read.

    This is for work such as `solve`, which may ignore the grid, the worlds, the uncertainty and the risk, and so warns
    of those tables too.
    """
    with watching() as reads:
        yield
    tables = {name: vars(scenario)[name] for name in _VARYING_TABLES}
    for text in left_out(scenario, work, unread(scenario, tables, reads)):
        log.warning("%s", text)
    warn(scenario, unread(scenario, changed_settings(scenario, NEVER_UNUSED), reads), work)
