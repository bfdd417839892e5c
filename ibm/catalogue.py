"""The one table of models. It names their code and imports none of it, so a model is loaded only when it is used."""

import pkgutil
from typing import Any, NamedTuple

from ibm.tools.errors import InputError, suggest


class Entry(NamedTuple):
    """Where each part of a model is, below `ibm`."""

    settings: str
    """Its subclass of `Scenario`."""
    model: str
    """Makes a `Model` from such a scenario."""
    targets: str | None = None
    """Computes the paper's figures, for `reproduce`."""
    analyses: str | None = None
    """What `solve` offers, by name, with the default first."""
    figure: str | None = None
    """Draws the paper's main result."""
    paper_run: str | None = None
    """The shipped run that `reproduce` uses in place of the preset."""


MODELS = {
    "eikeset2013": Entry(
        "scenario.models.eikeset2013:CodScenario",
        "stock.model:CodModel",
        "papers.eikeset2013.targets:reproduce",
        paper_run="paper",
    ),
    "diekert2010": Entry(
        "scenario.models.diekert2010:TwoFleetScenario",
        "cohort.diekert2010.sweep:build",
        "papers.diekert2010.targets:reproduce",
        "papers.diekert2010.experiments:ANALYSES",
        "papers.diekert2010.figure:draw",
    ),
    "diekert_rouyer": Entry(
        "scenario.models.diekert_rouyer:RouyerScenario",
        "cohort.diekert_rouyer.sweep:build",
        "papers.diekert_rouyer.targets:reproduce",
        "papers.diekert_rouyer.experiments:ANALYSES",
        "papers.diekert_rouyer.figure:draw",
    ),
    "quaas2010": Entry(
        "scenario.models.quaas2010:QuaasScenario",
        "cohort.quaas2010.sweep:build",
        "papers.quaas2010.targets:reproduce",
        "papers.quaas2010.experiments:ANALYSES",
        "papers.quaas2010.figure:draw",
    ),
    "tahvonen2016": Entry(
        "scenario.models.tahvonen2016:TahvonenScenario",
        "cohort.tahvonen2016.sweep:build",
        "papers.tahvonen2016.targets:reproduce",
        "papers.tahvonen2016.experiments:ANALYSES",
        "papers.tahvonen2016.figure:draw",
    ),
}


def part(model: object, name: str) -> Any:
    """The part of `model` that the field `name` of its entry points to."""
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"model: there is no model {model!r}. {suggest(str(model), MODELS)}")
    if (place := getattr(MODELS[model], name)) is None:
        raise InputError(f"{model} has no {name}: it is simulated, not solved. `cod-ibm optimize` finds its best rule.")
    return pkgutil.resolve_name(f"ibm.{place}")


def build(scenario: Any) -> Any:
    """The scenario's `Model`, ready for a sweep."""
    return part(scenario.model, "model")(scenario)
