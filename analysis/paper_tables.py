"""The two comparison tables of Eikeset et al. 2013, with coefficients of variation over the years in brackets.

cod-ibm sweep paper --out runs/paper.h5
python analysis/paper_tables.py runs/paper.h5 [--format markdown]
"""

import argparse

import ibm

QUANTITIES = {"catch_ratio": 3, "catch": 0, "ssb": 0, "profit": 0, "welfare": 0}


def comparison(title: str, best: ibm.Table, rows: list[dict]) -> ibm.Table:
    shown = [
        {name: row[name] for name in ("objective", *best.exact)}
        | {name: f"{row[name]:.{digits}f} ({row[f'{name}_cv']:.3f})" for name, digits in QUANTITIES.items()}
        for row in rows
    ]
    return ibm.Table(title, shown, best.units, best.notes, exact=best.exact)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("results")
    parser.add_argument("--format", default="text", choices=("text", "csv", "markdown", "latex"))
    arguments = parser.parse_args()
    best = ibm.table(arguments.results)
    for title, rates in (("Best and current rules, undiscounted", (0, None)), ("Best rules, discounted", (0.02, 0.04))):
        table = comparison(title, best, [row for row in best.rows if row["discount"] in rates])
        print(f"{title}\n\n{table.format(arguments.format)}")


if __name__ == "__main__":
    main()
