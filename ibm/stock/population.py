"""What an engine does: carry lanes of fish from one census to the next, and add them up."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

from ibm.stock.biology.mortality import Harvest
from ibm.stock.biology.parameters import TRAIT_COUNT
from ibm.tools.arrays import Floats

# The rows of a tally: sums over super-individuals, with mass in kg.
# The first two describe the year just ended, the rest the new census.
(
    CATCH,
    BORN,
    ALIVE,
    BIOMASS,
    SSB,
    ROE,  # the gonads of mature females
    RETAINED_IMMATURE,  # these three count mass times natural survival, and give the expected catch
    RETAINED_MATURE,
    SURVIVING_MATURE,
    MATURED,
    MATURED_AGE,
    MATURED_LENGTH,
    GENES,  # a row for each trait: genetic values, as departures from the initial mean
) = range(13)
GENES_SQUARED = GENES + TRAIT_COUNT
TALLY_ROWS = GENES_SQUARED + TRAIT_COUNT


class Year(NamedTuple):
    """What happens between the census of `year` and the next. Arrays hold a value per lane."""

    year: int
    harvest: Harvest
    entrants: Floats
    """Super-individuals of age 1 to add, before rounding."""
    food: Floats
    """The share of their growth capacity that fish realise next."""


class Population(Protocol):
    def advance(self, year: Year) -> Floats:
        """Deaths, ageing and new fish, then the next year's maturation, growth and census. Returns (row, lane)."""

    def snapshot(self, lane: int) -> Any:
        """A copy of one lane's fish."""

    def restore(self, snapshots: Sequence[Any]) -> None:
        """Replace the fish of every lane."""

    def outlook(self) -> Self:
        """A copy whose luck is not the real stock's."""
