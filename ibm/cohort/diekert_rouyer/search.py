"""The Monte Carlo search for the policy with the highest mean NPV: its level for each gear, and the gear.

NPV has plateaus, where nothing is caught or everything is, on which a local search would be lost. So a scan of the
whole range on a few paths finds the hill, and Brent's method then climbs it on all the paths.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ibm.cohort.diekert_rouyer.recruitment import Luck
from ibm.cohort.diekert_rouyer.simulation import Outcome, draw_luck, fish, present_values, simulate
from ibm.scenario.models.diekert_rouyer import AGES, OFFSETS, RouyerScenario
from ibm.tools.arrays import Floats

_SCAN_LEVELS = 33
_SCAN_PATHS = 16

_TOLERANCE = 0.005
"""On the logarithm of the level. NPV is flat at its peak, so its own error is of the order of the square."""

_BEATEN_SHARE, _BEATEN_ERRORS = 0.05, 4.0
"""A gear is beaten if its scan trails the leader's by this share of NPV plus this many standard errors."""


@dataclass(frozen=True)
class Best:
    """The best level for one gear."""

    scenario: RouyerScenario
    gear: int
    level: float
    npv: float
    converged: bool
    message: str
    at_limit: bool
    """Whether the level is an end of the range searched."""

    def outcome(self, paths: int | None = None) -> Outcome:
        """The paths under this gear and level."""
        return simulate(self.scenario, self.level, paths, self.gear)


def _npv(scenario: RouyerScenario, luck: Luck, level: Floats | float, gear: int) -> Floats:
    return present_values(scenario, np.array([year.profit for year in fish(scenario, luck, level, gear)]))


class Search:
    """The search for one scenario's kind of policy. A gear is a first age, or the offset of a moving one."""

    def __init__(self, scenario: RouyerScenario) -> None:
        fixed = scenario.gear.selectivity == "fixed"
        self.gear_setting, self.gears = ("first_age", AGES) if fixed else ("age_offset", OFFSETS)
        self._scenario = scenario
        self._luck = draw_luck(scenario)
        lowest, highest = getattr(scenario.search, scenario.policy.kind)
        self._levels = np.geomspace(lowest, highest, _SCAN_LEVELS)
        self._scans: dict[int, tuple[int, Floats]] = {}
        self._climbs: dict[int, Best] = {}

    def npv(self, gear: int, level: float) -> float:
        """The mean NPV of a policy, billion EUR. Every policy meets the same luck."""
        return float(_npv(self._scenario, self._luck, level, gear).mean())

    def _scan(self, gear: int) -> tuple[int, Floats]:
        """The index of the level that does best on the first few paths, and the NPV of each path there."""
        if gear not in self._scans:
            few = Luck(*(np.tile(part[:, :_SCAN_PATHS], _SCAN_LEVELS) for part in self._luck))
            levels = np.repeat(self._levels, few.term.shape[1] // _SCAN_LEVELS)
            values = _npv(self._scenario, few, levels, gear).reshape(_SCAN_LEVELS, -1)
            top = int(values.mean(axis=1).argmax())
            self._scans[gear] = top, values[top]
        return self._scans[gear]

    def _climb(self, gear: int) -> Best:
        """Search between the neighbours of the scan's best level, and move along if the top lies beyond them."""
        values: dict[float, float] = {}

        def loss(level: float) -> float:
            values[level] = self.npv(gear, level)
            return -values[level]

        centre, tried = self._scan(gear)[0], set()
        while centre not in tried:
            tried.add(centre)
            neighbours = [max(centre - 1, 0), min(centre + 1, _SCAN_LEVELS - 1)]
            ends = np.log(self._levels[neighbours])
            found = minimize_scalar(lambda x: loss(float(np.exp(x))), bounds=ends, options={"xatol": _TOLERANCE})
            for end, index in zip(ends, neighbours, strict=True):
                if abs(found.x - end) < 2 * _TOLERANCE and loss(float(self._levels[index])) < found.fun:
                    centre = index
        level = max(values, key=values.__getitem__)
        at_limit = level in self._levels[[0, -1]]
        return Best(self._scenario, gear, level, values[level], bool(found.success), found.message, at_limit)

    def best_for(self, gear: int) -> Best:
        """The best level for `gear`."""
        if gear not in self._climbs:
            self._climbs[gear] = self._climb(gear)
        return self._climbs[gear]

    def best(self) -> Best:
        """The best gear and level. Every gear is scanned, and those that the scan leaves unbeaten are climbed."""
        scanned = {gear: self._scan(gear)[1] for gear in self.gears}
        leader = max(scanned.values(), key=np.mean)
        for gear, values in scanned.items():
            gap = leader - values
            if gap.mean() <= _BEATEN_SHARE * abs(leader.mean()) + _BEATEN_ERRORS * gap.std() / np.sqrt(len(gap)):
                self.best_for(gear)
        return max((self._climbs[gear] for gear in sorted(self._climbs)), key=lambda best: best.npv)

    @property
    def converged(self) -> bool:
        """Whether every climb so far reached its tolerance."""
        return all(best.converged for best in self._climbs.values())
