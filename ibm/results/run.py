"""`Run`, which holds the results of one rule in memory, and the notes on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ibm.results.cells import CellSettings
from ibm.results.notes.assessment import assessment_notes
from ibm.results.notes.calibration import notes_on_calibration
from ibm.results.notes.collector import Kind, Notes
from ibm.results.notes.combinations import combination_notes
from ibm.results.notes.limits import limit_notes, past_limit_notes
from ibm.results.opening import HoldsResults
from ibm.results.scoring.fish import column_units, extra_columns
from ibm.results.scoring.fleets import fleet_columns, fleet_means
from ibm.results.scoring.limits import binding, past_effort_of
from ibm.results.scoring.measures import means
from ibm.scenario import Scenario
from ibm.store.results import Results
from ibm.tools.arrays import Floats, Records
from ibm.tools.errors import InputError
from ibm.tools.tabular import Displayable, Table, jsonable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


class _Totals(dict[str, Floats]):
    """A run's records by name. Only the yearly totals are listed as keys, but detailed records can be looked up too."""

    def __init__(self, results: Results, past: bool) -> None:
        names = [name for name, variable in results.layout.variables.items() if not variable.detail]
        super().__init__({name: np.array(values) for name, values in (results.current(past, names) or {}).items()})
        self._detail = results.current(past, results.layout.variables.keys() - set(names)) or {}

    def __missing__(self, name: str) -> Floats:
        return self._detail[name]

    def __repr__(self) -> str:
        return f"<arrays shaped (replicate, year): {', '.join(self)}>"


def notes_on_run(results: Results, cautions: Sequence[str]) -> Notes:
    """Collect the notes on a single run: the `cautions` of its plan, and what its records and calibration show."""
    settings = CellSettings(results.layout)
    notes = Notes(assessment_notes(results, settings))
    notes.add_texts(Kind.SETTINGS, cautions)
    notes.add(combination_notes(results.layout.scenario))
    notes.add(limit_notes({"": binding(results.cell(0), settings.current(), past_effort_of(results))}))
    notes.add(past_limit_notes(results))
    notes.add(notes_on_calibration(results.layout.scenario))
    return notes


@dataclass(frozen=True, repr=False)
class Run(Displayable, HoldsResults):
    """`series` and `history` hold each yearly total shaped (replicate, year), over `years` and `past_years`.

    They also give the records by age and length, `fbar` and those of selection by name, but do not list them.
    Records by fleet have a last axis for the fleets, in the scenario's order.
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
        """The main totals, averaged over replicates and the rule's years. `catch_ratio` is NaN without any fish."""
        found = means(self.series) | fleet_means(self._results.layout, self.series)
        return {name: float(value) for name, value in found.items()}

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

    def to_xarray(self, past: bool = False) -> "xr.Dataset":
        """Every record of the rule's years, or with `past` of the years before, labelled as in a results file."""
        from ibm.results.datasets import dataset_of

        return dataset_of(self._results, past)

    def to_pandas(self, past: bool = False) -> "pd.DataFrame":
        """A row for each replicate and year, with the records that are not by age or length. Each fleet has columns."""
        data, units = self.to_xarray(past), dict(self.units)
        for name, variable, k in fleet_columns(self._results.layout):
            data[name], units[name] = data[variable].isel(fleet=k, drop=True), units[variable]
        frame = data.drop_dims(["age", "length", "fleet"], errors="ignore").to_dataframe(["replicate", "year"])
        frame.attrs = {"units": {name: units[name] for name in frame if name in units}}
        return frame.reset_index()

    def plot(self, name: str = "time_series") -> "Figure":
        """One of the figures of `ibm.figures`, by name."""
        from ibm.results.figures import one_figure

        return one_figure(self._results, name)

    def _summary(self) -> Table:
        layout, count = self._results.layout, self.scenario.replicates
        extra = jsonable(extra_columns(self._results.cell(0), CellSettings(layout).current()))
        row = self.means | {name: value for name, value in extra.items() if value}
        title = f"Means over the years {self.years[0]}-{self.years[-1]} and {count} replicate{'s' * (count > 1)}"
        return Table(title, [row], column_units(layout), self.notes)
