"""The paper's main figure: how the best NPV depends on the first age caught."""

from matplotlib.artist import setp
from matplotlib.figure import Figure

from ibm.cohort.diekert_rouyer.search import Search
from ibm.cohort.outcome import require_converged
from ibm.papers.diekert_rouyer import cases
from ibm.papers.drawing import draw_lines
from ibm.scenario.models.diekert_rouyer import RouyerScenario
from ibm.tools.plotting import new_figure


def draw(scenario: RouyerScenario) -> Figure:
    """Draw the best NPV against the gear: by effort rule, and for the scenario's rule by recruitment and growth."""
    figure, axes = new_figure(1, 2, (4.4, 3.3))
    biology = cases.RECRUITMENT | {"crowding": cases.CROWDING["crowding"]}
    titles = ("By effort rule", f"By biology, under {scenario.policy.kind}")
    for panel, title, changes in zip(axes[0], titles, (cases.RULES, biology), strict=True):
        lines = {}
        for name, variant in cases.variants(scenario, changes).items():
            search = Search(variant)
            lines[name] = [require_converged(search.best_for(gear)).npv for gear in search.gears]
        gear = search.gear_setting.replace("_", " ").capitalize()
        labels = {"title": title, "xlabel": f"{gear} (yr)", "ylabel": "Best NPV (billion EUR)"}
        draw_lines(panel, search.gears, lines, ("o-", "s-", "^-", "D-"), **labels)
        setp(panel.lines, markersize=4)
        panel.set_ylim(bottom=min(0.0, panel.get_ylim()[0]))
        panel.legend(frameon=False, fontsize="small")
    return figure
