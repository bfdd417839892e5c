"""Each fleet's catch, vessels and profit as columns of a table."""

from collections.abc import Iterator

from ibm.results.scoring.measures import overall_mean
from ibm.store.layout import Layout
from ibm.tools.arrays import Records

BY_FLEET = ("fleet_catch", "fleet_vessels", "fleet_profit")


def fleet_columns(layout: Layout) -> Iterator[tuple[str, str, int]]:
    """Yield each column's name, such as fleet_catch_trawl, with its variable and the index of its fleet."""
    for variable in BY_FLEET:
        for k, fleet in enumerate(layout.fleets if variable in layout.variables else ()):
            yield f"{variable}_{fleet}", variable, k


def fleet_means(layout: Layout, records: Records) -> Records:
    """The mean of each of `fleet_columns` over replicates and years. It is NaN in a world that lacks the fleet."""
    return {name: overall_mean(records[variable][..., k]) for name, variable, k in fleet_columns(layout)}
