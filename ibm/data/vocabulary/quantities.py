"""The quantities that can be read from a file, with their column names, units and limits, and parsing of headings."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

from ibm.data.text import for_message
from ibm.data.vocabulary.units import CELSIUS, COUNT, MASS, SHARE, WEIGHT, family_of, mentions_unit
from ibm.tools.errors import InputError, suggest

_SCALE = re.compile(
    r"(?<!\b2)(?<!\b19)(?<!\b20)00|\b10 ?\d\b|\de\d|hundred|thousand|tusen|mill|billion|\b(?:k|kilo|log|ln)\b"
)
"""Matches a multiplier or transformation among a heading's words, such as "000", "million" or "log"."""
_SIGNS = str.maketrans({"%": " percent ", "‰": " permille ", "+": " plus ", "€": " eur ", "$": " usd ", "£": " gbp "})
_WORD_JOINS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[A-Za-z]{2})")
_F_AGES = r"(?: ?(?:ages? ?)?\d{1,2} (?:to )?\d{1,2})?"
_AGE = r"(?: (?:at )?age ?\d{1,2})"


@dataclass(frozen=True)
class Quantity:
    """Something that can be read from a file, such as SSB, and how to recognise and convert it."""

    label: str
    """What messages call the quantity."""
    names: tuple[str, ...]
    """Patterns that match the first words of its column's heading, with the preferred name first."""
    units: Mapping[str, float]
    """The factor to the package's unit, by a pattern of each accepted unit."""
    unit_names: str
    """The accepted units, as messages list them."""
    low: float
    high: float
    """Values must lie from `low` to `high`, in the package's unit."""
    default_factor: float | None = None
    """The factor to use where no unit is stated. None means that a unit must be stated."""
    any_heading: bool = False
    """Whether a table's only column of values is read whatever its heading."""

    def factor(self, unit: str) -> float | None:
        """Return the factor from `unit` to the package's unit, or None if `unit` is no unit of this quantity."""
        spelt = joined(words(unit).removeprefix("in "))
        return next((factor for pattern, factor in self.units.items() if re.fullmatch(pattern, spelt)), None)


_PER_YEAR = {"(?:per|1)?(?:yr|year|y)1?": 1.0}
_MASSES = "t, kt, million t or kg"
_COUNTS = "individuals, thousands, millions or billions"

QUANTITIES = {
    "f": Quantity(
        "fishing mortality",
        (r"(?:mean )?(?:f ?bar|f|fishing ?mortality|fishing)(?: ?(?:ages? )?\d{1,2} (?:to )?\d{1,2})?",
         rf"(?:(?:mean|average|avg) ?(?:f ?bar|f|fishing ?mortality)|f ?(?:bar|mean|avg|mort)|f at age){_F_AGES}"),
        _PER_YEAR, "1/yr", 0, 20, default_factor=1.0,
    ),
    "temperature": Quantity(
        "temperature",
        (r"(?:(?:annual|mean|sea|water|kola) )*(?:temperature|temperatur|temp|sst|t)(?: 0 \d+ ?m)?",
         r"annual(?: mean)?|kola",
         r"(?:annual|mean|average|avg|sea|water) ?(?:temperature|temp|sst)|annualmean"),
        CELSIUS, "C", -5, 40, default_factor=1.0,
    ),
    "ssb": Quantity(
        "SSB",
        (r"ssb|spawning (?:stock )?biomass|totspbio", r"spawn(?:ing|er) ?(?:stock)? ?biomass"), MASS, _MASSES, 0, 1e9,
    ),
    "biomass": Quantity(
        "total biomass",
        (r"(?:total (?:stock )?biomass|t ?biomass|biomass|tsb|totalbio)(?: \d{1,2} ?plus)?", "total(?:stock)?biomass"),
        MASS, _MASSES, 0, 1e9,
    ),
    "catch": Quantity(
        "catch",
        (r"(?:total )?catch(?:es)?", r"(?:total )?landings|yield", "totalcatch(?:es)?", "totallandings"),
        MASS, _MASSES, 0, 1e9,
    ),
    "recruits": Quantity("recruits", (rf"(?:recruits|recruitment|rec|r){_AGE}?",), COUNT, _COUNTS, 0, 1e9),
    "numbers": Quantity(
        "numbers at age",
        (r"(?:stock )?(?:numbers?|n)|abundance", r"(?:stock ?|population )?(?:numbers?|n)(?: at age)?|naa"),
        COUNT, _COUNTS, 0, 1e9,
    ),
    "weight": Quantity(
        "weight at age",
        (r"stock ?(?:weights?|wt)|west|sw", r"(?:mean )?(?:weights?|wt|mass)",
         r"(?:mean ?)?(?:stock )?(?:weights?|wt)(?: at age)?(?: in (?:the )?stock)?|waa"),
        WEIGHT, "kg or g", 1e-9, 1e4,
    ),
    "maturity": Quantity(
        "maturity at age",
        (r"(?:proportion |share )?(?:maturity|mature|mat|mo|matprop)(?: ogive)?",
         r"(?:prop|p) ?mat(?:ure)?|maturity at age"),
        SHARE, "proportion or percent", 0, 1, default_factor=1.0,
    ),
}  # fmt: skip

