"""The figures of docs/guides/evolution.md, on the members of the shipped fit.

python analysis/evolution_figures.py selection traits.png
python analysis/evolution_figures.py moratorium moratorium.png
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import ibm

CENTURY = ibm.load_scenario("fitted_cod", {"rule.b_max": 0})
LABELS = {
    "intercept_mean": "Change of the intercept (cm)",
    "growth_mean": "Change of growth capacity (cm)",
    "maturation_age": "Age at maturation (yr)",
    "biomass": "Biomass (kt)",
}


def panels(*names: str, x: str) -> tuple[plt.Figure, dict[str, plt.Axes]]:
    figure, row = plt.subplots(1, len(names), figsize=(3.3 * len(names), 3.2), layout="constrained")
    for axes, name in zip(row, names, strict=True):
        axes.set(xlabel=x, ylabel=LABELS[name])
    return figure, dict(zip(names, row, strict=True))


def shown(run: ibm.Run, name: str) -> np.ndarray:
    """A record by member and year. A trait is given as its change since the rule's first year."""
    return run.series[name] - (run.series[name][:, :1] if name.endswith("_mean") else 0)


def band(axes: plt.Axes, x: np.ndarray, values: np.ndarray, label: str) -> np.ndarray:
    """Draw the median and 90% band of `values`, shaped (member, x), and return them."""
    low, median, high = ends = np.quantile(values, [0.05, 0.5, 0.95], axis=0)
    axes.fill_between(x, low, high, color=axes.plot(x, median, label=label)[0].get_color(), alpha=0.2, linewidth=0)
    return ends


def selection() -> plt.Figure:
    """The last ten years of a century at constant F."""
    figure, axes = panels("intercept_mean", "growth_mean", "maturation_age", x="F (1/yr)")
    rates = np.linspace(0, 0.8, 5)
    runs = [ibm.run(CENTURY, {"rule.f_max": f}) for f in rates]
    for name, panel in axes.items():
        ends = band(panel, rates, np.array([shown(run, name)[:, -10:].mean(axis=1) for run in runs]).T, name)
        print(name, ends.T.round(2).tolist())
    return figure


def moratorium() -> plt.Figure:
    """A century at F = 0.8, then two with no fishing."""
    figure, axes = panels("biomass", "maturation_age", "intercept_mean", x="Year")
    rest = {"years": 300, "rule.f_max": 0.8, "schedule.moratorium": {"first_year": 2106, "f": 0}}
    for label, changes in (("fished until 2105", rest), ("not fished after 2005", rest | {"rule.f_max": 0})):
        run = ibm.run(CENTURY, changes)
        for name, panel in axes.items():
            ends = band(panel, np.array(run.years), shown(run, name), label)
            print(label, name, {year: ends[:, year - 2006].round(1).tolist() for year in (2105, 2115, 2135, 2305)})
    axes["maturation_age"].set_ylim(bottom=2.5)
    axes["maturation_age"].legend(frameon=False, fontsize="small", loc="lower left")
    return figure


def main() -> None:
    figures = {draw.__name__: draw for draw in (selection, moratorium)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("out")
    arguments = parser.parse_args()
    plt.style.use("tableau-colorblind10")
    figures[arguments.figure]().savefig(arguments.out, dpi=100)


if __name__ == "__main__":
    main()
