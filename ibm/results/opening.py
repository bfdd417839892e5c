"""Opening what a user passes to `table`, `compare` or `report`: a run in memory, or the path of a results file."""

import os
from collections.abc import Iterable

from ibm.store.results import Results
from ibm.tools.errors import InputError


class HoldsResults:
    """The base of `Run`. Tables and figures accept it, since importing `Run`, which draws figures, would be a cycle."""

    _results: Results


RunOrPath = str | os.PathLike[str] | HoldsResults


def sources(given: RunOrPath | Iterable[RunOrPath]) -> list[RunOrPath]:
    """Turn one run or path, or several, into a list. Raises `InputError` if there are none."""
    found = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not found:
        raise InputError("give at least one results file")
    return found


def opened(source: RunOrPath) -> Results:
    """Open the results of a run, a finished file or an unfinished sweep. Use the result in a `with` block."""
    if isinstance(source, HoldsResults):
        return source._results
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give the path of a results file, or a Run, not a {type(source).__name__}")
    from ibm.store.reader import open_results  # HDF5 is slow to import, and most runs do without

    return open_results(source)
