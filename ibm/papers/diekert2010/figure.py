"""The paper's main figure: a sole owner's mesh and effort against those of competing fleets."""

from matplotlib.figure import Figure

from ibm.cohort.diekert2010.regimes import Regimes
from ibm.cohort.outcome import require_converged
from ibm.papers.drawing import draw_lines
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.tools.plotting import new_figure

_PANELS = {
    "biomass": "Biomass (kt)",
    "harvest": "Harvest per fleet (kt)",
    "effort": "Effort per fleet\n(million tonnage-days)",
    "mesh": "Mesh (mm)",
}


def draw(scenario: TwoFleetScenario) -> Figure:
    """Draw biomass, harvest, effort and mesh over the reported years, in four of the paper's scenarios."""
    regimes, years = Regimes(scenario), scenario.reporting.npv_years
    results = {
        "Sole owner": regimes.sole_owner("both"),
        "Nash game": regimes.game("both"),
        "Sole owner, today's mesh": regimes.sole_owner("effort"),
        "Status quo": regimes.status_quo(),
    }
    figure, axes = new_figure(2, 2, (4.2, 2.9), sharex=True)
    for panel, (variable, label) in zip(axes.flat, _PANELS.items(), strict=True):
        lines = {name: require_converged(result).path.series()[variable][:years] for name, result in results.items()}
        draw_lines(panel, range(years), lines, ylabel=label, ylim=(0, None))
    for panel in axes[-1]:
        panel.set_xlabel("Year")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
