"""Long runs at a constant F with an error in it, pooled over their last years as ICES's EqSim pools them."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ibm.management.model import Model, Past, stacked
from ibm.scenario import Scenario
from ibm.scenario.schema.common import MAX_F
from ibm.sweep.pasts import SimulatedPasts
from ibm.tools.arrays import Floats, Records
from ibm.tools.streams import Stream, autoregression

POOLED_SHARE = 0.25
"""The last years that are pooled, as a share of a run's: 50 of 200."""

_GROUPS = 10
"""The replicates are cut into this many groups, for standard errors by the jackknife."""


class Outcome(NamedTuple):
    """What one F gives in the long run."""

    values: dict[str, float]
    """The median catch, landings and SSB, their 5% and 95% quantiles as `NAME_low` and `NAME_high`, and any risk."""
    jackknife: Records
    """"yield" (the median landings, or else catch) and any "risk": over all replicates, then without each group."""


def _with_each_group_left_out(whole: float, by_group: Sequence[float]) -> Floats:
    """A statistic, followed by what it would be without each group, to first order, given its value in each."""
    others = len(by_group) - 1
    return np.r_[whole, whole - (np.array(by_group) - np.mean(by_group)) / others] if others else np.array([whole])


def _quantiles(values: Floats, shares: Sequence[float]) -> list[float]:
    """The values that have these `shares` of all below them. Sorting is several times faster than `np.quantile`."""
    return list(np.sort(values, axis=None)[(np.array(shares) * values.size).astype(int)].tolist())


def _outcome(records: Records, b_lim: float | None) -> Outcome:
    """Pool records shaped (replicate, year)."""
    values, groups = dict[str, float](), min(_GROUPS, len(records["ssb"]))
    for name, series in records.items():
        low, median, high = _quantiles(series, [0.05, 0.5, 0.95])
        values |= {name: median, f"{name}_low": low, f"{name}_high": high}
    taken = "landings" if "landings" in records else "catch"
    medians = [_quantiles(group, [0.5])[0] for group in np.array_split(records[taken], groups)]
    jackknife = {"yield": _with_each_group_left_out(values[taken], medians)}
    if b_lim is not None:
        values["risk"] = float((below := records["ssb"] < b_lim).mean())
        jackknife["risk"] = _with_each_group_left_out(values["risk"], [g.mean() for g in np.array_split(below, groups)])
    return Outcome(values, jackknife)


def _project(model: Model, pasts: Sequence[Past], f: Floats, errors: Floats, trigger: float) -> Records:
    """Run each lane at its `f` times its `errors`, which are shaped (year, lane). Returns (lane, year) records.

    F is cut in proportion where last year's SSB is below `trigger` kt.
    """
    stock, years = model.resume(pasts), []
    last_ssb = stock.ssb
    for error in errors:
        intended = f * np.minimum(last_ssb / trigger, 1) if trigger else f
        years.append(stock.fish(np.minimum(intended * error, MAX_F)))
        last_ssb = stock.last_ssb
    return model.summarise(stacked(years))


class NoisyRuns:
    """The replicates of a scenario, which meet the same noise and the same errors of F at every F.

    `tick` is called each time that as much work has been done as one F takes.
    """

    def __init__(self, scenario: Scenario, f_cv: float, f_phi: float, tick: Callable[[], None] = lambda: None) -> None:
        replicates, self._b_lim, self._tick = range(scenario.replicates), scenario.risk.b_lim, tick
        self._pasts, self._pooled = SimulatedPasts(scenario, replicates), math.ceil(POOLED_SHARE * scenario.years)
        z = autoregression(scenario.seed, Stream.IMPLEMENTATION, np.array(replicates), range(scenario.years), f_phi)
        self._errors = np.exp(z.T * f_cv / math.sqrt(1 - f_phi**2), order="C")

    def outcomes(self, rates: Sequence[float], with_error: bool = True, trigger: float = 0.0) -> list[Outcome]:
        """The outcome of each F in `rates`."""
        count, done, kept = len(self._pasts.pasts), 0, dict[str, Floats]()
        for _, model, pasts, places in self._pasts.draws:
            lanes = list(itertools.product(range(len(rates)), range(len(pasts))))
            for first in range(0, len(lanes), model.lanes):
                rate, member = np.array(lanes[first : first + model.lanes]).T
                replicate = np.take(places, member)
                errors = self._errors.take(replicate, axis=1) if with_error else np.ones((len(self._errors), 1))
                records = _project(model, [pasts[k] for k in member], np.take(rates, rate), errors, trigger)
                for name in (name for name in ("catch", "landings", "ssb") if name in records):
                    if name not in kept:
                        kept[name] = np.empty((len(rates), count, self._pooled))
                    kept[name][rate, replicate] = records[name][:, -self._pooled :]
                for _ in range(done // count, (done := done + len(rate)) // count):
                    self._tick()
        return [_outcome({name: values[k] for name, values in kept.items()}, self._b_lim) for k in range(len(rates))]


class Scan:
    """The outcomes of one way of fishing at the values of F that have been tried."""

    def __init__(self, runs: NoisyRuns, with_error: bool = True, trigger: float = 0.0) -> None:
        self._runs, self._way, self._known = runs, (with_error, trigger), dict[float, Outcome]()

    def add(self, rates: Sequence[float]) -> None:
        """Run those of `rates` that are new."""
        if new := sorted(set(rates) - self._known.keys()):
            self._known |= zip(new, self._runs.outcomes(new, *self._way), strict=True)

    def at(self, f: float) -> Outcome:
        self.add([f])
        return self._known[f]

    @property
    def rates(self) -> Floats:
        """The values of F that have been tried, in order."""
        return np.array(sorted(self._known))

    def jackknife(self, name: str, rates: Floats) -> Floats:
        """One entry of `Outcome.jackknife` at each of `rates`, shaped (estimate, F)."""
        return np.array([self._known[f].jackknife[name] for f in rates]).T

    def curve(self) -> Records:
        """`Outcome.values` as arrays along "f"."""
        values = [self._known[f].values for f in self.rates]
        return {"f": self.rates} | {name: np.array([one[name] for one in values]) for name in values[0]}
