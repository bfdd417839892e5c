"""Opening what a user passes to `table`, `compare` or `report`: a run in memory, or the path of a results file."""

import os
from collections.abc import Iterable

from ibm.store.results import Results
from ibm.tools.errors import InputError


class HoldsResults:
    """The base of `Run`. It stands here so that tables and figures can take a run, which itself draws figures."""

    _results: Results


RunOrPath = str | os.PathLike[str] | HoldsResults


def sources(given: RunOrPath | Iterable[RunOrPath]) -> list[RunOrPath]:
    """One run or path, or several, as a list that is not empty."""
    found = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not found:
        raise InputError("give at least one results file")
    return found


def opened(source: RunOrPath) -> Results:
    """A run's results, or those of a file or an unfinished sweep."""
    if isinstance(source, HoldsResults):
        return source._results
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give the path of a results file, or a Run, not a {type(source).__name__}")
    from ibm.store.reader import open_results  # HDF5 is slow to import, and most runs do without

    return open_results(source)
