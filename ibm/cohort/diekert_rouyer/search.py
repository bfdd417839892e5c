"""The Monte Carlo search for the policy with the highest mean net present value (NPV).

A policy is a gear and a level. The level is the one number of the effort rule, such as its fixed effort. The gear is
the first age caught, or the offset of a moving first age.

NPV has plateaus, where nothing is caught or everything is, on which a local search would stall. So the whole range of
levels is first scanned on a few paths, and Brent's method then refines the best level on all the paths.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ibm.cohort.diekert_rouyer.recruitment import RecruitmentNoise
from ibm.cohort.diekert_rouyer.simulation import Outcome, draw_noise, present_values, simulate, simulate_years
from ibm.scenario.models.diekert_rouyer import AGES, OFFSETS, RouyerScenario
from ibm.tools.arrays import Floats

_SCAN_LEVELS = 33
_SCAN_PATHS = 16

_TOLERANCE = 0.005
"""The tolerance on the logarithm of the level. NPV is flat at its peak, so its error is of the order of the square."""

_SKIP_SHARE, _SKIP_ERRORS = 0.05, 4.0
"""A gear is not refined if its scan trails the best by this share of NPV plus this many standard errors."""


@dataclass(frozen=True)
class BestLevel:
    """The best level for one gear, and its mean NPV in billion EUR."""

    scenario: RouyerScenario
    gear: int
    level: float
    npv: float
    converged: bool
    message: str
    at_limit: bool
    """Whether the level is an end of the range searched."""

    def outcome(self, paths: int | None = None) -> Outcome:
        """Simulate `paths` paths, by default the scenario's number, under this gear and level."""
        return simulate(self.scenario, self.level, paths, self.gear)


def _npv(scenario: RouyerScenario, noise: RecruitmentNoise, level: Floats | float, gear: int) -> Floats:
    """Return the NPV of each lane of `noise`, billion EUR."""
    return present_values(scenario, np.array([year.profit for year in simulate_years(scenario, noise, level, gear)]))


class Search:
    """The search for the best gear and level of one scenario's effort rule. It caches the result for each gear."""

    def __init__(self, scenario: RouyerScenario) -> None:
        fixed = scenario.gear.selectivity == "fixed"
        self.gear_setting, self.gears = ("first_age", AGES) if fixed else ("age_offset", OFFSETS)
        self._scenario = scenario
        self._noise = draw_noise(scenario)
        lowest, highest = getattr(scenario.search, scenario.policy.kind)
        self._levels = np.geomspace(lowest, highest, _SCAN_LEVELS)
        self._scans: dict[int, tuple[int, Floats]] = {}
        self._refined: dict[int, BestLevel] = {}

    def npv(self, gear: int, level: float) -> float:
        """Return the mean NPV of a policy, billion EUR. Every policy is run on the same random draws."""
        return float(_npv(self._scenario, self._noise, level, gear).mean())

    def _scan(self, gear: int) -> tuple[int, Floats]:
        """Try every level of the scan on the first few paths. Return the best one's index, and its NPV on each path."""
        if gear not in self._scans:
            scan_noise = RecruitmentNoise(*(np.tile(part[:, :_SCAN_PATHS], _SCAN_LEVELS) for part in self._noise))
            levels = np.repeat(self._levels, scan_noise.term.shape[1] // _SCAN_LEVELS)
            values = _npv(self._scenario, scan_noise, levels, gear).reshape(_SCAN_LEVELS, -1)
            top = int(values.mean(axis=1).argmax())
            self._scans[gear] = top, values[top]
        return self._scans[gear]

    def _refine(self, gear: int) -> BestLevel:
        """Maximise NPV between the neighbours of the scan's best level, moving on if the peak lies beyond them."""
        values: dict[float, float] = {}

        def loss(level: float) -> float:
            values[level] = self.npv(gear, level)
            return -values[level]

        centre, tried = self._scan(gear)[0], set()
        while centre not in tried:
            tried.add(centre)
            neighbours = [max(centre - 1, 0), min(centre + 1, _SCAN_LEVELS - 1)]
            ends = np.log(self._levels[neighbours])
            result = minimize_scalar(lambda x: loss(float(np.exp(x))), bounds=ends, options={"xatol": _TOLERANCE})
            for end, index in zip(ends, neighbours, strict=True):
                if abs(result.x - end) < 2 * _TOLERANCE and loss(float(self._levels[index])) < result.fun:
                    centre = index
        level = max(values, key=values.__getitem__)
        at_limit = level in self._levels[[0, -1]]
        return BestLevel(self._scenario, gear, level, values[level], bool(result.success), result.message, at_limit)

    def best_for(self, gear: int) -> BestLevel:
        """Return the best level for `gear`."""
        if gear not in self._refined:
            self._refined[gear] = self._refine(gear)
        return self._refined[gear]

    def best(self) -> BestLevel:
        """Return the best gear and level. Every gear is scanned, and those that come close to the best are refined."""
        scanned = {gear: self._scan(gear)[1] for gear in self.gears}
        leader = max(scanned.values(), key=np.mean)
        for gear, values in scanned.items():
            gap = leader - values
            if gap.mean() <= _SKIP_SHARE * abs(leader.mean()) + _SKIP_ERRORS * gap.std() / np.sqrt(len(gap)):
                self.best_for(gear)
        return max((self._refined[gear] for gear in sorted(self._refined)), key=lambda best: best.npv)

    @property
    def converged(self) -> bool:
        """Whether every refinement so far reached its tolerance."""
        return all(best.converged for best in self._refined.values())
