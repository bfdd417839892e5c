"""What `reference_points` returns, and its figure."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ibm.results.scoring.risk import ICES_RISK
from ibm.tools.arrays import Records
from ibm.tools.tabular import Displayable, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKED = {
    "msy": "F_MSY",
    "mey": "F_MEY",
    "f_msy": "F_MSY",
    "f_p05_constant": "F_P.05 at a constant F",
    "f_p05": "F_P.05 with the trigger",
    "f_lim": "F_lim",
}
"""The points that the figure marks, with their labels."""
_DASHES = ("-", "--", "-.", ":")


@dataclass(frozen=True, repr=False)
class ReferencePoints(Displayable):
    """The state in which a stock settles under constant fishing mortality.

    `points` maps "unfished", "msy", and where defined "mey" and "max_welfare", to `f` and the means at that F. With
    `ices` its keys are "f_msy", "f_msy_lower" and "f_msy_upper", and given a B_lim also "f_p05_constant", "f_p05",
    "f_lim" and "f_advised". Each then has `f` with its standard error `f_se`, the medians, and any `risk`.
    """

    points: dict[str, dict[str, float]]
    curve: Records
    """The quantities of `points`, as arrays over rising values of `f`."""
    units: dict[str, str]
    notes: list[str]

    def _summary(self) -> Table:
        rows = [{"point": point} | values for point, values in self.points.items()]
        return Table("Reference points", rows, self.units, self.notes)

    def figure(self) -> "Figure":
        """Plot the yield, SSB and any risk against F, with the points marked."""
        from ibm.results.figures.panels import finish_figure, wrapped_panels  # Matplotlib is slow to import
        from ibm.tools.plotting import COLOURS, as_typed

        curve, rates = self.curve, {name: values["f"] for name, values in self.points.items()}
        figure, panels = wrapped_panels(3 if "risk" in curve else 2)
        taken = "landings" if "landings" in curve else "catch"
        for axes, name, label in zip(panels, (taken, "ssb"), (taken.capitalize(), "SSB"), strict=False):
            self._draw_median(axes, name)
            axes.set_ylabel(f"{label} (kt)")
        for axes in panels[2:]:
            axes.plot(curve["f"], 100 * curve["risk"], color="black")
            if "risk_with_trigger" in curve:
                axes.plot(
                    curve["f"], 100 * curve["risk_with_trigger"], "--", color="0.4", label="Risk with the trigger"
                )
            axes.axhline(100 * ICES_RISK, color="0.6", linewidth=0.8)
            axes.set(ylabel="Years below B_lim (%)", ylim=(0, 60))
        highest = (
            min(1.25 * max(rates.values()) if "f_msy" in rates else curve["f"][-1], curve["f"][-1]) or curve["f"][-1]
        )
        for axes in panels:
            for name, colour, dashes in zip((n for n in _MARKED if n in rates), COLOURS, _DASHES, strict=False):
                label = f"{_MARKED[name]}, {rates[name]:.2g}"
                axes.axvline(rates[name], color=colour, linestyle=dashes, linewidth=1.2, label=label)
            axes.set(xlabel="F (1/yr)", xlim=(0, highest), ylim=(0, axes.get_ylim()[1]))
        if "f_msy_lower" in rates:
            ends = rates["f_msy_lower"], rates["f_msy_upper"]
            panels[0].axvspan(*ends, color=COLOURS[0], alpha=0.12, linewidth=0, label="Range of F_MSY")
        finish_figure(figure, panels, 3)
        return as_typed(figure)

    def _draw_median(self, axes: Any, name: str) -> None:
        """Draw one quantity against F, with the band of its years if there is noise. The y axis suits the line."""
        curve = self.curve
        axes.plot(curve["f"], curve[name], color="black", label="Median" if f"{name}_low" in curve else None)
        if f"{name}_low" in curve:
            band = curve[f"{name}_low"], curve[f"{name}_high"]
            axes.fill_between(curve["f"], *band, color="0.88", linewidth=0, label="5% to 95% of years")
            axes.set_ylim(0, min(1.05 * band[1].max(), (2.5 if name != "ssb" else 1.1) * curve[name].max()) or 1)
