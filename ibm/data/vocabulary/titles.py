"""Reading the kind and unit of a table's values from its title, as is needed where the headings are ages or years."""

import logging
import re
import textwrap

from ibm.data.vocabulary.headings import NEUTRAL_WORDS
from ibm.data.vocabulary.quantities import Quantity, stated_factor, words
from ibm.data.vocabulary.units import mentions_mass

_log = logging.getLogger(__name__)

CATCH_NUMBERS = "catch numbers"
LANDED_SHARE = "the landed share"
_MAX_TITLE_LENGTH = 4000

_WEIGHT = r"weights?|wts?|mass|west|weca|[scld]w|vekt"
_CATCH = r"catch(?:es)?|caught|land(?:ed|ings?)|discards?|removals|yield|caton|fangst"
_STOCK_NUMBERS = r"(?:stock|population) (?:numbers?|n|size)|numbers?(?: at age)? in (?:the )?(?:stock|sea|population)"
_ERRORS_OR_BOUNDS = (
    r"(?:standard|std) (?:errors?|dev|deviations?)|cvs?|variances?|(?:lower|upper) (?:bounds?|limits?|\d+)"
)
_BEFORE_SPAWNING = (
    r"(?:before|bef|prior to) spawn(?:ing)?|p[fm] dat|[fm]prop|spwn"
    r"|(?:proportion|prop|fraction) (?:of )?(?:[fm]|(?:fishing|natural) mortality)"
)
_MORTALITIES = {
    "the share of F before spawning": "f|fishing|harvest|pf|fprop",
    "the share of M before spawning": "m|natural|pm|mprop",
}
_LANDED = r"land(?:ed|ings?)"
_SUBJECTS = {
    "weight at age": _WEIGHT,
    "maturity at age": r"maturity|mature|ogive|matprop|mo dat",
    "natural mortality": r"natural mortality|natmor|nm dat|m at age",
    "fishing mortality": r"fishing mortalit(?:y|ies)|f at age|f ?bar|mean f",
    "numbers at age": rf"{_STOCK_NUMBERS}|numbers|abundance|recruits|recruitment",
    "SSB": r"ssb|spawning (?:stock )?biomass",
    "total biomass": r"(?<!spawning )(?<!spawning stock )biomass|tsb",
    "temperature": r"temperatures?",
    "length at age": r"(?:mean )?lengths? at age|mean lengths?",
}
_SUBJECT_OF_LABEL = {
    "recruits": "numbers at age",
    "catch weight at age": "weight at age",
    "landings weight at age": "weight at age",
    "landings numbers": CATCH_NUMBERS,
    "discards numbers": CATCH_NUMBERS,
    "landed share": LANDED_SHARE,
    **{subject.removeprefix("the "): subject for subject in _MORTALITIES},
}


def _words(title: str) -> str:
    """Normalise a title with `words`, piece by piece, since `words` keeps only the first 200 characters."""
    return " ".join(map(words, textwrap.wrap(title[:_MAX_TITLE_LENGTH], 150)))


