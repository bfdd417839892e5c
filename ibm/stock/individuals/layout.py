"""How fish are stored: a float32 array with a row per field and a column per fish, oldest first."""

from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.parameters import Biology, Heredity, Traits
from ibm.tools.fastmath import ZERO, at_least
from ibm.tools.jit import formula

Fish = NDArray[float32]
Column = int | uint64

TILE = 1024
"""Fish that are worked on together. Their rows fit in the processor's first cache."""

MASS = 0  # kg at the census
RETAINED = 1  # the gear's selectivity at the census
# The rows from here on outlive the year, and move when the dead are removed.
LENGTH = 2  # cm
TAG = 3  # 32 bits that identify the fish and key its draws
STATUS = 4  # 32 bits: the age, and the two flags below
PLAIN_ROWS = 5
GENOTYPE = 5  # with evolution, a row per trait: the genetic value less the initial mean
PHENOTYPE = 9  # and a row per trait: the value that the fish lives by
EVOLVING_ROWS = 13

MATURE = int32(-(2**31))
FEMALE = int32(2**30)
_AGE = int32(2**16 - 1)


@formula
def tag_of(fish: Fish, i: Column) -> uint32:
    return float32(fish[TAG, i]).view(uint32)


@formula
def status_of(fish: Fish, i: Column) -> int32:
    return float32(fish[STATUS, i]).view(int32)


@formula
def set_status(fish: Fish, i: Column, status: int32) -> None:
    fish[STATUS, i] = int32(status).view(float32)


@formula
def age_in(status: int32) -> int32:
    return int32(status & _AGE)


@formula
def is_mature(status: int32) -> bool:
    return bool(int32(status) < 0)


@formula
def is_female(status: int32) -> bool:
    return bool(int32(status & FEMALE) != 0)


@formula
def traits_of(cod: Biology, heredity: Heredity | None, fish: Fish, i: Column) -> Traits:
    """The fish's own traits, with growth and gonads floored at zero; or the common ones. Chosen when compiling."""
    if heredity is None:
        return cod.traits
    growth, gsi = at_least(fish[PHENOTYPE + 2, i], ZERO), at_least(fish[PHENOTYPE + 3, i], ZERO)
    return Traits(fish[PHENOTYPE, i], fish[PHENOTYPE + 1, i], growth, gsi)
