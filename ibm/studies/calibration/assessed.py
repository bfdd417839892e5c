"""An assessment prepared for the fit: its totals, the inputs that drive the model, and a plain age model of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ibm.data import Assessment
from ibm.studies.calibration.kernel import Drivers
from ibm.tools.arrays import Floats
from ibm.tools.curves import mean_of, ratio

RECENT_YEARS = 3
"""How many of the last assessed years are averaged to stand for the present and the future."""


def baranov_catch(numbers: Floats, f: Floats, m: Floats, weight: Floats) -> Floats:
    """The catch in kt by year, from Baranov's equation: the sum over ages of N w (1 - exp(-Z)) F / Z, Z = F + M."""
    return np.asarray(np.nansum(numbers * ratio(f, f + m) * -np.expm1(-f - m) * weight, axis=-1))


def mean_by_age(values: Floats) -> Floats:
    """The mean of each age over the years in which it has a value. An age that has none is interpolated."""
    means = mean_of(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))
    known = np.flatnonzero(np.isfinite(means))
    return np.interp(np.arange(len(means)), known, means[known])


@dataclass(frozen=True, eq=False)
class AssessedStock:
    """An assessment's table, with what the user says of it. Biomasses are in kt, on 1 January.

    A fish of l cm weighs `mass_coefficient` l^`mass_exponent` kg.
    """

    table: Assessment
    fbar_ages: tuple[int, int]
    plus_group: bool
    mass_coefficient: float
    mass_exponent: float

    @property
    def max_age(self) -> int:
        """The model's oldest age: the table's last, or with a plus group 10 years more and at least 25."""
        return max(25, self.table.ages[-1] + 10) if self.plus_group else self.table.ages[-1]

    @property
    def fbar_columns(self) -> slice:
        return slice(self.fbar_ages[0] - self.table.ages[0], self.fbar_ages[1] - self.table.ages[0] + 1)

    @cached_property
    def biomass_at_age(self) -> Floats:
        """The biomass by year and age."""
        return np.nan_to_num(self.table.numbers * self.table.weight)

    @cached_property
    def ssb(self) -> Floats:
        return np.asarray((self.biomass_at_age * self.table.maturity).sum(axis=1))

    @cached_property
    def catch(self) -> Floats:
        """The catch by year that the table's numbers, F, M and catch weights imply, in kt."""
        return baranov_catch(self.table.numbers, self.table.f, self.table.m, self.table.catch_weight)

    @cached_property
    def fbar(self) -> Floats:
        return np.asarray(self.table.f[:, self.fbar_columns].mean(axis=1))

    @cached_property
    def importance(self) -> Floats:
        """How much each age counts in the fit: the root of its mean share of the biomass, scaled to sum to one."""
        roots = np.sqrt((self.biomass_at_age / self.biomass_at_age.sum(axis=1, keepdims=True)).mean(axis=0))
        return np.asarray(roots / roots.sum())

    @cached_property
    def lengths(self) -> Floats:
        """The length in cm, at each age, of a fish with that age's mean weight."""
        return np.asarray((mean_by_age(self.table.weight) / self.mass_coefficient) ** (1 / self.mass_exponent))

    @cached_property
    def initial_numbers(self) -> Floats:
        """The first year's numbers in millions, from the age of recruitment to `max_age`.

        A plus group is spread over its ages so that numbers fall by its own total mortality from one to the next.
        """
        table = self.table
        spread = np.exp(-(table.f[0, -1] + table.m[0, -1]) * np.arange(self.max_age - table.ages[-1] + 1))
        return np.concatenate([table.numbers[0, :-1], table.numbers[0, -1] * spread / spread.sum()])

    def drivers(
        self, f: Floats | None = None, recruits: Floats | None = None, curve: tuple[float, float] = (0.0, 1.0)
    ) -> Drivers:
        """The kernel's inputs for the assessed years, followed by one future year for each Fbar in `f`.

        `recruits` (millions) follow the assessed ones. After them, recruits come from the Beverton-Holt `curve`, which
        is (max_recruits, half_saturation). The future's M is the mean of the recent years.
        """
        table, recruit_age = self.table, self.table.ages[0]
        f, recruits = np.zeros(0) if f is None else f, np.zeros(0) if recruits is None else recruits
        m = np.vstack([table.m, np.tile(table.m[-RECENT_YEARS:].mean(axis=0), (len(f), 1))])
        return Drivers(
            np.concatenate([self.fbar, f]),
            np.pad(m, ((0, 0), (recruit_age, 0))),
            np.concatenate([[0.0], table.numbers[recruit_age - 1 : 0 : -1, 0], self.initial_numbers]),
            float(self.biomass_at_age[0].sum()),
            np.concatenate([table.numbers[:, 0], recruits]),
            *curve,
            *self.fbar_ages,
        )

    def first_years(self, count: int) -> Self:
        """A copy with only the first `count` years."""
        arrays = {name: value[:count] for name, value in vars(self.table).items() if isinstance(value, np.ndarray)}
        return replace(self, table=replace(self.table, years=self.table.years[:count], **arrays))  # type: ignore[arg-type]

    def _plain_numbers(self, start: int, mortality: Floats) -> Floats:
        """Numbers by year and age from a plain age model, which starts from those assessed in year `start` (from 0).

        It takes the assessed recruits, and steps one year for each row of `mortality`, which has Z = F + M by age. The
        result's first row is year `start`.
        """
        numbers = [self.table.numbers[start]]
        for year, z in enumerate(mortality, start + 1):
            survivors = numbers[-1] * np.exp(-z)
            numbers.append(np.concatenate([self.table.numbers[year, :1], survivors[:-1]]))
            numbers[-1][-1] += survivors[-1] if self.plus_group else 0.0
        return np.array(numbers)

    def replayed_ssb(self) -> Floats:
        """SSB by year, recomputed from the first year's numbers, the recruits, F and M, to check the table."""
        table = self.table
        return np.asarray(
            np.nansum(self._plain_numbers(0, (table.f + table.m)[:-1]) * table.weight * table.maturity, axis=1)
        )

    def plain_forecast(self, kept: int, years: int) -> tuple[Floats, Floats]:
        """A plain age model's SSB and catch in kt, for the `years` that follow the first `kept` years.

        It knows the assessed Fbar and recruits. Weights, maturity, M and the pattern of F by age are the means of the
        last `RECENT_YEARS` years that are kept.
        """
        table, recent = self.table, slice(kept - RECENT_YEARS, kept)
        weight, catch_weight, maturity, m = (
            mean_by_age(values[recent]) for values in (table.weight, table.catch_weight, table.maturity, table.m)
        )
        fished = self.fbar[recent] > 0
        pattern = (table.f[recent][fished] / self.fbar[recent][fished, None]).mean(axis=0) if fished.any() else 1.0
        f = self.fbar[kept : kept + years, None] * pattern * np.ones(len(m))
        numbers = self._plain_numbers(kept - 1, np.vstack([(table.f + table.m)[kept - 1], (f + m)[:-1]]))[1:]
        return numbers @ (weight * maturity), baranov_catch(numbers, f, m, catch_weight)
