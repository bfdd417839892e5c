"""Checking that a scenario can run in every cell, and sizing its blocks."""

import dataclasses
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ibm.catalogue import build
from ibm.management.model import Coordinate, Model
from ibm.management.project import makes_errors
from ibm.management.rules import find_rule
from ibm.scenario import Axis, Scenario, axes
from ibm.scenario.loading.grid import WORLD, corners
from ibm.scenario.loading.variants import drawn, drawn_keys
from ibm.scenario.usage import unwatched
from ibm.store.layout import CURRENT, Layout, box
from ibm.sweep.checks import cautions
from ibm.tools.errors import InputError

MAX_FILE_BYTES = 500 * 10**9
MAX_BLOCKS = 500_000

_BLOCK_SECONDS = 1.5  # the most work that an interruption should cost a worker
_BLOCK_BYTES = 16_000_000
_FEWEST_BLOCKS = 16  # so that small sweeps too can be shared out
_RULES_PER_PAST = 16  # a past that is recomputed for every block should serve at least this many rules
_MOST_SHARING = 64  # rules along the last axis that are kept in one block, where they can share lanes
_PYTHON_SECONDS_PER_YEAR = 8e-5

# Names in the file, and columns of the table.
_RESERVED = {"replicate", "year", "history", "current", "objective", "discount", "rank", "value", "catch_ratio"}
_RESERVED |= {"gap", "gap_se", "tied", "ties", "prob1", "prob2", "prob3", "catch_variability"}
_RESERVED |= {"world", "criterion", "max_regret", "mean_regret", "individuals"}


class Plan(NamedTuple):
    layout: Layout
    seconds: float
    """A rough guess at the time on one core."""
    cautions: list[str]


def axis_names(keys: Sequence[str], taken: Collection[str]) -> tuple[str, ...]:
    """The last part of each key, or the whole key with underscores if that would clash."""
    last = [key.rpartition(".")[2] for key in keys]
    names = tuple(
        name
        if key == WORLD
        or (last.count(name) == 1 and name not in taken and name not in _RESERVED and name.isidentifier())
        else "".join(letter if letter.isalnum() else "_" for letter in key)
        for key, name in zip(keys, last, strict=True)
    )
    if twins := [key for key, name in zip(keys, names, strict=True) if names.count(name) > 1]:
        raise InputError(f"grid: {' and '.join(twins)} would have the same name in the results. Rename one.")
    return names


def _work_order(grid: Sequence[Axis]) -> tuple[int, ...]:
    """Neighbours share their past, then their [future], and then for some years their F, which b_max moves least."""
    among_rules = {"rule.f_max": -1, "rule.b_max": 1}
    return tuple(sorted(range(len(grid)), key=lambda k: (grid[k].stage, among_rules.get(grid[k].key, 0))))


def _models(scenario: Scenario, extremes: Sequence[Scenario]) -> list[Model]:
    for extreme in extremes:
        find_rule(extreme.rule)
    models = [build(next(drawn(extreme, [0])) if scenario.uncertainty else extreme) for extreme in extremes]
    for extreme, model in zip(extremes, models, strict=True):
        if model.past_years.stop != models[0].past_years.stop:
            key = next(
                key for key in _varied(scenario) if "year" in key and extreme.value(key) != extremes[0].value(key)
            )
            raise InputError(f"{key}: cannot differ between cells or worlds, because it moves the years of the results")
        for name, variable in model.variables.items():
            if (other := models[0].variables.get(name, variable).units) != variable.units:
                raise InputError(
                    f"worlds: {name} is in {other} in one and {variable.units} in another. Sweep them apart."
                )
    return models


def _varied(scenario: Scenario) -> list[str]:
    return [*scenario.grid, *(key for changes in scenario.worlds.values() for key in changes)]


