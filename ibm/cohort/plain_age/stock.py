"""The plain age model's stock under a rule, from one census to the next."""

import copy
from typing import NamedTuple, Self

import numpy as np

from ibm.cohort.plain_age.dynamics import Equations
from ibm.management.model import AT_AGE, Allowance
from ibm.management.quota import f_for_catch
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio
from ibm.tools.recruitment_refits import Curves


class Noise(NamedTuple):
    """The random draws of the years under the rule."""

    rows: Ints
    """The rows of `AtAge` that each year takes, shaped (year, 2, lane)."""
    recruitment: Floats
    """The multiplier on the recruits that enter in each year, shaped (year, lane)."""


def at_age_records(numbers: Floats, weight: Floats, maturity: Floats, f: Floats, m: Floats) -> Records:
    """The variables of `AT_AGE`, from arrays whose last axis is the age."""
    caught = numbers * -np.expm1(-f - m) * ratio(f, f + m)
    return dict(zip(AT_AGE, (numbers, caught, weight, maturity, f), strict=True))


class PlainStock:
    """The `Stock` of the plain age model. No array is changed in place, so a copy can share them.

    Recruits of age 0 come from the same year's SSB, which may depend on that year's F. So they are not in `numbers`
    at the census, nor in the biomass, and are added once the F is known.
    """

    last_ssb: Floats

    def __init__(
        self,
        equations: Equations,
        curves: Curves,
        noise: Noise | None,
        numbers: Floats,
        earlier_ssb: Floats,
        last_f: float,
        rows: Ints,
        detail: bool,
    ) -> None:
        """Start every lane with the same `numbers` by age, and the same SSB in the years whose recruits are to come.

        `rows` is shaped (2, lane). Without `noise`, the years that follow are average ones.
        """
        lanes = len(curves.kind)
        self._equations, self._curves, self._noise, self._rows, self._detail = equations, curves, noise, rows, detail
        self._numbers, self._last_f, self._elapsed = np.tile(numbers, (lanes, 1)), np.full(lanes, last_f), 0
        self._earlier_ssb = [np.full(lanes, ssb) for ssb in earlier_ssb]
        if noise is not None:
            self._add_recruits()

    def _recruits(self, ssb: Floats) -> Floats:
        mean = self._curves.recruits(ssb)
        return mean if self._noise is None else mean * self._noise.recruitment[self._elapsed]

    def _add_recruits(self) -> None:
        """Fill the first age of the new `numbers` from the SSB of its year class, unless that age is 0."""
        if self._equations.recruit_age:
            self._numbers[:, 0] = self._recruits(self._earlier_ssb[0])
            self._earlier_ssb = self._earlier_ssb[1:]

    def _biomasses(self, f: Floats) -> Floats:
        return self._equations.biomasses(self._rows, self._numbers, f)

    @property
    def ssb(self) -> Floats:
        """SSB in kt, as a rule reads it: that of this year's fish at last year's F."""
        return self._biomasses(self._last_f)[0]

    @property
    def biomass(self) -> Floats:
        return self._biomasses(self._last_f)[1]

    def _fished(self, f: Floats, ssb: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """The numbers that are fished, the catch and landings, and the survivors. `ssb` is that at `f`, if known."""
        equations, numbers = self._equations, self._numbers
        if not equations.recruit_age:
            numbers = numbers.copy()
            numbers[:, 0] = self._recruits(self._biomasses(f)[0] if ssb is None else ssb)
        return numbers, *equations.deaths(self._rows, numbers, f)

    def catch_at(self, f: Floats) -> Floats:
        return self._fished(np.ascontiguousarray(f, float))[1][0]

    def f_for(self, target: Floats, cap: Floats) -> Floats:
        return f_for_catch(self.catch_at, target, cap)

    def fish(self, f: Floats, allowance: Allowance | None = None) -> Records:
        f = np.array(f, float)
        ssb, biomass = self._biomasses(f)
        numbers, (catch, landings), survivors = self._fished(f, ssb)
        records = {"ssb": ssb, "biomass": biomass, "catch": catch, "landings": landings, "f": f}
        records["recruits"] = numbers[:, 0].copy()  # a view would keep all ages in memory
        if self._detail:
            at_age, (fish, gear) = self._equations.at_age, self._rows
            f_at_age = f[:, None] * at_age.selectivity[gear]
            records |= at_age_records(numbers, at_age.weight[fish], at_age.maturity[fish], f_at_age, at_age.m[fish])
        self._numbers, self._last_f, self.last_ssb = self._equations.aged(survivors), f, ssb
        self._elapsed += 1
        self._earlier_ssb = [*self._earlier_ssb, ssb] if self._equations.recruit_age else []
        if self._noise is None:
            self._rows = np.full_like(self._rows, self._equations.mean_row)
        else:
            self._rows = self._noise.rows[self._elapsed]
        self._add_recruits()
        return records

    def forecast_copy(self) -> Self:
        future = copy.copy(self)
        future._noise, future._detail = None, False
        return future

    def use_gear_of(self, year: int) -> None:
        """The gear never changes, but for chance."""

    def branch(self, parents: Ints) -> None:
        lanes = np.concatenate([np.arange(len(self._numbers)), parents])
        self._curves, self._numbers, self._last_f = self._curves.take(lanes), self._numbers[lanes], self._last_f[lanes]
        self._rows, self._earlier_ssb = self._rows.take(lanes, axis=-1), [ssb[lanes] for ssb in self._earlier_ssb]
        self._noise = self._noise and Noise._make(values.take(lanes, axis=-1) for values in self._noise)
