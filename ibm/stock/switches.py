"""Compile-time switches: constants that turn options on in compiled code, so that one that is off costs nothing.

The values here are those of the paper's model, and never change. `ibm.stock.engine.variant` works out a run's values,
and they replace these in the compiled copy of each function. So only compiled code may read a switch, and it must
import the switch by name.
"""

FBAR_FORM = False
"""Whether there is one fishery whose F is a mean over ages, in place of the paper's two grounds."""

LENGTH_LIMITS = False
"""Whether fish outside a range of lengths are released."""

SIZE_PREMIUM = False
"""Whether the price per kg depends on a fish's mass."""

MORTALITY_BY_AGE = False
"""Whether the setting for natural mortality has a value for each age."""

MORTALITY_BY_FISH = False
"""Whether natural mortality can differ between fish of one age."""

PLUS_GROUP = False
"""Whether fish of the oldest age live on at that age."""

SPAWNS_LATE = False
"""Whether some of a year's deaths come before spawning."""

SURVIVAL_STORED = NATURAL_STORED = CATCH_MASS_STORED = OUTPUT_STORED = False
"""Whether each census fills the optional row of that name in the fish array."""

COSTLY_CENSUS = False
"""Whether the census works out more for each fish than its mass and a plain curve of selectivity."""

USER_MATURATION = USER_GROWTH = USER_NATURAL_MORTALITY = USER_SELECTIVITY = USER_FECUNDITY = False
"""Whether that process is the user's, so that its results must be checked."""

TRAITS_VARY = False
"""Whether any heritable trait differs between fish."""

TRAIT_ROWS: tuple[int, ...] = ()
"""For each trait, the row of the fish array with its genetic value, or 0 if it does not vary."""

FIRST_OPTIONAL_ROW = 5
"""The row of the fish array that follows those of the traits."""
