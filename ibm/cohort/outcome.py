"""From the solver's results to a `Solution`, and the refusal to use one that did not converge."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from ibm.cohort.optimiser import Optimum
from ibm.cohort.solution import Solution
from ibm.tools.errors import RunError

Table = dict[str, list[Any]]
Analysis = Callable[[Any], Solution]


class Solved(Protocol):
    """The result of any solver."""

    @property
    def converged(self) -> bool: ...
    @property
    def message(self) -> str: ...


S = TypeVar("S", bound=Solved)


def by_name(*analyses: Analysis) -> dict[str, Analysis]:
    """The table that `solve --analysis` chooses from. The first is the default."""
    return {analysis.__name__: analysis for analysis in analyses}


def columns_of(rows: Iterable[Mapping[str, Any]]) -> Table:
    """Rows that have the same keys, as a table of columns."""
    listed = list(rows)
    return {name: [row[name] for row in listed] for name in listed[0]}


def _plain(value: Any) -> Any:
    return np.asarray(value).item()


def conclude(
    model: str,
    units: Mapping[str, str],
    analysis: str,
    optima: Sequence[Optimum],
    summary: Mapping[str, Any],
    **tables: Mapping[str, Any],
) -> Solution:
    """The solution that rests on `optima`, converged only if all of them are.

    A figure or column takes the unit of the longest key of `units` that its name ends in.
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


def converged(result: S) -> S:
    """`result`, or `RunError` if its numbers are not an optimum."""
    if not result.converged:
        subject = f"{result.model}, {result.analysis}: " if isinstance(result, Solution) else ""
        raise RunError(
            f"{subject}the solver did not converge ({result.message}), so there is no optimum to show. "
            "Try a shorter horizon, or settings nearer the published ones."
        )
    return result
