"""The analyses of the deterministic economic optimum, and of the gear's retention."""

from typing import Any

import numpy as np

from ibm.cohort.solution import Solution
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import Path, optimal_path
from ibm.cohort.tahvonen2016.year import solution
from ibm.scenario.models.tahvonen2016 import AGES, TahvonenScenario

_HEADLINE = ("biomass", "ssb", "efficient_biomass", "catch", "mesh", "effort", "price", "surplus")


def steady_figures(path: Path) -> dict[str, Any]:
    """Return the headline figures of the path's last year, the middle of the horizon, and whether it is steady."""
    year = path.in_year(-1)
    return {name: year[name] for name in _HEADLINE} | {"steady": "yes" if path.settled else "no"}


def optimum(scenario: TahvonenScenario) -> Solution:
    """The optimal catch and mesh from the initial stock, and the steady state in the middle of the horizon."""
    path = optimal_path(scenario)
    fishery, numbers = path.fishery, path.numbers[-1]
    retention = fishery.retention(path.mesh[-1])
    share = path.share[-1] * retention / retention[-1]
    by_age = {"age": AGES, "numbers": numbers, "share_caught": share, "catch": share * numbers * fishery.weight}
    summary = steady_figures(path) | {
        "first_catch": path.records["catch"][0],
        "present_value": path.optima[0].objective,
    }
    return solution("optimum", path.optima, summary, by_age=by_age, path=path.table())


def retention(scenario: TahvonenScenario) -> Solution:
    """The share of each age that meshes of 30 to 180 mm retain."""
    meshes = np.arange(30.0, 181.0, 10.0)
    shares = Fishery(scenario).retention(meshes)
    table = {"mesh": meshes} | {f"age_{age}": shares[:, index] for index, age in enumerate(AGES)}
    return solution("retention", [], {}, retention=table)
