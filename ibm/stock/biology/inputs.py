"""What a process is given: one fish, the sea in that year, and the parameters."""

from typing import NamedTuple

from numpy import float32, int32

from ibm.tools.arrays import Singles


class Traits(NamedTuple):
    """The part of a life history that can evolve."""

    intercept: float32
    slope: float32
    growth: float32
    gsi: float32


TRAIT_COUNT = len(Traits._fields)


class Fish(NamedTuple):
    age: int32
    length: float32
    """cm."""
    mass: float32
    """kg."""
    mature: bool
    intercept: float32
    slope: float32
    growth: float32
    gsi: float32


class Sea(NamedTuple):
    year: int
    temperature: float
    """°C."""
    biomass: float
    """Last year's, kt."""
    food: float32
    """The share of their growth capacity that fish realise; see `growth.food_share`."""


class Biology(NamedTuple):
    """A year's settings as the built-in processes take them. `ibm.stock.engine.parameters` works them out."""

    traits: Traits
    """Every fish's own without evolution, and the means of an unevolved stock with it."""
    shift: Traits
    """How far those have been moved since evolution's start."""
    maturation_steepness: float32
    entry_length: float32
    mass_coefficient: float32
    mass_exponent: float32
    gonad_conversion: float32
    output_exponent: float32
    last_growing_age: int32
    youngest: int32
    """Younger fish neither die nor count as spawners."""
    recruit_age: int32
    max_age: int32
    natural: float32
    natural_at_age: Singles
    survival: float32
    """exp(-natural)."""
    length_exponent: float32
    reference_length: float32
    growth_risk: float32
    gear_length: float32
    gear_steepness: float32
    decline: float32
    decline_length: float32
    gear_table: Singles
    catch_growth: float32
    min_length: float32
    max_length: float32
    release_survival: float32
    size_premium: float32
    own: tuple[float, ...]
    """The values of `processes.parameters`."""
