"""The heading and the meaning of each column in the report's tables."""

import re
from typing import NamedTuple

from ibm.results.scoring.fleets import fleet_columns
from ibm.scenario.loading.grid import NAMED, WORLD, field_of
from ibm.stock.biology.traits import TRAITS
from ibm.store.layout import Layout


class Column(NamedTuple):
    heading: str
    meaning: str = ""
    percent: bool = False
    """Whether the column holds shares, which the page gives in percent."""


_SETTINGS = {"rule.f_max": "Highest F", "rule.b_max": "Trigger SSB", WORLD: "World"}


def axis_column(layout: Layout, key: str) -> Column:
    """The column of a swept setting, headed by the setting's description. Its meaning names the key."""
    described = getattr(field_of(layout.scenario, key), "description", None) or key
    heading = _SETTINGS.get(key) or re.sub(r" \(.*?\)|;.*", "", described)
    if key.startswith("fleets.") and key.endswith(".share"):
        heading = "Share of the quota"
    heading += (
        f", {key.split('.')[1]}" if key.partition(".")[0] in NAMED else " under the rule" * key.startswith("future.")
    )
    return Column(heading, "" if key == WORLD else f"{described}: the setting {key}.")


def columns(layout: Layout) -> dict[str, Column]:
    below = f"The chance that SSB is below {layout.scenario.risk.b_lim or 0:g} kt"
    found = {
        "catch_ratio": Column("Share caught", "Catch over biomass, averaged over years and replicates.", True),
        "catch": Column("Mean catch", "This and the other means are over years and replicates, undiscounted."),
        "ssb": Column("Mean SSB", "Spawning stock biomass."),
        **{name: Column(f"Mean {name}") for name in ("biomass", "vessels", "profit", "welfare")},
        "prob1": Column("Risk, mean year", f"{below}, averaged over the years (prob1).", True),
        "prob2": Column("Risk, ever", f"{below} at least once (prob2).", True),
        "prob3": Column("Risk, worst year", f"{below} in the worst year (prob3). ICES accepts up to 5%.", True),
        "prob3_low": Column("Lower end", "With the upper end, the 95% interval of the risk in the worst year.", True),
        "prob3_high": Column("Upper end", "", True),
        "plain_prob3": Column(
            "Risk, plain age model",
            "The risk in the worst year if the same assessment is projected with its recent weights, maturity and "
            "selectivity, as is standard.",
            True,
        ),
        "safe_from": Column("Safe from", "The year from which the risk stays within the limit, if there is one."),
        "catch_variability": Column("Yearly change of catch", "Its mean size, over the mean catch.", True),
        "ties": Column(
            "Ties",
            "How many rules, the best among them, cannot be told from the best; in a joined row, for each in turn.",
        ),
        "edge": Column("On the edge in", "The settings in which the rule is at the end of the grid."),
        "fbar": Column("Realised Fbar", "The mean F at the ages of fishery.fbar_ages, where it was recorded."),
        "died_out": Column("Died out", "The share of replicates with no stock in the last year.", True),
        "rank": Column("Rank"),
        "value": Column("Total", "The objective's sum, in the units of welfare, profit or catch."),
        "gap": Column("Gap", "How far the total falls short of the best rule's."),
        "gap_se": Column("Error of the gap", "Its standard error over paired replicates."),
        "tied": Column("Tied", "Whether the 95% interval of the gap includes zero."),
        "max_regret": Column("Largest regret", "", True),
        "mean_regret": Column("Mean regret", "", True),
    }
    for name, variable, k in fleet_columns(layout):
        found[name] = Column(f"Mean {variable.removeprefix('fleet_')}, {layout.fleets[k]}")
    for trait in TRAITS:
        name = "GSI" if trait == "gsi" else trait
        found |= {
            f"{trait}_change": Column(f"Change of {name}", "Of the genetic mean, from the first year to the last."),
            f"{trait}_percent": Column(f"Rate of {name}", "That change a year, over the first year's mean."),
            f"{trait}_haldanes": Column(
                f"Haldanes of {name}", "That change in phenotypic standard deviations a generation."
            ),
        }
    return found | {name: axis_column(layout, axis.key) for name, axis in zip(layout.names, layout.axes, strict=True)}
