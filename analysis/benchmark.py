"""Speed and memory, as ratios within one run. Run it on a machine that is doing nothing else.

python analysis/benchmark.py [PART]...
"""

import argparse
import os
import tempfile

from timing import commands, engine, features, fitting, ices, own_stock
from timing.clock import command

PARTS = {
    part.__name__: part
    for part in (
        *(engine.engine, engine.sizes, engine.sharing),
        *(features.options, features.compiling, features.variants, features.calibration),
        *(own_stock.calibrated, own_stock.small_runs),
        *(ices.ices, fitting.fit, commands.scaling, commands.startup, commands.cohort),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for changes in ({}, {"engine": "expected"}, {"evolution.enabled": "true"}):  # warm the cache
            command("run", settings=changes | {"replicates": 1})
        for part in parts:
            PARTS[part]()


if __name__ == "__main__":
    main()
