"""An assessment as the fit sees it: its totals, what drives the model, and a plain age model to set beside it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ibm.data import Assessment
from ibm.studies.calibration.kernel import Drivers
from ibm.tools.arrays import Floats
from ibm.tools.curves import mean_of, ratio

RECENT = 3
"""The last years whose mean holds in the future."""


def landed(numbers: Floats, f: Floats, m: Floats, weight: Floats) -> Floats:
    """kt by year, from Baranov's equation."""
    return np.asarray(np.nansum(numbers * ratio(f, f + m) * -np.expm1(-f - m) * weight, axis=-1))


def mean_by_age(values: Floats) -> Floats:
    """Over the years that have a value. An age that has none takes it from its neighbours."""
    means = mean_of(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))
    known = np.flatnonzero(np.isfinite(means))
    return np.interp(np.arange(len(means)), known, means[known])


@dataclass(frozen=True, eq=False)
class Assessed:
    """Totals are those of 1 January, in kt."""

    table: Assessment
    fbar_ages: tuple[int, int]
    plus_group: bool
    mass_coefficient: float
    mass_exponent: float

    @property
    def max_age(self) -> int:
        return max(25, self.table.ages[-1] + 10) if self.plus_group else self.table.ages[-1]

    @property
    def fbar_columns(self) -> slice:
        return slice(self.fbar_ages[0] - self.table.ages[0], self.fbar_ages[1] - self.table.ages[0] + 1)

    @cached_property
    def mass(self) -> Floats:
        return np.nan_to_num(self.table.numbers * self.table.weight)

    @cached_property
    def ssb(self) -> Floats:
        return np.asarray((self.mass * self.table.maturity).sum(axis=1))

    @cached_property
    def catch(self) -> Floats:
        return landed(self.table.numbers, self.table.f, self.table.m, self.table.catch_weight)

    @cached_property
    def fbar(self) -> Floats:
        return np.asarray(self.table.f[:, self.fbar_columns].mean(axis=1))

    @cached_property
    def importance(self) -> Floats:
        """u: the root of each age's mean share of the biomass, scaled to sum to one."""
        roots = np.sqrt((self.mass / self.mass.sum(axis=1, keepdims=True)).mean(axis=0))
        return np.asarray(roots / roots.sum())

    @cached_property
    def lengths(self) -> Floats:
        """cm, of the mean weight at each age."""
        return np.asarray((mean_by_age(self.table.weight) / self.mass_coefficient) ** (1 / self.mass_exponent))

    @cached_property
    def initial_numbers(self) -> Floats:
        """From the age of recruitment to `max_age`, with any plus group spread by its own total mortality."""
        table = self.table
        spread = np.exp(-(table.f[0, -1] + table.m[0, -1]) * np.arange(self.max_age - table.ages[-1] + 1))
        return np.concatenate([table.numbers[0, :-1], table.numbers[0, -1] * spread / spread.sum()])

    def drivers(
        self, f: Floats | None = None, recruits: Floats | None = None, curve: tuple[float, float] = (0.0, 1.0)
    ) -> Drivers:
        """For the assessed years, and any that follow with these `f`. `recruits` follow the assessed ones."""
        table, young = self.table, self.table.ages[0]
        f, recruits = np.zeros(0) if f is None else f, np.zeros(0) if recruits is None else recruits
        m = np.vstack([table.m, np.tile(table.m[-RECENT:].mean(axis=0), (len(f), 1))])
        return Drivers(
            np.concatenate([self.fbar, f]),
            np.pad(m, ((0, 0), (young, 0))),
            np.concatenate([[0.0], table.numbers[young - 1 : 0 : -1, 0], self.initial_numbers]),
            float(self.mass[0].sum()),
            np.concatenate([table.numbers[:, 0], recruits]),
            *curve,
            *self.fbar_ages,
        )

    def first(self, count: int) -> Self:
        """The same, cut to its first `count` years."""
        arrays = {name: value[:count] for name, value in vars(self.table).items() if isinstance(value, np.ndarray)}
        return replace(self, table=replace(self.table, years=self.table.years[:count], **arrays))  # type: ignore[arg-type]

    def followed(self, start: int, mortality: Floats) -> Floats:
        """Numbers by a plain age model: from those assessed at `start`, with the assessed recruits and these Z."""
        numbers = [self.table.numbers[start]]
        for year, z in enumerate(mortality, start + 1):
            left = numbers[-1] * np.exp(-z)
            numbers.append(np.concatenate([self.table.numbers[year, :1], left[:-1]]))
            numbers[-1][-1] += left[-1] if self.plus_group else 0.0
        return np.array(numbers)

    def replay(self) -> Floats:
        """SSB from the first year's numbers, the recruits and all the table's rates."""
        table = self.table
        return np.asarray(np.nansum(self.followed(0, (table.f + table.m)[:-1]) * table.weight * table.maturity, axis=1))

    def projection(self, kept: int, years: int) -> tuple[Floats, Floats]:
        """SSB and catch after the first `kept` years, at the assessed Fbar and the recent means of all else."""
        table, recent = self.table, slice(kept - RECENT, kept)
        weight, catch_weight, maturity, m = (
            mean_by_age(values[recent]) for values in (table.weight, table.catch_weight, table.maturity, table.m)
        )
        fished = self.fbar[recent] > 0
        pattern = (table.f[recent][fished] / self.fbar[recent][fished, None]).mean(axis=0) if fished.any() else 1.0
        f = self.fbar[kept : kept + years, None] * pattern * np.ones(len(m))
        numbers = self.followed(kept - 1, np.vstack([(table.f + table.m)[kept - 1], (f + m)[:-1]]))[1:]
        return numbers @ (weight * maturity), landed(numbers, f, m, catch_weight)
