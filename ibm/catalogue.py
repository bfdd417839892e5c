"""The table of all models. It gives their code by name, so that a model is imported only when it is used."""

import pkgutil
from typing import Any, NamedTuple

from ibm.tools.errors import InputError, suggest


class Entry(NamedTuple):
    """Where a model's code is. Each field but `stock` and `paper_run` is a "module:name", relative to `ibm`."""

    stock: str
    """The stock that the model's preset describes."""
    settings: str
    """The model's subclass of `Scenario`."""
    model: str
    """The class or function that makes a `Model` from such a scenario."""
    targets: str | None = None
    """The function that computes the paper's published values, for `reproduce`."""
    analyses: str | None = None
    """The dict of the analyses that `solve` offers, by name, with the default first."""
    figure: str | None = None
    """The function that draws the paper's main result."""
    paper_run: str | None = None
    """The name of the shipped scenario that `reproduce` uses in place of the model's preset."""


MODELS = {
    "eikeset2013": Entry(
        "Northeast Arctic cod",
        "scenario.models.eikeset2013:CodScenario",
        "stock.model:CodModel",
        "papers.eikeset2013.targets:reproduce",
        paper_run="paper",
    ),
    "diekert2010": Entry(
        "Northeast Arctic cod",
        "scenario.models.diekert2010:TwoFleetScenario",
        "cohort.diekert2010.sweep:build",
        "papers.diekert2010.targets:reproduce",
        "papers.diekert2010.experiments:ANALYSES",
        "papers.diekert2010.figure:draw",
    ),
    "diekert_rouyer": Entry(
        "Northeast Arctic cod",
        "scenario.models.diekert_rouyer:RouyerScenario",
        "cohort.diekert_rouyer.sweep:build",
        "papers.diekert_rouyer.targets:reproduce",
        "papers.diekert_rouyer.experiments:ANALYSES",
        "papers.diekert_rouyer.figure:draw",
    ),
    "quaas2010": Entry(
        "Baltic cod",
        "scenario.models.quaas2010:QuaasScenario",
        "cohort.quaas2010.sweep:build",
        "papers.quaas2010.targets:reproduce",
        "papers.quaas2010.experiments:ANALYSES",
        "papers.quaas2010.figure:draw",
    ),
    "tahvonen2016": Entry(
        "Baltic cod",
        "scenario.models.tahvonen2016:TahvonenScenario",
        "cohort.tahvonen2016.sweep:build",
        "papers.tahvonen2016.targets:reproduce",
        "papers.tahvonen2016.experiments:ANALYSES",
        "papers.tahvonen2016.figure:draw",
    ),
    "plain_age": Entry(
        "made-up stock", "scenario.models.plain_age:PlainAgeScenario", "cohort.plain_age.model:PlainAgeModel"
    ),
}


def load_component(model: object, name: str) -> Any:
    """Import and return the object that the field `name` of the model's `Entry` points to."""
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"model: there is no model {model!r}. {suggest(str(model), MODELS)}")
    if (place := getattr(MODELS[model], name)) is None:
        why = "it is simulated, not solved. `cod-ibm optimize` finds its best rule"
        raise InputError(f"{model} has no {name}: {'it is not from a paper' if name == 'targets' else why}.")
    return pkgutil.resolve_name(f"ibm.{place}")


def build(scenario: Any) -> Any:
    """Make the scenario's `Model`, ready for a sweep."""
    return load_component(scenario.model, "model")(scenario)
