"""Where each total stands in the arrays that the engines add up."""

from ibm.stock.biology.inputs import TRAIT_COUNT

# The sums of a census.
(
    ALIVE,
    BIOMASS,
    SSB,
    ROE,  # the output of mature females
    RETAINED_IMMATURE,  # these three count mass times natural survival, and give the catch on the two grounds
    RETAINED_MATURE,
    SURVIVING_MATURE,
    MATURED,
    MATURED_AGE,
    MATURED_LENGTH,
    GENES,  # one for each trait: genetic values, as departures from the initial mean
) = range(11)
GENES_SQUARED = GENES + TRAIT_COUNT
CENSUS_SUMS = GENES_SQUARED + TRAIT_COUNT

# The sums of the rest of the year.
(
    CATCH,
    BORN,
    DISCARDS,
    RELEASED,  # alive, as expected
    PREMIUM,  # what the size of the fish adds to the catch's worth, in kg at the market price
    YEAR_SUMS,
) = range(6)

# The sums over the fish of one age.
(
    NUMBER,
    AGE_MASS,
    AGE_LENGTH,
    AGE_LENGTH_SQUARED,
    AGE_MATURE,
    ESCAPING,  # the chances of escaping natural death
    FISHED,  # those times the chances of then dying by fishing
    LANDED,
    MOTHERS,  # output
    FATHERS,
    AGE_SUMS,
) = range(11)