def _mentions(pattern: str, text: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", text) is not None


def subject_of(quantity: Quantity) -> str:
    """Return the name under which `subjects` reports `quantity`."""
    return _SUBJECT_OF_LABEL.get(quantity.label, quantity.label)


def subjects(title: str) -> list[str]:
    """List what `title` says that the values are, such as "weight at age". The list is empty if it does not say."""
    text = _words(title)
    if _mentions(_ERRORS_OR_BOUNDS, text):
        return ["errors or bounds"]
    if _mentions(_BEFORE_SPAWNING, text) and not _mentions(f"{_WEIGHT}|mature|maturity|numbers", text):
        return [share for share, pattern in _MORTALITIES.items() if _mentions(pattern, text)] or list(_MORTALITIES)
    found = [subject for subject, pattern in _SUBJECTS.items() if _mentions(pattern, text)]
    if not found and _mentions(_LANDED, text) and _mentions("fractions?|frac|share|proportions?", text):
        return [LANDED_SHARE]
    if _mentions(_STOCK_NUMBERS, text):
        return found
    others = [subject for subject in found if subject != "numbers at age"]
    if _mentions(f"{_CATCH}|cn|canum", text):
        counted = others != found or _mentions("cn|canum|number|nos", text)
        return [*others, CATCH_NUMBERS if counted else "catch"]
    return others or (["a survey index"] if _mentions("survey|index|indices|cpue", text) and found else found)


def conflicting_subject(title: str, quantity: Quantity) -> str | None:
    """Return what `title` says that the values are, if that is something other than `quantity`, or else None."""
    found = subjects(title)
    return (
        found[0]
        if found and quantity.names and not quantity.any_heading and subject_of(quantity) not in found
        else None
    )


def says_catch_weights(title: str) -> bool:
    """Whether a title of weights says that they are those of the catch, and not those of the stock."""
    text = _words(title)
    in_stock = _mentions(r"stock (?:weights?|wts?)|in (?:the )?(?:stock|sea)|west|sw", text)
    return _mentions(f"{_CATCH}|weca|[cld]w", text) and not in_stock


def part_of_catch(title: str) -> str | None:
    """Return "landings" or "discards" if `title` is about that part of the catch alone, or else None."""
    text = _words(title)
    landings, discards = _mentions(f"{_LANDED}|lw", text), _mentions("discard(?:s|ed)?|dw", text)
    return None if landings == discards else "landings" if landings else "discards"


def warn_of_catch_weights(name: str, title: str, quantity: Quantity) -> None:
    """Warn if weights of the catch are read as those of the stock, which some assessments do on purpose."""
    if quantity.label == "weight at age" and says_catch_weights(title):
        _log.warning("%s: is read as weights in the stock, but its title says that they are those of the catch", name)


def _phrases(title: str) -> list[str]:
    return [phrase for phrase in re.split(r"[;:\n\t]|,(?!\d)", title[:_MAX_TITLE_LENGTH]) if phrase.strip()]


def title_factor(title: str, quantity: Quantity) -> float | None:
    """Return the factor of the unit that `title` states, in brackets or at the end of a phrase about the quantity.

    Returns None if the title states no known unit, or its phrases state several.
    """
    stated = stated_factor(quantity, title)
    if stated is not None or not quantity.names:
        return stated
    found = set()
    for phrase in _phrases(title):
        found.add(stated_factor(quantity, phrase) if {"(", "["} & set(phrase) else None)
        ending = re.fullmatch(rf"(?:(?:.* )?(?:in|units?|at age|{_WEIGHT}|numbers) )?(\w+)", words(phrase))
        if ending and not mentions_mass(words(phrase).removesuffix(ending[1])) and ending[1] not in ("numbers", "1"):
            found.add(quantity.factor(ending[1]))
    found.discard(None)
    return found.pop() if len(found) == 1 and not _mentions(r"x ?10+|times|scaled|log|ln", _words(title)) else None


def may_state_weight_unit(title: str) -> bool:
    """Whether `title` has a unit of mass, or an unknown word where a unit would stand, so that kg is not assumed."""
    if mentions_mass(_words(title)):
        return True
    about = rf"(?i)\b(?:{_WEIGHT})(?:[\s_-]+(?:{NEUTRAL_WORDS}|catch))*"
    places = (rf"{about}\s*[(\[]([^()\[\]]*)[)\]]", rf"{about}\s+in\s+(\w+)\W*$", r"(?:^|\s)[(\[](\w{1,4})\.?[)\]]\s*$")
    candidates = [words(found[1]) for phrase in _phrases(title) for at in places for found in re.finditer(at, phrase)]
    known = rf"{NEUTRAL_WORDS}|{_CATCH}|{_WEIGHT}|surveys?|population|spring|autumn|q[1-4]"
    return any(not re.fullmatch(known, word) for text in candidates if len(text.split()) < 3 for word in text.split())
