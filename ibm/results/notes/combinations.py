"""Notes on settings that mislead only together, in whichever world, cell or draw they meet."""

from collections.abc import Iterator

from ibm.results.notes.collector import Kind, Note
from ibm.results.notes.worlds import merged_notes
from ibm.scenario import Scenario
from ibm.scenario.loading.grid import RULE, WORLD, at_point, corners, stage_of
from ibm.scenario.loading.worlds_and_draws import drawn_scenarios, draws, without_drawn_worlds
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.scenario.schema.calibration import uncalibrated_warnings
from ibm.scenario.usage import unwatched
from ibm.stock.double_counting import double_counts


def _extremes(world: Scenario) -> Iterator[Scenario]:
    """Yield a world's scenario under the current rule and at each corner of the grid, leaving out the rule's axes.

    With uncertain settings, each is yielded for the replicates that draw the least and the most of a setting.
    """
    drawn = draws(world, range(world.replicates)).values()
    replicates = sorted({int(place) for values in drawn for place in (values.argmin(), values.argmax())})
    grid = {key: values for key, values in world.grid.items() if stage_of(key) != RULE}
    for cell in (world, *(corners(world.model_copy(update={"grid": grid})) if grid else ())):
        yield from (drawn for drawn, _ in drawn_scenarios(without_drawn_worlds(cell), replicates or [0]))


def _warnings(world: Scenario) -> list[Note]:
    texts = (
        text
        for cell in _extremes(world)
        if isinstance(cell, CodScenario)
        for text in (*double_counts(cell), *uncalibrated_warnings(cell))
    )
    return [Note(Kind.SETTINGS, text) for text in dict.fromkeys(texts)]


def combination_notes(scenario: Scenario) -> list[Note]:
    """Warn of each change that is counted twice, and of the preset's values that a calibrated stock comes to use.

    A warning that holds in only some of the named worlds starts with their names.
    """
    if not isinstance(scenario, CodScenario):
        return []
    with unwatched():
        names = list(scenario.worlds) or [""]
        notes = merged_notes(names, [_warnings(at_point(scenario, {WORLD: name})) for name in names])
        return [Note(note.kind, f"In {note}" if note.about else note.text) for note in notes]
