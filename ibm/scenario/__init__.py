"""Validated, frozen settings: presets, files, overrides and the grid."""

from ibm.scenario.loading.grid import Axis, axes
from ibm.scenario.loading.load import ScenarioSource, load_scenario
from ibm.scenario.schema.common import Scenario

__all__ = ["Axis", "Scenario", "ScenarioSource", "axes", "load_scenario"]
