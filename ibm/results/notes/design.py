"""What a reader must know of a sweep's design before trusting a ranking."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ibm.results.scoring.risk import ICES_RISK, too_few_replicates
from ibm.results.scoring.scores import Scores
from ibm.scenario import Axis
from ibm.scenario.loading.grid import WORLD
from ibm.store.layout import Layout
from ibm.tools.arrays import Floats
from ibm.tools.tabular import listed


def is_gear(axis: Axis) -> bool:
    """Whether the axis changes the gear in every year, and not only under the rule."""
    return axis.key.startswith(("fishery.", "gear."))


def conditions(layout: Layout) -> list[Axis]:
    """The axes that vary what a manager cannot choose."""
    return [axis for axis in layout.axes if len(axis.values) > 1 and not axis.is_choice]


def cautions(layout: Layout, scores: Scores, max_risk: float | None) -> Iterator[str]:
    replicates = layout.scenario.replicates
    if replicates == 1:
        yield "With one replicate there are no standard errors, and a risk says only whether that one future fails."
    elif not scores.varies[scores.complete].any():
        yield (
            f"The {replicates:,} replicates are identical, since nothing is left to chance. A risk says only whether "
            "that one future fails, and its interval means nothing."
        )
    elif "prob3" in scores.columns:
        yield from too_few_replicates(ICES_RISK if max_risk is None else max_risk, replicates)
    for axis in filter(is_gear, layout.axes) if layout.past_years else ():
        yield (
            f"The axis {axis.key} rewrote the past too, so each of its values starts from another stock. To change "
            f"the gear when the rule starts, sweep future.{axis.key}."
        )


def condition_notes(layout: Layout, worlds: int) -> Iterator[str]:
    """For a ranking of this many named worlds."""
    if keys := ["the world"] * (worlds > 1) + [axis.key for axis in conditions(layout) if axis.key != WORLD]:
        yield (
            f"The grid varies {listed(keys, 9)}, and not only the rule. A best rule is the best cell of the whole "
            "grid, and so has the most favourable conditions too. `cod-ibm compare` finds the rules that hold in all."
        )


def edges_of(cell: int, values: Floats, axes: Sequence[Axis]) -> Iterator[int]:
    """The axes at whose end a cell lies, given every cell's value. Zero is no end, nor is one where all is level."""
    shape = [len(axis.values) for axis in axes]
    place = np.unravel_index(cell, shape) if shape else ()
    for k, axis in enumerate(axes):
        rising = np.argsort(axis.values)
        for end, inward in (rising[:2], rising[:-3:-1]) if shape[k] > 1 else ():
            neighbour = np.ravel_multi_index((*place[:k], inward, *place[k + 1 :]), shape)
            if place[k] == end and (axis.values[end] or end != rising[0]) and values[neighbour] != values[cell]:
                yield k


def edge_notes(edges: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """From the names of the axes at whose end each rule lies, by what the rule is best for."""
    for name in dict.fromkeys(name for names in edges.values() for name in names):
        yield (
            f"The best {name} is at the end of its range, on the grid's edge, for "
            f"{listed([goal for goal, names in edges.items() if name in names])}. A wider range may hold a better rule."
        )
