"""Individual fish and their traits under the current rule. If no fish were kept, means and variances are drawn."""

import numpy as np
from matplotlib.axes import Axes

from ibm.results.figures.comparison import Comparison
from ibm.results.figures.panels import (
    FIRST_LAST_STYLES,
    CaptionedFigure,
    finish_figure,
    set_year_axis,
    with_units,
    wrapped_panels,
)
from ibm.scenario import Scenario
from ibm.scenario.loading.worlds_and_draws import first_draw
from ibm.stock.biology.traits import TRAITS
from ibm.tools.plotting import COLOURS

_MOST_DOTS = 4000
_CAUSES = {"natural": ("Natural death", 2, ":"), "fishing": ("Fishing", 1, "--"), "births": ("Births", 0, "-.")}
_HOW_TO_KEEP_FISH = "Set record.individuals in a single run to see the fish themselves."


def _evolving(comparison: Comparison) -> list[str]:
    """The traits that have genetic variance under the current rule. Empty without records by age."""
    varying = comparison.current.traits if comparison.current and comparison.first_and_last_year else {}
    return [trait for trait in TRAITS if f"{trait}_mean" in varying]


def _label(comparison: Comparison, trait: str, words: str = "{}") -> str:
    variable = comparison.layout.variables[f"{trait}_mean"]
    name = variable.long_name.partition(",")[0]
    return with_units(words.format(name if words == "{}" else name.lower()), variable.units)


def _first_replicate(comparison: Comparison, year: int, *names: str) -> list[np.ndarray]:
    """The first replicate's records in one year, which may be in the past or under the rule."""
    layout = comparison.layout
    past = year in layout.past_years
    records = comparison.ranking.results.current(past, names, comparison.world) or {}
    return [records[name][0, year - (layout.past_years if past else layout.years).start] for name in names]


def _draw_norm(comparison: Comparison, axes: Axes, scenario: Scenario, year: int, ages: np.ndarray) -> None:
    """Draw the maturation reaction norm of a year, with its 25% and 75% lines.

    It is the year's setting, shifted by how far the genetic means differ from the settings just before the rule.
    """
    start = comparison.layout.years.start
    maturation = scenario.at(year, under_rule=year >= start).value("maturation")
    line = np.array([maturation.intercept, maturation.slope])
    if scenario.value("evolution.enabled"):
        before_rule = scenario.at(start - 1, under_rule=False).value("maturation")
        line += np.array(_first_replicate(comparison, year, "intercept_mean", "slope_mean")) - (
            before_rule.intercept,
            before_rule.slope,
        )
    middle = line[0] + line[1] * ages
    axes.plot(ages, middle, "k", label="Reaction norm: half mature")
    for side in (-1, 1):
        axes.plot(ages, middle + side * maturation.width / 2, "k:", linewidth=0.9, label="25% and 75%")


def _draw_fish(axes: Axes, fish: dict[str, np.ndarray]) -> None:
    """Scatter a sample of the first replicate's fish by age and length, jittered within each age."""
    rng, first = np.random.default_rng(0), np.flatnonzero(fish["replicate"] == 0)
    shown = rng.permutation(first)[:_MOST_DOTS]
    ages, colours = fish["age"][shown] + rng.uniform(-0.35, 0.35, len(shown)), np.array([COLOURS[5], COLOURS[1]])
    axes.scatter(ages, fish["length"][shown], 4, colours[1 * fish["mature"][shown]], linewidths=0, rasterized=True)
    for label, colour in zip(("Immature", "Mature"), colours, strict=True):
        axes.plot([], [], ".", color=colour, label=label)


