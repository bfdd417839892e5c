"""The optimal path, and what aiming at yield in place of surplus costs."""

import numpy as np
from matplotlib.figure import Figure

from ibm.cohort.outcome import converged
from ibm.cohort.tahvonen2016.paths import optimal_path
from ibm.cohort.tahvonen2016.year import solution
from ibm.cohort.tahvonen2016.yield_analyses import frontier
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.tools.plotting import new_figure

_YEARS = 30


def draw(scenario: TahvonenScenario) -> Figure:
    """Above, the first years of the optimal plan. Below, the best constant surplus and catch at each biomass."""
    plan = optimal_path(scenario)
    path = converged(solution("optimum", plan.optima, {}, {"path": plan.table()})).tables["path"]
    curves = converged(frontier(scenario)).tables["curves"]
    figure, ((stock, mesh), bottom) = new_figure(2, 2)
    years = path["year"][:_YEARS]
    for name, label, style in (("biomass", "Biomass", "-"), ("ssb", "SSB", "--"), ("catch", "Catch", "-.")):
        stock.plot(years, path[name][:_YEARS], style, label=label)
    stock.set(xlabel="Year", ylabel="kt", ylim=0, title="Optimal path")
    mesh.plot(years, path["mesh"][:_YEARS])
    mesh.set(xlabel="Year", ylabel="mm", title="Optimal mesh")
    for panel, name, unit in zip(bottom, ("surplus", "catch"), ("Million EUR", "kt"), strict=True):
        for gear, label, style in (("free", "Best mesh", "-"), ("fixed", f"{scenario.gear.mesh:g} mm", "--")):
            panel.plot(curves["biomass"], np.array(curves[f"{gear}_{name}"], float), style, label=label)
        panel.set(xlabel="Biomass, kt", ylabel=unit, title=f"Best constant {name}")
    for panel in (stock, *bottom):
        panel.legend(frameon=False)
    return figure