def _sized(layout: Layout, seconds_per_year: float, lanes: int) -> tuple[Layout, float]:
    """The layout with blocks of a size that is worth saving and fits in memory, and the time that all will take."""
    scenario, shape, replicates = layout.scenario, layout.shape, layout.distinct_replicates
    cells, rules = math.prod(shape), math.prod(len(axis.values) for axis in layout.axes if not axis.changes_past)
    years, at_once = (
        scenario.years + len(layout.past_years) / rules,
        rules * (1 if scenario.uncertainty else replicates),
    )
    overhead = _PYTHON_SECONDS_PER_YEAR * (scenario.years + len(layout.past_years)) / at_once
    run_seconds = seconds_per_year * years + overhead
    runs_in_memory = max(1, int(_BLOCK_BYTES / (8 * years * layout.values_a_year(""))))
    along_last = shape[layout.order[-1]] if rules > 1 else 1
    sharing = max(_RULES_PER_PAST, min(along_last, lanes, _MOST_SHARING))
    sharing = min(rules, 4 * _MOST_SHARING if scenario.uncertainty else sharing)
    runs = min(runs_in_memory, max(sharing, int(_BLOCK_SECONDS / run_seconds)))
    # Each draw runs alone, so parting its rules would repeat its past and Python's share of every year.
    most = max(1, replicates // _FEWEST_BLOCKS) if scenario.uncertainty else replicates
    (block_replicates,) = box([replicates], [0], min(most, runs // sharing))
    pieces = math.ceil(_FEWEST_BLOCKS / math.ceil(replicates / block_replicates))
    most_cells = min(runs // block_replicates, math.ceil(cells / pieces))
    most_cells -= most_cells % lanes if lanes < most_cells < along_last else 0  # whole batches of lanes
    block_cells = box(shape, layout.order, most_cells)
    own_values = (scenario.years + len(layout.past_years)) * layout.values_a_year(CURRENT)
    current_replicates = max(1, min(block_replicates, _BLOCK_BYTES // (8 * own_values)))
    sizes = {"block_cells": block_cells, "block_replicates": block_replicates, "current_replicates": current_replicates}
    return dataclasses.replace(layout, **sizes), run_seconds * cells * replicates  # type: ignore[arg-type]


def plan(scenario: Scenario, detail: bool = True) -> Plan:
    """Lay out the scenario's sweep. Whatever would stop it for a reason in the settings is raised here.

    Without `detail` it has no records by age and length, even for the scenario's own rule.
    """
    with unwatched():
        grid = axes(scenario)
        extremes = [*corners(scenario.model_copy(update={"grid": {}})), *(corners(scenario) if scenario.grid else ())]
        models = _models(scenario, extremes)
        variables = {name: v for model in models for name, v in model.variables.items() if detail or not v.detail}
        coordinates: dict[str, Coordinate] = {
            dim: max((model.coordinates[dim] for model in models), key=lambda found: len(found.values))
            for dim in models[0].coordinates
        }
        by_chance = (
            any(model.stochastic for model in models) or any(map(makes_errors, extremes)) or scenario.uncertainty
        )
        names = axis_names([*(axis.key for axis in grid), *drawn_keys(scenario)], [*variables, *coordinates])
        layout = Layout(
            scenario,
            names[: len(grid)],
            variables,
            max((model.past_years for model in models), key=len),
            scenario.replicates if by_chance else 1,
            *((), 1, 1),
            _work_order(grid),
            coordinates,
            dict(zip(names[len(grid) :], drawn_keys(scenario), strict=True)),
        )
        layout, seconds = _sized(layout, max(model.seconds_per_year for model in models), models[0].lanes)
        notes = list(dict.fromkeys(cautions(scenario, extremes, models)))
    if layout.file_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"grid: the results would take {layout.file_bytes / 1e9:,.0f} GB, past the limit of "
            f"{MAX_FILE_BYTES / 1e9:.0f} GB. Use fewer cells, replicates or years"
            f"{', or leave out record.detail' * scenario.record.detail}."
        )
    runs = math.prod(layout.shape) * layout.distinct_replicates
    if runs / (math.prod(layout.block_cells) * layout.block_replicates) > MAX_BLOCKS:
        raise InputError(f"grid: the sweep needs more than the limit of {MAX_BLOCKS:,} blocks. Split it in several.")
    return Plan(layout, seconds, notes)
