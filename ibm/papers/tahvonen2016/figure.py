"""The paper's main figure: the optimal path, and the surplus lost by maximising yield."""

from matplotlib.figure import Figure

from ibm.cohort.outcome import require_converged
from ibm.cohort.tahvonen2016.analyses import optimum
from ibm.cohort.tahvonen2016.yield_analyses import frontier
from ibm.papers.drawing import draw_lines
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.tools.plotting import new_figure

_YEARS = 30


def draw(scenario: TahvonenScenario) -> Figure:
    """Draw the first years of the optimal path above, and the best constant surplus and catch by biomass below."""
    path = {name: values[:_YEARS] for name, values in require_converged(optimum(scenario)).tables["path"].items()}
    curves = require_converged(frontier(scenario)).tables["curves"]
    figure, ((stock, mesh), bottom) = new_figure(2, 2)
    lines = {"Biomass": path["biomass"], "SSB": path["ssb"], "Catch": path["catch"]}
    draw_lines(stock, path["year"], lines, xlabel="Year", ylabel="kt", ylim=0, title="Optimal path")
    draw_lines(mesh, path["year"], {"Mesh": path["mesh"]}, xlabel="Year", ylabel="mm", title="Optimal mesh")
    for panel, name, unit in zip(bottom, ("surplus", "catch"), ("Million EUR", "kt"), strict=True):
        lines = {"Best mesh": curves[f"free_{name}"], f"{scenario.gear.mesh:g} mm": curves[f"fixed_{name}"]}
        draw_lines(panel, curves["biomass"], lines, xlabel="Biomass, kt", ylabel=unit, title=f"Best constant {name}")
    for panel in (stock, *bottom):
        panel.legend(frameon=False)
    return figure
