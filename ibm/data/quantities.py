"""What can be read from a file: each quantity's usual column names, its units and its possible values."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from ibm.data.text import shown
from ibm.tools.errors import InputError, suggest

_THOUSAND = r"(?:thousands?|tusen|x?1?000s?|x?103|1e3|ne3)"
_MILLION = r"(?:millions?|millioner|mill|x?1000000|x?106|1e6|ne6)"
_TONNE = r"(?:of)?(?:t|tonnes?|tons?|tonn|metric(?:tonnes?|tons?))"
_FISH = r"(?:of)?(?:fish|individuals|numbers?)"

# Patterns of a unit's words, joined up, with the factor to the package's unit. "mt" is left out on purpose:
# it is a metric ton to some and a million tonnes to others.
_MASS = {_TONNE: 1e-3, rf"(?:k|kilo|{_THOUSAND}){_TONNE}": 1.0, _MILLION + _TONNE: 1e3, "kg|kilograms?": 1e-6}
_COUNT = {_FISH: 1e-6, rf"{_THOUSAND}(?:{_FISH})?": 1e-3, rf"{_MILLION}(?:{_FISH})?": 1.0, "billions?|x?109|1e9": 1e3}
_SCALE = re.compile(r"00|\b10 ?\d\b|\de\d|hundred|thousand|tusen|mill|billion|\b(?:k|kilo|log|ln)\b")
_AGE = r"(?: (?:at )?age ?\d{1,2})"


@dataclass(frozen=True)
class Quantity:
    """`names` are patterns of a heading's first words, best first. `usual` is the factor where no unit is stated."""

    label: str
    names: tuple[str, ...]
    units: Mapping[str, float]
    choices: str
    low: float
    high: float
    usual: float | None = None

    def factor(self, unit: str) -> float | None:
        """What turns a value in `unit` into the package's unit, if `unit` is one of this quantity's."""
        spelt = joined(words(unit).removeprefix("in "))
        return next((factor for pattern, factor in self.units.items() if re.fullmatch(pattern, spelt)), None)


_MASSES = "t, kt, million t or kg"
_COUNTS = "individuals, thousands, millions or billions"

QUANTITIES = {
    "f": Quantity(
        "fishing mortality",
        (r"(?:mean )?(?:f ?bar|f|fishing ?mortality|fishing)(?: ?(?:ages? )?\d{1,2} (?:to )?\d{1,2})?",),
        {"(?:per|1)?(?:yr|year|y)1?": 1.0}, "1/yr", 0, 20, usual=1.0,
    ),
    "temperature": Quantity(
        "temperature",
        (r"(?:(?:annual|mean|sea|water|kola) )*(?:temperature|temperatur|temp|sst|t)(?: 0 \d+ ?m)?",
         r"annual(?: mean)?|kola"),
        {"(?:deg|degrees?|o)?(?:c|celsius)": 1.0}, "C", -5, 40, usual=1.0,
    ),
    "ssb": Quantity("SSB", (r"ssb|spawning (?:stock )?biomass|totspbio",), _MASS, _MASSES, 0, 1e9),
    "biomass": Quantity(
        "total biomass",
        (r"(?:total (?:stock )?biomass|t ?biomass|biomass|tsb|totalbio)(?: \d{1,2} ?plus)?",), _MASS, _MASSES, 0, 1e9,
    ),
    "catch": Quantity("catch", (r"(?:total )?catch(?:es)?", r"(?:total )?landings|yield"), _MASS, _MASSES, 0, 1e9),
    "recruits": Quantity("recruits", (rf"(?:recruits|recruitment|rec|r){_AGE}?",), _COUNT, _COUNTS, 0, 1e9),
    "numbers": Quantity("numbers at age", (r"(?:stock )?(?:numbers?|n)|abundance",), _COUNT, _COUNTS, 0, 1e9),
    "weight": Quantity(
        "weight at age",
        (r"stock ?(?:weights?|wt)|west|sw", r"(?:mean )?(?:weights?|wt|mass)"),
        {"kg|kilos?|kilograms?": 1.0, "g|grams?|grammes?": 1e-3}, "kg or g", 1e-9, 1e4,
    ),
    "maturity": Quantity(
        "maturity at age",
        (r"(?:proportion |share )?(?:maturity|mature|mat|mo|matprop)(?: ogive)?",),
        {"proportion|share|fraction": 1.0, "percent": 1e-2}, "proportion or percent", 0, 1, usual=1.0,
    ),
}  # fmt: skip

AS_WRITTEN = Quantity("values", (), {}, "", -float("inf"), float("inf"), usual=1.0)
"""Any column, with no unit and no limits."""


def quantity_named(name: str | None) -> Quantity:
    """The quantity called `name`, or `AS_WRITTEN` for None."""
    if name is not None and name not in QUANTITIES:
        raise InputError(f"there is no quantity {shown(name)}. {suggest(str(name), QUANTITIES)}")
    return AS_WRITTEN if name is None else QUANTITIES[name]


@lru_cache(maxsize=4096)
def words(heading: str) -> str:
    """A heading as lower-case words with one space between them, whatever its punctuation."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("%", " percent ").replace("+", " plus ")
    return " ".join(re.findall(r"[^\W_]+", text))


def joined(heading: str) -> str:
    """A heading's words with nothing between them, so that "Stock size" is "StockSize"."""
    return words(heading).replace(" ", "")


def after_name(pattern: str, heading: str) -> str | None:
    """The words of `heading` that follow a name that fits `pattern`, or None if it starts otherwise."""
    found = re.fullmatch(rf"(?:{pattern})(?: (.*))?", words(heading))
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
    return bracketed.pop() if len(bracketed) == 1 else quantity.factor(heading)
