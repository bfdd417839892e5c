"""One whole study: calibrate a stock, sweep F and mesh in 16 worlds, find the robust rules, and report.

python analysis/study.py [TABLE --fbar FIRST:LAST --b-lim KT] [--rule F:B] [--replicates N] [--folder study]

Without a table it runs on the made-up example. It uses the public API alone.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np

import ibm

COST_SHARES = {"cheap": 0.4, "dear": 0.7}
"""Costs over revenue in the last three years. Both are assumed."""
PRICE_FALLS = {"level": 0.0, "falling": 0.34}
"""The % by which the price falls for 1% more than the recent catch. Eikeset et al. (2013) have 0.34 at their own."""
SIZE_PREMIUMS = {"ungraded": 0.0, "graded": 0.2}
"""The % more that a kg fetches from a fish that is 1% heavier. It is assumed."""
RECENT_CLASSES = 12
"""One sweep fits recruitment to only this many of the last year classes."""
GOALS, DISCOUNT, MAX_RISK = ("profit", "welfare", "yield"), 0.02, 0.05
COLUMNS = ("criterion", "world", "f_max", "l50", "max_regret", "mean_regret", "prob3", "plain_prob3")


def pair(text: str) -> list[float]:
    return [float(number) for number in text.split(":")]


def worlds_of(stock: ibm.Scenario) -> dict[str, dict]:
    """Each combination of the two fits of growth, two levels of cost, two demand curves and two size premiums.

    `stock` was calibrated with a price of 1, and with the first of the shares of cost.
    """
    growth = dict(zip(("crowded", "uncrowded"), stock.to_dict()["uncertainty"]["worlds"].values(), strict=True))
    recent_kg = 1e6 * np.mean(stock.calibration.catch[-3:])
    costs = {
        name: {
            key: stock.value(key) * share / COST_SHARES["cheap"]
            for key in ("economics.fixed_cost", "economics.variable_cost")
        }
        for name, share in COST_SHARES.items()
    }
    prices = {
        name: {"economics.choke_price": 1 + fall, "economics.demand_slope": float(fall / recent_kg)}
        for name, fall in PRICE_FALLS.items()
    }
    sizes = {name: {"economics.size_premium": premium} for name, premium in SIZE_PREMIUMS.items()}
    return {
        "_".join(names): growth[names[0]] | costs[names[1]] | prices[names[2]] | sizes[names[3]]
        for names in itertools.product(growth, costs, prices, sizes)
    }


def print_effect_of_evolution(stock: ibm.Scenario, rules: dict[str, dict]) -> None:
    """Hold fish that inherit against the same fish without inheritance, under each rule."""
    for name, rule in rules.items():
        runs = [ibm.run(stock, rule | {"replicates": 20, "evolution.inherit": inherits}) for inherits in (True, False)]
        changes = (f"{key} {runs[0].means[key] / runs[1].means[key] - 1:+.1%}" for key in ("catch", "profit"))
        print(f"Evolution under the {name} rule:", *changes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", nargs="?")
    parser.add_argument("--fbar", type=pair)
    parser.add_argument("--b-lim", type=float)
    parser.add_argument("--rule", type=pair, help="the rule in force, as f_max:b_max; else the last three years' F")
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--folder", type=Path, default=Path("study"))
    given = parser.parse_args()
    if given.table and not (given.fbar and given.b_lim):
        parser.error("a table needs --fbar and --b-lim")
    given.folder.mkdir(exist_ok=True)

    assessment = given.table or "example", tuple(map(int, given.fbar or (3, 6)))
    options = {"b_lim": given.b_lim or 30, "price": 1, "cost_share": COST_SHARES["cheap"], "bootstrap": 0}
    stock = ibm.calibrate(*assessment, **options).scenario
    f_max, b_max = given.rule or (stock.rule.f_max, stock.rule.b_max)
    l50 = round(stock.fishery.l50.values[-1])
    current = {"rule.f_max": f_max, "rule.b_max": b_max, "future.fishery.l50": l50}
    grid = {
        "rule.f_max": [round(share * f_max, 3) for share in (0.2, 0.3, 0.4, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 2, 2.5)],
        "future.fishery.l50": [round(share * l50) for share in (0.4, 0.55, 0.7, 0.85, 1, 1.15, 1.3, 1.5)],
    }
    settings = current | {"worlds": worlds_of(stock), "replicates": given.replicates}
    study = ibm.load_scenario(ibm.load_scenario(stock, {"uncertainty.worlds": {}, "grid": {}}), settings)

    same_mesh = {"grid": {"rule.f_max": grid["rule.f_max"]}}
    last_class = stock.history.last_year - stock.recruitment.age
    recent = same_mesh | {"recruitment.fit_years": [last_class - RECENT_CLASSES + 1, last_class]}
    for name, changes in {"same_mesh": same_mesh, "recent_recruitment": recent, "study": {"grid": grid}}.items():
        results = ibm.run_sweep(study, given.folder / f"{name}.h5", overrides=changes, progress=True)
        tables = {goal: ibm.compare(results, goal, DISCOUNT, max_risk=MAX_RISK) for goal in GOALS}
        for table in tables.values():
            print(table.title, table.format("text", [key for key in COLUMNS if key in table.rows[0]]), sep="\n")
    options_of_report = {"max_risk": MAX_RISK, "figures": given.folder / "figures", "overwrite": True}
    ibm.report(results, given.folder / "study.html", [DISCOUNT], **options_of_report)

    rules = {"current": current}
    for row in tables["profit"].rows:
        if row["criterion"] == "minimax_regret":
            rules["robust"] = current | {"rule.f_max": row["f_max"], "future.fishery.l50": row["l50"]}
    print_effect_of_evolution(ibm.calibrate(*assessment, evolution=True, forecast=False, **options).scenario, rules)


if __name__ == "__main__":
    main()
