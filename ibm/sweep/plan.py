"""Checking that a scenario can run in every cell, and sizing its blocks."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ibm.catalogue import build
from ibm.management.project import makes_errors
from ibm.management.rules import HarvestRule, find_rule
from ibm.scenario import Axis, Scenario, axes
from ibm.scenario.grid import corners
from ibm.store.layout import Layout, box, work_order
from ibm.tools.errors import InputError

MAX_FILE_BYTES = 500 * 10**9
MAX_BLOCKS = 500_000

_BLOCK_SECONDS = 1.5  # the most work that an interruption should cost a worker
_BLOCK_BYTES = 16_000_000
_FEWEST_BLOCKS = 16  # so that small sweeps too can be shared out
_RULES_PER_PAST = 16  # a past that is recomputed for every block should serve at least this many rules
_PYTHON_SECONDS_PER_YEAR = 5e-5

# Names in the file, and columns of the table.
_RESERVED = {"replicate", "year", "history", "current", "objective", "discount", "rank", "value", "catch_ratio"}
_RESERVED |= {"gap", "gap_se", "tied", "ties", "prob1", "prob2", "prob3", "catch_variability"}


class Plan(NamedTuple):
    layout: Layout
    rule: HarvestRule
    seconds: float
    """A rough guess at the time on one core."""


def axis_names(grid: Sequence[Axis], taken: Collection[str]) -> tuple[str, ...]:
    """The last part of each key, or the whole key with underscores if that would clash."""
    last = [axis.key.rpartition(".")[2] for axis in grid]
    names = tuple(
        name
        if last.count(name) == 1 and name not in taken and name not in _RESERVED and name.isidentifier()
        else "".join(letter if letter.isalnum() else "_" for letter in axis.key)
        for axis, name in zip(grid, last, strict=True)
    )
    if twins := [axis.key for axis, name in zip(grid, names, strict=True) if names.count(name) > 1]:
        raise InputError(f"grid: {' and '.join(twins)} would have the same name in the results. Rename one.")
    return names


def plan(scenario: Scenario) -> Plan:
    """Lay out the scenario's sweep. Whatever would stop it for a reason in the settings is raised here."""
    grid, extremes = axes(scenario), [scenario, *corners(scenario)]
    rule = [find_rule(extreme.rule) for extreme in extremes][0]  # noqa: RUF015 (every corner is checked)
    models = [build(extreme) for extreme in extremes]
    variables = dict(models[0].variables)
    past_years = max((model.past_years for model in models), key=len)
    by_chance = any(model.stochastic for model in models) or any(map(makes_errors, extremes))
    replicates = scenario.replicates if by_chance else 1

    shape = [len(axis.values) for axis in grid]
    cells, rules = math.prod(shape), math.prod(len(axis.values) for axis in grid if axis.is_management)
    years = scenario.years + len(past_years) / rules
    overhead = _PYTHON_SECONDS_PER_YEAR * (scenario.years + len(past_years)) / (rules * replicates)
    run_seconds = max(model.seconds_per_year for model in models) * years + overhead
    runs_in_memory = int(_BLOCK_BYTES / (8 * years * max(len(variables), scenario.replicates / replicates)))
    sharing = min(rules, _RULES_PER_PAST)
    runs = min(runs_in_memory, max(sharing, int(_BLOCK_SECONDS / run_seconds)))
    (block_replicates,) = box([replicates], [0], runs // sharing)
    block_cells = box(shape, work_order(grid), min(runs // block_replicates, math.ceil(cells / _FEWEST_BLOCKS)))

    layout = Layout(
        scenario, axis_names(grid, variables), variables, past_years, replicates, block_cells, block_replicates
    )
    if layout.file_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"grid: the results would take {layout.file_bytes / 1e9:,.0f} GB, past the limit of "
            f"{MAX_FILE_BYTES / 1e9:.0f} GB. Use fewer cells, replicates or years."
        )
    if cells * replicates / (math.prod(block_cells) * block_replicates) > MAX_BLOCKS:
        raise InputError(f"grid: the sweep needs more than the limit of {MAX_BLOCKS:,} blocks. Split it in several.")
    return Plan(layout, rule, run_seconds * cells * replicates)
