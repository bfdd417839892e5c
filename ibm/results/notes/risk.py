"""Notes on risk: whether the replicates can show it, the years in which it counts, and which rules meet its limit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ibm.results.notes.collector import Kind, Note, Weight
from ibm.results.scoring.risk import ICES_RISK, replicates_needed, risk_bound
from ibm.results.scoring.scores import Scores
from ibm.results.words import percent
from ibm.scenario import Scenario
from ibm.scenario.loading.worlds_and_draws import rows_drawn
from ibm.tools.arrays import Records
from ibm.tools.tabular import join_words


def too_few_replicates(max_risk: float, replicates: int) -> Iterator[Note]:
    """Warn if even no failure among the replicates would not bound the risk below `max_risk`."""
    if (bound := risk_bound(replicates)) > max_risk:
        needed = f" Set replicates to at least {replicates_needed(max_risk)}." if max_risk > 1e-9 else ""
        headline = (
            f"The replicates are too few to show a risk of {100 * max_risk:g}%: no failure in {replicates} only bounds "
            f"it below {100 * bound:.2g}%."
        )
        yield Note(Kind.REPLICATES, headline + needed, headline=headline)


def replicate_notes(replicates: int, scores: Scores, max_risk: float | None) -> Iterator[Note]:
    """Warn if a sweep has one replicate, identical ones, or too few to show `max_risk` (by default that of ICES)."""
    if replicates == 1:
        yield Note(
            Kind.REPLICATES,
            "With one replicate there are no standard errors, and a risk says only whether that one future fails.",
        )
    elif not scores.varies[scores.complete].any():
        yield Note(
            Kind.REPLICATES,
            f"The {replicates:,} replicates are identical, since nothing is left to chance. A risk says only whether "
            "that one future fails, and its interval means nothing. Add noise, as the scenario `risk` does.",
            headline="Nothing is left to chance, so there is only one future, and no risk can be measured.",
        )
    elif "prob3" in scores.columns:
        yield from too_few_replicates(ICES_RISK if max_risk is None else max_risk, replicates)


def repeated_rows_notes(scenario: Scenario) -> Iterator[Note]:
    """Warn if half or more of the replicates take a row of uncertainty.draws that repeats an earlier one."""
    rows = rows_drawn(scenario, range(scenario.replicates))
    if 0 < 2 * len(set(rows)) <= len(rows):
        yield Note(
            Kind.REPLICATES,
            f"uncertainty.draws: the {len(rows):,} replicates have only {len(set(rows)):,} different rows. If rows "
            "were copied to fill the table, standard errors and intervals are too narrow. Draw each row on its own.",
        )


def risk_years_notes(counted: range, rule_years: range) -> Iterator[Note]:
    if counted != rule_years:
        text = f"Risks count only the years {counted[0]}-{counted[-1]}."
        yield Note(Kind.RISK, text, headline=text)


def safe_rules_notes(scores: Scores, max_risk: float | None, basis: Sequence[Note], explained: bool) -> Iterator[Note]:
    """Say how many of a sweep's finished rules meet any risk limit, together with the `basis` of its risks.

    If none does, that is a warning, unless another note has `explained` why.
    """
    count = ""
    if max_risk is not None:
        safe, finished = int((scores.columns["prob3"] <= max_risk).sum()), scores.complete.sum()
        count = f"{safe or 'None'} of {finished} rules have a risk (prob3) of at most {100 * max_risk:g}%."
        if not safe and not explained:
            yield Note(Kind.RISK, f"{count} Add rules that fish less, or raise --max-risk.")
            count = ""
    yield from (note._replace(text=f"{note.text} {count}".strip()) for note in basis)


def recovery_notes(
    recovery: Records, limit: float, b_lim: float | None, years: range, in_table: bool = True
) -> Iterator[Note]:
    """Say so if the stock starts below B_lim, or soon falls below it, whichever of some rules is followed.

    `recovery` has those rules' measures of `Scorer.recovery`, with NaN in "first_risk" for a rule to ignore.
    `in_table` says whether the note is for a command that reads a results file.
    """
    if not recovery or np.isnan(first_risk := np.fmin.reduce(recovery["first_risk"], axis=None)):
        return
    earliest = np.fmin.reduce(recovery["safe_from"], axis=None)
    if first_risk > limit:
        risk = f"{first_risk:.0%}" + " or more" * bool(first_risk < 1)
        cause = f"The stock starts below B_lim, {b_lim:g} kt: in {years[0]} the risk is {risk}"
    elif earliest > years[0]:
        cause = f"The stock starts close to B_lim, {b_lim:g} kt: the risk passes {100 * limit:g}% in the first years"
    else:
        return
    if np.isnan(earliest):
        advice = f"Nor is any safe by {years[-1]}."
    else:
        first, last = int(earliest), years[-1]
        advice = f"The earliest year from which one stays safe is {first}. To judge rules from then on, "
        if in_table:
            advice += f"give --risk-years {first}:{last}. `table --all` has each rule's year, in the column safe_from."
        else:
            advice += f"set risk.years = [{first}, {last}]."
    headline = f"{cause} under every rule tried, so none is safe from the start."
    yield Note(Kind.RISK, f"{headline} {advice}", headline=headline.replace("B_lim", "its limit"))


def control_notes(risks: Mapping[str, float | None], limit: float, problem: str = "") -> Iterator[Note]:
    """Warn of each recommended rule that is unsafe in the plain age model, given its risk there by its title.

    `problem` is why the rules could not be run in that model, if they could not.
    """
    if problem:
        yield Note(Kind.CONTROL, f"Risks were not checked in the plain age model of the same assessment: {problem}")
    titles = defaultdict(list)
    for title, risk in risks.items():
        if risk is not None and risk > limit:
            titles[risk].append(title)
    if titles:
        listed = "; ".join(f"{100 * risk:.3g}% for {join_words(some)}" for risk, some in titles.items())
        yield Note(
            Kind.CONTROL,
            f"Unsafe in the plain age model of the same assessment, where prob3 is over {100 * limit:g}%: {listed}. "
            "That model, the field's standard, keeps the recent weights, maturity and selectivity at age. To find "
            "rules that are safe in it, sweep the scenario of `calibrate --model plain_age`.",
            headline=f"A best rule is not safe in a standard projection of the same assessment, where its risk is "
            f"{percent(max(titles), limit)}.",
        )


def safe_everywhere_notes(safe: int, compared: int, max_risk: float | None) -> Iterator[Note]:
    """Say how many of the compared rules meet the risk limit in every world, if there is one."""
    if max_risk is not None:
        yield Note(
            Kind.RISK,
            f"{safe or 'None'} of {compared:,} rules have a risk (prob3) of at most {100 * max_risk:g}% in every "
            "world. A best rule meets that limit in its own world. Regret is measured from the highest value of any "
            "rule, so it includes what the limit costs.",
            Weight.BACKGROUND if safe else None,
            headline="No rule meets the risk limit in every world.",
        )


def confirmed_risk_notes(measures: Records, max_risk: float | None) -> Iterator[Note]:
    """Warn if the best rule of a search breaks the risk limit in `measures`, which come from fresh replicates."""
    if max_risk is not None and measures["prob3"] > max_risk:
        yield Note(
            Kind.RISK,
            f"On fresh replicates prob3 is {measures['prob3']:.3f} (95% interval {measures['prob3_low']:.3f} to "
            f"{measures['prob3_high']:.3f}), over the limit. A best rule sits on the limit: lower it for a margin.",
        )
