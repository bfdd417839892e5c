"""cod-ibm: an individual-based eco-evolutionary and bio-economic fishery simulator.

The names in `__all__` are the public API, listed in docs/reference/api.md; the modules that define them may change.
Each name is imported on first use, so that `import ibm` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ibm.tools.version import __version__

if TYPE_CHECKING:
    from ibm.cohort.solution import Solution
    from ibm.data import read_series
    from ibm.management.rules import register_rule
    from ibm.management.view import Advice
    from ibm.papers import reproduce
    from ibm.papers.checks import Check
    from ibm.results.datasets import open_results
    from ibm.results.figures import figures
    from ibm.results.ranking import table
    from ibm.results.regret import compare
    from ibm.results.report import report
    from ibm.results.run import Run
    from ibm.scenario import Scenario, load_scenario
    from ibm.scenario.presets import presets
    from ibm.stock.engine.user_processes import register_process
    from ibm.store.reader import scenario_of
    from ibm.studies.analyses import solve
    from ibm.studies.calibration import Calibration, calibrate
    from ibm.studies.fitting import fit
    from ibm.studies.fitting.result import Fit
    from ibm.studies.recruitment.fit import fit_recruitment
    from ibm.studies.recruitment.result import RecruitmentFit
    from ibm.studies.search.optimum import Optimum, optimize
    from ibm.studies.search.points import ReferencePoints
    from ibm.studies.search.reference_points import reference_points
    from ibm.studies.single import run
    from ibm.sweep.driver import merge, run_sweep
    from ibm.tools.errors import CodIbmError, InputError, RunError, StorageError
    from ibm.tools.tabular import Table

_HOMES = {
    "papers": ("reproduce",),
    "papers.checks": ("Check",),
    "cohort.solution": ("Solution",),
    "data": ("read_series",),
    "tools.errors": ("CodIbmError", "InputError", "RunError", "StorageError"),
    "management.rules": ("register_rule",),
    "management.view": ("Advice",),
    "results.datasets": ("open_results",),
    "results.figures": ("figures",),
    "results.ranking": ("table",),
    "results.regret": ("compare",),
    "results.report": ("report",),
    "scenario": ("Scenario", "load_scenario"),
    "scenario.presets": ("presets",),
    "studies.calibration": ("Calibration", "calibrate"),
    "studies.search.points": ("ReferencePoints",),
    "studies.search.reference_points": ("reference_points",),
    "studies.search.optimum": ("Optimum", "optimize"),
    "studies.fitting": ("fit",),
    "studies.fitting.result": ("Fit",),
    "studies.analyses": ("solve",),
    "studies.recruitment.fit": ("fit_recruitment",),
    "studies.recruitment.result": ("RecruitmentFit",),
    "studies.single": ("run",),
    "results.run": ("Run",),
    "stock.engine.user_processes": ("register_process",),
    "sweep.driver": ("merge", "run_sweep"),
    "store.reader": ("scenario_of",),
    "tools.tabular": ("Table",),
}

__all__ = ["__version__", *(name for names in _HOMES.values() for name in names)]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ibm.{module}"), name)
    raise AttributeError(f"module 'ibm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
