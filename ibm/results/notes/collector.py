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
    """A standing fact, which is the same in every result of the scenario."""


class Kind(Enum):
    """Each kind of note, with its default weight and its subject."""

    PROVENANCE = Weight.CRITICAL, "The file mixes versions of the code, or is being replaced"
    ASSESSMENT = Weight.CRITICAL, "The model or its reference points are not those of the stock whose data it has"
    UNFINISHED = Weight.CRITICAL, "The sweep is unfinished"
    SETTINGS = Weight.CAUTION, "A setting may not act as the user expects"
    UNUSED = Weight.CAUTION, "A setting has no effect"
    REPLICATES = Weight.CAUTION, "The replicates are too few, or identical"
    RISK = Weight.CAUTION, "The years in which risk counts, and which rules meet the risk limit"
    RISK_BASIS = Weight.CAUTION, "Which sources of uncertainty a risk includes"
    CONTROL = Weight.CAUTION, "A recommended rule is unsafe in the plain age model, or was not checked in it"
    CONDITIONS = Weight.CAUTION, "The grid varies what a manager cannot choose"
    RANGE = Weight.CAUTION, "The range that was swept or searched may not hold the best rule"
    LIMIT = Weight.CAUTION, "A limit on quota, F or effort binds, or the stock died out"
    WORLDS = Weight.CAUTION, "What sets the worlds or files apart, and which of them are shown"
    REGRET = Weight.CAUTION, "What a table of regret leaves out"
    EQUILIBRIUM = Weight.CAUTION, "The stock did not settle at a reference point"
    CALIBRATION = Weight.BACKGROUND, "A calibration's errors, F_MSY and assumptions"
    CALIBRATION_WARNING = Weight.BACKGROUND, "Where a calibration is doubtful, or does not apply"

    def __init__(self, weight: Weight, subject: str) -> None:
        self.weight, self.subject = weight, subject


class Note(NamedTuple):
    """A sentence or a few that qualify a result."""

    kind: Kind
    text: str
    weight_override: Weight | None = None
    about: str = ""
    """The files or the world that the note concerns, if it does not concern all that are compared."""

    @property
    def weight(self) -> Weight:
        return self.weight_override or self.kind.weight

    def __str__(self) -> str:
        return f"{self.about}: {self.text}" if self.about else self.text


class Notes:
    """Collects notes, and gives them heaviest first. Notes of equal weight stay in the order of their adding.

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
        return iter(sorted(self._by_text.values(), key=lambda note: -note.weight))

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
        return [str(note) for note in self]

    def log(self) -> None:
        """Log as a warning each note that has not been logged yet."""
        for text in self.texts():
            if text not in self._logged:
                self._logged.add(text)
                log.warning("%s", text)
