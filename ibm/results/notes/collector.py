"""A note, the table of its kinds and their weights, and the collector that orders, selects and logs notes."""

import logging
from collections.abc import Iterable, Iterator
from enum import Enum, IntEnum
from typing import NamedTuple

log = logging.getLogger(__name__)


class Weight(IntEnum):
    """How much a note changes the answer."""

    CRITICAL = 3
    """The results are not this stock's, or are incomplete. The report says so before its findings."""
    CAUTION = 2
    """The results stand, but could be misread."""
    BACKGROUND = 1
    """What the results rest on, which is much the same in every result of the scenario."""
    DETAIL = 0
    """A standing fact that is neither logged nor kept with a result. The report lists it."""


class Kind(Enum):
    """Each kind of note, with its default weight and headline. Of equal weights, the earlier changes answers more."""

    PROVENANCE = Weight.CRITICAL, "The results mix versions of the code, or are being replaced."
    ASSESSMENT = Weight.CRITICAL, "The model or its limits are not those of the stock whose data it was given."
    UNFINISHED = Weight.CRITICAL, "The sweep is unfinished."
    SETTINGS = Weight.CAUTION, "A setting may not act as it was meant to."
    UNUSED = Weight.CAUTION, "A setting has no effect."
    CONTROL = Weight.CAUTION, "The risks could not be checked in a standard projection of the same assessment."
    RISK = Weight.CAUTION, "No rule meets the risk limit."
    FIT = Weight.CAUTION, "The fit of the model to the assessment is in doubt."
    CONDITIONS = Weight.CAUTION, "The rules were not all run under the same conditions."
    EXTRAPOLATION = Weight.CAUTION, "A best rule takes the stock beyond any size that has been assessed."
    LIMIT = Weight.CAUTION, "A limit on quota, F or effort kept some rules from acting as written."
    REPLICATES = Weight.CAUTION, "There are too few independent simulations to measure a risk."
    RANGE = Weight.CAUTION, "A better rule may lie outside the range that was tried."
    WORLDS = Weight.CAUTION, "The worlds or files differ in a way that limits the comparison."
    REGRET = Weight.CAUTION, "The comparison across worlds leaves out some rules or worlds."
    EQUILIBRIUM = Weight.CAUTION, "The stock did not settle at a reference point."
    RISK_BASIS = Weight.BACKGROUND, "The risks leave out some sources of uncertainty."
    CALIBRATION = Weight.BACKGROUND, "The stock was fitted to an assessment."

    def __init__(self, weight: Weight, headline: str) -> None:
        self.weight, self.headline = weight, headline


_PLACES = {kind: place for place, kind in enumerate(Kind)}


class Note(NamedTuple):
    """A sentence or a few that qualify a result: what is wrong, and then how to mend it."""

    kind: Kind
    text: str
    weight_override: Weight | None = None
    about: str = ""
    """The files or the world that the note concerns, if it does not concern all that are compared."""
    headline: str = ""
    """One sentence for the report's opening, without keys or commands. If it is empty, that of the kind serves."""

    @property
    def weight(self) -> Weight:
        return self.kind.weight if self.weight_override is None else self.weight_override

    def __str__(self) -> str:
        return f"{self.about}: {self.text}" if self.about else self.text


class Notes:
    """Collects notes, and gives them heaviest first. Those of equal weight are in the order of their kinds.

    A note that reads exactly as an earlier one is dropped.
    """

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        self._by_text: dict[str, Note] = {}
        self._logged: set[str] = set()
        self.add(notes)

    def add(self, notes: Iterable[Note]) -> None:
        for note in notes:
            self._by_text.setdefault(str(note), note)

    def add_texts(self, kind: Kind, texts: Iterable[str], *, logged: bool = False) -> None:
        """Add the plain strings of a layer that cannot import `Note`. Pass `logged` if that layer has logged them."""
        texts = list(texts)
        self.add(Note(kind, text) for text in texts)
        if logged:
            self._logged.update(texts)

    def __iter__(self) -> Iterator[Note]:
        return iter(sorted(self._by_text.values(), key=lambda note: (-note.weight, _PLACES[note.kind])))

    def only(self, *wanted: Kind | Weight) -> "Notes":
        """The notes that have one of these kinds or weights."""
        return self._selection(note for note in self if note.kind in wanted or note.weight in wanted)

    def without(self, *unwanted: Kind | Weight) -> "Notes":
        """The notes that have none of these kinds or weights."""
        return self._selection(note for note in self if note.kind not in unwanted and note.weight not in unwanted)

    def _selection(self, notes: Iterable[Note]) -> "Notes":
        selection = Notes(notes)
        selection._logged = self._logged  # shared, so that the whole does not log again what a selection has
        return selection

    def texts(self) -> list[str]:
        """The notes as a result keeps them, without the details."""
        return [str(note) for note in self if note.weight > Weight.DETAIL]

    def log(self) -> None:
        """Log as a warning each of the `texts` that has not been logged yet."""
        for text in self.texts():
            if text not in self._logged:
                self._logged.add(text)
                log.warning("%s", text)
