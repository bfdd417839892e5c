"""Deciding whether a column's heading names a quantity itself, or something else such as its bound or error."""

import re

from ibm.data.vocabulary.quantities import Quantity, after_name, split_words

NEUTRAL_WORDS = (
    r"\d+|x ?\d+|[nx]?e\d|wr|winter|rings?|ages?|at|of|on|in|the|to|over|for|and|plus|all|mean|average|median|bar|total"
    r"|annual|years?|yr|per|estimates?|estimated|est|value|(?:un)?weighted|spawning|time|start|beginning|st|jan|january"
    r"|stock|sea|fish|individuals?|absolute|instantaneous|rate|revised|updated|final|smoothed|deg|degrees?"
)
"""A pattern of the words that can follow a quantity's name without changing its meaning, as in "SSB estimate"."""

_NOT_AN_ESTIMATE = re.compile(
    r"\b(?:lo|low|lower|lowest|lwr|hi|high|higher|highest|upper|upr|min|minimum|max|maximum|bounds?|[lu]b|[lu]?c[il]\d*"
    r"|conf|confidence|interval|percentile|quantile|[pq] ?(?!50\b)\d{2,3}|(?<!\d )(?!50 )\d\d?(?: \d)? (?:percent|th)"
    r"|s ?[de]|std|stdev|stderr|dev|deviation|sigma|cv|var|variance|err|errors?|residuals?|anomaly|change|log|ln"
    r"|[bf]?(?:lim|pa|msy|mgt|trigger)|limit|target|threshold|ref|reference|spr|tac|quota|advice|advised"
    r"|ratio|rel|relative|index|per (?:recruit|unit|hour|day|haul|tow)|nedre|øvre|lav|høy)\b"
)
_NUMERIC_QUALIFIER = re.compile(r"(?i)\bf[ _(]*0[.,][12]\b|\b0[.,](?:025|05|95|975)\b")  # F0.1, and quantiles
_CATCH_OR_SURVEY = re.compile(r"\b(?:catch|catches|caught|land(?:ed|ings)|discard(?:s|ed)?|survey)\b")


def _without_name(quantity: Quantity, heading: str) -> str:
    """Return the words of `heading` without the quantity's names and the word "value"."""
    names = "|".join((*quantity.names, "values?"))
    return " ".join(re.sub(rf"\b(?:{names})\b", " ", split_words(heading)).split())


def qualifier(quantity: Quantity, heading: str) -> str | None:
    """Find the words, such as "low" or "cv", that mark `heading` as a bound, error, reference point or the like.

    Returns None if there are none, so that the column may hold the estimate of the quantity itself.
    """
    rest = _without_name(quantity, heading)
    found = _NUMERIC_QUALIFIER.search(heading) or (quantity.factor(rest) is None and _NOT_AN_ESTIMATE.search(rest))
    if not found and quantity.label == "numbers at age":
        found = _CATCH_OR_SURVEY.search(rest)
    return found[0] if found else None


def unexplained_words(quantity: Quantity, heading: str) -> list[str]:
    """List the words of `heading` that may change its meaning: all but names, units and neutral words."""
    bare = re.sub(
        r"[(\[]([^()\[\]]*)[)\]]", lambda inner: inner[0] if quantity.factor(inner[1]) is None else " ", heading
    )
    rest = _without_name(quantity, bare)
    if quantity.factor(rest) is not None:
        return []
    return [word for word in rest.split() if not re.fullmatch(NEUTRAL_WORDS, word) and quantity.factor(word) is None]


def has_name(pattern: str, heading: str, quantity: Quantity) -> bool:
    """Whether `heading` is a name that fits `pattern`: alone, or followed by a unit or by something in brackets."""
    rest = after_name(pattern, heading)
    if rest is None:
        return False
    bare = after_name(pattern, heading.replace("[", "(").partition("(")[0])
    return not rest or quantity.factor(rest) is not None or bare == ""


def describes(quantity: Quantity, text: str) -> bool:
    """Whether a description, such as "Mean F (ages 5-10)", names `quantity` with no qualifier or unexplained word."""
    named = re.search(rf"\b(?:{'|'.join(quantity.names)})\b", split_words(text))
    return named is not None and not unexplained_words(quantity, text) and qualifier(quantity, text) is None
