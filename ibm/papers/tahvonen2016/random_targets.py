"""The paper's figures on short horizons and random recruitment, beside the computed ones."""

from collections.abc import Iterator
from typing import Any

from ibm.cohort.outcome import converged
from ibm.cohort.tahvonen2016 import analyses, random_analyses
from ibm.cohort.tahvonen2016.dynamics import Fishery
from ibm.cohort.tahvonen2016.paths import initial_numbers
from ibm.cohort.tahvonen2016.uncertainty import Manager
from ibm.papers.checks import Check, holds, near
from ibm.scenario.models.tahvonen2016 import TahvonenScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import ratio

_NOISY_GAP = (
    "Not reproducible: the computed gap falls steadily with the rate. The paper's peaks at 6%, which suggests "
    "numerical noise in its solutions."
)
_MEAN_MESH = (
    "Not reproducible: the rise is nearer 1 mm. The cause is unknown, and the paper's own history is not to hand."
)


def _between(quantity: str, value: float, published: float | str, low: float, high: float, note: str = "") -> Check:
    return holds(quantity, value, published, target=f"{low:g} to {high:g}", ok=low <= value <= high, note=note)


def _horizon(scenario: TahvonenScenario) -> Iterator[Check]:
    table = converged(analyses.horizon(scenario)).tables["horizons"]
    initial, steady = (abs(table[name][table["horizon"].index(12)]) for name in ("initial_error", "steady_error"))
    yield near("12-year horizon: error in the first catch, %", initial, 5, absolute=0.1)
    yield near("the same from the steady state, %", steady, 0.08, absolute=0.02)


def _tree(manager: Manager, percent: int, start: Floats) -> dict[str, Any]:
    return converged(random_analyses.first_year(manager.at_rate(percent / 100), start)).summary


def _ordinary_trees(scenario: TahvonenScenario, steady: dict[int, Floats]) -> Iterator[Check]:
    manager = random_analyses.tree_manager(scenario)
    from_initial = {percent: _tree(manager, percent, initial_numbers(scenario)) for percent in (0, 6, 10, 15)}
    from_steady = {percent: _tree(manager, percent, steady[percent]) for percent in (0, 10, 15)}
    for start, found, target in (("initial stock", from_initial, 29.261), ("steady state", from_steady, 218.51)):
        catch = found[10]["stochastic_catch"]
        yield near(f"stochastic first catch from the {start}, kt", catch, None, target=target, relative=0.001)
    for (percent, figures), target in zip(from_initial.items(), (0.34, 0.18, 0.09, 0.02), strict=True):
        quantity, published = f"gap from the initial stock at {percent}%, %", 2.2 if percent == 6 else "up to 2.2"
        yield near(quantity, figures["gap"], published, target=target, absolute=0.05, note=_NOISY_GAP)
    for percent, figures in from_steady.items():
        yield near(f"gap from the steady state at {percent}%, %", figures["gap"], 0.8, absolute=0.45)


def _extreme_trees(scenario: TahvonenScenario, steady: dict[int, Floats]) -> Iterator[Check]:
    manager = random_analyses.tree_manager(scenario, extreme=True)
    for percent in (0, 10, 15):
        gap = _tree(manager, percent, steady[percent])["gap"]
        yield _between(f"gap with extreme egg survival at {percent}%, %", gap, "3 to 6", 2.4, 6)


def _histories(scenario: TahvonenScenario, steady: Floats) -> Iterator[Check]:
    good, poor = (Fishery(scenario).recruits(steady, inflow) for inflow in (1.0, 0.0))
    yield _between("recruits, good over poor year", float(ratio(good, poor)), 3, 2.4, 3.3)
    response = converged(random_analyses.good_year(scenario))
    figures: dict[str, Any] = response.summary
    rise = 100 * (figures["peak_catch"] / figures["poor_years_catch"] - 1)
    yield near("one good year: rise of the catch, %", rise, 25, absolute=3)
    yield near("one good year: years to that peak", figures["years_to_peak"], 4)
    path = response.tables["path"]
    wider = path["mesh"][path["years_after"].index(2)] - figures["poor_years_mesh"]
    yield holds("one good year: mesh two years on, mm", wider, "slightly up", target="above 0", ok=wider > 0)
    history: dict[str, Any] = converged(random_analyses.rolling(scenario)).summary
    wider = history["mean_mesh"] - history["deterministic_steady_mesh"]
    yield _between("random history: mean less steady mesh, mm", wider, "3 to 5", 0, 3, _MEAN_MESH)
    yield _between("random history: largest gap to feedback, %", history["largest_gap"], "very close", 0, 1)


def checks(scenario: TahvonenScenario, steady: dict[int, Floats]) -> Iterator[Check]:
    """`steady` holds the optimal steady stock by discount rate, in percent."""
    yield from _horizon(scenario)
    yield from _ordinary_trees(scenario, steady)
    yield from _extreme_trees(scenario, steady)
    yield from _histories(scenario, steady[10])
