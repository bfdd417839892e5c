"""The paper's fishing form: one fishery on the feeding grounds, and then one on the spawning grounds.

At the rule's F, a fish that escapes natural death is caught with these chances:

    feeding grounds    selectivity x (1 - exp(-eta F a)), with a = 1 if immature and 1 - time_away if mature
    spawning grounds   1 - exp(-kappa F), if mature

eta and kappa are the settings `fishery.feeding_factor` and `fishery.spawning_factor`. The expected catch follows from
three totals of the census, so nothing here passes over the fish.
"""

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ibm.management.quota import PRECISION, f_for_catch
from ibm.scenario.models.eikeset2013 import History
from ibm.stock import totals
from ibm.stock.fishery.interface import Fishing, FishingForm, no_harvest
from ibm.tools.arrays import Floats
from ibm.tools.compiling.jit import exact
from ibm.tools.curves import ratio

_FEEDING, _SPAWNING, _PRESENT = range(3)
"""In a lane's `grounds`: each one's mortality (1/yr) at an F of one, and the share of the year that spawners feed."""


@exact
def _chances(grounds: Floats, f: float) -> tuple[float, float, float]:
    """The first three fields of a `Harvest`, at the rule's F."""
    feeding, spawning = grounds[_FEEDING] * f, grounds[_SPAWNING] * f
    return -math.expm1(-feeding), -math.expm1(-grounds[_PRESENT] * feeding), -math.expm1(-spawning)


@exact
def _catch(chances: tuple[float, float, float], census: Floats, kt: float) -> float:
    """One lane's expected catch, kt."""
    immature, mature = census[totals.RETAINED_IMMATURE] * chances[0], census[totals.RETAINED_MATURE] * chances[1]
    return (immature + mature + (census[totals.SURVIVING_MATURE] - mature) * chances[2]) * kt


@exact
def _catch_at(f: float, grounds: Floats, census: Floats, kt: float) -> float:
    return _catch(_chances(grounds, f), census, kt)


@exact
def harvests(f: Floats, grounds: Floats, census: Floats, kt: float) -> tuple[Floats, Floats]:
    """`Fishing.harvest` and `Fishing.catch` at each lane's F."""
    harvest, catch = no_harvest(len(f)), np.empty(len(f))
    for lane in range(len(f)):
        harvest[0, lane], harvest[1, lane], harvest[2, lane] = chances = _chances(grounds[lane], f[lane])
        catch[lane] = _catch(chances, census[lane], kt)
    return harvest, catch


@exact
def f_for_catches(target: Floats, cap: Floats, grounds: Floats, census: Floats, kt: float) -> Floats:
    """`f_for_catch` in compiled code, which solves one lane at a time."""
    f = np.empty(len(target))
    for lane in range(len(f)):
        f[lane] = f_for_catch(_catch_at, target[lane], cap[lane], PRECISION, (grounds[lane], census[lane], kt))
    return f


class TwoGrounds(FishingForm):
    SWITCHES: ClassVar = {"FBAR_FORM": False, "NATURAL_STORED": False, "CATCH_MASS_STORED": False}
    GROUND = "feeding"

    def _grounds(self, feeding: Any, spawning: Any) -> Floats:
        """A row for each lane. The arguments, like all settings, are numbers or have a value per lane."""
        grounds = np.empty((len(self.census), 3))
        grounds[:, _FEEDING], grounds[:, _SPAWNING], grounds[:, _PRESENT] = (
            feeding,
            spawning,
            1 - self.settings.time_away,
        )
        return grounds

    @cached_property
    def _usual_grounds(self) -> Floats:
        return self._grounds(self.settings.feeding_factor, self.settings.spawning_factor)

    def _solve(self, f: Floats) -> Fishing:
        harvest, catch = self.compiled(harvests)(f, self._usual_grounds, self.census, self.kt)
        return Fishing(harvest, f, catch)

    def catch_at(self, f: Floats) -> Floats:
        return np.array(self.fishing(f).catch)

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return self.compiled(f_for_catches)(target, cap, self._usual_grounds, self.census, self.kt)

    def burn_in(self, history: History) -> Fishing:
        """Each ground has its own mortality. The F that is recorded is the one that gives the feeding grounds'."""
        grounds = self._grounds(history.burn_in_feeding, history.burn_in_spawning)
        ones, factor = np.ones(len(self.census)), self.settings.feeding_factor
        harvest, _ = self.compiled(harvests)(ones, grounds, self.census, self.kt)
        return Fishing(harvest, ratio(history.burn_in_feeding * ones, factor))
