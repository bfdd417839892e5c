"""The figures of docs/guides/evolution.md.

python analysis/evolution_figures.py selection traits.png
python analysis/evolution_figures.py moratorium moratorium.png
python analysis/evolution_figures.py hindcast hindcast.png --maturation FILE --fishing FILE --temperature FILE
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import ibm

CENTURY = ibm.load_scenario("evolution", {"rule.b_max": 0, "replicates": 5})
LABELS = {
    "intercept_mean": "Maturation intercept (cm)",
    "growth_mean": "Growth capacity (cm)",
    "gsi_mean": "Gonado-somatic index",
    "maturation_age": "Age at maturation (yr)",
    "biomass": "Biomass (kt)",
}


def panels(*names: str, x: str) -> tuple[plt.Figure, dict[str, plt.Axes]]:
    figure, row = plt.subplots(1, len(names), figsize=(3.3 * len(names), 3), layout="constrained")
    for axes, name in zip(row, names, strict=True):
        axes.set(xlabel=x, ylabel=LABELS[name])
    return figure, dict(zip(names, row, strict=True))


def selection(_: argparse.Namespace) -> plt.Figure:
    """Traits after a century at constant F, for three trawls and a gillnet."""
    figure, axes = panels("intercept_mean", "growth_mean", "gsi_mean", x="F (1/yr)")
    gears = {f"trawl, l50 {l50} cm": {"fishery.l50": l50} for l50 in (35, 49.34, 80)}
    rates = np.linspace(0, 0.8, 5)
    for label, gear in (gears | {"gillnet, 80 cm": {"fishery.gear": "gillnet"}}).items():
        runs = [ibm.run(CENTURY, gear | {"rule.f_max": f}).series for f in rates]
        for name, panel in axes.items():
            ends = np.array([run[name][:, -1] for run in runs])
            panel.errorbar(
                rates, ends.mean(1), 2 * ends.std(1, ddof=1) / np.sqrt(ends.shape[1]), label=label, marker="."
            )
            print(label, name, ends.mean(1).round(4))
    axes["intercept_mean"].legend(frameon=False, fontsize="small")
    return figure


def moratorium(_: argparse.Namespace) -> plt.Figure:
    """A century at F = 0.8, then two with no fishing."""
    figure, axes = panels("biomass", "maturation_age", "intercept_mean", x="Year")
    rest = {"years": 300, "rule.f_max": 0.8, "schedule.moratorium": {"first_year": 2104, "f": 0}}
    for label, changes in (("fished until 2103", rest), ("not fished after 2003", rest | {"rule.f_max": 0})):
        run = ibm.run(CENTURY, changes)
        for name, panel in axes.items():
            panel.plot(run.years, run.series[name].mean(0), label=label)
            print(
                label,
                name,
                {year: round(run.series[name].mean(0)[year - 2004], 2) for year in (2103, 2114, 2124, 2303)},
            )
    axes["intercept_mean"].legend(frameon=False, fontsize="small", loc="center right")
    return figure


def hindcast(arguments: argparse.Namespace) -> plt.Figure:
    """From 1932, with assessed F from 1946. The F before that is assumed."""
    observed = ibm.read_series(arguments.maturation, column=arguments.column)
    early, fishery = arguments.early_f, CENTURY.fishery
    history = {"first_year": 1932, "last_year": max(observed), "fishing": arguments.fishing}
    history |= {"burn_in_feeding": early * fishery.feeding_factor, "burn_in_spawning": early * fishery.spawning_factor}
    past = {"history": history, "history.temperature": arguments.temperature, "years": 1}
    past |= {"schedule.early": {"first_year": 1932, "last_year": 1945, "f": early}}
    figure, axes = panels("maturation_age", "intercept_mean", x="Year")
    years, ages = np.array(list(observed.items())).T
    axes["maturation_age"].plot(years, ages, "k.", label="observed")

    def decades(values: np.ndarray) -> list[float]:
        return [round(float(values[years // 10 == decade].mean()), 2) for decade in (194, 200)]

    print("observed: 1940s and 2000s", decades(ages))
    for label, genes in (("with inheritance", {"start_year": 1932}), ("without", {"inherit": False})):
        run = ibm.run(CENTURY, past | {"evolution": genes})
        rows = [run.past_years.index(int(year)) for year in years]
        for name in axes.keys() & run.history.keys():
            axes[name].plot(years, run.history[name].mean(0)[rows], label=label)
        modelled = run.history["maturation_age"].mean(0)[rows]
        print(label, decades(modelled), "correlation", np.corrcoef(ages, modelled)[0, 1].round(2))
    axes["maturation_age"].legend(frameon=False, fontsize="small")
    return figure


def main() -> None:
    figures = {draw.__name__: draw for draw in (selection, moratorium, hindcast)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("out")
    for name in ("maturation", "fishing", "temperature"):
        parser.add_argument(f"--{name}", metavar="FILE", help="a yearly series, for hindcast")
    parser.add_argument("--column", default="mean_age_at_maturation_yr", help="in the maturation file")
    parser.add_argument("--early-f", type=float, default=0.2, help="F before 1946")
    arguments = parser.parse_args()
    if arguments.figure == "hindcast" and not (arguments.maturation and arguments.fishing and arguments.temperature):
        parser.error("hindcast needs --maturation, --fishing and --temperature")
    plt.style.use("tableau-colorblind10")
    figures[arguments.figure](arguments).savefig(arguments.out, dpi=100)


if __name__ == "__main__":
    main()
