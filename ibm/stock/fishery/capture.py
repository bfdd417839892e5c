"""Death by fishing, in the model's two forms.

On the paper's two grounds, natural death comes first, then the feeding-ground fishery, then that on the spawning
grounds. In the Fbar form one fishery acts through the year, beside natural death.
"""

import math
from typing import Any, NamedTuple

from numpy import float32

from ibm.stock.biology.inputs import Biology
from ibm.stock.switches import FBAR_FORM
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least, exp, power
from ibm.tools.compiling.jit import exact, formula

MOST_SCALE = 20.0
"""In the Fbar form, lambda is at most this many times F."""

_TINY_RATE, _REFERENCE_MASS = float32(1e-12), float32(3)


class Harvest(NamedTuple):
    """A year's fishing, as a fish that the gear retains meets it."""

    immature: Any
    """The chance of being caught on the feeding grounds."""
    mature: Any
    """The same for mature fish, which are away for part of the year."""
    spawning: Any
    """The chance on the spawning grounds, for mature fish of any length."""
    scale: Any
    """In the Fbar form, in place of those: lambda, the mortality per year."""


class Exposure(NamedTuple):
    """What decides one fish's fate."""

    survival: float32
    """The chance of escaping natural death."""
    natural: float32
    """The same as a rate, in the Fbar form."""
    retained: float32
    spawner: bool
    lethal: float32
    """The chance that being caught kills it: one, unless it is released."""


class Grounds(NamedTuple):
    """Each ground's mortality per year at an F of one, and the share of the year that mature fish feed."""

    feeding: float
    spawning: float
    present: float


@exact
def harvest(grounds: Grounds, f: float) -> tuple[float, float, float]:
    """The three chances of a `Harvest`, at the rule's fishing mortality `f`."""
    feeding, spawning = grounds.feeding * f, grounds.spawning * f
    return -math.expm1(-feeding), -math.expm1(-grounds.present * feeding), -math.expm1(-spawning)


@formula
def _capture(chances: Harvest, fish: Exposure) -> float32:
    """The chance of being caught on either ground. A fish that is released is not caught again that year."""
    feeding = fish.retained * (chances.mature if fish.spawner else chances.immature)
    return feeding + (ONE - feeding) * (chances.spawning if fish.spawner else ZERO)


@formula
def fishing_death(chances: Harvest, fish: Exposure) -> float32:
    """The chance that fishing kills a fish which escapes natural death."""
    if FBAR_FORM:
        return ONE - exp(-float32(chances.scale) * fish.retained * fish.lethal)
    return _capture(chances, fish) * fish.lethal


@formula
def hauls(chances: Harvest, fish: Exposure) -> float32:
    """How often a fish can expect to be hauled this year. In the Fbar form, this is Baranov's equation."""
    if FBAR_FORM:
        rate, dies = float32(chances.scale) * fish.retained, ONE - fish.survival * (ONE - fishing_death(chances, fish))
        return rate / at_least(rate * fish.lethal + fish.natural, _TINY_RATE) * dies
    return fish.survival * _capture(chances, fish)


@exact
def expected_catch(
    chances: tuple[float, ...], retained_immature: float, retained_mature: float, mature: float
) -> float:
    """The catch on the two grounds, from three sums of the mass that escapes natural death and may be landed."""
    mature_feeding = retained_mature * chances[1]
    return retained_immature * chances[0] + mature_feeding + (mature - mature_feeding) * chances[2]


@formula
def price_factor(p: Biology, mass: float32) -> float32:
    """What a landed fish of `mass` kg fetches, against the market price."""
    return power(mass / _REFERENCE_MASS, p.size_premium)
