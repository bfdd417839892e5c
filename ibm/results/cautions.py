"""What a reader must know before trusting a ranking."""

from collections.abc import Iterator

from ibm.results.risk import ICES_RISK, too_few_replicates
from ibm.results.scores import Scores
from ibm.scenario.grid import RULE
from ibm.store.layout import Layout


def cautions(layout: Layout, scores: Scores, max_risk: float | None) -> Iterator[str]:
    replicates = layout.scenario.replicates
    if replicates == 1:
        yield "With one replicate there are no standard errors, and a risk says only whether that one future fails."
    elif not scores.varies[scores.complete].any():
        yield (
            f"The {replicates:,} replicates are identical, since nothing is left to chance. A risk says only whether "
            "that one future fails, and its interval means nothing."
        )
    elif "prob3" in scores.columns:
        yield from too_few_replicates(ICES_RISK if max_risk is None else max_risk, replicates)
    if worlds := [
        axis.key for axis in layout.axes if len(axis.values) > 1 and axis.stage != RULE and not axis.is_choice
    ]:
        yield (
            f"The grid varies {', '.join(worlds)}, and not only the rule. A best rule is the best cell of the whole "
            "grid, and so has the most favourable conditions too."
        )
