"""The quantities of an assessment, the options that say how to read them, and what every layout must provide.

In this package a "part" is one of those quantities, a key of `PARTS`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ibm.data.formats.source import Source
from ibm.data.layout.ages import AgeTable
from ibm.data.text import for_message
from ibm.data.vocabulary.quantities import CATCH_WEIGHT, NATURAL_MORTALITY, QUANTITIES, Quantity
from ibm.data.vocabulary.units import SHARE
from ibm.tools.errors import InputError, suggest

Options = Mapping[str, Any]


def _share(label: str, names: str) -> Quantity:
    return Quantity(label, (names,), SHARE | {"prop": 1.0}, "proportion or percent", 0, 1, default_factor=1.0)


def _count(label: str, names: str) -> Quantity:
    return replace(QUANTITIES["numbers"], label=label, names=(rf"(?:{names}) ?(?:numbers?|n)(?: at age)?",))


def _before_spawning(letter: str, names: str) -> Quantity:
    return _share(
        f"share of {letter.upper()} before spawning",
        rf"(?:(?:proportion|prop|share|fraction) (?:of )?)?(?:{letter}|{names}) ?(?:before ?spawning|spwn)"
        rf"|p{letter}|prop ?{letter}|{letter} ?prop",
    )


PARTS = {
    "numbers": QUANTITIES["numbers"],
    "weight": QUANTITIES["weight"],
    "catch_weight": CATCH_WEIGHT,
    "maturity": QUANTITIES["maturity"],
    "f": replace(QUANTITIES["f"], names=("(?:f|fishing ?mortality)(?: at age)?|faa|harvest", "f ?mort")),
    "m": NATURAL_MORTALITY,
    "f_before_spawning": _before_spawning("f", "harvest|fishing mortality"),
    "m_before_spawning": _before_spawning("m", "natural mortality"),
    "landed_share": _share("landed share", r"land(?:ed|ings?)? ?(?:share|fraction|frac)|(?:share|fraction) landed|lf"),
    "landings_weight": replace(
        CATCH_WEIGHT,
        label="landings weight at age",
        names=(r"(?:mean )?land(?:ed|ings?) ?(?:(?:mean )?weights?|wt)(?: at age)?|lw",),
    ),
    # These three serve only to work out a landed share that is not given.
    "landings_numbers": _count("landings numbers", "landings?|landed"),
    "catch_numbers": _count("catch numbers", "catch"),
    "discards_numbers": _count("discards numbers", "discards?"),
}
REQUIRED = ("numbers", "weight", "maturity", "f", "m")
SPAWNING = ("f_before_spawning", "m_before_spawning")
LANDINGS = ("landed_share", "landings_weight")

SHARED_OPTIONS = ("sheet", "stock", "purpose", "assessment", "year_column", "decimal", "encoding")
PART_OPTIONS = ("column", "unit", "file", "sheet")
OPTIONS_WITH_FLAGS = ("first_year", "last_year", "first_age", *SPAWNING)
"""The options that are about the assessment, and not about how its files are written."""


def check_options(options: Options) -> None:
    """Raise `InputError` for an unknown option."""
    known = (*SHARED_OPTIONS, *(f"{part}_{option}" for part in PARTS for option in PART_OPTIONS), *OPTIONS_WITH_FLAGS)
    for key in options:
        if key not in known:
            raise InputError(f"an assessment has no option {for_message(key)}. {suggest(key, known)}")


class Layout(ABC):
    """An assessment as it was saved, from which each part can be read. `notes` grows as they are read."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.notes: list[str] = []

    @abstractmethod
    def read(self, part: str, quantity: Quantity) -> AgeTable | None:
        """Read `part` as `quantity`. Returns None if it is absent, unless it is required or the user asked for it."""

    @abstractmethod
    def is_plus_group(self, age: int) -> bool | None:
        """Whether `age` is marked as a plus group, or None if the source does not say."""

    def asked_for(self, part: str) -> bool:
        """Whether the user gave any option of `part`, such as its column."""
        return any(self.options.get(f"{part}_{option}") is not None for option in PART_OPTIONS)

    def source_for(self, source: Source, part: str) -> Source:
        """Return `source` with the column and unit that the options give for `part`, such as `weight_unit`."""
        given = Source.of(Path(), {option: self.options.get(f"{part}_{option}") for option in ("column", "unit")})
        return replace(source, column=given.column, unit=given.unit)

    def refuse_part_options(self, option: str, reason: str) -> None:
        """Raise `InputError`, starting with `reason`, if `option` was given for any part."""
        for part in PARTS:
            if self.options.get(f"{part}_{option}") is not None:
                raise InputError(f"{part}: {reason}, so leave out the option {part}_{option}")
