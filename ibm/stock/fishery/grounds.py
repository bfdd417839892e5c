"""On the paper's two grounds: the chances of being caught at an F, the catch that they take, and the F for a catch."""

import numpy as np

from ibm.management.quota import PRECISION, f_for_catch
from ibm.stock import totals
from ibm.stock.fishery.capture import Grounds, expected_catch, harvest
from ibm.tools.arrays import Floats
from ibm.tools.compiling.jit import exact


@exact
def _catch(chances: tuple[float, float, float], sums: Floats, kt: float) -> float:
    return (
        expected_catch(
            chances, sums[totals.RETAINED_IMMATURE], sums[totals.RETAINED_MATURE], sums[totals.SURVIVING_MATURE]
        )
        * kt
    )


@exact
def _catch_at(f: float, grounds: Grounds, sums: Floats, kt: float) -> float:
    return _catch(harvest(grounds, f), sums, kt)


@exact
def harvests(f: Floats, grounds: Grounds, census: Floats, kt: float) -> tuple[Floats, Floats]:
    """The rows of a `Harvest`, and each lane's catch. A kg of the census is `kt` kt."""
    rates, catch = np.zeros((4, len(f))), np.empty(len(f))
    for lane in range(len(f)):
        rates[0, lane], rates[1, lane], rates[2, lane] = chances = harvest(grounds, f[lane])
        catch[lane] = _catch(chances, census[lane], kt)
    return rates, catch


@exact
def f_for(target: Floats, cap: Floats, grounds: Grounds, census: Floats, kt: float) -> Floats:
    """`f_for_catch`, a lane at a time."""
    f = np.empty(len(target))
    for lane in range(len(f)):
        f[lane] = f_for_catch(_catch_at, target[lane], cap[lane], PRECISION, (grounds, census[lane], kt))
    return f
