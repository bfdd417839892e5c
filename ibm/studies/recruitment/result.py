"""What `fit_recruitment` returns: the estimates, their plot, and a scenario that uses the curve."""

import math
import re
import textwrap
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w

from ibm.data.text import for_message
from ibm.scenario import load_scenario
from ibm.scenario.other_stock import other_stock_warnings
from ibm.scenario.schema.inputs import Observed
from ibm.tools.curves import temperature_factor
from ibm.tools.errors import InputError
from ibm.tools.recruitment_curves import MedianCurve
from ibm.tools.tabular import Displayable, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURVES = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker", "segmented": "Segmented regression"}
MODEL = "eikeset2013"
MODEL_AGE = 3
"""The age at which the model counts recruits."""

_EQUATIONS = {
    "beverton_holt": "a + ln S - ln(1 + exp(b) S)",
    "ricker": "a + ln S - exp(b) S",
    "segmented": "a + ln min(S, exp(-b))",
}
_PARTS = {
    "slope": ("The slope at low SSB", "recruits that do not depend on SSB", "the risk of a collapse"),
    "ceiling": ("The ceiling", "recruits in proportion to SSB", "the yield of a larger stock"),
}
"""For each part of a curve: its name, the simpler curve that its F test must reject, and what depends on it."""

ONLY_RECRUITMENT = (
    "Only recruitment is fitted. All else in the scenario is the paper's Northeast Arctic cod, including its growth, "
    "maturation, gear, prices, B_lim, B_pa and harvest rule. For another stock, use `cod-ibm calibrate`."
)


def _wrap_lists(toml: str) -> str:
    """Fill the lines of each list of numbers, which tomli_w writes one to a line."""
    return re.sub(
        r"(?m)(^    [-+.0-9e]+,\n)+",
        lambda lines: (
            textwrap.fill(" ".join(lines[0].split()), 120, initial_indent="    ", subsequent_indent="    ") + "\n"
        ),
        toml,
    )


