"""Notes on what a search found: the best rule of `optimize`, and the points of `reference_points`."""

from collections.abc import Iterator, Mapping, Sequence

from ibm.results.notes.collector import Kind, Note
from ibm.scenario import Scenario
from ibm.scenario.loading.worlds_and_draws import rows_drawn
from ibm.tools.arrays import Floats
from ibm.tools.tabular import join_words


def range_notes(objective: str, values: Floats, edges: Sequence[str]) -> Iterator[Note]:
    """Warn if the best rule is at the end of the ranges of the keys in `edges`, or if all `values` tried are equal."""
    if edges:
        yield Note(
            Kind.RANGE,
            f"The best {' and '.join(edges)} is at the end of its range. A wider range may hold a better rule.",
        )
    if (values == values[0]).all():
        yield Note(Kind.RANGE, f"Every rule tried has the same {objective}, so none is best. Try other ranges.")


def reused_rows_notes(scenario: Scenario, searched: range, fresh: range) -> Iterator[Note]:
    """Warn if any of the `fresh` replicates takes a row of uncertainty.draws that the search has seen."""
    seen = set(rows_drawn(scenario, searched))
    if reused := sum(row in seen for row in rows_drawn(scenario, fresh)):
        yield Note(
            Kind.REPLICATES,
            f"uncertainty.draws: {reused:,} of the {len(fresh):,} replicates that confirm the best rule are not fresh, "
            "but take the same rows as the search. The confirmed value and risk may flatter the rule. Give "
            f"{fresh.stop:,} different rows, or lower replicates.",
        )


def median_notes(medians: Mapping[str, float]) -> Iterator[Note]:
    """Say that reference points hold for these `medians` of the uncertain settings, if there are any."""
    if medians:
        values = join_words([f"{key} = {value:.4g}" for key, value in medians.items()], len(medians))
        yield Note(
            Kind.SETTINGS,
            f"uncertainty: these points are for the median of each drawn setting, {values}. They do not show how "
            "uncertain they are.",
        )


def still_rising_note(point: str, variable: str, highest_f: float) -> Note:
    return Note(Kind.RANGE, f"{point}: {variable} is still rising at F = {highest_f:g}, so this is no maximum.")


def unsettled_note(point: str, years: int) -> Note:
    text = f"{point}: the stock is still cycling or drifting after {years} years; these are its means."
    return Note(Kind.EQUILIBRIUM, text)
