"""Units as headings spell them, and the factors between them."""

import re
from collections.abc import Mapping
from decimal import Decimal

Family = Mapping[str, float]
"""Units that convert into each other. Each key is a pattern of a unit's words without spaces, with the unit's size."""

_THOUSAND = r"(?:thousands?|tusen|x?1?000s?|x?103|1e3|ne3)"
_MILLION = r"(?:millions?|millioner|mill|x?1000000|x?106|1e6|ne6)"
_TONNE = r"(?:of)?(?:t|tonnes?|tons?|tonn|metric(?:tonnes?|tons?))"
_FISH = r"(?:of)?(?:fish|individuals|numbers?)"

# "mt" is left out on purpose: it is a metric ton to some and a million tonnes to others.
MASS = {_TONNE: 1e-3, rf"(?:k|kilo|{_THOUSAND}){_TONNE}": 1.0, _MILLION + _TONNE: 1e3, "kg|kilograms?": 1e-6}
COUNT = {
    _FISH: 1e-6,
    rf"(?:numbers?(?:{_FISH})?in)?{_THOUSAND}(?:{_FISH}|x1000)?": 1e-3,
    rf"(?:numbers?(?:{_FISH})?in)?{_MILLION}(?:{_FISH}|x1000000)?": 1.0,
    "billions?|x?109|1e9": 1e3,
}
WEIGHT = {"kgs?|kilos?|kilogram(?:me)?s?": 1.0, "g|grs?|gms?|grams?|gramm|grammes?": 1e-3}
LENGTH = {"cm|centimet(?:re|er)s?": 1.0, "mm|millimet(?:re|er)s?": 0.1, "m|met(?:re|er)s?": 100.0, "inch(?:es)?": 2.54}
SHARE = {"proportion|share|fraction": 1.0, "percent|percentage|pct": 1e-2}
CELSIUS = {"(?:deg|degrees?|o)?(?:c|celsius)": 1.0}
_YEAR = {"yr|years?|y": 1.0}
_FAMILIES = (MASS | {unit: size / 1e6 for unit, size in WEIGHT.items()}, COUNT, LENGTH, CELSIUS, _YEAR)

_MASS_WORDS = (
    r"[mkhμ]gs?|da?g|grs?|gms?|(?:milli|kilo|he[ck]to|de[ck]a)?gram\w*|kilos?|lbs?|pounds?|oz|ounces?|[km]t|tonnes?"
    r"|tons?|tonn|\u0433\u0440?|(?:hundred|thousand|million|billion)s?"
    r"|tusen|tsd|mill|mio|mln|x ?10+|1?000s?|1 ?e\d|log|log10|ln"
)
_UNIT_WORD = re.compile(
    rf"\b(?:{_MASS_WORDS}|[mck]m|(?:milli|centi|kilo)?met(?:re|er)s?|inch(?:es)?|ft|feet|per|percent(?:age)?|pct"
    r"|permille|ppm|ppt|(?:day|week|month|quarter|decade)s?|daily|weekly|monthly|quarterly|fahrenheit|kelvin|deg ?[fk]"
    r"|[km]?(?:nok|eur|usd|gbp|dkk|sek|isk|cad|rub)|euros?|dollars?|kr|kroner|øre|cents?)\b"
    r"|(?<=[^\d] )[fkm]$| (?:g|in)$"
)


def mentions_mass(text: str) -> bool:
    """Whether `text`, in lower-case words, has a unit of mass or a multiplier such as "thousand"."""
    return re.search(rf"\b(?:{_MASS_WORDS}|g)\b", text) is not None


def mentions_unit(text: str) -> bool:
    """Whether `text`, in lower-case words, has any unit or multiplier. A single letter counts only at the end."""
    return _UNIT_WORD.search(text) is not None


def _convertible_units(unit: str) -> Family:
    """Return the units that convert to `unit`, with factors. For an unknown unit, its thousands and millions do."""
    for family in _FAMILIES:
        for pattern, target_size in family.items():
            if re.fullmatch(pattern, unit):
                return {other: _ratio(size, target_size) for other, size in family.items()}
    name = re.escape(unit)
    return {name: 1.0, f"(?:k|{_THOUSAND}){name}": 1e3, f"{_MILLION}{name}": 1e6}


def _ratio(numerator: float, denominator: float) -> float:
    """Divide in decimal arithmetic, so that a ratio of powers of ten has no binary rounding error."""
    return float(Decimal(repr(numerator)) / Decimal(repr(denominator)))


def family_of(numerator: str, denominator: str) -> Family:
    """Return the units that convert to `numerator` per `denominator`, with factors. "1" or "" is a pure number."""
    if not denominator:
        return {"1|ratio|dimensionless": 1.0, **SHARE} if numerator in ("", "1") else _convertible_units(numerator)
    tops = {"1?": 1.0} if numerator == "1" else _convertible_units(numerator)
    return {
        f"(?:{top})(?:per)?(?:{bottom})1?": _ratio(size, per)
        for top, size in tops.items()
        for bottom, per in _convertible_units(denominator).items()
    }
