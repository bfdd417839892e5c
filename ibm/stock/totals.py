"""The totals that the engines add up: each name is an index into one array of `engine.population.Sums`.

All are sums over super-individuals, with mass in kg and length in cm. `records.py` scales them to the real stock.
"""

from ibm.stock.biology.traits import TRAIT_COUNT

# In `Sums.census`: the fish at the census.
(
    ALIVE,
    BIOMASS,
    SSB,
    FEMALE_OUTPUT,  # the reproductive output of mature females; see `fish_array.output_of`
    # The next three add up mass x natural survival over fish of legal length, and give the catch on the two grounds.
    RETAINED_IMMATURE,  # times selectivity, over the immature
    RETAINED_MATURE,  # times selectivity, over spawners
    SURVIVING_MATURE,  # over spawners
    MATURED,  # the fish that matured this year
    MATURED_AGE,  # their ages
    MATURED_LENGTH,  # their lengths before the year's growth
    FIRST_SPAWNING_LENGTH,  # and after it
    GENES,  # the first of a total for each trait: genetic values, less the initial mean
) = range(12)
GENES_SQUARED = GENES + TRAIT_COUNT
CENSUS_SUMS = GENES_SQUARED + TRAIT_COUNT

# In `Sums.year`: what happens after the census.
(
    CATCH,  # mass landed
    BORN,  # new super-individuals
    DISCARDS,  # mass that dies after release
    RELEASED,  # mass that is expected to survive release
    PREMIUM,  # what the size of the fish adds to the catch's worth, in kg at the market price
    YEAR_SUMS,
) = range(6)

# In `Sums.by_age`: the fish of one age.
(
    NUMBER,
    AGE_MASS,
    AGE_LENGTH,
    AGE_LENGTH_SQUARED,
    AGE_MATURE,
    NATURAL_SURVIVORS,  # the number expected to escape natural death
    FISHED,  # the number of those that fishing is expected to kill
    LANDED,  # the number landed
    MOTHERS,  # the reproductive output of mature females
    FATHERS,  # that of mature males
    AGE_SUMS,
) = range(11)
