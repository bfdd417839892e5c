"""The worlds in some results files, and the rules that all of them hold."""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ibm.results.cells import condition_axes, scenario_value
from ibm.results.notes.collector import Notes
from ibm.results.notes.worlds import merged_notes, world_notes
from ibm.results.ranking import Ranking
from ibm.scenario import Axis, Scenario
from ibm.scenario.loading.grid import WORLD, field_of
from ibm.scenario.loading.worlds_and_draws import MAX_WORLDS
from ibm.scenario.tables import flatten
from ibm.tools.arrays import Ints
from ibm.tools.errors import InputError
from ibm.tools.tabular import Row, join_words


class World(NamedTuple):
    """One combination of conditions in one file."""

    name: str
    file: int
    """The index of the file among those compared."""
    cells: Ints
    """The file's cell number for each of the common rules, in this world."""
    named_world: int
    """The index of this world's entry in the file's [worlds], or 0 if there are none."""
    ran_current_rule: bool
    """Whether the scenario's own rule was run under these conditions, apart from the grid."""


def labels_of(rankings: Sequence[Ranking]) -> list[str]:
    """Label each file by its name without `.h5`, or by its path where two have the same name."""
    paths = [ranking.results.path for ranking in rankings]
    labels = [path.name.removesuffix(".h5") for path in paths]
    labels = [str(path) if labels.count(label) > 1 else label for path, label in zip(paths, labels, strict=True)]
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError(f"{join_words(labels)}: the same file, or a run of the same name, is given twice")
    return labels


def _fixed_choices(scenario: Scenario, swept: Sequence[str]) -> dict[str, Any]:
    """The settings that a manager chooses and that are not among the `swept` keys, by dotted key."""
    tables = scenario.model_dump(include={"rule", "schedule", "future", "fleets"}, exclude_none=True, warnings=False)
    found = flatten(tables).items()
    return {key: value for key, value in found if key not in swept and Axis(key, (), "").is_choice}


