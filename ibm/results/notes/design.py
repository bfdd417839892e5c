"""Notes on a sweep's grid: how much of it is finished, what its axes vary, and whether a best rule is on its edge."""

from collections.abc import Iterator, Mapping

import numpy as np

from ibm.results.cells import condition_axes, is_gear
from ibm.results.notes.collector import Kind, Note
from ibm.results.words import setting_name
from ibm.scenario.loading.grid import WORLD
from ibm.store.layout import Layout
from ibm.store.results import Results
from ibm.tools.errors import InputError
from ibm.tools.tabular import join_words


def unfinished_notes(results: Results, complete: np.ndarray) -> Iterator[Note]:
    """Say how many cells of an unfinished sweep are `complete`. Raises `InputError` if none is."""
    if not results.finished:
        done, cells = int(complete.sum()), len(complete)
        unfinished = f"The sweep is unfinished: {done} of {cells} rules ({done / cells:.0%}) are complete"
        if not done:
            raise InputError(f"{results.path}: {unfinished}. Run it again to carry on.")
        rest = "only those are ranked" if done < cells else "only `cod-ibm merge` remains"
        yield Note(Kind.UNFINISHED, f"{unfinished}, and {rest}.", headline=f"{unfinished}.")


def gear_notes(layout: Layout) -> Iterator[Note]:
    """Warn of each axis that changed the gear in the past as well as under the rule."""
    for axis in filter(is_gear, layout.axes) if layout.past_years else ():
        yield Note(
            Kind.CONDITIONS,
            f"The axis {axis.key} rewrote the past too, so each of its values starts from another stock, and none "
            f"pays for the effort that its gear takes. To change the gear when the rule starts, sweep "
            f"future.{axis.key}.",
            headline="The gear was changed in the past too, so the gears do not start from the same stock.",
        )


def condition_notes(layout: Layout, worlds: int) -> Iterator[Note]:
    """Warn if a ranking spans conditions as well as rules. `worlds` is the number of named worlds that it ranks."""
    if keys := ["the world"] * (worlds > 1) + [axis.key for axis in condition_axes(layout) if axis.key != WORLD]:
        yield Note(
            Kind.CONDITIONS,
            f"The grid varies {join_words(keys, 9)}, and not only the rule. A best rule is the best cell of the whole "
            "grid, and so has the most favourable conditions too. `cod-ibm compare` finds the rules that hold in all.",
        )


def edge_notes(goals: Mapping[str, str]) -> Iterator[Note]:
    """Warn of the axes at whose end a best rule lies. `goals` maps their keys to what those rules are best for."""
    if goals:
        axes = join_words([f"{key} (for {some})" for key, some in goals.items()])
        names = join_words([setting_name(key) for key in goals])
        yield Note(
            Kind.RANGE,
            f"A best rule is on the grid's edge in {axes}, so a better one may lie beyond. Widen the grid there, and "
            "sweep again with --extend.",
            headline=f"A best rule has the highest or lowest {names} that was tried, so a better one may lie beyond.",
        )
