"""What a run needs beyond the paper's model. These are the values for that model.

`ibm.stock.engine.variant` swaps others in when it compiles, so an option that is off costs nothing.
"""

FBAR_FORM = False
"""One fishery whose F is a mean over ages, in place of the two grounds."""

LENGTH_LIMITS = False
SIZE_PREMIUM = False
MORTALITY_BY_AGE = False

MORTALITY_BY_FISH = False
"""M can differ within an age."""

SURVIVAL_STORED = False
"""M differs between fish, so it is worked out once a year and kept."""

OUTPUT_STORED = False
"""`fecundity` is worked out and kept, in place of gonad mass."""

OWN_MATURATION = OWN_GROWTH = OWN_NATURAL_MORTALITY = OWN_SELECTIVITY = OWN_FECUNDITY = False
"""That process is the user's, so its results are checked."""

TRAIT_ROWS = (0, 0, 0, 0)
"""For each trait that varies, the row of its genetic value. The next row has its phenotype."""

MOVING_ROWS = 5
"""Where the rows that outlive the year end."""
