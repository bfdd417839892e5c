"""What can be read from a file: each quantity's usual column names, its units and its possible values."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

from ibm.data.text import shown
from ibm.data.vocabulary.units import CELSIUS, COUNT, MASS, SHARE, WEIGHT, family_of, mentions_unit
from ibm.tools.errors import InputError, suggest

_SCALE = re.compile(
    r"(?<!\b2)(?<!\b19)(?<!\b20)00|\b10 ?\d\b|\de\d|hundred|thousand|tusen|mill|billion|\b(?:k|kilo|log|ln)\b"
)
_SIGNS = str.maketrans({"%": " percent ", "‰": " permille ", "+": " plus ", "€": " eur ", "$": " usd ", "£": " gbp "})
_WORD_JOINS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[A-Za-z]{2})")
_F_AGES = r"(?: ?(?:ages? ?)?\d{1,2} (?:to )?\d{1,2})?"
_AGE = r"(?: (?:at )?age ?\d{1,2})"


@dataclass(frozen=True)
class Quantity:
    """`names` are patterns of a heading's first words, best first. `usual` is the factor where no unit is stated.

    With `any_name`, a table's only column of values is read whatever its heading.
    """

    label: str
    names: tuple[str, ...]
    units: Mapping[str, float]
    unit_names: str
    low: float
    high: float
    default_factor: float | None = None
    any_heading: bool = False

    def factor(self, unit: str) -> float | None:
        """What turns a value in `unit` into the package's unit, if `unit` is one of this quantity's."""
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
"""Any column, with no unit and no limits."""


def quantity_named(name: str | None) -> Quantity:
    """The quantity called `name`, or `AS_WRITTEN` for None."""
    if name is not None and name not in QUANTITIES:
        raise InputError(f"there is no quantity {shown(name)}. {suggest(str(name), QUANTITIES)}")
    return AS_WRITTEN if name is None else QUANTITIES[name]


def quantity_for_setting(name: str, unit: str) -> Quantity:
    """Any setting, under its own name and in its own unit, with no limits."""
    above, _, below = unit.partition("/")
    names = dict.fromkeys(words(spelt).replace(" ", " ?") for spelt in (name, name.rpartition(".")[2]))
    return Quantity(name, tuple(names), family_of(joined(above), joined(below)), unit or "1", -inf, inf, 1.0, True)


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """A heading as lower-case words with one space between them, whatever its punctuation."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().translate(_SIGNS)
    return " ".join(re.findall(r"[^\W_]+", text))


def split_words(heading: str) -> str:
    """A heading's words, with those parted that are run together, as in "MeanF" or "l50mm"."""
    return words(_WORD_JOINS.sub(" ", heading[:200]))


def joined(heading: str) -> str:
    """A heading's words with nothing between them, so that "Stock size" is "StockSize"."""
    return words(heading).replace(" ", "")


def after_name(pattern: str, heading: str) -> str | None:
    """The words of `heading` that follow a name that fits `pattern`, or None if it starts otherwise."""
    name = re.compile(rf"(?:{pattern})(?: (.*))?")
    found = name.fullmatch(words(heading)) or name.fullmatch(split_words(heading))
    return None if found is None else found[1] or ""


def stated_factor(quantity: Quantity, heading: str) -> float | None:
    """The factor of the unit that `heading` states.

    All that follows the name must be the unit, or else the unit must have brackets to itself. So the t of
    "SSB, hundred t" is never taken for tonnes.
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
    # Where a unit would otherwise be assumed, one that ends a longer heading counts.
    for start in range(len(parts) if quantity.default_factor and not bracketed else 1):
        factor = quantity.factor(" ".join(parts[start:]))
        if factor is not None and not mentions_unit(" ".join(parts[:start])):
            return factor
    return None


def may_state_unit(quantity: Quantity, heading: str) -> bool:
    """Whether `heading` holds more than a name, in brackets or in words that could be a unit."""
    if any(after_name(name, heading) == "" for name in quantity.names):
        return False
    rest = re.sub(rf"\b(?:{'|'.join(quantity.names)})\b", "name", split_words(heading))
    return bool({"(", "["} & set(heading)) or mentions_unit(rest)