def reaction_norm(comparison: Comparison) -> CaptionedFigure | None:
    kept, scenario = comparison.individuals, comparison.scenario
    if not kept and not _evolving(comparison):
        return None
    scenario = first_draw(scenario)
    years = list(kept) or [comparison.layout.years[t] for t in comparison.first_and_last_year]
    ages = np.array(comparison.layout.coordinates["age"].values)
    figure, panels = wrapped_panels(len(years), 3.6, sharex=True, sharey=True)
    for year, axes in zip(years, panels, strict=True):
        if kept:
            _draw_fish(axes, kept[year])
        else:
            mean, sd = _first_replicate(comparison, year, "length_at_age", "length_sd_at_age")
            label = "Mean length, and two standard deviations"
            axes.errorbar(ages, mean, 2 * sd, fmt="o", markersize=3, color=COLOURS[0], label=label)
        axes.set(title=str(year), xlabel="Age (yr)", ylabel="Length (cm)")
        axes.label_outer()
    oldest = max(1, *(axes.dataLim.x1 for axes in panels)) + 0.5
    for year, axes in zip(years, panels, strict=True):
        if scenario.value("processes.maturation") is None:
            _draw_norm(comparison, axes, scenario, year, np.array([0, oldest]))
    panels[0].set(xlim=(0, oldest), ylim=(0, None))
    panels[0].locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    finish_figure(figure, panels)
    caption = f"Up to {_MOST_DOTS:,} super-individuals of the first replicate, spread sideways within their age."
    caption = caption if kept else f"Lengths at age in the first replicate. {_HOW_TO_KEEP_FISH}"
    if scenario.value("processes.maturation") is None:
        caption += " The reaction norm is the length at which an average immature fish has that chance of maturing."
    return CaptionedFigure("Age, length and maturation", figure, caption)


def trait_distributions(comparison: Comparison) -> CaptionedFigure | None:
    if not (traits := _evolving(comparison)):
        return None
    kept = {year: fish for year, fish in comparison.individuals.items() if len(fish["id"])}
    figure, panels = wrapped_panels(len(traits))
    for trait, axes in zip(traits, panels, strict=True):
        for (year, fish), style in zip(kept.items(), FIRST_LAST_STYLES, strict=False) if len(kept) > 1 else ():
            axes.hist(
                fish[f"{trait}_genetic"], 40, density=True, color=style.colour, alpha=0.45, label=f"{year}, genetic"
            )
            outline = {"histtype": "step", "color": style.colour, "linestyle": style.dashes}
            axes.hist(fish[trait], 40, density=True, label=f"{year}, expressed", **outline)  # type: ignore[arg-type]
        for t, style in zip(comparison.first_and_last_year, FIRST_LAST_STYLES, strict=False) if len(kept) < 2 else ():
            mean, variance = (comparison.mean(f"{trait}_{moment}")[t] for moment in ("mean", "variance"))
            if sd := np.sqrt(variance):
                z, year = np.linspace(-4, 4, 101), comparison.layout.years[t]
                density = np.exp(-z * z / 2) / (sd * np.sqrt(2 * np.pi))
                axes.plot(mean + sd * z, density, color=style.colour, linestyle=style.dashes, label=f"{year}, genetic")
        axes.set(xlabel=_label(comparison, trait), ylabel="Density", ylim=(0, None))
    finish_figure(figure, panels)
    caption = "The genetic and the expressed values of the fish that were kept, in all replicates."
    if len(kept) < 2:
        caption = (
            f"The recorded genetic mean and variance, drawn as if normal. {comparison.mean_caption}. "
            f"{_HOW_TO_KEEP_FISH}"
        )
    return CaptionedFigure("Traits, early and late", figure, caption)


def selection(comparison: Comparison) -> CaptionedFigure | None:
    if not (traits := _evolving(comparison)):
        return None
    span = comparison.first_and_last_year[-1]
    years = comparison.layout.years[: span + 1]
    figure, panels = wrapped_panels(len(traits))
    for trait, axes in zip(traits, panels, strict=True):
        sums = {cause: np.r_[0, comparison.mean(f"{trait}_by_{cause}")[:span].cumsum()] for cause in _CAUSES}
        axes.axhline(0, color="0.8", linewidth=0.8)
        for cause, (label, colour, dashes) in _CAUSES.items():
            axes.plot(years, sums[cause], color=COLOURS[colour], linestyle=dashes, label=label)
        axes.plot(years, sum(sums.values()), "k", label="All three")
        axes.set_ylabel(_label(comparison, trait, "Change of\n{}"))
        set_year_axis(axes, years)
    finish_figure(figure, panels)
    caption = (
        "The change of each trait's genetic mean over the living, summed from the first year, by the step of the year "
        f"that makes it. {comparison.mean_caption}."
    )
    return CaptionedFigure("What drives each trait", figure, caption)
