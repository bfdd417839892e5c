"""The fish array, in which both engines hold a lane's fish: float32, with a row per field and a column per fish.

On the `expected` engine a column is a class of identical fish. The functions here read column `i` in compiled code.
"""

from numpy import float32, int32, uint64
from numpy.typing import NDArray

from ibm.stock.biology.inputs import Biology, Fish
from ibm.stock.biology.reproduction import gonad_mass
from ibm.stock.biology.traits import NON_NEGATIVE
from ibm.stock.switches import (
    CATCH_MASS_STORED,
    FIRST_OPTIONAL_ROW,
    NATURAL_STORED,
    OUTPUT_STORED,
    SURVIVAL_STORED,
    TRAIT_ROWS,
)
from ibm.tools.compiling.fastmath import ZERO, at_least
from ibm.tools.compiling.jit import formula

FishArray = NDArray[float32]
Column = int | uint64

TILE = 1024
"""How many fish are worked on together. Their rows fit in the processor's first-level cache."""

# These rows are worked out at each census, by `engine.steps.measure`.
MASS = 0  # kg
RETAINED = 1  # the gear's selectivity
# The rows from here to FIRST_OPTIONAL_ROW last from year to year, and move when the dead are removed.
LENGTH = 2  # cm
TAG = 3  # 32 bits that identify the fish and seed its random draws
STATUS = 4  # 32 bits: the age, and the two flags below
FIRST_TRAIT_ROW = 5  # each trait that varies has two rows: the genetic value less the initial mean, and the phenotype

# The optional rows, counted from FIRST_OPTIONAL_ROW. `measure` fills one if its switch NAME_STORED is on.
SURVIVAL = 0  # the chance of escaping natural death
NATURAL = 1  # natural mortality, 1/yr
CATCH_MASS = 2  # kg when caught
OUTPUT = 3  # what `fecundity` returns
OPTIONAL_ROWS = 4

# The bits of STATUS.
MATURE = int32(-(2**31))
FEMALE = int32(2**30)
AGE = int32(2**16 - 1)


@formula
def is_measured(row: int) -> bool:
    """Whether `measure` fills this row under the present switches. A new optional row must be entered here."""
    optional = row - FIRST_OPTIONAL_ROW
    return (
        row < LENGTH
        or (SURVIVAL_STORED and optional == SURVIVAL)
        or (NATURAL_STORED and optional == NATURAL)
        or (CATCH_MASS_STORED and optional == CATCH_MASS)
        or (OUTPUT_STORED and optional == OUTPUT)
    )


@formula
def status_of(array: FishArray, i: Column) -> int32:
    return float32(array[STATUS, i]).view(int32)


@formula
def set_status(array: FishArray, i: Column, status: int32) -> None:
    array[STATUS, i] = int32(status).view(float32)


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
def end_of_age(array: FishArray, start: int, stop: int) -> int:
    """The first column before `stop` with another age than column `start`, or else `stop`. Ages must be in order."""
    age, low, high = age_in(status_of(array, start)), start + 1, stop
    if age_in(status_of(array, stop - 1)) == age:
        return stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if age_in(status_of(array, middle)) == age else (low, middle)
    return low


@formula
def _phenotype(array: FishArray, i: Column, p: Biology, trait: int) -> float32:
    """The fish's own value of a trait: the setting, if the trait does not vary."""
    row = TRAIT_ROWS[trait]
    value = array[row + 1, i] + p.shift[trait] if row else p.traits[trait]
    return at_least(value, ZERO) if NON_NEGATIVE[trait] else value


@formula
def fish_with(array: FishArray, i: Column, p: Biology, status: int32, mass: float32) -> Fish:
    """The fish in column `i` as a process sees it, with this status and mass. Fields that go unread cost nothing."""
    return Fish(
        age_in(status),
        array[LENGTH, i],
        mass,
        is_mature(status),
        _phenotype(array, i, p, 0),
        _phenotype(array, i, p, 1),
        _phenotype(array, i, p, 2),
        _phenotype(array, i, p, 3),
    )


@formula
def fish_at(array: FishArray, i: Column, p: Biology) -> Fish:
    """The fish in column `i`, as it was at the last census."""
    return fish_with(array, i, p, status_of(array, i), array[MASS, i])


@formula
def is_spawner(fish: Fish, p: Biology) -> bool:
    """Whether the fish is mature and old enough to count. The age can only matter when SURVIVAL_STORED is on."""
    return bool(fish.mature & (fish.age >= p.first_exposed_age)) if SURVIVAL_STORED else fish.mature


@formula
def catch_mass(array: FishArray, i: Column) -> float32:
    """The fish's mass in kg if it is caught this year."""
    return array[FIRST_OPTIONAL_ROW + CATCH_MASS, i] if CATCH_MASS_STORED else array[MASS, i]


@formula
def output_of(array: FishArray, i: Column, p: Biology) -> float32:
    """The fish's reproductive output in kg, were it a spawner: its gonad mass, or else what `fecundity` returned.

    Eggs, and the chance of being a parent, are in proportion to it.
    """
    return array[FIRST_OPTIONAL_ROW + OUTPUT, i] if OUTPUT_STORED else gonad_mass(fish_at(array, i, p), array[MASS, i])
