"""Warnings about settings that the user set, swept or searched, and that cannot act."""

import contextlib
import logging
from collections.abc import Callable, Collection, Iterator
from typing import Any, Literal, get_args, get_origin

from ibm.scenario.loading.load import load_scenario
from ibm.scenario.loading.variants import drawn_keys
from ibm.scenario.presets import preset_files
from ibm.scenario.schema.calibration import keys_as_calibrated
from ibm.scenario.schema.common import Period, Scenario
from ibm.scenario.schema.time_varying import TimeVarying
from ibm.scenario.schema.validate import fields, replace
from ibm.scenario.settings import Settings
from ibm.scenario.usage import Reads, unwatched, watching
from ibm.tools.errors import CodIbmError

log = logging.getLogger(__name__)

ANY = object()
"""In place of the value of a setting that has many, as on an axis."""

Suspects = dict[str, Any]
"""Values by dotted key."""

FRAMING = ("name", "model", "replicates", "grid", "worlds", "uncertainty", "risk", "history.observed", "calibration")
"""What lays work out or scores it. No model reads these."""

_ACTING_ON_OTHER_TABLES = ("recruitment.temperature_effect", "sigma")
"""Settings that, at zero, idle some in other tables."""


def _settings_with_values(table: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every setting that has a value. A series, or a period of the schedule, is one setting."""
    for name, value in (table if isinstance(table, dict) else vars(table)).items():
        if isinstance(value, Period):
            yield f"{prefix}{name}.f", value.f
        elif isinstance(value, dict) or (isinstance(value, Settings) and "values" not in vars(value)):
            yield from _settings_with_values(value, f"{prefix}{name}.")
        elif value is not None:
            yield prefix + name, value


def suspects(scenario: Scenario, besides: Collection[str] = FRAMING) -> Suspects:
    """What differs from the shipped scenario of its name or else its model's preset, and what is swept or drawn.

    What `calibrate` wrote was not set by the user.
    """
    with unwatched():
        shipped = load_scenario(scenario.name if scenario.name in preset_files() else scenario.model)
        baselines = [dict(_settings_with_values(one.as_given())) for one in (shipped, load_scenario(scenario.model))]
        given = dict(_settings_with_values(scenario.as_given()))
        given = {key: value for key, value in given.items() if all(values.get(key) != value for values in baselines)}
        calibrated = tuple(f"{key}." for key in keys_as_calibrated(scenario))
        given = {key: value for key, value in given.items() if not f"{key}.".startswith(calibrated)}
        if "grid" in besides:
            given |= dict.fromkeys([*scenario.grid, *drawn_keys(scenario)], ANY)
        return {key: v for key, v in given.items() if not any(f"{key}.".startswith(f"{head}.") for head in besides)}


def _was_read(scenario: Scenario, key: str, value: Any, reads: Reads) -> bool:
    """Work that puts another value in the setting's place, and reads that, has not read the user's."""
    place, is_parameter, name = key.removeprefix("future.").partition(".parameters.")
    if is_parameter:
        return bool(reads.get((type(scenario.value(place)), f"parameters.{name}")))
    place, _, name = place.rpartition(".")
    table = scenario.value(place) if place else scenario
    found = reads.get((type(table), name), {}).values()
    if isinstance(table, Period):
        return any(vars(period)["first_year"] == table.first_year for period in found if isinstance(period, Period))
    return any(value is ANY or isinstance(value, TimeVarying) or vars(other)[name] == value for other in found)


def unread(scenario: Scenario, keys: Suspects, reads: Reads) -> Suspects:
    with unwatched():
        return {key: value for key, value in keys.items() if not _was_read(scenario, key, value, reads)}


def _candidate_causes(scenario: Scenario, tables: Collection[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Settings that could keep those in `tables` from acting, each with a change to try. The nearest come first."""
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


def _find_causes(scenario: Scenario, idle: Collection[str], trial: Callable[[Scenario], object]) -> dict[str, str]:
    """For each key, the switch that keeps it from acting, if trying the others finds one."""
    found: dict[str, str] = {}
    for candidate, changes in _candidate_causes(
        scenario, {key.removeprefix("future.").rpartition(".")[0] for key in idle}
    ):
        if not (keys := {key: ANY for key in idle if key not in found and key != candidate}):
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


def warn(
    scenario: Scenario, idle: Suspects, work: str, trial: Callable[[Scenario], object] | None = None, where: str = ""
) -> list[str]:
    """Log and return a line for each idle setting. `work` names what ran, and `trial` is a quick go at it."""
    causes: dict[str, list[str]] = {}
    with unwatched():
        known = (
            _find_causes(scenario, [key for key in idle if not key.startswith("schedule.")], trial)
            if trial and idle
            else {}
        )
    for key in idle:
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
    """For work that has no grid, no risk and no worlds, so that those too are idle."""
    with watching() as reads:
        yield
    keys = suspects(scenario, ("name", "model"))
    framing = {head: ANY for key in keys if (head := key.partition(".")[0]) in ("grid", "worlds", "uncertainty")}
    keys = {key: value for key, value in keys.items() if key.partition(".")[0] not in framing}
    warn(scenario, unread(scenario, keys, reads) | framing, work)
