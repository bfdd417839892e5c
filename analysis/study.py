"""One whole study: calibrate a stock, sweep rule and mesh across eight worlds, compare, and report.

python analysis/study.py [TABLE --fbar FIRST:LAST] [--rule F:B] [--b-lim KT] [--paper-economics] [--folder study]

Without a table it runs on the made-up example. It uses the public API alone.
"""

import argparse
import itertools
from pathlib import Path

import ibm

WARMING = {"climate.trend": 0.02, "future.recruitment.temperature_effect": 0.55}
"""°C a year, assumed; and the effect on Northeast Arctic cod's recruits that Diekert et al. (2010) fitted."""
COLUMNS = ("criterion", "world", "f_max", "l50", "max_regret", "mean_regret")


def pair(text: str) -> list[float]:
    return [float(number) for number in text.split(":")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?")
    parser.add_argument("--fbar", type=pair)
    parser.add_argument("--rule", type=pair, help="the rule in force, as f_max:b_max; else the last three years' F")
    parser.add_argument("--b-lim", type=float)
    parser.add_argument("--paper-economics", action="store_true", help="in place of a level price, with costs at 60%%")
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--folder", type=Path, default=Path("study"))
    given = parser.parse_args()
    if given.table and not given.fbar:
        parser.error("a table needs --fbar")
    given.folder.mkdir(exist_ok=True)

    fbar = tuple(map(int, given.fbar or (3, 6)))
    known = {"b_lim": given.b_lim} | ({} if given.paper_economics else {"price": 1, "cost_share": 0.6})
    fit = ibm.calibrate(given.table or "example", fbar, evolution=True, worlds=True, bootstrap=0, **known)
    stock = fit.scenario
    f_max, b_max = given.rule or (stock.rule.f_max, stock.rule.b_max)

    growth = dict(zip(("crowded", "uncrowded"), stock.worlds.values(), strict=True))
    genes, climate = {"fixed": {"evolution.inherit": False}, "evolving": {}}, {"steady": {}, "warm": WARMING}
    worlds = {
        "_".join(names): growth[names[0]] | genes[names[1]] | climate[names[2]]
        for names in itertools.product(growth, genes, climate)
    }
    l50 = round(stock.fishery.l50.values[-1])
    grid = {
        "rule.f_max": [round(share * f_max, 3) for share in (0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5)],
        "future.fishery.l50": [round(share * l50) for share in (0.85, 1, 1.15, 1.3)],
    }
    settings = {"rule.f_max": f_max, "rule.b_max": b_max, "future.fishery.l50": l50, "grid": grid, "worlds": worlds}
    settings |= {
        "economics.enabled": True,
        "replicates": given.replicates,
        "population.scale": 5 * stock.population.scale,
    }
    study = ibm.load_scenario(ibm.load_scenario(stock, {"worlds": {}}), settings)

    results = ibm.run_sweep(study, given.folder / "study.h5", progress=True)
    for objective in ("profit", "welfare", "yield") if given.paper_economics else ("profit", "yield"):
        print(objective, ibm.compare(results, objective, 0.02).format("text", COLUMNS), sep="\n")
    ibm.report(results, given.folder / "study.html", [0.02], figures=given.folder / "figures", overwrite=True)


if __name__ == "__main__":
    main()
