"""What `calibrate` returns."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ibm.results.notes.calibration import calibration_notes
from ibm.scenario import Scenario
from ibm.studies.calibration.fitting import Modelled
from ibm.studies.calibration.text import scenario_text
from ibm.tools.tabular import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANINGS = {
    "ssb_error": "Error of SSB",
    "catch_error": "Error of the catch",
    "weight_error": "Error of weight at age",
    "maturity_error": "Error of the share mature",
    "last_ssb_ratio": "Last SSB, model over assessed",
    "replay_error": "Error of SSB from the table's own rates",
    "forecast_ssb_error": "Five-year forecast of SSB: error of the model",
    "plain_ssb_error": "Five-year forecast of SSB: error of a plain projection",
    "forecast_catch_error": "Five-year forecast of the catch: error of the model",
    "plain_catch_error": "Five-year forecast of the catch: error of a plain projection",
    "f_msy": "F_MSY",
    "f_msy_low": "F_MSY: 5th percentile of the refits",
    "f_msy_high": "F_MSY: 95th percentile of the refits",
    "f_msy_no_density_dependence": "F_MSY: refitted with no density dependence",
    "msy": "MSY, kt",
    "msy_no_density_dependence": "MSY, kt: refitted with no density dependence",
    "objective": "Sum of squares",
}


@dataclass(frozen=True, repr=False, eq=False)
class Calibration:
    """A `scenario` that follows an assessment, with the `measures` of how well, and `warnings`.

    `parameters` has the fitted settings by key. `notes` says all this in sentences, and what was assumed.
    """

    scenario: Scenario
    measures: dict[str, float]
    parameters: dict[str, Any]
    warnings: list[str]
    _settings: dict[str, Any]
    _past: Modelled

    @property
    def notes(self) -> list[str]:
        return calibration_notes(self.scenario)

    def to_toml(self) -> str:
        """The scenario as a file, with comments. It takes its name from that file."""
        return scenario_text(self._settings, self.notes)

    def to_dict(self) -> dict[str, Any]:
        return {
            "measures": self.measures,
            "parameters": self.parameters,
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def figure(self) -> "Figure":
        """SSB, catch, recruitment, and weight, maturity and F at age, against the assessment."""
        from ibm.results.figures.calibration import calibration_figure  # Matplotlib is slow to import

        model, young = self._past._asdict(), ((0, 0), (self.scenario.value("calibration.first_age") - 1, 0))
        past = {name: model[name][None] for name in ("ssb", "catch")}
        past |= {f"{name}_at_age": np.pad(values, young)[None] for name, values in model.items() if values.ndim == 2}
        return calibration_figure(self.scenario, past)

    def _rows(self) -> list[tuple[str, str]]:
        def shown(value: float) -> str:
            return f"{value:.3f}" if value < 10 else f"{value:.4g}" if value < 1000 else f"{value:.0f}"

        return [(meaning, shown(self.measures[name])) for name, meaning in _MEANINGS.items() if name in self.measures]

    def __str__(self) -> str:
        """The measures and the parameters, as tables. Of a series, the first and last knots."""
        ends = {key: v["values"] if isinstance(v, dict) else [v] for key, v in self.parameters.items()}
        settings = [
            {"parameter": key, "value": f"{v[0]:.4g}" + f" at first, {v[-1]:.4g} at last" * (len(v) > 1)}
            for key, v in ends.items()
        ]
        measures = [{"measure": meaning, "value": value} for meaning, value in self._rows()]
        return f"{Table('', measures)}\n{Table('', settings)}"

    def __repr__(self) -> str:
        record, count = self.scenario.value("calibration"), len(self.warnings)
        return (
            f"<Calibration to {record.source}, {record.years[0]}-{record.years[-1]}: error of SSB "
            f"{self.measures['ssb_error']:.2f}, {count} warning{'s' * (count != 1)}>"
        )

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        rows = "".join(f"<tr><td>{html.escape(meaning)}</td><td>{value}</td></tr>" for meaning, value in self._rows())
        return f"<div><ul>{notes}</ul><details><summary>Measures</summary><table>{rows}</table></details></div>"
