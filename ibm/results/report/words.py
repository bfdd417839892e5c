"""The heading and the meaning of each column in the report's tables."""

from typing import NamedTuple

from ibm.results.scoring.fleets import fleet_columns
from ibm.results.words import capitalised, setting_name
from ibm.scenario.loading.grid import WORLD, field_of
from ibm.stock.biology.traits import TRAITS
from ibm.store.layout import Layout


class Column(NamedTuple):
    heading: str
    meaning: str = ""
    percent: bool = False
    """Whether the column holds shares, which the page gives in percent."""


def axis_column(layout: Layout, key: str) -> Column:
    """The column of a swept setting, headed by its name in words. Its meaning gives the key."""
    described = getattr(field_of(layout.scenario, key), "description", None)
    meaning = "" if key == WORLD else f"{described}: the setting {key}." if described else f"The setting {key}."
    return Column(capitalised(setting_name(key)), meaning)


def columns(layout: Layout) -> dict[str, Column]:
    below = f"The chance that SSB is below {layout.scenario.risk.b_lim or 0:g} kt"
    found = {
        "catch_ratio": Column(
            "Share of biomass caught", "Catch over biomass, averaged over years and replicates.", True
        ),
        "catch": Column("Mean catch", "This and the other means are over years and replicates, undiscounted."),
        "ssb": Column("Mean SSB", "Spawning stock biomass."),
        **{name: Column(f"Mean {name}") for name in ("biomass", "vessels", "profit", "welfare")},
        "prob2": Column("Risk at least once", f"{below} at least once (prob2).", True),
        "prob3": Column("Risk in the worst year", f"{below} in the worst year (prob3). ICES accepts up to 5%.", True),
        "prob3_low": Column(
            "95% interval of that risk", "How far it may be off, given the number of replicates.", True
        ),
        "plain_prob3": Column(
            "Risk in a standard projection",
            "The risk in the worst year if the same assessment is projected with its recent weights, maturity and "
            "selectivity: the plain age model.",
            True,
        ),
        "safe_from": Column(
            "Safe from the year", "The year from which the risk stays within the limit, if there is one."
        ),
        "catch_variability": Column("Yearly change of catch", "Its mean size, over the mean catch.", True),
        "ties": Column(
            "Rules about as good",
            "How many rules, this one among them, are not significantly worse; for each of its goals in turn.",
        ),
        "edge": Column(
            "Best may lie beyond the range of", "The settings of which the rule has the highest or lowest value tried."
        ),
        "fbar": Column("Mean F reached", "Fbar, the mean F at the ages of fishery.fbar_ages, where it was recorded."),
        "died_out": Column("Stock died out", "The share of replicates with no stock in the last year.", True),
        "rank": Column("Rank"),
        "value": Column("Total over the years", "The objective's sum, in the units of welfare, profit or catch."),
        "gap": Column("Short of the best by", "How far the total falls short of the best rule's."),
        "gap_se": Column("Standard error of that", "Over paired replicates."),
        "tied": Column("About as good", "Whether the 95% interval of the shortfall includes zero."),
        "max_regret": Column("Largest regret", "", True),
        "mean_regret": Column("Mean regret", "", True),
    }
    for name, variable, k in fleet_columns(layout):
        found[name] = Column(f"Mean {variable.removeprefix('fleet_')}, {layout.fleets[k]}")
    for trait in TRAITS:
        name = "GSI" if trait == "gsi" else trait
        found |= {
            f"{trait}_change": Column(
                f"Genetic change of {name}", "Of the genetic mean, from the first year to the last."
            ),
            f"{trait}_percent": Column(f"Yearly change of {name}", "That change a year, over the first year's mean."),
            f"{trait}_haldanes": Column(
                f"Change of {name} in haldanes", "That change in phenotypic standard deviations a generation."
            ),
        }
    return found | {name: axis_column(layout, axis.key) for name, axis in zip(layout.names, layout.axes, strict=True)}
