"""Notes on a comparison across worlds and files: what sets them apart, and what a table of regret leaves out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ibm.results.notes.collector import Kind, Note, Weight
from ibm.store.layout import Layout
from ibm.tools.arrays import Floats
from ibm.tools.errors import InputError
from ibm.tools.tabular import join_words


def merged_notes(labels: Sequence[str], by_file: Iterable[Iterable[Note]]) -> Iterator[Note]:
    """Give each note of several files once. A note that only some of the files have is marked with their labels."""
    files = defaultdict(list)
    for label, notes in zip(labels, by_file, strict=True):
        for note in notes:
            files[note].append(label)
    for note, some in files.items():
        yield note if len(some) == len(labels) else note._replace(about=join_words(some))


def world_notes(
    labels: Sequence[str], layouts: Sequence[Layout], rules: int, worlds: int, differing: Sequence[str]
) -> list[Note]:
    """Say what limits a comparison of this many common `rules` in this many `worlds`, given each file's layout.

    `differing` are the keys that a manager chooses, that are not swept, and that differ between the worlds.
    """

    def by_file(values: Iterable[str]) -> str:
        return join_words([f"{value} in {label}" for value, label in zip(values, labels, strict=True)])

    texts = []
    if differing:
        keys = join_words(differing)
        texts.append(f"The worlds differ in {keys}, which a manager chooses, so a rule is not the same in all.")
    sizes = [math.prod(len(axis.values) for axis in layout.axes if axis.is_choice) for layout in layouts]
    if max(sizes) > rules:
        held = by_file(f"{size:,}" for size in sizes)
        texts.append(f"Only the {rules:,} rules that all files hold are compared, of {held}.")
    if rules == 1:
        texts.append("There is only one rule, and so nothing to regret. Sweep a setting of [rule] to have a choice.")
    if worlds == 1:
        texts.append("There is only one world. Add [worlds] or an axis of a condition, or give more files.")
    if len({layout.scenario.model for layout in layouts}) > 1:
        texts.append("Each model has its own meaning of F, so the same rule takes another share of the stock in each.")
    spans = [f"{layout.years[0]}-{layout.years[-1]}" for layout in layouts]
    if len(set(spans)) > 1:
        lengths_differ = len({len(layout.years) for layout in layouts}) > 1
        texts.append(
            f"The files cover unlike years: {by_file(spans)}. Each is summed and discounted from its own first"
            + (", and a rule that suits a short horizon may not suit a long one." if lengths_differ else ".")
        )
    limits = ["not set" if (b_lim := layout.scenario.risk.b_lim) is None else f"{b_lim:g} kt" for layout in layouts]
    if len(set(limits)) > 1:
        texts.append(f"risk.b_lim is {by_file(limits)}. prob3 is the largest over the worlds that have one.")
    return [Note(Kind.WORLDS, text) for text in texts]


def shown_world_notes(name: str | None) -> Iterator[Note]:
    if name:
        yield Note(Kind.WORLDS, f"Figures show only the world {name}. Choose another with --world.", Weight.BACKGROUND)


def finished_rules_notes(finished: np.ndarray) -> Iterator[Note]:
    """Warn if only some rules are compared. `finished` says of each rule whether it is finished in every world."""
    if not finished.all():
        yield Note(Kind.REGRET, f"Only the {finished.sum():,} rules that are finished in every world are compared.")


def current_rule_missing_note(rule: Mapping[str, float], worlds: Sequence[str]) -> Note:
    """Say that the current rule, which has the settings in `rule`, was not run in these worlds."""
    settings = join_words([f"{name} {value:g}" for name, value in rule.items()])
    advice = f" Put {settings} on the grid." if settings else ""
    return Note(Kind.REGRET, f"The current rule has no row, because it was not run in {join_words(worlds)}.{advice}")


def current_rules_differ_note(first_world: str) -> Note:
    return Note(Kind.REGRET, f"The worlds have unlike rules of their own. The current rule is that of {first_world}.")


def no_regret_notes(objective: str, names: Sequence[str], highest: Floats) -> Iterator[Note]:
    """Name the worlds that have no regret, because their `highest` value of the objective is NaN or not positive."""
    for concerned, why in (
        (np.isnan(highest), f"There is no {objective}"),
        (highest <= 0, f"The best {objective} is not positive"),
    ):
        if concerned.any():
            where = join_words([names[k] for k in np.flatnonzero(concerned).tolist()])
            yield Note(Kind.REGRET, f"{why} in {where}, so no regret is given there, and the robust rules ignore it.")


def no_regret_table_note(error: InputError) -> Note:
    return Note(Kind.REGRET, f"There is no table of regret: {error}")
