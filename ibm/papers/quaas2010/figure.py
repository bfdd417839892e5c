"""The optimal path and the fee that brings it about."""

from matplotlib.figure import Figure

from ibm.cohort.outcome import converged
from ibm.cohort.quaas2010.analyses import optimum
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.tools.plotting import new_figure

_PANELS = {
    "Million fish": {
        "spawners": ("Spawners", "-"),
        "spawner_escapement": ("Their escapement", "--"),
        "spawner_catch": ("Their catch", "-."),
        "immature_catch": ("Catch of immature fish", ":"),
    },
    "kg of cod per spawner": {
        "opening_margin": ("Profit on the season's first fish", "-"),
        "closing_margin": ("Profit on its last fish", "--"),
        "spawner_fee": ("Optimal fee", "."),
    },
}


def draw(scenario: QuaasScenario) -> Figure:
    """Stock and catch on the left. On the right, fishing opens once the first fish is worth its fee."""
    path = converged(optimum(scenario)).tables["path"]
    figure, axes = new_figure(1, 2, (4.5, 3.4))
    for panel, (unit, lines) in zip(axes[0], _PANELS.items(), strict=True):
        for name, (label, style) in lines.items():
            panel.plot(path["year"], path[name], style, label=label)
        panel.set(xlabel="Year", ylabel=unit)
        panel.locator_params("x", integer=True, nbins=6)
        panel.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure
