"""An assessment prepared for the fit: its totals, the inputs that drive the model, and a plain age model of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ibm.data import Assessment
from ibm.scenario.schema.assessed import CLOSED_SHARE
from ibm.studies.calibration.kernel import Drivers
from ibm.tools.arrays import Floats
from ibm.tools.curves import mean_of, ratio

RECENT_YEARS = 3
"""How many of the last assessed years are averaged to stand for the present and the future."""


def baranov_catch(numbers: Floats, f: Floats, m: Floats, weight: Floats) -> Floats:
    """The catch in kt by year, from Baranov's equation: the sum over ages of N w (1 - exp(-Z)) F / Z, Z = F + M."""
    return np.asarray(np.nansum(numbers * ratio(f, f + m) * -np.expm1(-f - m) * weight, axis=-1))


def spawning_biomass(mature_biomass: Floats, f: Floats, m: Floats, f_share: Floats, m_share: Floats) -> Floats:
    """SSB by year: the sum over ages of the mature biomass that survives the shares of F and M before spawning."""
    return np.asarray(np.nansum(mature_biomass * np.exp(-f_share * f - m_share * m), axis=-1))


def mean_by_age(values: Floats) -> Floats:
    """The mean of each age over the years in which it has a value. An age that has none is interpolated."""
    means = mean_of(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))
    known = np.flatnonzero(np.isfinite(means))
    return np.interp(np.arange(len(means)), known, means[known])


