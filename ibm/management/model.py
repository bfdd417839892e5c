"""What every model offers the sweep: run the past for a replicate, then carry that state on under a rule.

A model works on many runs at once. A *lane* is one of them, a replicate under one rule, and arrays hold a value per
lane. A lane's numbers must not depend on the other lanes, to the last bit: use element-wise arithmetic and sums along
a contiguous last axis, never a matrix product.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from ibm.tools.arrays import Floats, Records


class Variable(NamedTuple):
    """How a recorded variable is labelled in the results file."""

    units: str
    long_name: str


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


class Stock(Protocol):
    """Lanes of a stock, standing at a year's census, just before the fishing is decided."""

    @property
    def ssb(self) -> Floats:
        """Spawning stock biomass, kt."""

    @property
    def biomass(self) -> Floats:
        """Biomass, kt."""

    def catch_at(self, f: Floats) -> Floats:
        """The catch, kt, expected this year at fishing mortality `f`: zero at zero, continuous and never falling."""

    def fish(self, f: Floats) -> None:
        """Finish the year at fishing mortality `f` and move on to the next census."""

    def outlook(self) -> "Stock":
        """A copy for a forecast. It knows nothing of the luck to come, and can go two years past the last."""

    def records(self) -> Records:
        """The years fished so far, shaped (lane, year): all the model's variables but `f` and `quota`."""


@dataclass(frozen=True)
class Past:
    """One replicate as the rule finds it. `state` belongs to the model, which never changes it."""

    replicate: int
    state: Any = None
    records: Records = field(default_factory=dict)
    """Every variable over `Model.past_years`; empty for a model that starts from a given stock."""


class Model(Protocol):
    """A model with its settings fixed. Making one is cheap, and raises `InputError` if it could not run."""

    @property
    def variables(self) -> Mapping[str, Variable]:
        """What a run records."""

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

    def resume(self, pasts: Sequence[Past]) -> Stock:
        """A stock with one lane for each of `pasts`, at the census of the rule's first year."""


def lanes_for(years: int) -> int:
    """`Model.lanes` for a model whose state is small, so that its records are what takes up memory."""
    return max(1, min(1000, 200_000 // years))
