"""Who decides: nobody, a sole owner, or two fleets in an open-loop Nash game."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ibm.cohort.diekert2010.dynamics import Controls, Fishery
from ibm.cohort.diekert2010.paths import Path, Start, constant_plan, follow
from ibm.cohort.diekert2010.planner import Choice, Planner, chosen, plan_of
from ibm.cohort.optimiser import Optimum, best
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.tools import streams
from ibm.tools.errors import InputError

MAX_ROUNDS = 100

_NO_GAIN = 1e-10
"""At an equilibrium, no fleet's best response gains more than this share of its objective."""

_SAME_OPTIMUM = 1e-8
"""Two starts whose objectives differ by less than this share have found the same optimum."""

_RUGGED = 1e-3
"""Starts that differ by more than this share call for a wider search. Pulse fishing can have many local optima."""

_FIRST_RANDOM_STARTS, _MORE_RANDOM_STARTS = range(2), range(2, 8)
_PULSE_PERIODS = range(2, 15)


@dataclass(frozen=True)
class Result:
    """A path, which is an optimum or an equilibrium only if `converged`."""

    path: Path
    converged: bool
    message: str


class Regimes:
    """The paper's scenarios for one set of values. Each is solved once."""

    def __init__(self, scenario: TwoFleetScenario) -> None:
        if scenario.years < scenario.reporting.npv_years:
            raise InputError(
                f"years: is {scenario.years}, short of the {scenario.reporting.npv_years} that are reported. "
                "Raise it, or lower reporting.npv_years and reporting.steady_from."
            )
        for key in ("recruitment.sigma", "climate.sigma"):
            if scenario.value(key):
                raise InputError(f"{key}: the fleets plan without noise. Set it to 0, or use run or sweep.")
        self.scenario, self.fishery = scenario, Fishery(scenario)
        self.usual = constant_plan(scenario.years, scenario.fleet.effort, scenario.gear.mesh)
        self.sole_owner: Callable[[Choice], Result] = cache(self._sole_owner)
        self.game: Callable[[Choice], Result] = cache(self._game)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.scenario)

    def random_plan(self, number: int) -> Controls:
        """Any mesh, and any effort up to a fishing mortality of one between the fleets, anew in each year."""
        scenario, gear = self.scenario, self.scenario.gear
        effort, mesh = (
            streams.uniform(scenario.seed, streams.Stream.RESAMPLING, np.array([number]), range(scenario.years), i)[0]
            for i in range(2)
        )
        most = min(0.5 / scenario.fleet.catchability, scenario.fleet.max_effort or np.inf)
        return Controls(most * effort, gear.min_mesh + (gear.max_mesh - gear.min_mesh) * mesh)

    def _pulses(self, period: int) -> Controls:
        """The most effort, up to a fishing mortality of six, once every `period` years."""
        fleet = self.scenario.fleet
        most = min(3 / fleet.catchability, fleet.max_effort or np.inf)
        return Controls(most * (np.arange(1, self.scenario.years + 1) % period == 0), self.usual.mesh)

    def _best_of_starts(self, plan: Controls, choice: Choice, rival: Controls | None = None) -> Optimum:
        """The best plan found from `plan` and two random ones, and from many more if those three end far apart."""

        def climb(guesses: Iterable[Controls]) -> list[Optimum]:
            starts = (Controls(*np.where(chosen(choice), guess, plan)) for guess in guesses)
            return [self._planner.best_plan(start, choice, rival) for start in starts]

        optima = climb([plan, *map(self.random_plan, _FIRST_RANDOM_STARTS)])
        values = np.array([optimum.objective for optimum in optima])
        spread = np.ptp(values) / max(np.abs(values).max(), 1.0)
        if spread > _RUGGED:
            optima += climb([*map(self.random_plan, _MORE_RANDOM_STARTS), *map(self._pulses, _PULSE_PERIODS)])
        top = best(optima)
        caveat = f"; a local optimum, the best of {len(optima)} starts that disagree" if spread > _SAME_OPTIMUM else ""
        return replace(top, message=top.message + caveat)

    def status_quo(self) -> Result:
        """Both fleets keep the scenario's effort and mesh."""
        return Result(follow(self.fishery, self.usual, self.usual), True, "simulated; nothing is optimised")

    def _sole_owner(self, choice: Choice) -> Result:
        """The most joint profit with both fleets alike. The control that is not chosen is the status quo's."""
        optimum = self._best_of_starts(self.usual, choice)
        return Result(follow(self.fishery, plan_of(optimum), plan_of(optimum)), optimum.converged, optimum.message)

    def _from_agreement(self, solve: Callable[[Controls], Result]) -> Result:
        """`solve` applied to the sole owner's plan of effort and mesh, if there is one."""
        agreed = self.sole_owner("both")
        return solve(agreed.path.plans[0]) if agreed.converged else agreed

    def deviation(self, choice: Choice) -> Result:
        """The first fleet's best response to a second that keeps to the sole owner's plan."""

        def respond(agreed: Controls) -> Result:
            optimum = self._best_of_starts(agreed, choice, agreed)
            return Result(follow(self.fishery, plan_of(optimum), agreed), optimum.converged, optimum.message)

        return self._from_agreement(respond)

    def _game(self, choice: Choice) -> Result:
        """The Nash equilibrium. The control that is not chosen follows the sole owner's plan."""

        def play(guess: Controls) -> Result:
            result = self.equilibrium([guess], choice)
            plan = result.path.plans[0]
            if result.converged and self._gains(self._best_of_starts(plan, choice, plan), plan, plan, _SAME_OPTIMUM):
                return Result(result.path, False, "best responses settled, but a quite different plan earns more")
            return result

        return play(self.usual) if choice == "both" else self._from_agreement(play)

    def _gains(self, reply: Optimum, plan: Controls, rival: Controls, share: float, start: Start | None = None) -> bool:
        """Whether `reply` earns more against `rival` than `plan` does, by over `share` of its objective."""
        return reply.objective - self._planner.objective(plan, rival, start) > share * max(abs(reply.objective), 1.0)

    def equilibrium(self, guesses: list[Controls], choice: Choice = "both", start: Start | None = None) -> Result:
        """Move each fleet in turn halfway to its best response, until neither has anything to gain.

        With one guess the fleets stay alike, so that one response a round serves both.
        """
        plans = list(guesses)
        converged, message = False, f"best responses had not settled after {MAX_ROUNDS} rounds"
        for rounds in range(MAX_ROUNDS):
            settled = True
            for fleet, plan in enumerate(plans):
                rival = plans[fleet - 1]
                optimum = self._planner.best_plan(plan, choice, rival, start)
                if not optimum.converged or self._gains(optimum, plan, rival, _NO_GAIN, start):
                    plans[fleet], settled = Controls(*np.mean([plan, plan_of(optimum)], axis=0)), False
            if settled:
                converged, message = True, f"no fleet gains by deviating, after {rounds} rounds of best responses"
                break
        return Result(follow(self.fishery, plans[0], plans[-1], start), converged, message)
