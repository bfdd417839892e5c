"""Where each model's code lives. A package is imported only when its model is used."""

from importlib import import_module

from ibm.model import Model
from ibm.scenario import Scenario


def build(scenario: Scenario) -> Model:
    """The scenario's model, ready for a sweep: `build` from `ibm.stock` or from `ibm.cohort.<model>.sweep`."""
    module = "ibm.stock.model" if scenario.model == "eikeset2013" else f"ibm.cohort.{scenario.model}.sweep"
    return import_module(module).build(scenario)
