"""Check that two commits give the same results, bit for bit. Exits 1 if they do not.

python analysis/same_results.py OLD [NEW] [--only CASE]...

OLD and NEW are git revisions. Without NEW, the working tree stands in for it. Each runs the cases of
verification/pinned.py with the libraries that are installed now. A commit's results are kept in the user's cache
folder, so it runs only once.
"""

import argparse
import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import platformdirs

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "analysis" / "verification" / "pinned.py"

Arrays = Mapping[str, np.ndarray]


def _git(*arguments: str) -> bytes:
    done = subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE)
    return done.stdout if done.returncode == 0 else sys.exit(2)


def _run_cases(tree: Path, only: Sequence[str], out: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", CASES, tree, out, *only]
        if subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(tree)}).returncode:
            sys.exit(2)


def results_of(revision: str | None, only: Sequence[str]) -> Arrays:
    """Every array of the cases as "case/name", at a revision or else in the working tree."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "results.npz"
        if revision is None:
            _run_cases(ROOT, only, out)
            return dict(np.load(out))
        commit = _git("rev-parse", "--verify", f"{revision}^{{commit}}").decode().strip()
        libraries = sorted((library.name, library.version) for library in distributions())
        key = hashlib.sha256(repr((CASES.read_text("utf-8"), only, libraries, platform.uname())).encode()).hexdigest()
        kept = platformdirs.user_cache_path("cod-ibm-same-results", ensure_exists=True) / f"{commit}-{key[:16]}.npz"
        if not kept.exists():
            subprocess.run(["tar", "-x", "-C", folder], input=_git("archive", commit), check=True)
            _run_cases(Path(folder), only, out)
            kept.with_suffix(".draft").write_bytes(out.read_bytes())
            kept.with_suffix(".draft").replace(kept)
        return dict(np.load(kept))


def _difference(old: np.ndarray, new: np.ndarray) -> str:
    if old.dtype.kind == "U" or new.dtype.kind == "U":
        return f"was {str(old)[:400]!r}, is {str(new)[:400]!r}"
    if (old.shape, old.dtype) != (new.shape, new.dtype):
        return f"was {old.dtype}{list(old.shape)}, is {new.dtype}{list(new.shape)}"
    changed = ~((old == new) | (np.isnan(old) & np.isnan(new)))
    before, after = old[changed].astype(float), new[changed].astype(float)
    worst = np.max(np.abs(after - before) / np.maximum(np.abs(before), np.abs(after)), initial=0)
    return f"{changed.sum()} of {old.size} values differ, by up to {worst:.2g} of their size"


def differences(old: Arrays, new: Arrays) -> Iterator[str]:
    """A line for each array that is gone or has other bits. An array that only `new` has is no difference."""
    for name, before in old.items():
        if name not in new:
            yield f"{name}: is gone"
        elif (before.shape, before.dtype, before.tobytes()) != (new[name].shape, new[name].dtype, new[name].tobytes()):
            yield f"{name}: {_difference(before, new[name])}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("old", metavar="OLD")
    parser.add_argument("new", metavar="NEW", nargs="?")
    parser.add_argument("--only", metavar="CASE", action="append", default=[], help="cases with this in their name")
    given = parser.parse_args()
    old, new = results_of(given.old, given.only), results_of(given.new, given.only)
    refused = {name: text for name, text in (*old.items(), *new.items()) if name.endswith("/refused")}
    found = list(differences({name: values for name, values in old.items() if name not in refused}, new))
    print(*found, *(f"{name}: {text}" for name, text in refused.items()), sep="\n", end="\n" * bool(found or refused))
    cases = {name.partition("/")[0] for name in old}
    print(f"{len(found)} of {len(old)} arrays differ, in {len(cases)} cases. {len(new.keys() - old.keys())} are new.")
    sys.exit(bool(found or refused.keys() & new.keys()))


if __name__ == "__main__":
    main()