@dataclass(frozen=True, eq=False)
class AssessedStock:
    """An assessment's table, with what the user says of it. Biomasses are in kt: SSB at spawning, others on 1 January.

    A fish of l cm weighs `mass_coefficient` l^`mass_exponent` kg.
    """

    table: Assessment
    fbar_ages: tuple[int, int]
    plus_group: bool
    mass_coefficient: float
    mass_exponent: float

    @property
    def fbar_columns(self) -> slice:
        return slice(self.fbar_ages[0] - self.table.ages[0], self.fbar_ages[1] - self.table.ages[0] + 1)

    @cached_property
    def biomass_at_age(self) -> Floats:
        """The biomass by year and age."""
        return np.nan_to_num(self.table.numbers * self.table.weight)

    @cached_property
    def shares_before_spawning(self) -> tuple[Floats, Floats]:
        """The shares of F and of M that come before spawning, by year and age. They are zero if the table has none."""
        f, m, zeros = self.table.f_before_spawning, self.table.m_before_spawning, np.zeros(self.table.f.shape)
        return zeros if f is None else f, zeros if m is None else m

    def _ssb_of(self, numbers: Floats) -> Floats:
        table = self.table
        return spawning_biomass(numbers * table.weight * table.maturity, table.f, table.m, *self.shares_before_spawning)

    @cached_property
    def ssb(self) -> Floats:
        return self._ssb_of(self.table.numbers)

    @cached_property
    def catch(self) -> Floats:
        """The catch by year that the table's numbers, F, M and catch weights imply, in kt."""
        return baranov_catch(self.table.numbers, self.table.f, self.table.m, self.table.catch_weight)

    @cached_property
    def fbar(self) -> Floats:
        return np.asarray(self.table.f[:, self.fbar_columns].mean(axis=1))

    @cached_property
    def closed(self) -> NDArray[np.bool_]:
        """Whether each year had no fishing, or next to none."""
        return np.asarray(self.fbar <= CLOSED_SHARE * self.fbar.mean())

    @cached_property
    def open_catch(self) -> Floats:
        """The catch that the model's is compared with. It is NaN in closed years, where a ratio would mean nothing."""
        return np.where(self.closed, np.nan, self.catch)

    @cached_property
    def landed_weight(self) -> Floats | None:
        """The kg that are landed for each fish caught, by year and age, or None if the table has no landed share.

        Landed fish have the catch weight where the table gives them no weight, and where all fish are landed.
        """
        if (table := self.table).landed_share is None:
            return None
        share, weight = np.nan_to_num(table.landed_share, nan=1.0), table.catch_weight
        if table.landings_weight is not None:
            weight = np.where((table.landings_weight > 0) & (share < 1), table.landings_weight, weight)
        return np.asarray(share * weight)

    @cached_property
    def discarded_share(self) -> float | None:
        """The share of the recent years' catch in weight that was discarded, or None without landed shares or catch."""
        table, caught = self.table, self.catch[-RECENT_YEARS:].sum()
        if self.landed_weight is None or not caught:
            return None
        landed = baranov_catch(table.numbers, table.f, table.m, self.landed_weight)[-RECENT_YEARS:].sum()
        return max(float(1 - landed / caught), 0.0)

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
    def _traced_numbers(self) -> Floats:
        """The table's numbers, with each cohort that has fish only later in life traced back through its F and M.

        The model could never give fish to a cohort that entered it empty. A plus group is traced back only if no
        earlier year has fish that could have joined it.
        """
        numbers, z = self.table.numbers.copy(), self.table.f + self.table.m
        traced = numbers.shape[1] - 1 - (self.plus_group and bool(numbers[:-1, -2].any() or numbers[0, -1]))
        for year in range(len(numbers) - 2, -1, -1):
            row, before_deaths = numbers[year, :traced], numbers[year + 1, 1 : traced + 1] * np.exp(z[year, :traced])
            row[row == 0] = before_deaths[row == 0]
        return numbers

    @property
    def initial_numbers(self) -> Floats:
        """The model's numbers by age in the first year, in millions."""
        return np.asarray(self._traced_numbers[0])

    @property
    def recruits(self) -> Floats:
        """The model's recruits by year, in millions."""
        return self._traced_numbers[:, 0]

    @cached_property
    def final_numbers(self) -> Floats:
        """The millions at each age above the recruits', in two rows: the last year's, and their survivors a year on."""
        table = self.table
        return np.array([table.numbers[-1, 1:], self._survivors(table.numbers[-1], table.f[-1] + table.m[-1])])

    def drivers(
        self,
        f: Floats | None = None,
        recruits: Floats | None = None,
        curve: tuple[float, float] = (0.0, 1.0),
        reset: bool = True,
    ) -> Drivers:
        """The kernel's inputs for the assessed years, followed by one future year for each Fbar in `f`.

        `recruits` (millions) follow the assessed ones. After them, recruits come from the Beverton-Holt `curve`, which
        is (max_recruits, half_saturation). The future's M and shares before spawning are the means of the recent
        years. With `reset`, the last assessed year and the next take `final_numbers`.
        """
        table, recruit_age = self.table, self.table.ages[0]
        f, recruits = np.zeros(0) if f is None else f, np.zeros(0) if recruits is None else recruits

        def with_future(values: Floats) -> Floats:
            rows = np.vstack([values, np.tile(values[-RECENT_YEARS:].mean(axis=0), (len(f), 1))])
            return np.ascontiguousarray(np.pad(rows, ((0, 0), (recruit_age, 0))))

        return Drivers(
            f=np.concatenate([self.fbar, f]),
            m=with_future(table.m),
            f_before_spawning=with_future(self.shares_before_spawning[0]),
            m_before_spawning=with_future(self.shares_before_spawning[1]),
            initial_numbers=np.concatenate([[0.0], self.recruits[recruit_age - 1 : 0 : -1], self.initial_numbers]),
            initial_biomass=float(self.biomass_at_age[0].sum()),
            recruits=np.concatenate([self.recruits, recruits]),
            reset_numbers=np.pad(self.final_numbers, ((0, 0), (recruit_age + 1, 0)))[: 2 if reset else 0],
            reset_year=len(table.years) - 1,
            max_recruits=curve[0],
            half_saturation=curve[1],
            first_fbar_age=self.fbar_ages[0],
            last_fbar_age=self.fbar_ages[1],
        )

    def first_years(self, count: int) -> Self:
        """A copy with only the first `count` years."""
        arrays = {name: value[:count] for name, value in vars(self.table).items() if isinstance(value, np.ndarray)}
        return replace(self, table=replace(self.table, years=self.table.years[:count], **arrays))  # type: ignore[arg-type]

    def _survivors(self, numbers: Floats, z: Floats) -> Floats:
        """Next year's numbers at the ages above the recruits', from this year's `numbers` and Z = F + M at all ages."""
        survivors = numbers * np.exp(-z)
        survivors[-2] += survivors[-1] if self.plus_group else 0.0
        return survivors[:-1]

    def _plain_numbers(self, start: int, mortality: Floats) -> Floats:
        """Numbers by year and age from a plain age model, which starts from those assessed in year `start` (from 0).

        It takes the assessed recruits, and steps one year for each row of `mortality`, which has Z = F + M by age. The
        result's first row is year `start`.
        """
        numbers = [self.table.numbers[start]]
        for year, z in enumerate(mortality, start + 1):
            numbers.append(np.concatenate([self.table.numbers[year, :1], self._survivors(numbers[-1], z)]))
        return np.array(numbers)

    def replayed_ssb(self) -> Floats:
        """SSB by year, recomputed from the first year's numbers, the recruits, F and M, to check the table."""
        return self._ssb_of(self._plain_numbers(0, (self.table.f + self.table.m)[:-1]))

    def plain_forecast(self, kept: int, years: int) -> tuple[Floats, Floats]:
        """A plain age model's SSB and catch in kt, for the `years` that follow the first `kept` years.

        It knows the assessed Fbar and recruits. Weights, maturity, M, the shares before spawning and the pattern of F
        by age are the means of the last `RECENT_YEARS` years that are kept.
        """
        table, recent = self.table, slice(kept - RECENT_YEARS, kept)
        weight, catch_weight, maturity, m, *shares = (
            mean_by_age(values[recent])
            for values in (table.weight, table.catch_weight, table.maturity, table.m, *self.shares_before_spawning)
        )
        fished = ~self.closed[recent]
        pattern = (table.f[recent][fished] / self.fbar[recent][fished, None]).mean(axis=0) if fished.any() else 1.0
        f = self.fbar[kept : kept + years, None] * pattern * np.ones(len(m))
        numbers = self._plain_numbers(kept - 1, np.vstack([(table.f + table.m)[kept - 1], (f + m)[:-1]]))[1:]
        return spawning_biomass(numbers * weight * maturity, f, m, *shares), baranov_catch(numbers, f, m, catch_weight)
