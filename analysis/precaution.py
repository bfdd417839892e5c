"""Which of the best rules of Eikeset et al. 2013 stay precautionary under the noise of the `risk` run.

python analysis/precaution.py [--set KEY=VALUE] [--format markdown]
"""

import argparse

import ibm

RULES = {
    "current": (0.40, 460),
    "profit": (0.43, 460),
    "welfare at 0, 2%": (0.54, 640),
    "welfare at 4%": (0.58, 160),
    "yield at 0%": (1.18, 740),
    "yield at 2%": (0.79, 200),
    "yield at 4%": (0.84, 360),
}
COLUMNS = ("catch", "ssb", "prob1", "prob2", "prob3", "prob3_low", "prob3_high")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--format", default="text")
    arguments = parser.parse_args()
    scenario, rows = ibm.load_scenario("risk", arguments.set), []
    for name, (f_max, b_max) in RULES.items():
        table = ibm.table(ibm.run(scenario, {"rule.f_max": f_max, "rule.b_max": b_max}), all_rules=True)
        rows.append(
            {"best for": name, "f_max": f_max, "b_max": b_max}
            | {column: table.rows[0][column] for column in COLUMNS}
            | {"precautionary": table.rows[0]["prob3"] <= 0.05}
        )
    print(ibm.Table("Risk of the published rules", rows, table.units, exact=("f_max",)).format(arguments.format))


if __name__ == "__main__":
    main()
