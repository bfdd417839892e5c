"""The paper's main figure: the optimal path, and the fee that brings it about."""

from matplotlib.figure import Figure

from ibm.cohort.outcome import require_converged
from ibm.cohort.quaas2010.analyses import optimum
from ibm.papers.drawing import DASHES, draw_lines
from ibm.scenario.models.quaas2010 import QuaasScenario
from ibm.tools.plotting import new_figure

_FISH = {
    "Spawners": "spawners",
    "Their escapement": "spawner_escapement",
    "Their catch": "spawner_catch",
    "Catch of immature fish": "immature_catch",
}
_MONEY = {
    "Profit on the season's first fish": "opening_margin",
    "Profit on its last fish": "closing_margin",
    "Optimal fee": "spawner_fee",
}
_PANELS = (("Million fish", _FISH, DASHES), ("kg of cod per spawner", _MONEY, ("-", "--", ".")))


def draw(scenario: QuaasScenario) -> Figure:
    """Draw the optimal stock and catch on the left, and the fee against the marginal profit on the right.

    Fishing opens in the year in which the season's first fish earns more than its fee.
    """
    path = require_converged(optimum(scenario)).tables["path"]
    figure, axes = new_figure(1, 2, (4.5, 3.4))
    for panel, (unit, names, styles) in zip(axes[0], _PANELS, strict=True):
        lines = {label: path[name] for label, name in names.items()}
        draw_lines(panel, path["year"], lines, styles, xlabel="Year", ylabel=unit)
        panel.locator_params("x", integer=True, nbins=6)
        panel.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure
