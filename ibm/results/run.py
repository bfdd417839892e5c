"""The results of one rule, in memory."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ibm.results.measures import means
from ibm.scenario import Scenario
from ibm.store.results import Results
from ibm.tools.arrays import Floats, Records
from ibm.tools.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class _Totals(dict[str, Floats]):
    """It lists the yearly totals that every grid cell has too, and gives any other record that is asked for by name."""

    def __init__(self, results: Results, past: bool) -> None:
        names = [name for name, variable in results.layout.variables.items() if not variable.detail]
        super().__init__({name: np.array(values) for name, values in (results.current(past, names) or {}).items()})
        self._detail = results.current(past, results.layout.variables.keys() - set(names)) or {}

    def __missing__(self, name: str) -> Floats:
        return self._detail[name]


@dataclass(frozen=True)
class Run:
    """`series` and `history` hold each yearly total shaped (replicate, year), over `years` and `past_years`.

    They also give the records by age and length, `fbar` and those of selection by name, but do not list them.
    """

    scenario: Scenario
    years: range
    series: Records
    past_years: range
    history: Records
    units: dict[str, str]
    notes: list[str]
    _results: Results = field(compare=False)

    @classmethod
    def of(cls, results: Results, notes: list[str]) -> "Run":
        layout = results.layout
        series, history = _Totals(results, past=False), _Totals(results, past=True)
        units = {name: variable.units for name, variable in layout.variables.items()}
        return cls(layout.scenario, layout.years, series, layout.past_years, history, units, notes, results)

    @property
    def means(self) -> dict[str, float]:
        """Over replicates and the rule's years."""
        return {name: float(value) for name, value in means(self.series).items()}

    def individuals(self, year: int, replicate: int = 0) -> "pd.DataFrame":
        """Every super-individual at the census of a year in `record.individuals`."""
        import pandas as pd

        kept = self._results.individuals()
        if year not in kept:
            raise InputError(
                f"record.individuals: this run kept no fish in {year}. Run it on the individuals engine with "
                f"record.individuals = {sorted({*kept, year})}."
            )
        if replicate not in range(self.scenario.replicates):
            raise InputError(f"replicate: should be from 0 to {self.scenario.replicates - 1}, not {replicate}")
        chosen = kept[year]["replicate"] == replicate
        return pd.DataFrame({name: column[chosen] for name, column in kept[year].items() if name != "replicate"})