CATCH_WEIGHT = replace(
    QUANTITIES["weight"],
    label="catch weight at age",
    names=(r"(?:mean )?(?:catch ?(?:weights?|wt)(?: at age)?|weights?(?: at age)? in (?:the )?catch)|weca|cw",),
)
NATURAL_MORTALITY = Quantity(
    "natural mortality",
    (r"(?:natural ?mortality|nat ?mort?|nm|m)(?: at age)?",),
    _PER_YEAR,
    "1/yr",
    0,
    5,
    default_factor=1.0,
)

AS_WRITTEN = Quantity("values", (), {}, "", -inf, inf, default_factor=1.0)
"""The quantity for reading any column as it stands, with no unit and no limits."""


def quantity_named(name: str | None) -> Quantity:
    """Look up `name` in `QUANTITIES`. None gives `AS_WRITTEN`."""
    if name is not None and name not in QUANTITIES:
        raise InputError(f"there is no quantity {for_message(name)}. {suggest(str(name), QUANTITIES)}")
    return AS_WRITTEN if name is None else QUANTITIES[name]


def quantity_for_setting(name: str, unit: str) -> Quantity:
    """Make a quantity, with no limits, that reads a column named after the setting `name` and converts it to `unit`."""
    above, _, below = unit.partition("/")
    names = dict.fromkeys(words(spelt).replace(" ", " ?") for spelt in (name, name.rpartition(".")[2]))
    return Quantity(name, tuple(names), family_of(joined(above), joined(below)), unit or "1", -inf, inf, 1.0, True)


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """Normalise a heading to lower-case words with one space between them, and no punctuation."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().translate(_SIGNS)
    return " ".join(re.findall(r"[^\W_]+", text))


def split_words(heading: str) -> str:
    """Normalise a heading like `words`, and also split words that are run together, as in "MeanF" or "l50mm"."""
    return words(_WORD_JOINS.sub(" ", heading[:200]))


def joined(heading: str) -> str:
    """Normalise a heading to lower case with no spaces, so that "Stock size" and "StockSize" compare equal."""
    return words(heading).replace(" ", "")


def after_name(pattern: str, heading: str) -> str | None:
    """Return the words of `heading` after a leading name that fits `pattern`, or None if it has no such name."""
    name = re.compile(rf"(?:{pattern})(?: (.*))?")
    found = name.fullmatch(words(heading)) or name.fullmatch(split_words(heading))
    return None if found is None else found[1] or ""


def stated_factor(quantity: Quantity, heading: str) -> float | None:
    """Return the factor of the unit that `heading` states, or None if it states no known unit.

    All that follows the name must be the unit, or else the unit must have brackets to itself. So the t of "SSB, hundred
    t" is never taken for tonnes.
    """
    scale_first = _SCALE.match(words(heading))
    for pattern in (*quantity.names, *(() if scale_first else (r"[^\W\d]+",))):
        rest = after_name(pattern, heading)
        if rest and (factor := quantity.factor(rest)) is not None:
            return factor
    bracketed = {
        quantity.factor(bracket[1])
        for bracket in re.finditer(r"[(\[]([^()\[\]]*)[)\]]", heading[:200])
        if not _SCALE.search(words(heading.replace(bracket[0], " ")))
    } - {None}
    if len(bracketed) == 1:
        return bracketed.pop()
    parts = split_words(heading).split()
    # The whole heading may be a unit. If the quantity has a default unit, a unit that ends the heading counts too.
    for start in range(len(parts) if quantity.default_factor and not bracketed else 1):
        factor = quantity.factor(" ".join(parts[start:]))
        if factor is not None and not mentions_unit(" ".join(parts[:start])):
            return factor
    return None


def may_state_unit(quantity: Quantity, heading: str) -> bool:
    """Whether `heading` has brackets or unit-like words besides a name, so that the default unit is not safe to use."""
    if any(after_name(name, heading) == "" for name in quantity.names):
        return False
    rest = re.sub(rf"\b(?:{'|'.join(quantity.names)})\b", "name", split_words(heading))
    return bool({"(", "["} & set(heading)) or mentions_unit(rest)
