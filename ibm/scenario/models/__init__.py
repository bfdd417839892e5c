"""Each model's tables of settings: a module per model, whose `SCENARIO` is its subclass of `Scenario`."""

from importlib import import_module

from ibm.errors import InputError, suggest
from ibm.scenario.common import Scenario

MODELS = ("eikeset2013", "diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016")


def schema(model: object) -> type[Scenario]:
    """The class that validates the settings of `model`."""
    if model not in MODELS:
        raise InputError(f"model: there is no model {model!r}. {suggest(str(model), MODELS)}")
    return import_module(f"{__name__}.{model}").SCENARIO
