"""What a year needs beyond the fishing form if fleets share the quota, or if costs follow a changed gear."""

from typing import Any, NamedTuple

import numpy as np

from ibm.management.model import Allowance
from ibm.stock.engine.parameters import gear_of, presence
from ibm.stock.engine.population import Population
from ibm.stock.fishery import fleets
from ibm.stock.fishery.catchable import catchable_biomass
from ibm.stock.fishery.economics import KG_PER_KT
from ibm.stock.fishery.interface import FishByLane, no_harvest
from ibm.stock.timeline import Conditions, Timeline
from ibm.tools.arrays import Floats, Records
from ibm.tools.curves import ratio


class FleetYear(NamedTuple):
    """How the fleets fish in one year."""

    harvest: Floats
    records: Records
    """What `records.summarise` needs, by lane and fleet."""


def _catchable(now: Conditions, gear: Conditions, year: int, sea: Floats, fish: FishByLane) -> Floats:
    """This year's `catchable_biomass` on the fishing form's own ground, with the gear that [fishery] has in `year`."""
    p, present = now.biology._replace(**gear_of(gear.biology)), presence(now.settings.fishery)[1]
    return now.variant.compiled(catchable_biomass)(p, year, sea, present, fish.arrays, fish.counts, fish.numbers)


def _reference_biomass(timeline: Timeline, year: int, sea: Floats, fish: FishByLane) -> Floats:
    """V0: the biomass that the gear of the last year before the rule could catch of this year's fish."""
    return _catchable(timeline[year], timeline[timeline.past[-1]], timeline.past[-1], sea, fish)


def catchable_share(timeline: Timeline, year: int, sea: Floats, fish: FishByLane) -> Floats:
    """V / V0 for the fishery without fleets: what its gear can catch, over what the past's gear could."""
    now = timeline[year]
    return _over(_catchable(now, now, year, sea, fish), _reference_biomass(timeline, year, sea, fish))


def _over(catchable: Floats, reference: Floats) -> Floats:
    """V / V0, taken as one where the past's gear could catch nothing."""
    return np.where(reference > 0, ratio(catchable, reference), 1.0)


def fleet_year(timeline: Timeline, year: int, sea: Floats, population: Population, allowance: Allowance) -> FleetYear:
    """Split the allowance by the fleets' shares, and find how hard each must fish to land its part.

    Until the next census, the fleets' joint pressure on each fish takes the place of its selectivity.
    """
    now, kt = timeline[year], timeline.scenario.population.scale / KG_PER_KT
    p, compiled, shares = now.biology, now.variant.compiled, np.array([f.share for f in now.settings.fleets.values()])
    classes, quotas = (
        population.classes(now.variant, now.biologies.typed),
        allowance.catch[:, None] * (shares / shares.sum()),
    )
    fish: tuple[Any, Any, Any] = classes.arrays, classes.counts, classes.numbers
    sums = compiled(fleets.share_quota)(p, now.gears, *fish, quotas / kt, allowance.cap)
    population.set_retained(now.variant, now.biologies.typed, classes)
    harvest = no_harvest(len(quotas)) + np.array(fleets.joint_harvest(), float)[:, None]
    is_capped = sums[fleets.LAMBDA] == allowance.cap[:, None]
    records = {
        "fleet_quota": quotas,
        "fleet_shortfall": np.maximum(quotas - sums[fleets.LANDED] * kt, 0) * is_capped,
        "fleet_sums": sums.swapaxes(0, 1),
    }
    if timeline.effort_follows_gear:
        records["catchable"] = _over(sums[fleets.CATCHABLE], _reference_biomass(timeline, year, sea, classes)[:, None])
    return FleetYear(harvest, records)
