"""Build a `Solution` from solver results, and refuse to use a result that did not converge."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from ibm.cohort.optimiser import Optimum
from ibm.cohort.solution import Solution
from ibm.tools.errors import RunError

Table = dict[str, list[Any]]
Analysis = Callable[[Any], Solution]


class SolverResult(Protocol):
    """The result of any solver."""

    @property
    def converged(self) -> bool: ...
    @property
    def message(self) -> str: ...


S = TypeVar("S", bound=SolverResult)


def by_name(*analyses: Analysis) -> dict[str, Analysis]:
    """Key the analyses by function name, as the choices of `solve --analysis`. The first is the default.

    The first line of each function's docstring is shown to users as the description of that analysis.
    """
    return {analysis.__name__: analysis for analysis in analyses}


def columns_of(rows: Iterable[Mapping[str, Any]]) -> Table:
    """Turn rows that have the same keys into a table of columns."""
    listed = list(rows)
    return {name: [row[name] for row in listed] for name in listed[0]}


def _plain(value: Any) -> Any:
    """Convert a NumPy scalar or an array of one element to a plain Python value."""
    return np.asarray(value).item()


def make_solution(
    model: str,
    units: Mapping[str, str],
    analysis: str,
    optima: Sequence[Optimum],
    summary: Mapping[str, Any],
    **tables: Mapping[str, Any],
) -> Solution:
    """Build the `Solution` of an analysis from its solves, `optima`. It has converged only if all of them have.

    A figure or column takes the unit of the longest key of `units` that its name ends in, as a whole word.
    """
    failed = [optimum for optimum in optima if not optimum.converged]
    if failed or len(optima) == 1:
        message = (failed or optima)[0].message
    else:
        message = f"IPOPT: all {len(optima)} solves succeeded" if optima else "no optimiser needed"
        if local := sum(optimum.local for optimum in optima):
            message += f"; {local} gave only a local optimum, the best of starts that disagree"
    names = [*summary, *(name for columns in tables.values() for name in columns)]
    endings = sorted(units, key=len)
    return Solution(
        model,
        analysis,
        not failed,
        message,
        {name: _plain(value) for name, value in summary.items()},
        {title: {name: list(map(_plain, column)) for name, column in table.items()} for title, table in tables.items()},
        {name: units[ending] for name in names for ending in endings if f"_{name}".endswith(f"_{ending}")},
    )


def require_converged(result: S) -> S:
    """Return `result` if it converged, and otherwise raise `RunError`."""
    if not result.converged:
        subject = f"{result.model}, {result.analysis}: " if isinstance(result, Solution) else ""
        raise RunError(
            f"{subject}the solver did not converge ({result.message}), so there is no optimum to show. "
            "Try a shorter horizon, or settings nearer the published ones."
        )
    return result