@dataclass(frozen=True, repr=False)
class RecruitmentFit(Displayable):
    """A stock-recruitment curve fitted to an assessment. The curve gives the median of the recruits.

    `estimates` and `standard_errors` hold a, b and, with temperature, theta, as in the equation that `to_toml` prints.
    `sigma` and `autocorrelation` are those of the log residuals. The series run over the spawning `years`: SSB in kt,
    and the recruits of `lag` years later in millions. `determined` says whether the data determine the "slope" at low
    SSB and the "ceiling", and `notes` say so in words. A break that is held at the lowest or the highest SSB seen has
    no standard error. `observed` is the summary's whole series of SSB, with any B_lim and B_pa. The scenario holds it,
    so that a run can tell whether the model describes this stock.
    """

    curve: str
    estimates: dict[str, float]
    standard_errors: dict[str, float]
    sigma: float
    autocorrelation: float
    lag: int
    lag_assumed: bool
    years: tuple[int, ...]
    ssb: tuple[float, ...]
    recruits: tuple[float, ...]
    temperature: tuple[float, ...] | None
    residuals: tuple[float, ...]
    source: str
    determined: dict[str, bool]
    reason: str = ""
    observed: Observed | None = None

    @property
    def notes(self) -> list[str]:
        """Why this curve was chosen, which of its parts the data determine, and that nothing else is fitted."""
        return [*self.curve_notes, ONLY_RECRUITMENT]

    def stock_warnings(self) -> list[str]:
        """A warning if the data seem not to be those of the stock that the rest of the scenario describes."""
        try:
            return other_stock_warnings(load_scenario(MODEL, self._scenario_tables(None)))
        except InputError:  # the fit stands, though it gives no scenario
            return []

    @property
    def curve_notes(self) -> list[str]:
        """Why this curve was chosen, and which of its parts the data determine."""
        notes = [self.reason] if self.reason else []
        if "b" not in self.standard_errors:
            at = math.exp(-self.estimates["b"])
            end = "lowest" if math.isclose(at, min(self.ssb)) else "highest"
            notes.append(f"The break is at the {end} SSB seen, {at:.6g} kt: a convention, not an estimate.")
        for part, (name, simpler, consequence) in _PARTS.items():
            doubt = (
                f"{name} is not determined: {simpler} fit about as well, so {consequence} rests on the curve's form."
            )
            notes.append(f"{name} is determined by the data." if self.determined[part] else doubt)
        return notes

    def _summary(self) -> Table:
        values = self.estimates | {"sigma": self.sigma, "autocorrelation": self.autocorrelation}
        rows = [
            {"parameter": name, "estimate": value, "standard_error": self.standard_errors.get(name)}
            for name, value in values.items()
        ]
        title = (
            f"{self._title} fitted to {for_message(self.source, 80)}, spawning years {self.years[0]}-{self.years[-1]}"
        )
        return Table(title, rows, notes=self.notes)

    @property
    def _title(self) -> str:
        return CURVES[self.curve] + ("" if self.curve == "segmented" else " curve")

    @property
    def _reference_temperature(self) -> float:
        """The mean temperature of the fitted years in °C, or zero for a fit without temperature."""
        return round(fmean(self.temperature), 3) if self.temperature else 0.0

    @property
    def _median(self) -> MedianCurve:
        """The fitted curve at the reference temperature."""
        a, b, theta = self.estimates["a"], self.estimates["b"], self.estimates.get("theta", 0.0)
        return MedianCurve(self.curve, a, b, theta * self._reference_temperature)

    def _scenario_tables(self, natural_mortality: float | None) -> dict[str, dict[str, Any]]:
        """The scenario's tables for this curve, with the recruits carried to the model's age by natural mortality."""
        changes = {} if natural_mortality is None else {"mortality.natural": natural_mortality}
        preset = load_scenario(MODEL, changes)
        natural = preset.value("mortality.natural")
        numbers = {
            **self._median.settings(self.sigma, mortality=natural * (MODEL_AGE - self.lag)),
            "temperature_effect": self.estimates.get("theta", 0.0),
            **({"reference_temperature": self._reference_temperature} if self.temperature else {}),
            "sigma": self.sigma,
            "autocorrelation": self.autocorrelation,
        }
        rounded = {key: float(f"{value:.6g}") for key, value in numbers.items()}
        tables: dict[str, dict[str, Any]] = {"recruitment": {"curve": self.curve} | rounded}
        if changes or self.lag != MODEL_AGE:
            tables["mortality"] = {"natural": natural}
        fitted = self.temperature
        if fitted and not min(fitted) <= preset.value("climate.temperature") <= max(fitted):
            tables["history"] = {
                "temperature": self._reference_temperature,
                "burn_in_temperature": self._reference_temperature,
            }
            tables["climate"] = {"temperature": self._reference_temperature}
        if self.observed:
            observed = self.observed.model_dump(mode="json", exclude_defaults=True)
            tables.setdefault("history", {})["observed"] = observed
        try:
            load_scenario(MODEL, tables)
        except InputError as error:
            raise InputError(f"The model cannot use this fit: {error}. Check the columns, units and years.") from None
        return tables

    def to_dict(self, natural_mortality: float | None = None) -> dict[str, Any]:
        """The fit as plain data, with the tables of `to_toml` under "scenario"."""
        return {
            "curve": self.curve,
            "first_year": self.years[0],
            "last_year": self.years[-1],
            "lag": self.lag,
            "lag_assumed": self.lag_assumed,
            "estimates": dict(self.estimates),
            "standard_errors": dict(self.standard_errors),
            "sigma": self.sigma,
            "autocorrelation": self.autocorrelation,
            "median_max_recruits": self._median.maximum,
            "determined": dict(self.determined),
            "notes": self.notes,
            "scenario": self._scenario_tables(natural_mortality),
        }

    def to_toml(self, natural_mortality: float | None = None) -> str:
        """A scenario of the individual-based model with this curve, and the fit in its comments.

        Recruits of another age than 3 are carried to age 3 by `natural_mortality`, 1/yr; by default the model's.
        """
        tables = self._scenario_tables(natural_mortality)
        errors = {name: f"{error:.4f}" for name, error in self.standard_errors.items()}
        notes = [
            f"{self._title} fitted to {for_message(self.source, 255)}",
            *textwrap.wrap(ONLY_RECRUITMENT, 116),
            "",
            f"Spawning years {self.years[0]}-{self.years[-1]} ({len(self.years)}), recruits of age {self.lag}"
            + (" (assumed: the file states no age)" if self.lag_assumed else ""),
            f"ln R = {_EQUATIONS[self.curve]}{' + theta T' if self.temperature else ''}, R in millions and S in kt",
            "",
            f"{'':6}{'estimate':>10}{'standard error':>17}",
            *(f"{name:6}{value:10.4f}{errors.get(name, 'none'):>17}" for name, value in self.estimates.items()),
            f"Residuals: standard deviation {self.sigma:.3f}, autocorrelation {self.autocorrelation:.3f}",
            "",
            *(line for note in self.curve_notes for line in textwrap.wrap(note, 116)),
            "",
            f"The curve is the median, with at most {self._median.maximum:.6g} million recruits.",
            "max_recruits is the mean, exp(sigma^2 / 2) times as many, because the model's noise has mean one.",
        ]
        if self.lag != MODEL_AGE:
            notes.append(f"It is also carried from age {self.lag} to age {MODEL_AGE}, by mortality.natural.")
        if "climate" in tables:
            notes.append("The model's own temperatures lie outside those fitted, so their mean takes their place.")
        if self.observed:
            notes.append("history.observed changes no result. A run warns if the model's past is far from it.")
        comments = "".join(f"# {note}".rstrip() + "\n" for note in notes)
        return f"{comments}\n{_wrap_lists(tomli_w.dumps({'model': MODEL, **tables}))}"

    def figure(self) -> "Figure":
        """Plot the observations with the curve, and the residuals by year."""
        from ibm.tools.plotting import COLOURS, as_typed, new_figure  # Matplotlib is slow to import

        figure, ((curve, residuals),) = new_figure(1, 2, panel=(5.0, 3.8))
        recruits, label = np.array(self.recruits), "Observed"
        if self.temperature:
            recruits /= temperature_factor(
                np.array(self.temperature), self.estimates["theta"], self._reference_temperature
            )
            label = f"Observed, adjusted to {self._reference_temperature:.2f} °C"
        ssb = np.linspace(1e-4, 1.05, 300) * max(self.ssb)
        median = self._median.recruits(ssb)
        curve.plot(self.ssb, recruits, "o", color=COLOURS[0], markersize=4, label=label)
        curve.plot(ssb, median, color=COLOURS[1], label="Median")
        curve.plot(ssb, median * np.exp(self.sigma**2 / 2), "--", color=COLOURS[1], label="Mean")
        curve.set(xlabel="SSB (kt)", ylabel=f"Recruits of age {self.lag} (millions)", xlim=(0, None), ylim=(0, None))
        residuals.bar(self.years, self.residuals, color=COLOURS[0])
        residuals.axhline(0, color="black", linewidth=0.8)
        residuals.locator_params(axis="x", integer=True)
        residuals.set(xlabel="Spawning year", ylabel="ln(observed / median)")
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(f"{self._title} fitted to {for_message(self.source, 80)}")
        return as_typed(figure)
