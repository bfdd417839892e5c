"""Large grids, starting, and the cohort models."""

import os
from pathlib import Path

from ibm.studies.analyses import analyses
from timing.clock import command, show


def scaling():
    rows = []
    for rules, step in ((4961, 0.01), (49241, 0.001)):
        out = f"{rules}.h5"
        settings = {"engine": "expected", "grid.rule.f_max": f"{{start=0.1, stop=1.3, step={step}}}"}
        shards = [
            command("sweep", "paper", "--out", out, "--shard", shard, settings=settings) for shard in ("1/2", "2/2")
        ]
        steps = {"two shards": (sum(s for s, _ in shards), max(mb for _, mb in shards)), "merge": command("merge", out)}
        steps["table"] = command("table", out)
        os.link(out, "twin.h5")
        steps["compare, two such files"] = command("compare", out, "twin.h5")
        Path("twin.h5").unlink()
        Path(out).unlink()
        steps["sweep"] = command("sweep", "paper", "--out", out, settings=settings)
        Path(out).unlink()
        rows += [{"step": name, "rules": rules, "seconds": s, "peak MB": mb} for name, (s, mb) in steps.items()]
    show("Ten times the paper's grid, on the expected engine", sorted(rows, key=lambda row: row["step"]))


def startup():
    least = ("--set", "years=1", "--set", "replicates=1", "--set", "history.burn_in_years=1")
    commands = {"--help": ("--help",), "run, with almost nothing to compute": ("run", *least), "run": ("run",)}
    rows = [{"command": name, "seconds": min(command(*words)[0] for _ in range(5))} for name, words in commands.items()]
    show("Starting, with a warm cache", rows)


def cohort():
    rows = []
    for model in ("diekert2010", "diekert_rouyer", "quaas2010", "tahvonen2016"):
        for analysis in analyses(model):
            rows.append({"command": f"solve {model} --analysis {analysis}"})
        rows.append({"command": f"reproduce {model}"})
    show("The cohort models", [row | {"seconds": command(*row["command"].split())[0]} for row in rows])
