"""What solving a cohort model returns."""

from dataclasses import dataclass, field
from typing import Any

from ibm.tools.tabular import Displayable, Table


@dataclass(frozen=True, repr=False)
class Solution(Displayable):
    """The outcome of one analysis. Unless `converged`, its numbers are where the solver stopped, not an optimum."""

    model: str
    analysis: str
    converged: bool
    message: str
    """Why the solver stopped, and any doubt about its optimum."""
    summary: dict[str, float | str]
    """The headline figures, by name."""
    tables: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    """Paths and other detail: table name, then column name, then values. Plain Python values, never NaN."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit of each summary figure and column that has one."""

    def _summary(self) -> Table:
        rows = [
            {"figure": name, "value": value if isinstance(value, str) else f"{value:.6g}", "unit": self.units.get(name)}
            for name, value in self.summary.items()
        ]
        title = f"{self.model}, {self.analysis}: {'converged' if self.converged else 'NOT converged'}"
        return Table(title, rows, notes=[self.message, *[f"Tables: {', '.join(self.tables)}"] * bool(self.tables)])
