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
from ibm.scenario.loading.worlds_and_draws import drawn_keys, drawn_worlds, first_draw
from ibm.scenario.usage import unwatched
from ibm.store.layout import CURRENT, Layout, box_sides
from ibm.sweep.checks import check_fleets, setting_cautions
from ibm.tools.errors import InputError
from ibm.tools.tabular import join_words

MAX_FILE_BYTES = 500 * 10**9
MAX_BLOCKS = 500_000

_BLOCK_SECONDS = 1.5  # the most work that an interruption should cost a worker
_BLOCK_BYTES = 16_000_000
_FEWEST_BLOCKS = 16  # so that small sweeps too can be shared out
_RULES_PER_PAST = 16  # a past that is recomputed for every block should serve at least this many rules
_MOST_RULES_SHARING_LANES = 64  # of the last axis's rules, those kept in one block so that they can share lanes
_PYTHON_SECONDS_PER_YEAR = 8e-5

# Names that an axis may not take, because the results file or the table's columns use them.
_RESERVED = {"replicate", "year", "history", "current", "objective", "discount", "rank", "value", "catch_ratio"}
_RESERVED |= {"gap", "gap_se", "tied", "ties", "prob1", "prob2", "prob3", "catch_variability"}
_RESERVED |= {"world", "criterion", "max_regret", "mean_regret", "individuals", "safe_from", "plain_prob3"}
_RESERVED |= {"drawn_world", "curve_kind", "curve_max_recruits", "curve_bend", "curve_sigma", "curve_autocorrelation"}


class Plan(NamedTuple):
    """A sweep's layout, its expected cost, and the warnings about its settings."""

    layout: Layout
    seconds: float
    """A rough guess at the time on one core."""
    cautions: list[str]


def axis_names(keys: Sequence[str], taken: Collection[str]) -> tuple[str, ...]:
    """Name each key in the results by its last part, or by the whole key with underscores if that would clash."""
    last = [key.rpartition(".")[2] for key in keys]
    names = tuple(
        name
        if key == WORLD
        or (last.count(name) == 1 and name not in taken and name not in _RESERVED and name.isidentifier())
        else "".join(letter if letter.isalnum() else "_" for letter in key)
        for key, name in zip(keys, last, strict=True)
    )
    if clashing := [key for key, name in zip(keys, names, strict=True) if names.count(name) > 1]:
        raise InputError(f"grid: {' and '.join(clashing)} would have the same name in the results. Rename one.")
    return names


def _work_order(grid: Sequence[Axis]) -> tuple[int, ...]:
    """Order the axes from slowest- to fastest-changing, so that neighbouring cells share the most work.

    Axes of the past come first, then those of [future], then those of management. Among the last, f_max is first and
    b_max last, since rules that differ only in b_max often have the same F for some years.
    """
    among_rules = {"rule.f_max": -1, "rule.b_max": 1}
    return tuple(sorted(range(len(grid)), key=lambda k: (grid[k].stage, among_rules.get(grid[k].key, 0))))


def _checked_models(scenario: Scenario, corner_scenarios: Sequence[Scenario]) -> list[Model]:
    """Build the model at each corner, and refuse corners that differ in the rule's first year or a variable's units."""
    for corner in corner_scenarios:
        find_rule(corner.rule)
    models = [build(first_draw(corner)) for corner in corner_scenarios]
    for corner, model in zip(corner_scenarios, models, strict=True):
        if model.past_years.stop != models[0].past_years.stop:
            key = next(
                key
                for key in _varied_keys(scenario)
                if "year" in key and corner.value(key) != corner_scenarios[0].value(key)
            )
            raise InputError(f"{key}: cannot differ between cells or worlds, because it moves the years of the results")
        for name, variable in model.variables.items():
            if (other := models[0].variables.get(name, variable).units) != variable.units:
                raise InputError(
                    f"worlds: {name} is in {other} in one and {variable.units} in another. Sweep them apart."
                )
    return models


def _longest_coordinates(models: Sequence[Model]) -> dict[str, Coordinate]:
    """Return the longest values that any model has along each dimension. Those of the others must be their start."""
    longest: dict[str, Coordinate] = {}
    for dim, coordinate in (pair for model in models for pair in model.coordinates.items()):
        short, longest[dim] = sorted([coordinate, longest.get(dim, coordinate)], key=lambda one: len(one.values))
        if short.values != longest[dim].values[: len(short.values)]:
            first, second = (join_words(list(map(str, one.values)), 8) for one in (short, longest[dim]))
            raise InputError(
                f"worlds: one has the {dim}s {first}, and another {second}, so they cannot share a file."
                + " Name every fleet in each, and give it a share of 0 where it does not fish." * (dim == "fleet")
            )
    return longest


