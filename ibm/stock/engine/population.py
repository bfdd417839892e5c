"""What an engine does: carry lanes of fish from one census to the next, and add them up.

Sums are over super-individuals, with mass in kg.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

from numpy import float32

from ibm.stock.biology.inputs import Biology, Sea
from ibm.stock.engine.variant import Mixture
from ibm.stock.fish_array import Column, Table, catch_mass, exposure_of, fish_at
from ibm.stock.fishery.capture import Harvest, hauls, price_factor
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import LENGTH_LIMITS, SIZE_PREMIUM
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.fastmath import ONE, ZERO
from ibm.tools.compiling.jit import formula


class Step(NamedTuple):
    """From the census of `year` to the next, in two halves. Arrays have a column per lane."""

    year: int
    ends: bool
    """Whether to do the first half: deaths and births."""
    begins: bool
    """Whether to do the second: next year's maturation, growth and census."""
    harvest: Floats
    """The rows of a `Harvest`."""
    entrants: Floats
    """Super-individuals of age 1 to add, before rounding."""
    sea: Floats
    """Next year's temperature, this year's biomass, and the food that follows from them."""


class Sums(NamedTuple):
    """What a step fills in. Arrays have a row per lane."""

    year: Floats
    census: Floats
    fault: Floats
    """See `Audit`. It is one for all lanes."""
    by_age: Floats
    """(lane, sum, age from 1). These last three are empty unless detail is recorded."""
    by_length: Floats
    """(lane, the number or the number landed, bin)."""
    by_fate: Floats
    """(lane, natural death or fishing, the number and then the genetic value of each trait)."""
    bins_per_cm: float


class Population(Protocol):
    tables: Table
    """(lane, row, column)."""
    counts: Ints
    """The columns in use, for each lane."""
    numbers: Floats | None
    """The fish in each column, by lane, unless each holds one."""

    def advance(self, mixture: Mixture, this: Biology, following: Biology, step: Step, sums: Sums) -> None:
        """Make a step, under this year's biology and then next year's."""

    def snapshot(self, lane: int) -> Any:
        """A copy of one lane's fish, between the halves of a step."""

    def restore(self, snapshots: Sequence[Any]) -> None:
        """Replace the fish of every lane."""

    def branch(self, parents: Ints) -> None:
        """Add a copy of each of these lanes."""

    def outlook(self) -> Self:
        """A copy whose luck is not the real stock's."""


@formula
def sea_of(step: Step, lane: int) -> Sea:
    return Sea(step.year + 1, step.sea[0, lane], step.sea[1, lane], float32(step.sea[2, lane]))


@formula
def landings(table: Table, i: Column, p: Biology, chances: Harvest) -> tuple[float32, float32, float32, float32]:
    """What a fish adds to CATCH, DISCARDS and PREMIUM if fishing kills it, and to RELEASED whatever its fate."""
    mass = catch_mass(table, i)
    landed = mass if is_legal(fish_at(table, i, p), p) else ZERO
    premium = landed * (price_factor(p, mass) - ONE) if SIZE_PREMIUM else ZERO
    released = (
        (mass - landed) * hauls(chances, exposure_of(table, i, p)) * p.release_survival if LENGTH_LIMITS else ZERO
    )
    return landed, mass - landed, premium, float32(released)
