"""The years of a run, with the fishing and temperature of each."""

import numpy as np

from ibm.scenario.inputs import Series
from ibm.scenario.models.eikeset2013 import CodScenario
from ibm.stock.biology.mortality import Harvest, harvest, harvest_at
from ibm.tools.arrays import Floats, Ints
from ibm.tools.streams import Stream, normal


def _yearly(setting: float | Series, years: range | list[int], key: str) -> list[float]:
    return setting.take(years, key) if isinstance(setting, Series) else [setting] * len(years)


class Timeline:
    """The burn-in, the history and the rule's years. Making one checks that the input series cover them."""

    def __init__(self, scenario: CodScenario) -> None:
        self._scenario = scenario
        history, climate = scenario.history, scenario.climate
        observed = range(history.first_year, history.last_year + 1)
        self.past = range(observed.start - history.burn_in_years, observed.stop)
        self.future = range(observed.stop, observed.stop + scenario.years)
        self.past_temperature = np.array(
            [history.burn_in_temperature] * history.burn_in_years
            + _yearly(history.temperature, observed, "history.temperature")
        )
        warming: Floats = climate.trend * np.arange(scenario.years, dtype=np.float64)
        self.mean_future_temperature: Floats = warming + _yearly(
            climate.temperature, self.future, "climate.temperature"
        )
        unscheduled = [year for year in observed if scenario.scheduled_f(year) is None]
        self._observed_f = dict(zip(unscheduled, _yearly(history.fishing, unscheduled, "history.fishing"), strict=True))

    def past_fishing(self, year: int, lanes: int) -> tuple[Floats, Harvest]:
        """F and the chances of being caught. The burn-in reports the F that gives its feeding-ground mortality."""
        history, fishery, each = self._scenario.history, self._scenario.fishery, np.ones(lanes)
        f = self._observed_f.get(year, self._scenario.scheduled_f(year))
        if f is not None:
            return f * each, harvest_at(fishery, f * each)
        f = history.burn_in_feeding / fishery.feeding_factor if fishery.feeding_factor else 0.0
        return f * each, harvest(fishery, history.burn_in_feeding * each, history.burn_in_spawning * each)

    def future_temperature(self, replicates: Ints) -> Floats:
        """Temperature under the rule, shaped (replicate, year)."""
        sigma = self._scenario.climate.sigma
        if not sigma:
            return np.tile(self.mean_future_temperature, (len(replicates), 1))
        return self.mean_future_temperature + sigma * normal(
            self._scenario.seed, Stream.CLIMATE, replicates, self.future
        )
