"""One fish's chances of being caught, killed and landed in a year, in both fishing forms.

On the paper's two grounds, natural death comes first, then the feeding-ground fishery, then that on the spawning
grounds. In the Fbar form one fishery acts through the year, beside natural death.
"""

from typing import Any, NamedTuple

from numpy import float32

from ibm.stock.biology.inputs import Biology
from ibm.stock.biology.mortality import natural_survival
from ibm.stock.fish_array import NATURAL, RETAINED, SURVIVAL, Column, FishArray, catch_mass, fish_at, is_spawner
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import (
    FBAR_FORM,
    FIRST_OPTIONAL_ROW,
    LENGTH_LIMITS,
    NATURAL_STORED,
    SIZE_PREMIUM,
    SURVIVAL_STORED,
)
from ibm.tools.arrays import Floats
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least, exp, power
from ibm.tools.compiling.jit import formula

MAX_LAMBDA_PER_F = 20.0
"""In the Fbar form, lambda is at most this many times F."""

_TINY_RATE, _REFERENCE_MASS = float32(1e-12), float32(3)


class Harvest(NamedTuple):
    """How hard one lane is fished in a year. The two grounds use the first three fields, and the Fbar form the last."""

    immature: Any
    """The chance that the feeding-ground fishery catches an immature fish that its gear fully retains."""
    mature: Any
    """That chance for a mature fish, which is away for part of the year."""
    spawning: Any
    """The chance that the spawning-ground fishery catches a mature fish, of any length."""
    full_f: Any
    """Lambda: the fishing mortality of a fish that the gear fully retains, 1/yr."""


class Exposure(NamedTuple):
    """What decides one fish's fate under a given `Harvest`."""

    survival: float32
    """The chance of escaping natural death."""
    natural: float32
    """Natural mortality, 1/yr. Only the Fbar form has it."""
    retained: float32
    """The gear's selectivity for this fish."""
    spawner: bool
    lethal: float32
    """The chance that being caught kills it: one, unless it is released."""


@formula
def harvest_in(harvests: Floats, lane: int) -> Harvest:
    """One lane's `Harvest` in float32, from an array shaped (field, lane)."""
    fields = harvests[:, lane]
    return Harvest(float32(fields[0]), float32(fields[1]), float32(fields[2]), float32(fields[3]))


@formula
def exposure_of(array: FishArray, i: Column, p: Biology) -> Exposure:
    fish = fish_at(array, i, p)
    return Exposure(
        array[FIRST_OPTIONAL_ROW + SURVIVAL, i] if SURVIVAL_STORED else natural_survival(fish, p, p.survival),
        array[FIRST_OPTIONAL_ROW + NATURAL, i] if NATURAL_STORED else ZERO,
        array[RETAINED, i],
        is_spawner(fish, p),
        ONE if is_legal(fish, p) else ONE - p.release_survival,
    )


@formula
def _caught_on_grounds(harvest: Harvest, fish: Exposure) -> float32:
    """The chance of being caught on either ground. A fish that is released is not caught again that year."""
    feeding = fish.retained * (harvest.mature if fish.spawner else harvest.immature)
    return feeding + (ONE - feeding) * (harvest.spawning if fish.spawner else ZERO)


@formula
def fishing_death(harvest: Harvest, fish: Exposure) -> float32:
    """The chance that fishing kills a fish, were there no natural death.

    In the Fbar form it is 1 - exp(-lambda x retained x lethal).
    """
    if FBAR_FORM:
        return ONE - exp(-float32(harvest.full_f) * fish.retained * fish.lethal)
    return _caught_on_grounds(harvest, fish) * fish.lethal


@formula
def hauls(harvest: Harvest, fish: Exposure) -> float32:
    """The expected number of times that a fish is hauled aboard this year, allowing for natural death.

    In the Fbar form this is Baranov's equation: f / Z (1 - exp(-Z)), with f = lambda x retained and Z = f x lethal + M.
    """
    if FBAR_FORM:
        rate, dies = float32(harvest.full_f) * fish.retained, ONE - fish.survival * (ONE - fishing_death(harvest, fish))
        return rate / at_least(rate * fish.lethal + fish.natural, _TINY_RATE) * dies
    return fish.survival * _caught_on_grounds(harvest, fish)


@formula
def price_factor(p: Biology, mass: float32) -> float32:
    """The price per kg of a landed fish of w = `mass` kg, over the market price: (w / 3 kg)^size_premium."""
    return power(mass / _REFERENCE_MASS, p.size_premium)


@formula
def landings(array: FishArray, i: Column, p: Biology, harvest: Harvest) -> tuple[float32, float32, float32, float32]:
    """The kg that a fish adds to the totals CATCH, DISCARDS and PREMIUM if fishing kills it, and to RELEASED anyway."""
    mass = catch_mass(array, i)
    landed = mass if is_legal(fish_at(array, i, p), p) else ZERO
    premium = landed * (price_factor(p, mass) - ONE) if SIZE_PREMIUM else ZERO
    released = (
        (mass - landed) * hauls(harvest, exposure_of(array, i, p)) * p.release_survival if LENGTH_LIMITS else ZERO
    )
    return landed, mass - landed, premium, float32(released)
