"""The interface of an engine: it carries the fish of every lane from one census to the next, and adds them up."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy import float32

from ibm.stock.biology.inputs import Biologies, Sea
from ibm.stock.engine.variant import KernelVariant
from ibm.stock.fish_array import AGE, FishArray
from ibm.stock.fishery.interface import FishByLane, FishClasses
from ibm.tools.arrays import Floats, Ints
from ibm.tools.compiling.jit import formula
from ibm.tools.curves import ratio


class Step(NamedTuple):
    """What an engine needs to go from the census of `year` to the next. Either half of the step can run alone."""

    year: int
    ends_year: bool
    """Whether to do the first half: this year's deaths and births."""
    begins_year: bool
    """Whether to do the second half: next year's maturation, growth and census."""
    harvest: Floats
    """Shaped (field of `Harvest`, lane)."""
    entrants: Floats
    """The new super-individuals of each lane, before rounding."""
    sea: Floats
    """Three rows with a value per lane: next year's `Sea.temperature`, `Sea.biomass` and `Sea.food`."""
    measures_only: bool = False
    """In place of both halves: measure the fish as they stand and take their census again, as under another gear."""


class Sums(NamedTuple):
    """The arrays that a step fills in. `ibm.stock.totals` names the totals.

    The three `by_` arrays are empty unless detail is recorded, and `by_fate` also without evolution.
    """

    year: Floats
    """The catch and births of the year that ends, shaped (lane, total)."""
    census: Floats
    """The next census, shaped (lane, total)."""
    fault: Floats
    """The first value out of range that a user's process returned, in any lane; see `steps.RangeCheck`."""
    by_age: Floats
    """Shaped (lane, total, age from 1)."""
    by_length: Floats
    """Shaped (lane, 2, bin of length): the number of fish, and the number landed."""
    by_fate: Floats
    """Shaped (lane, 2, 1 + traits): for natural death and for fishing, the dead and their summed genetic values."""
    bins_per_cm: float


class NumbersAtAge(NamedTuple):
    """How many super-individuals there should be of each age from `first_age`. The last value includes older fish."""

    first_age: int
    numbers: Floats

    def factors(self, status: FishArray, present: Floats) -> Floats:
        """What each column's `present` fish must be multiplied by to give these numbers, from the row STATUS."""
        group = np.clip(
            (status.view(np.int32) & AGE) - self.first_age + 1, 0, len(self.numbers)
        )  # 0 is for the younger
        return np.r_[1.0, ratio(self.numbers, np.bincount(group, present, len(self.numbers) + 1)[1:])][group]


class Population(FishByLane, Protocol):
    """An engine, holding the fish of every lane."""

    def advance(self, variant: KernelVariant, this: Biologies, following: Biologies, step: Step, sums: Sums) -> None:
        """Make one step, with the parameters `this` for its first half and `following` for its second."""

    def classes(self, variant: KernelVariant, biologies: Biologies) -> FishClasses:
        """A copy of the fish at this census, as classes that are nearly alike in all that fishing depends on."""

    def exact_classes(self, variant: KernelVariant, biologies: Biologies) -> FishClasses:
        """The fish as classes of identical ones, only to be read. With evolution, each fish is a class of its own."""

    def set_retained(self, variant: KernelVariant, biologies: Biologies, classes: FishClasses) -> None:
        """Give each fish the value that its class has in the row RETAINED."""

    def scale_to(self, target: NumbersAtAge, year: int) -> None:
        """Scale the fish of each age to the `target` at the census of `year`, keeping their make-up."""

    def snapshot(self, lane: int) -> Any:
        """A copy of one lane's fish, taken between the halves of a step."""

    def restore(self, snapshots: Sequence[Any]) -> None:
        """Replace the fish of every lane by those of a snapshot."""

    def branch(self, parents: Ints) -> None:
        """Add a copy of each of these lanes, after the others."""

    def forecast_copy(self) -> Self:
        """A copy for a forecast, whose random draws differ from those that the real stock will meet."""


@formula
def sea_of(step: Step, lane: int) -> Sea:
    """The sea of one lane in the year that the step begins."""
    return Sea(step.year + 1, step.sea[0, lane], step.sea[1, lane], float32(step.sea[2, lane]))
