"""What `calibrate` returns."""

import html
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ibm.results.notes.calibration import calibration_texts
from ibm.scenario import Scenario
from ibm.scenario.schema.calibration import calibration_of
from ibm.studies.calibration.fitting import ModelOutput
from ibm.studies.calibration.scenario_file import scenario_text
from ibm.tools.tabular import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURE_LABELS = {
    "ssb_error": "Error of SSB",
    "catch_error": "Error of the catch",
    "weight_error": "Error of weight at age",
    "maturity_error": "Error of the share mature",
    "last_ssb_ratio": "Last SSB, model over assessed",
    "start_ssb_ratio": "The same with the assessed numbers, from which the future starts",
    "discarded_share": "Share of the recent catch in weight that is discarded",
    "replay_error": "Error of SSB from the table's own rates",
    "forecast_ssb_error": "Five-year forecast of SSB: error of the model",
    "plain_ssb_error": "Five-year forecast of SSB: error of a plain projection",
    "forecast_catch_error": "Five-year forecast of the catch: error of the model",
    "plain_catch_error": "Five-year forecast of the catch: error of a plain projection",
    "beverton_holt_share": "Share of resamples in which Beverton-Holt fits best",
    "ricker_share": "In which Ricker does",
    "segmented_share": "In which the segmented curve does",
    "f_msy": "F_MSY of the best fit, without noise",
    "f_msy_low": "F_MSY: 5th percentile of the refits",
    "f_msy_high": "F_MSY: 95th percentile of the refits",
    "f_msy_no_density_dependence": "F_MSY: refitted with no density dependence",
    "msy": "MSY, kt",
    "msy_no_density_dependence": "MSY, kt: refitted with no density dependence",
    "objective": "Sum of squares",
}


@dataclass(frozen=True)
class Findings:
    """What the calibration of one model finds, from which `calibrate` puts a scenario together."""

    settings: dict[str, Any]
    """The scenario's single settings, by dotted key."""
    measures: dict[str, float]
    parameters: dict[str, Any]
    warnings: list[str]
    assumptions: list[str]
    record: dict[str, Any] = field(default_factory=dict)
    """The entries of [calibration] that only this model has."""
    tables: dict[str, Any] = field(default_factory=dict)
    """Whole tables of the scenario, such as its worlds."""
    past: ModelOutput | None = None

    def as_overrides(self) -> dict[str, Any]:
        """`settings`, with those of [stock] as one table, so that it replaces the preset's whole."""
        stock = {key.removeprefix("stock."): v for key, v in self.settings.items() if key.startswith("stock.")}
        others = {key: value for key, value in self.settings.items() if not key.startswith("stock.")}
        return others | ({"stock": stock} if stock else {})


@dataclass(frozen=True, repr=False, eq=False)
class Calibration:
    """A `scenario` fitted to an assessment, with `measures` of how well it fits, and `warnings`.

    `parameters` has the fitted settings by key. `notes` describes the fit and its assumptions in sentences.
    """

    scenario: Scenario
    measures: dict[str, float]
    parameters: dict[str, Any]
    warnings: list[str]
    _settings: dict[str, Any]
    _past: ModelOutput | None

    @property
    def notes(self) -> list[str]:
        return calibration_texts(self.scenario)

    def to_toml(self) -> str:
        """The scenario as the text of a TOML file, with comments. It has no `name`, and so takes that of its file."""
        return scenario_text(self._settings, self.notes)

    def to_dict(self) -> dict[str, Any]:
        return {
            "measures": self.measures,
            "parameters": self.parameters,
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def figure(self) -> "Figure":
        """Plot SSB, catch, recruitment, and weight, maturity and F at age, against the assessment.

        The model runs freely, as in the fit, without the reset to the last year's assessed numbers. For the plain age
        model, whose past is the assessment, plot the recruitment curves alone.
        """
        from ibm.results.figures.calibration import calibration_figure, recruitment_figure  # these are slow to import

        if self._past is None:
            return recruitment_figure(self.scenario)
        model, padding = self._past._asdict(), ((0, 0), (self.scenario.value("calibration.first_age") - 1, 0))
        past = {name: model[name][None] for name in ("ssb", "catch")}
        past |= {f"{name}_at_age": np.pad(values, padding)[None] for name, values in model.items() if values.ndim == 2}
        return calibration_figure(self.scenario, past)

    def _measure_rows(self) -> list[tuple[str, str]]:
        """The label and the formatted value of each measure that is shown."""

        def shown(value: float) -> str:
            return f"{value:.3f}" if value < 10 else f"{value:.4g}" if value < 1000 else f"{value:.0f}"

        return [(label, shown(self.measures[name])) for name, label in _MEASURE_LABELS.items() if name in self.measures]

    def __str__(self) -> str:
        """Tables of the measures and the parameters. A series is shown by its first and last knots."""

        def shown(value: float | str) -> str:
            return value if isinstance(value, str) else f"{value:.4g}"

        ends = {key: v["values"] if isinstance(v, dict) else [v] for key, v in self.parameters.items()}
        settings = [
            {"parameter": key, "value": f"{v[0]:.4g} at first, {v[-1]:.4g} at last" if len(v) > 1 else shown(v[0])}
            for key, v in ends.items()
        ]
        measures = [{"measure": label, "value": value} for label, value in self._measure_rows()]
        return f"{Table('', measures)}\n{Table('', settings)}"

    def __repr__(self) -> str:
        record, count = calibration_of(self.scenario) or self.scenario.value("stock"), len(self.warnings)
        fit = f"error of SSB {self.measures['ssb_error']:.2f}" if self._past else self.scenario.model
        span = f"{record.years[0]}-{record.years[-1]}"
        return f"<Calibration to {record.source}, {span}: {fit}, {count} warning{'s' * (count != 1)}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        rows = "".join(
            f"<tr><td>{html.escape(label)}</td><td>{value}</td></tr>" for label, value in self._measure_rows()
        )
        return f"<div><ul>{notes}</ul><details><summary>Measures</summary><table>{rows}</table></details></div>"
