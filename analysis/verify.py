"""Checks of the fast engine, and of `fit`, that are too long for the unit tests. Exits 1 if any fails.

python analysis/verify.py [generator] [twin] [approximations] [vectorised] [recovery]
"""

import argparse
import sys
from importlib import import_module
from pathlib import Path

PARTS = ("generator", "twin", "approximations", "vectorised", "recovery")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    sys.path.append(str(Path(__file__).resolve().parents[1]))  # for the twin, which lives with the tests
    verdicts = []
    for part in parts:
        for what, passed, evidence in import_module(f"verification.{part}").checks():
            verdicts.append(bool(passed))
            print(f"{'pass' if passed else 'FAIL'}  {part}: {what}: {evidence}", flush=True)
    print(f"{sum(verdicts)} passed, {len(verdicts) - sum(verdicts)} failed")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
