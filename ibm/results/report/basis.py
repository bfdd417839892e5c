"""What the report's findings rest on, in words that name no key and no model."""

import math
from collections.abc import Iterator, Sequence

from ibm.catalogue import MODELS
from ibm.results.figures.comparison import Comparison
from ibm.results.notes.calibration import assessment_text, misses_text
from ibm.results.regret import Regret
from ibm.results.words import setting_name
from ibm.scenario.loading.worlds_and_draws import DRAWS, drawn_keys
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.tools.tabular import join_words

_OBJECTIVES = {"welfare": "Welfare is profit plus what consumers gain", "yield": "Yield is the weight of the catch"}


def stock_name(comparison: Comparison) -> str:
    """The stock in words: that of an assessment, or else that of the model's paper."""
    assessment = assessment_text(comparison.scenario)
    return f"the stock in {assessment.rpartition(',')[0]}" if assessment else MODELS[comparison.scenario.model].stock


def basis(comparison: Comparison, regrets: Sequence[Regret]) -> Iterator[str]:
    """Yield what the findings rest on: the stock, the simulations, and the sources of uncertainty."""
    scenario, layout = comparison.scenario, comparison.layout
    if regrets and (files := len(regrets[0].worlds.rankings)) > 1:
        yield f"The worlds come from {files} results files. What follows describes the first."
    if (assessment := assessment_text(scenario)) is None:
        yield f"The stock is a published model of {stock_name(comparison)}, with the settings at the end of this page."
    elif isinstance(scenario, PlainAgeScenario):
        yield f"The assessment in {assessment}, is carried forward with its recent weights, maturity and selectivity."
    else:
        yield f"The stock is a model fitted to the assessment in {assessment}{misses_text(scenario)}."
    if vars(scenario).get("observations") and DRAWS in scenario.uncertainty:
        fitted = join_words([setting_name(key) for key in drawn_keys(scenario)])
        yield f"The simulations take their {fitted} from a fit to observations."
    if assessment and "profit" in comparison.objectives:
        yield "Prices and costs are assumed, and were not fitted."
    if layout.fleets:
        yield "Each fleet's gear, ground and costs are assumed, and other ones can reverse which split is best."
    rules = math.prod(len(axis.values) for axis in layout.axes if axis.is_choice)
    times = "once" if scenario.replicates == 1 else f"{scenario.replicates:,} times"
    each = f"Each of {rules:,} rules" if rules > 1 else "The rule"
    text = f"{each} was simulated {times} over {layout.years[0]}-{layout.years[-1]}"
    text += ", in each world. A world is one set of assumptions." if regrets else "."
    text += " Intervals show only the error that comes from the limited number of simulations." * (
        scenario.replicates > 1
    )
    text += " F is the fishing mortality a year, SSB the weight of the spawning stock, and kt thousand tonnes."
    if comparison.has_grid:
        text += "".join(f" {_OBJECTIVES[name]}." for name in comparison.objectives if name in _OBJECTIVES)
        text += f" Rules are ranked by their {join_words(comparison.objectives)}, {comparison.sum_caption}."
    yield text
    if (bias := scenario.assessment.bias) != 1:
        yield f"The rules read {bias:g} times the true spawning stock, and their triggers are on that scale."
    yield from (note.text for note in comparison.ranking.basis_notes)
