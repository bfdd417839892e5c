"""What every model offers the sweep: run the past for a replicate, then carry that state on under a rule.

A model works on many runs at once. A *lane* is one of them, a replicate under one rule, and arrays hold a value per
lane. A lane's numbers must not depend on the other lanes, to the last bit: use element-wise arithmetic and sums along
a contiguous last axis, never a matrix product.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ibm.tools.arrays import Floats, Ints, Records


class Variable(NamedTuple):
    """How a recorded variable is labelled in the results file."""

    units: str
    long_name: str
    dims: tuple[str, ...] = ()
    """Dimensions of its own, after the year. Each is among the model's `coordinates`."""
    detail: bool = False
    """Whether it is recorded only under `record.detail`."""


class Coordinate(NamedTuple):
    """The values along a dimension such as age or length, or the names of the fleets."""

    units: str
    values: tuple[Any, ...]


AT_AGE = {
    "numbers_at_age": Variable("million", "Numbers at age", ("age",), True),
    "catch_at_age": Variable("million", "Fish landed at age", ("age",), True),
    "weight_at_age": Variable("kg", "Mean weight at age", ("age",), True),
    "maturity_at_age": Variable("1", "Share mature at age", ("age",), True),
    "f_at_age": Variable("1/yr", "Fishing mortality at age", ("age",), True),
}


def common_variables(currency: str, *names: str) -> dict[str, Variable]:
    """The variables that every model records, and the optional ones in `names`, with money in `currency`."""
    money = f"million {currency}"
    optional = {
        "price": Variable(f"{currency}/kg", "Price"),
        "vessels": Variable("1", "Vessels"),
        "profit": Variable(money, "Profit"),
        "consumer_surplus": Variable(money, "Consumer surplus"),
        "welfare": Variable(money, "Welfare"),
    }
    return {
        "ssb": Variable("kt", "Spawning stock biomass"),
        "biomass": Variable("kt", "Biomass"),
        "catch": Variable("kt", "Catch"),
        "recruits": Variable("million", "Recruits"),
        "f": Variable("1/yr", "Fishing mortality"),
        "quota": Variable("kt", "Quota"),
    } | {name: optional[name] for name in names}


class Allowance(NamedTuple):
    """What fleets that share a quota need to know besides the rule's F, with a value for each lane."""

    catch: Floats
    """The kt that they aim at together: the quota times any error. It is what the F takes, unless that is capped."""
    cap: Floats
    """The highest fishing mortality, 1/yr, that one fleet may inflict on a fish that its gear fully retains."""


class Stock(Protocol):
    """Lanes of a stock, standing at a year's census, just before the fishing is decided."""

    last_ssb: Floats
    """The SSB, kt, that was recorded for the year that `fish` has just finished. Only `fish` sets it."""

    @property
    def ssb(self) -> Floats:
        """Spawning stock biomass, kt."""

    @property
    def biomass(self) -> Floats:
        """Biomass, kt."""

    def catch_at(self, f: Floats) -> Floats:
        """The catch, kt, expected this year at fishing mortality `f`: zero at zero, continuous and never falling."""

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        """The F at which `catch_at` gives `target`, or `cap` where even that falls short. See `f_for_catch`."""

    def fish(self, f: Floats, allowance: Allowance | None = None) -> Records:
        """Finish the year at fishing mortality `f` and move on to the next census.

        Only a stock with fleets is given an `allowance`. Without one, they aim at `catch_at(f)`.

        Returns what `Model.summarise` needs of the year, in arrays whose first dimension is the lane.
        """

    def forecast_copy(self) -> "Stock":
        """A copy for a forecast. It has none of the real stock's future noise, and can go two years past the last."""

    def use_gear_of(self, year: int) -> None:
        """Be fished with the gear and size limits of a later `year`, and in a forecast with those that follow.

        An assessment that lags sees old fish, but the manager knows this year's regulations.
        """

    def branch(self, parents: Ints) -> None:
        """Add a copy of each of these lanes, after the others."""


@dataclass(frozen=True)
class Past:
    """One replicate at the end of its past, where every rule starts. `state` is the model's, and never changes."""

    replicate: int
    state: Any = None
    records: Records = field(default_factory=dict)
    """Every variable over `Model.past_years`; empty for a model that starts from a given stock."""


class Model(Protocol):
    """A model with its settings fixed. Making one is cheap, and raises `InputError` if it could not run."""

    @property
    def variables(self) -> Mapping[str, Variable]:
        """What a run can record."""

    @property
    def coordinates(self) -> Mapping[str, Coordinate]:
        """The values along each dimension that a variable has of its own."""

    @property
    def cautions(self) -> Sequence[str]:
        """What a user should know of these settings before the run."""

    @property
    def past_years(self) -> range:
        """The years before the rule, which starts in `past_years.stop`. May be empty."""

    @property
    def stochastic(self) -> bool:
        """Whether replicates differ when management makes no errors."""

    @property
    def lanes(self) -> int:
        """How many lanes are best run at once."""

    @property
    def seconds_per_year(self) -> float:
        """The rough cost of one lane for one year, from the settings alone. It only sizes the blocks of work."""

    def past(self, replicates: Sequence[int]) -> list[Past]:
        """Run the years before the rule for each replicate."""

    def resume(self, pasts: Sequence[Past], years_ago: int = 0) -> Stock:
        """A stock with a lane for each of `pasts`, at the census `years_ago` before the rule's first.

        If the past is shorter than that, it is at its first census.
        """

    def summarise(self, years: Records) -> Records:
        """Every variable but `quota`, from the `stacked` returns of `Stock.fish`. `f` is the F that happened."""


def stacked(years: Sequence[Records]) -> Records:
    """Each year's records, joined into arrays shaped (lane, year, ...)."""
    return {name: np.array([year[name] for year in years]).swapaxes(0, 1) for name in years[0]}


def lanes_for(years: int) -> int:
    """`Model.lanes` for a model whose state is small, so that its records are what takes up memory."""
    return max(1, min(1000, 200_000 // years))
