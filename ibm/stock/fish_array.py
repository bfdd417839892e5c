"""How both engines hold their fish: a float32 array with a row per field and a column per fish or class."""

from numpy import float32, int32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology, Fish
from ibm.stock.biology.mortality import natural_survival
from ibm.stock.biology.reproduction import gonad_mass
from ibm.stock.fishery.capture import Exposure
from ibm.stock.fishery.selectivity import is_legal
from ibm.stock.switches import FBAR_FORM, MOVING_ROWS, OUTPUT_STORED, SURVIVAL_STORED, TRAIT_ROWS
from ibm.tools.compiling.fastmath import ONE, ZERO, at_least
from ibm.tools.compiling.jit import formula

Table = NDArray[float32]
Column = int | uint64

TILE = 1024
"""Fish that are worked on together. Their rows fit in the processor's first cache."""

MASS = 0  # kg at the census
RETAINED = 1  # the gear's selectivity at the census
# The rows from here to MOVING_ROWS outlive the year, and move when the dead are removed.
LENGTH = 2  # cm
TAG = 3  # 32 bits that identify the fish and key its draws
STATUS = 4  # 32 bits: the age, and the two flags below
FIRST_TRAIT_ROW = 5  # two for each trait that varies: the genetic value less the initial mean, and the phenotype

# Some options keep these too, counted from MOVING_ROWS.
SURVIVAL = 0  # the chance of escaping natural death
NATURAL = 1  # the same as a rate
CATCH_MASS = 2  # kg when caught
OUTPUT = 3  # kg of reference spawner
SPARE_ROWS = 4

MATURE = int32(-(2**31))
FEMALE = int32(2**30)
AGE = int32(2**16 - 1)


@formula
def status_of(table: Table, i: Column) -> int32:
    return float32(table[STATUS, i]).view(int32)


@formula
def set_status(table: Table, i: Column, status: int32) -> None:
    table[STATUS, i] = int32(status).view(float32)


@formula
def age_in(status: int32) -> int32:
    return int32(status & AGE)


@formula
def is_mature(status: int32) -> bool:
    return bool(int32(status) < 0)


@formula
def is_female(status: int32) -> bool:
    return bool(int32(status & FEMALE) != 0)


@formula
def _trait(table: Table, i: Column, row: int, mean: float32, shift: float32) -> float32:
    return table[row + 1, i] + shift if row else mean


@formula
def fish_with(table: Table, i: Column, p: Biology, status: int32, mass: float32) -> Fish:
    """The fish as a process sees it, with growth and gonads floored at zero. What is not used costs nothing."""
    return Fish(
        age_in(status),
        table[LENGTH, i],
        mass,
        is_mature(status),
        _trait(table, i, TRAIT_ROWS[0], p.traits.intercept, p.shift.intercept),
        _trait(table, i, TRAIT_ROWS[1], p.traits.slope, p.shift.slope),
        at_least(_trait(table, i, TRAIT_ROWS[2], p.traits.growth, p.shift.growth), ZERO),
        at_least(_trait(table, i, TRAIT_ROWS[3], p.traits.gsi, p.shift.gsi), ZERO),
    )


@formula
def fish_at(table: Table, i: Column, p: Biology) -> Fish:
    """The fish at the census."""
    return fish_with(table, i, p, status_of(table, i), table[MASS, i])


@formula
def is_spawner(fish: Fish, p: Biology) -> bool:
    return bool(fish.mature & (fish.age >= p.youngest)) if SURVIVAL_STORED else fish.mature


@formula
def exposure_of(table: Table, i: Column, p: Biology) -> Exposure:
    fish = fish_at(table, i, p)
    return Exposure(
        table[MOVING_ROWS + SURVIVAL, i] if SURVIVAL_STORED else natural_survival(fish, p, p.survival),
        table[MOVING_ROWS + NATURAL, i] if FBAR_FORM else ZERO,
        table[RETAINED, i],
        is_spawner(fish, p),
        ONE if is_legal(fish, p) else ONE - p.release_survival,
    )


@formula
def catch_mass(table: Table, i: Column) -> float32:
    return table[MOVING_ROWS + CATCH_MASS, i] if FBAR_FORM else table[MASS, i]


@formula
def output_of(table: Table, i: Column, p: Biology) -> float32:
    """What a fish would add to the eggs as a spawner, and its weight as a parent."""
    return table[MOVING_ROWS + OUTPUT, i] if OUTPUT_STORED else gonad_mass(fish_at(table, i, p), table[MASS, i])


@formula
def is_measured(row: int) -> bool:
    """Whether the row is worked out at each census and read later, under these options."""
    spare = row - MOVING_ROWS
    return (
        row < LENGTH
        or (SURVIVAL_STORED and spare == SURVIVAL)
        or (FBAR_FORM and NATURAL <= spare <= CATCH_MASS)
        or (OUTPUT_STORED and spare == OUTPUT)
    )
