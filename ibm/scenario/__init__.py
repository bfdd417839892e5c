"""Validated, frozen settings: presets, files, overrides and the grid."""

from ibm.scenario.common import Scenario
from ibm.scenario.grid import Axis, axes
from ibm.scenario.load import ScenarioSource, load_scenario
from ibm.scenario.shipped import presets

__all__ = ["Axis", "Scenario", "ScenarioSource", "axes", "load_scenario", "presets"]
