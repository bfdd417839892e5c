"""Notes on what a search found: the best rule of `optimize`, and the points of `reference_points`."""

from collections.abc import Iterator, Sequence

from ibm.results.notes.collector import Kind, Note
from ibm.tools.arrays import Floats


def range_notes(objective: str, values: Floats, edges: Sequence[str]) -> Iterator[Note]:
    """Warn if the best rule is at the end of the ranges of the keys in `edges`, or if all `values` tried are equal."""
    if edges:
        yield Note(
            Kind.RANGE,
            f"The best {' and '.join(edges)} is at the end of its range. A wider range may hold a better rule.",
        )
    if (values == values[0]).all():
        yield Note(Kind.RANGE, f"Every rule tried has the same {objective}, so none is best. Try other ranges.")


def still_rising_note(point: str, variable: str, highest_f: float) -> Note:
    return Note(Kind.RANGE, f"{point}: {variable} is still rising at F = {highest_f:g}, so this is no maximum.")


def unsettled_note(point: str, years: int) -> Note:
    text = f"{point}: the stock is still cycling or drifting after {years} years; these are its means."
    return Note(Kind.EQUILIBRIUM, text)
