"""How safe a rule is, in sentences for the report's opening."""

from collections.abc import Mapping

import numpy as np

from ibm.results.figures.comparison import Comparison, FeaturedRule
from ibm.results.notes.risk_basis import RECRUITMENT_NOISE, sources_of_risk
from ibm.results.words import percent, percent_range

PLAIN_MODEL_IN_WORDS = "a standard projection of the same assessment"
NO_NOISE_CAVEAT = "That does not show it to be safe, since recruitment has no good and bad years here."


def risk_text(comparison: Comparison, scores: Mapping[str, float]) -> str:
    """A rule's prob3, with its interval if the replicates differ."""
    interval = f" (95% interval {percent_range(scores['prob3_low'], scores['prob3_high'], comparison.risk_limit)}%)"
    return percent(scores["prob3"], comparison.risk_limit) + interval * bool(comparison.ranking.scores.varies.any())


def control_risk_text(risk: float, limit: float) -> str:
    """The risk in the plain age model, whose replicates are too few to show that it is zero."""
    return percent(risk, limit) if risk else "under 1%"


def _verdict(comparison: Comparison, rule: FeaturedRule, plain_risk: float | None) -> str:
    """Whether a rule's risk shows it to be safe. It does only if nothing known speaks against that."""
    limit, accepted = comparison.risk_limit, f"the accepted {comparison.limit_label}"
    if rule.scores["prob3"] > limit:
        return f"That is over {accepted}, so it is not safe."
    if plain_risk is not None and plain_risk > limit:
        there = f"in {PLAIN_MODEL_IN_WORDS} it is {percent(plain_risk, limit)}"
        return f"But {there}, over {accepted}, so it cannot be called safe."
    if not sources_of_risk(comparison.scenario)[RECRUITMENT_NOISE]:
        return NO_NOISE_CAVEAT
    agreed = (
        ""
        if plain_risk is None
        else f" In {PLAIN_MODEL_IN_WORDS} the chance is {control_risk_text(plain_risk, limit)}."
    )
    if rule.scores["prob3_high"] > limit:
        return f"That is within {accepted}, but it takes more simulations to be sure.{agreed}"
    return f"That is within {accepted}.{agreed}"


def safety_text(comparison: Comparison, rule: FeaturedRule, safe_from: float, plain_risk: float | None) -> str:
    """A rule's risk and the verdict on it, and the year from which it is safe if no rule is from the start."""
    ranking = comparison.ranking
    if "prob3" not in rule.scores:
        return "Unknown, since no limit was set for the spawning stock."
    counted = ranking.scorer.years
    span = f" of {counted[0]}-{counted[-1]}" * (counted != comparison.layout.years)
    text = (
        f"In the worst year{span}, the chance that the spawning stock is below its limit of {ranking.scorer.b_lim:,g} "
        f"kt is {risk_text(comparison, rule.scores)}. {_verdict(comparison, rule, plain_risk)}"
    )
    if ranking.recovery_notes:
        text += (
            f" The risk stays within that from {safe_from:.0f}."
            if np.isfinite(safe_from)
            else " It is still unsafe in the last year."
        )
    return text
