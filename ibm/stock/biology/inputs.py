"""The three arguments of every process: one fish, the sea in that year, and the parameters."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy import float32, int32

from ibm.stock.biology.traits import Traits
from ibm.tools.arrays import Singles


class Fish(NamedTuple):
    """One fish: its state, and then its own value (the phenotype) of each of `Traits`."""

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


if Fish._fields[Fish._fields.index("mature") + 1 :] != Traits._fields:
    raise TypeError(f"Fish should end with the fields of Traits, in their order: {', '.join(Traits._fields)}")


class Sea(NamedTuple):
    """The environment in one year, which all fish of a lane share."""

    year: int
    temperature: float
    """°C."""
    biomass: float
    """Last year's biomass, kt."""
    food: float32
    """The share of their growth capacity that fish realise; see `growth.food_share`."""


class Biology(NamedTuple):
    """One year's parameters of the fish and the gear: the `p` of the built-in processes.

    `ibm.stock.engine.parameters.biology` fills every field from the settings. The comments give each field's symbol
    in the equations and its unit, and the setting where that has another name.
    """

    traits: Traits  # this year's settings: every fish's values without evolution, the unevolved means with it
    shift: Traits  # how far those settings are from their values in the last year before the rule
    maturation_steepness: float32  # ln 9 / maturation.width, 1/cm
    entry_length: float32  # cm, of a new fish of age 1 before it grows
    mass_coefficient: float32  # k, kg/cm^j
    mass_exponent: float32  # j
    gonad_conversion: float32  # gamma
    output_exponent: float32  # b: reproduction.mass_exponent
    before_spawning: Singles  # a row of pf and one of pm, from age 0; no rows if spawning is at the census
    last_growing_age: int32  # growth.last_age, and with a plus group at most max_age
    first_exposed_age: int32  # recruitment.age, or else 1. Younger fish neither die nor count as spawners
    recruit_age: int32  # recruitment.age, or else 3. Recruits are counted, and biomass begins, at this age
    max_age: int32
    natural: float32  # M, 1/yr, if it is the same at all ages
    natural_at_age: Singles  # M from age 0, if it is not
    survival: float32  # exp(-natural)
    mortality_factor: float32  # mortality.factor, for a user's process. The three fields above include it
    length_exponent: float32  # c, the power of length in M
    reference_length: float32  # cm, at which that power is one
    growth_risk: float32  # 1 / (g_max - g0), 1/cm; zero unless growth capacity varies between fish
    gear_length: float32  # cm: a trawl's l50, a gillnet's peak, or a table's first length
    gear_steepness: float32  # 1/cm: ln 9 / selection_range, 1 / gillnet_spread, or a table's bins per cm
    decline: float32  # delta, the power by which a trawl's retention falls with length
    decline_length: float32  # l_d, cm
    gear_table: Singles  # see `selectivity.lookup_table`
    catch_growth: float32  # phi, the share of a year's growth that a fish makes before capture
    min_length: float32  # cm
    max_length: float32  # cm
    release_survival: float32
    size_premium: float32  # e, the power of mass in the price
    user_parameters: tuple[float, ...]  # the values of processes.parameters, sorted by name


Biologies = Sequence[Biology]
"""A `Biology` for each lane, or one for all, as `LaneValues.typed`. Compiled code reads it with `of_lane`."""
