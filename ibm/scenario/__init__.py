"""Scenarios: the validated, frozen settings that a result depends on.

`schema` declares the settings that all models share, and `models` those of each model. `loading` builds a scenario from
presets, files and overrides, and derives its cells, worlds and draws. `usage` and `unused` warn of settings that have
no effect, and `overruled` of those that give way to others. A "table" here is a TOML table: a group of settings, such
as [rule].
"""

from ibm.scenario.loading.grid import Axis, axes
from ibm.scenario.loading.load import ScenarioSource, load_scenario
from ibm.scenario.schema.common import Scenario

__all__ = ["Axis", "Scenario", "ScenarioSource", "axes", "load_scenario"]