def _varied_keys(scenario: Scenario) -> list[str]:
    """Return the keys of the settings that the grid or a world varies."""
    return [*scenario.grid, *(key for changes in scenario.worlds.values() for key in changes)]


def _size_blocks(layout: Layout, seconds_per_year: float, lanes: int) -> tuple[Layout, float]:
    """Return the layout with blocks that are worth saving and fit in memory, and the sweep's seconds on one core.

    `seconds_per_year` and `lanes` are the model's. A run is one replicate of one cell.
    """
    scenario, shape, replicates = layout.scenario, layout.shape, layout.distinct_replicates
    cells, rules = math.prod(shape), math.prod(len(axis.values) for axis in layout.axes if not axis.changes_past)
    years = scenario.years + len(layout.past_years) / rules  # per run, since `rules` cells share each past
    runs_alone = bool(drawn_keys(scenario))
    runs_at_once = rules * (1 if runs_alone else max(1, replicates // (len(drawn_worlds(scenario)) or 1)))
    overhead = _PYTHON_SECONDS_PER_YEAR * (scenario.years + len(layout.past_years)) / runs_at_once
    run_seconds = seconds_per_year * years + overhead
    runs_in_memory = max(1, int(_BLOCK_BYTES / (8 * years * layout.values_per_year(""))))
    along_last = shape[layout.order[-1]] if rules > 1 else 1
    rules_per_block = max(_RULES_PER_PAST, min(along_last, lanes, _MOST_RULES_SHARING_LANES))
    rules_per_block = min(rules, 4 * _MOST_RULES_SHARING_LANES if runs_alone else rules_per_block)
    runs = min(runs_in_memory, max(rules_per_block, int(_BLOCK_SECONDS / run_seconds)))
    # Each draw runs alone, so splitting its rules between blocks would repeat its past and Python's yearly overhead.
    most_replicates = max(1, replicates // _FEWEST_BLOCKS) if runs_alone else replicates
    (block_replicates,) = box_sides([replicates], [0], min(most_replicates, runs // rules_per_block))
    pieces = math.ceil(_FEWEST_BLOCKS / math.ceil(replicates / block_replicates))
    most_cells = min(runs // block_replicates, math.ceil(cells / pieces))
    most_cells -= most_cells % lanes if lanes < most_cells < along_last else 0  # whole batches of lanes
    block_cells = box_sides(shape, layout.order, most_cells)
    current_values = (scenario.years + len(layout.past_years)) * layout.values_per_year(CURRENT)
    current_replicates = max(1, min(block_replicates, _BLOCK_BYTES // (8 * current_values)))
    sizes = {"block_cells": block_cells, "block_replicates": block_replicates, "current_replicates": current_replicates}
    return dataclasses.replace(layout, **sizes), run_seconds * cells * replicates  # type: ignore[arg-type]


def plan(scenario: Scenario, detail: bool = True) -> Plan:
    """Lay out the scenario's sweep, and raise any error that its settings would cause later.

    Without `detail` the layout has no records by age and length, even for the scenario's own rule.
    """
    with unwatched():
        grid = axes(scenario)
        corner_scenarios = [
            *corners(scenario.model_copy(update={"grid": {}})),
            *(corners(scenario) if scenario.grid else ()),
        ]
        models = _checked_models(scenario, corner_scenarios)
        variables = {name: v for model in models for name, v in model.variables.items() if detail or not v.detail}
        coordinates = _longest_coordinates(models)
        check_fleets(scenario)
        stochastic = (
            any(model.stochastic for model in models)
            or any(map(makes_errors, corner_scenarios))
            or scenario.uncertainty
        )
        names = axis_names([*(axis.key for axis in grid), *drawn_keys(scenario)], [*variables, *coordinates])
        layout = Layout(
            scenario,
            names[: len(grid)],
            variables,
            max((model.past_years for model in models), key=len),
            scenario.replicates if stochastic else 1,
            *((), 1, 1),
            _work_order(grid),
            coordinates,
            dict(zip(names[len(grid) :], drawn_keys(scenario), strict=True)),
        )
        layout, seconds = _size_blocks(layout, max(model.seconds_per_year for model in models), models[0].lanes)
        notes = list(dict.fromkeys(setting_cautions(scenario, corner_scenarios, models)))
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
