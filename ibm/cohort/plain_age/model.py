"""The plain age model as the sweep runs it. Its past is the assessment, and its future draws on the assessed years."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ibm.cohort.plain_age.dynamics import AtAge, Equations
from ibm.cohort.plain_age.stock import Noise, PlainStock, at_age_records
from ibm.management.model import AT_AGE, Coordinate, Past, Variable, common_variables, lanes_for
from ibm.scenario.loading.curves import has_curves, plain_curves
from ibm.scenario.models.plain_age import PlainAgeScenario
from ibm.scenario.usage import unwatched
from ibm.tools.arrays import Floats, Ints, Records
from ibm.tools.curves import ratio
from ibm.tools.errors import InputError
from ibm.tools.recruitment_refits import Curves
from ibm.tools.streams import Stream, autoregression, uniform

NOISE_LIMIT = 3.0
"""The noise of ln(recruits) is clipped at this many standard deviations."""

_OF_FISH = ("weight", "maturity", "m", "f_before_spawning", "m_before_spawning")


class PlainAgeModel:
    """The `Model` of a scenario whose model is plain_age."""

    cautions: Sequence[str] = ()

    def __init__(self, scenario: PlainAgeScenario) -> None:
        self._scenario, table = scenario, scenario.stock
        self.past_years, self._fbar, self._ssb = table.years, table.fbar(), table.ssb()
        self._fish_rows = np.array(scenario.biology_years) - table.first_year
        self._gear_rows = self._fish_rows[table.is_fished()[self._fish_rows]]
        if not len(self._gear_rows):
            years = scenario.biology_years
            raise InputError(
                f"biology.years: there was next to no fishing from {years[0]} to {years[-1]}, so F at age is not "
                "known. Choose years with a fishery."
            )
        money = () if scenario.economics.price is None else ("profit", "welfare")
        self.variables = common_variables(scenario.economics.currency if money else "", *money)
        self.variables |= {"landings": Variable("kt", "Landings"), **AT_AGE}
        self.variables["catch_at_age"] = AT_AGE["catch_at_age"]._replace(long_name="Fish caught at age")
        self.coordinates = {"age": Coordinate("yr", tuple(table.ages))}
        self.lanes, self.seconds_per_year = lanes_for(scenario.years), 1e-7 * len(table.ages)
        with unwatched():
            is_noisy = plain_curves(scenario, np.zeros(1, int)).sigma.any()
        is_noisy |= len(self._fish_rows) > 1 and scenario.biology.random
        self.stochastic = bool(is_noisy or has_curves(scenario))
        self._last_draws: tuple[bytes, Curves, Noise] | None = None

    @cached_property
    def _equations(self) -> Equations:
        table = self._scenario.stock

        def with_mean(values: Floats, rows: Ints) -> Floats:
            return np.vstack([values, values[rows].mean(axis=0)])

        fish = {name: with_mean(table.array(name), self._fish_rows) for name in _OF_FISH}
        fish["m"] *= self._scenario.mortality.factor
        gear = {name: table.array(name) for name in ("catch_weight", "landed_weight")}
        gear["selectivity"] = ratio(table.array("f"), self._fbar[:, None])
        at_age = AtAge(**fish, **{name: with_mean(values, self._gear_rows) for name, values in gear.items()})
        return Equations(at_age, table.first_age, table.plus_group)

    def past(self, replicates: Sequence[int]) -> list[Past]:
        table = self._scenario.stock
        numbers, weight = table.array("numbers"), table.array("weight")
        records = at_age_records(numbers, weight, table.array("maturity"), table.array("f"), table.array("m"))
        catch, landings = (
            (records["catch_at_age"] * table.array(name)).sum(axis=1) for name in ("catch_weight", "landed_weight")
        )
        biomass = (numbers * weight)[:, table.first_age == 0 :].sum(axis=1)
        totals = {"ssb": self._ssb, "biomass": biomass, "catch": catch, "landings": landings, "f": self._fbar}
        totals |= {"recruits": numbers[:, 0], "quota": catch}
        records = self.summarise(totals | records if self._scenario.record.detail else totals)
        return [Past(replicate, records=records) for replicate in replicates]

    def _draws(self, replicates: Ints) -> tuple[Curves, Noise]:
        """The curves and the noise of these replicates. The last answer is kept, as a search asks for it many times."""
        if self._last_draws is None or self._last_draws[0] != replicates.tobytes():
            scenario, curves = self._scenario, plain_curves(self._scenario, replicates)
            years = self.past_years.stop + np.arange(scenario.years + 1)
            rows = np.full((len(years), 2, len(replicates)), self._equations.mean_row)
            for k, choices in enumerate((self._fish_rows, self._gear_rows) if scenario.biology.random else ()):
                shares = uniform(scenario.seed, Stream.ASSESSED_YEARS, replicates, years, k).T
                rows[:, k] = choices[(shares * len(choices)).astype(int)]
            spawned, sigma = years - scenario.stock.first_age, curves.sigma[:, None]
            z = autoregression(scenario.seed, Stream.RECRUITMENT, replicates, spawned, curves.autocorrelation[:, None])
            factors = np.exp(sigma * z.clip(-NOISE_LIMIT, NOISE_LIMIT) - sigma * sigma / 2)
            self._last_draws = replicates.tobytes(), curves, Noise(rows, np.ascontiguousarray(factors.T))
        return self._last_draws[1:]

    def resume(self, pasts: Sequence[Past], years_ago: int = 0) -> PlainStock:
        """The last year's assessed numbers, carried through its F and M; or the numbers assessed `years_ago`."""
        table, equations = self._scenario.stock, self._equations
        curves, noise = self._draws(np.array([past.replicate for past in pasts]))
        year, age = max(len(table.years) - years_ago, 0), table.first_age
        if years_ago:
            numbers, rows = table.array("numbers")[year], np.repeat([[year], [equations.mean_row]], len(pasts), axis=1)
            numbers[0] *= age > 0
            spawned = np.arange(year - age + 1, year)
        else:
            survivors = table.array("numbers")[-1] * np.exp(-table.array("f")[-1] - table.array("m")[-1])
            survivors[-2] += survivors[-1] * table.plus_group
            numbers, rows, spawned = np.r_[0.0, survivors[:-1]], noise.rows[0], np.arange(year - age, year)
        earlier_ssb, last_f = self._ssb[spawned.clip(0)], self._fbar[max(year - 1, 0)]
        detail = self._scenario.record.detail
        return PlainStock(equations, curves, None if years_ago else noise, numbers, earlier_ssb, last_f, rows, detail)

    def summarise(self, years: Records) -> Records:
        """Add any profit: price x landings - cost x catch x (reference_biomass / biomass)^stock_elasticity."""
        if (economics := self._scenario.economics).price is None:
            return years
        profit = economics.price * years["landings"]
        if economics.cost:
            scarcity = ratio(economics.reference_biomass, years["biomass"]) ** economics.stock_elasticity
            profit = profit - economics.cost * years["catch"] * scarcity
        return years | {"profit": profit, "welfare": profit}
