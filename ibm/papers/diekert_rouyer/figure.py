"""The main result: what the choice of the first age caught is worth under each effort rule."""

from matplotlib.figure import Figure

from ibm.cohort.diekert_rouyer import cases
from ibm.cohort.diekert_rouyer.search import Search
from ibm.scenario.models.diekert_rouyer import RouyerScenario
from ibm.tools.errors import RunError
from ibm.tools.plotting import new_figure


def draw(scenario: RouyerScenario) -> Figure:
    """The best NPV against the gear: by effort rule, and for the scenario's rule by recruitment and growth."""
    figure, axes = new_figure(1, 2, (4.4, 3.3))
    biology = cases.RECRUITMENT | {"crowding": cases.CROWDING["crowding"]}
    titles = ("By effort rule", f"By biology, under {scenario.policy.kind}")
    for panel, title, changes in zip(axes[0], titles, (cases.RULES, biology), strict=True):
        for (name, variant), marker in zip(cases.variants(scenario, changes).items(), "os^D", strict=True):
            search = Search(variant)
            values = [search.best_for(gear).npv for gear in search.gears]
            if not search.converged:
                raise RunError(f"The search for {name} did not converge, so there is no optimum to draw.")
            panel.plot(search.gears, values, marker=marker, markersize=4, label=name)
        gear = search.gear_setting.replace("_", " ").capitalize()
        panel.set(title=title, xlabel=f"{gear} (yr)", ylabel="Best NPV (billion EUR)")
        panel.set_ylim(bottom=min(0.0, panel.get_ylim()[0]))
        panel.legend(frameon=False, fontsize="small")
    return figure