class Worlds:
    """The worlds of some ranked files, and the common rules: those that every file holds.

    `choices` has an axis for each swept setting that a manager chooses, cut to the values that all files have, and
    `names` has their column names. The common rules are every combination of those values, in the first file's order.
    """

    def __init__(self, rankings: Sequence[Ranking]) -> None:
        self.rankings, self.labels = rankings, labels_of(rankings)
        self.choices = {axis.key: self._common_values(axis) for axis in self._choice_axes()}
        self.shape = tuple(len(axis.values) for axis in self.choices.values())
        given = {a.key: name for r in reversed(rankings) for a, name in zip(r.layout.axes, r.layout.names, strict=True)}
        short = [given[key] for key in self.choices]
        self.names = [given[key] if short.count(given[key]) == 1 else key for key in self.choices]
        count = sum(math.prod(len(axis.values) for axis in condition_axes(ranking.layout)) for ranking in rankings)
        if count > MAX_WORLDS:
            raise InputError(f"the conditions make {count:,} worlds, past the limit of {MAX_WORLDS:,} for a comparison")
        self.worlds = [world for file in range(len(rankings)) for world in self._worlds_in(file)]
        if len({world.name for world in self.worlds}) < count:
            raise InputError(f"{join_words(self.labels)}: two worlds would have the same name. Rename a file.")
        self._differing = self._differing_choices()

    def _choice_axes(self) -> list[Axis]:
        found: dict[str, Axis] = {}
        for axis in (axis for ranking in self.rankings for axis in ranking.layout.axes if axis.is_choice):
            found.setdefault(axis.key, axis)
        return list(found.values())

    def _common_values(self, axis: Axis) -> Axis:
        """Cut an axis to the values that every file holds. Raises `InputError` if there are none.

        A file that does not sweep the key holds only its scenario's value. If its model lacks a `future.` key, it
        counts as leaving that setting unchanged, and so holds the scenario's value of a file that sweeps the key.
        """
        held = {}
        for label, ranking in zip(self.labels, self.rankings, strict=True):
            swept = next((other.values for other in ranking.layout.axes if other.key == axis.key), None)
            if swept is None:
                owner = ranking
                if not field_of(ranking.layout.scenario, axis.key) and axis.key.startswith("future."):
                    owner = next(other for other in self.rankings if axis.key in other.layout.scenario.grid)
                swept = tuple({scenario_value(world, axis.key) for world in owner.settings.worlds})
                swept = swept if len(swept) == 1 and isinstance(swept[0], int | float) else ()
            held[label] = swept
        sets = list(map(set, held.values()))
        if not (values := tuple(value for value in axis.values if all(value in some for some in sets))):
            has = [
                f"{join_words([f'{value:g}' for value in some]) or 'no number'} in {label}"
                for label, some in held.items()
            ]
            raise InputError(f"The files have no rule in common: {axis.key} is {'; '.join(has)}. Sweep the same grid.")
        return Axis(axis.key, values, axis.unit)

    def _worlds_in(self, file: int) -> Iterator[World]:
        """Yield a world for each combination of the values of the file's axes that a manager cannot choose."""
        layout, scenarios = self.rankings[file].layout, self.rankings[file].settings.worlds
        rules = np.indices(self.shape).reshape(len(self.shape), math.prod(self.shape))
        places: dict[str, Any] = {}
        for axis, (key, common) in itertools.product(layout.axes, self.choices.items()):
            if axis.key == key:
                positions = {value: k for k, value in enumerate(axis.values)}
                places[key] = np.array([positions[v] for v in common.values])[rules[list(self.choices).index(key)]]
        others = [(name, axis) for name, axis in zip(layout.names, layout.axes, strict=True) if not axis.is_choice]
        for place in itertools.product(*(range(len(axis.values)) for _, axis in others)):
            at = [(name, axis, axis.values[k]) for (name, axis), k in zip(others, place, strict=True)]
            places |= {axis.key: k for (_, axis), k in zip(others, place, strict=True)}
            words = [v if a.key == WORLD else f"{n}={v:.12g}" for n, a, v in at if a.key == WORLD or len(a.values) > 1]
            words = [self.labels[file]] * (len(self.rankings) > 1 or not words) + words
            cells = np.ravel_multi_index([places[a.key] for a in layout.axes], layout.shape) if layout.axes else 0
            named = places.get(WORLD, 0)
            ran_current_rule = all(
                axis.key == WORLD or scenario_value(scenarios[named], axis.key) == value for _, axis, value in at
            )
            yield World(" ".join(words), file, np.broadcast_to(cells, rules.shape[1]), named, ran_current_rule)

    def _differing_choices(self) -> list[str]:
        """The keys that a manager chooses, that are not swept, and that differ between the worlds.

        Raises `InputError` if the differences leave the files with no rule in common.
        """
        fixed = [[_fixed_choices(world, list(self.choices)) for world in r.settings.worlds] for r in self.rankings]
        every = list(itertools.chain(*fixed))
        keys = dict.fromkeys(key for some in every for key in some)
        differing = [key for key in keys if any(some.get(key) != every[0].get(key) for some in every)]
        if differing and (len({some[0]["rule.kind"] for some in fixed}) > 1 or (len(fixed) > 1 and not self.choices)):
            raise InputError(
                f"The files have no rule in common: they differ in {join_words(differing)}. Set them alike."
            )
        return differing

    def notes(self) -> Notes:
        """Collect the notes on each file, and those on what sets the files and worlds apart."""
        notes = Notes(
            merged_notes(self.labels, ([*r.file_notes, *r.recovery_notes, *r.limit_notes({})] for r in self.rankings))
        )
        layouts = [ranking.layout for ranking in self.rankings]
        notes.add(world_notes(self.labels, layouts, math.prod(self.shape), len(self.worlds), self._differing))
        notes.add(merged_notes(self.labels, (ranking.basis_notes for ranking in self.rankings)))
        return notes

    def rule(self, number: int) -> Row:
        """A common rule's value on each axis, by name."""
        place = np.unravel_index(number, self.shape) if self.shape else ()
        return {n: axis.values[k] for n, axis, k in zip(self.names, self.choices.values(), place, strict=True)}

    def current_rule(self, world: World) -> Row:
        """The current rule's value on each axis in a world, by name, without the settings that are not one number."""
        scenario = self.rankings[world.file].settings.worlds[world.named_world]
        values = {name: scenario_value(scenario, key) for name, key in zip(self.names, self.choices, strict=True)}
        return {name: value for name, value in values.items() if isinstance(value, int | float)}
