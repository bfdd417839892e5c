"""Who decides: nobody, a sole owner, or two fleets in an open-loop Nash game."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ibm.cohort.diekert2010.dynamics import Controls, Fishery
from ibm.cohort.diekert2010.paths import Path, Start, constant_plan, follow
from ibm.cohort.diekert2010.planner import Choice, Planner, check_horizon, plan_of
from ibm.cohort.optimiser import Optimum, best, called_local, spread
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.scenario.schema import validate
from ibm.tools import streams
from ibm.tools.errors import InputError

MAX_ROUNDS = 100
_FRESH_STARTS = 3
"""How often a game goes on from a better reply that the rounds of local responses did not see."""

END_YEARS = 26
"""The last years of a plan, in which the fleets fish the stock down. It is two lives of a year class in the fishery."""

_NO_GAIN = 1e-10
"""At an equilibrium, no fleet's best response gains more than this share of its objective."""

_SAME_OPTIMUM = 1e-8
"""Two starts whose objectives differ by less than this share have found the same optimum."""

_NEAR_EQUILIBRIUM = 1e-5
"""A best reply can jump between a fine and a wide mesh, so that no plan is exactly the best against itself. One that
no reply beats by this share of the objective is given as approximate."""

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
    doubtful: bool = False
    """Whether it is a local optimum among others, or an approximate equilibrium."""
    longer: Path | None = None
    """The same problem with a later end, if the end of `path` disturbs the years that stand for the steady state."""

    @property
    def lasting(self) -> Path:
        """The path to take the steady state from."""
        return self.longer or self.path

    def summary(self) -> dict[str, float]:
        """The first fleet's present values, and the steady state."""
        return {"npv": self.path.npv(), "objective": self.path.objective(), **self.lasting.steady_figures()}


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

    @cached_property
    def far_sighted(self) -> "Regimes":
        """These regimes, or those of a horizon so long that the reported years do not feel its end."""
        years = self.scenario.reporting.npv_years + END_YEARS
        if self.scenario.years >= years:
            return self
        try:
            longer = validate.replace(self.scenario, {"years": years})
            check_horizon(longer)
        except InputError as error:
            raise InputError(
                f"reporting.npv_years: a steady state needs a plan of {years} years, {END_YEARS} more than are "
                f"reported, as the fleets fish the stock down at the end. Lower it, since that plan fails: {error}"
            ) from None
        return Regimes(longer)

    def with_steady_state(self, solve: Callable[["Regimes"], Result]) -> Result:
        """What `solve` finds, with the steady state of a longer plan if the end of this one disturbs it."""
        result = solve(self)
        if not result.converged or self.far_sighted is self:
            return result
        longer = solve(self.far_sighted)
        ours, theirs = (list(each.path.steady_figures().values()) for each in (result, longer))
        if longer.converged and np.allclose(ours, theirs, rtol=1e-3):
            return result
        message = (
            f"{result.message}; the end of the plan reaches into the reported years, so the steady state is that of a "
            f"plan of {self.far_sighted.scenario.years} years ({longer.message})"
        )
        return Result(result.path, longer.converged, message, result.doubtful or longer.doubtful, longer.path)

    def _most_effort(self, mortality: float) -> float:
        """The effort of each fleet that gives this fishing mortality between them, or the most allowed."""
        return min(mortality / 2 / self.scenario.fleet.catchability, self.scenario.fleet.max_effort or np.inf)

    def random_plan(self, number: int, choice: Choice = "both", given: Controls | None = None) -> Controls:
        """Each year any mesh, and any effort up to a fishing mortality of one. What is not chosen is `given`."""
        scenario, gear, plan = self.scenario, self.scenario.gear, given or self.usual
        effort, mesh = (
            streams.uniform(scenario.seed, streams.Stream.RESAMPLING, np.array([number]), range(scenario.years), i)[0]
            for i in range(2)
        )
        return Controls(
            plan.effort if choice == "mesh" else self._most_effort(1) * effort,
            plan.mesh if choice == "effort" else gear.min_mesh + (gear.max_mesh - gear.min_mesh) * mesh,
        )

    def _pulses(self, choice: Choice, given: Controls) -> list[Controls]:
        """Plans of the most effort, up to a fishing mortality of six, once every few years."""
        mesh, years = (given if choice == "effort" else self.usual).mesh, np.arange(1, self.scenario.years + 1)
        if choice == "mesh":
            return [Controls(given.effort, mesh)]
        return [Controls(self._most_effort(6) * (years % period == 0), mesh) for period in _PULSE_PERIODS]

    def _best_of_starts(
        self, plan: Controls, choice: Choice, rival: Controls | None = None, start: Start | None = None
    ) -> Optimum:
        """The best plan found from `plan` and two random ones, and from many more if those three end far apart."""

        def climb(numbers: range, before: Iterable[Controls] = (), after: Iterable[Controls] = ()) -> list[Optimum]:
            guesses = [*before, *(self.random_plan(number, choice, plan) for number in numbers), *after]
            return [self._planner.best_plan(guess, choice, rival, start) for guess in guesses]

        optima = climb(_FIRST_RANDOM_STARTS, before=[plan])
        apart = spread(optima)
        if apart > _RUGGED:
            optima += climb(_MORE_RANDOM_STARTS, after=self._pulses(choice, plan))
        return called_local(best(optima), len(optima)) if apart > _SAME_OPTIMUM else best(optima)

    def _result(self, optimum: Optimum, rival: Controls | None = None) -> Result:
        path = follow(self.fishery, plan_of(optimum), rival or plan_of(optimum))
        return Result(path, optimum.converged, optimum.message, optimum.local)

    def status_quo(self) -> Result:
        """Both fleets keep the scenario's effort and mesh."""
        return Result(follow(self.fishery, self.usual, self.usual), True, "simulated; nothing is optimised")

    def _sole_owner(self, choice: Choice) -> Result:
        """The most joint profit with both fleets alike. The control that is not chosen is the status quo's."""
        return self._result(self._best_of_starts(self.usual, choice))

    def _from_agreement(self, solve: Callable[[Controls], Result]) -> Result:
        """`solve` applied to the sole owner's plan of effort and mesh, if there is one."""
        agreed = self.sole_owner("both")
        return solve(agreed.path.plans[0]) if agreed.converged else agreed

    def deviation(self, choice: Choice) -> Result:
        """The first fleet's best response to a second that keeps to the sole owner's plan."""
        return self._from_agreement(lambda agreed: self._result(self._best_of_starts(agreed, choice, agreed), agreed))

    def _game(self, choice: Choice) -> Result:
        """The Nash equilibrium. The control that is not chosen follows the sole owner's plan."""
        if choice == "both":
            return self.equilibrium([self.usual])
        return self._from_agreement(lambda agreed: self.equilibrium([agreed], choice))

    def _gain(self, reply: Optimum, plan: Controls, rival: Controls, start: Start | None) -> float:
        """What `reply` earns against `rival` beyond what `plan` does, as a share of its objective."""
        return (reply.objective - self._planner.objective(plan, rival, start)) / max(abs(reply.objective), 1.0)

    def _respond(self, guesses: list[Controls], choice: Choice, start: Start | None) -> tuple[list[Controls], int]:
        """Move each fleet in turn halfway to its nearest best response, until neither has anything to gain.

        Returns the plans and the rounds taken. If that is MAX_ROUNDS, they are the plans that left least to gain.
        """
        plans, nearest, least = list(guesses), guesses, np.inf
        for rounds in range(MAX_ROUNDS):
            before, most = list(plans), 0.0
            for fleet, plan in enumerate(plans):
                reply = self._planner.best_plan(plan, choice, plans[fleet - 1], start)
                gain = self._gain(reply, plan, plans[fleet - 1], start) if reply.converged else np.inf
                if gain > _NO_GAIN:
                    plans[fleet], most = Controls(*np.mean([plan, plan_of(reply)], axis=0)), max(most, gain)
            if most == 0:
                return plans, rounds
            if most <= least:
                nearest, least = before, most
        return nearest, MAX_ROUNDS

    def equilibrium(self, guesses: list[Controls], choice: Choice = "both", start: Start | None = None) -> Result:
        """Play best responses, then look for a better reply from other starts, and go on from it if there is one.

        With one guess the fleets stay alike, so that one response a round serves both.
        """
        played, outcomes = 0, []
        for _ in range(1 + _FRESH_STARTS):
            plans, rounds = self._respond(guesses, choice, start)
            pairs = [(plan, plans[fleet - 1]) for fleet, plan in enumerate(plans)]
            replies = [self._best_of_starts(plan, choice, rival, start) for plan, rival in pairs]
            gain = max(self._gain(reply, *pair, start) for reply, pair in zip(replies, pairs, strict=True))
            path, played = follow(self.fishery, plans[0], plans[-1], start), played + rounds
            if rounds < MAX_ROUNDS and gain <= _SAME_OPTIMUM:
                return Result(path, True, f"no fleet gains by deviating, after {played} rounds of best responses")
            outcomes.append((gain, all(reply.converged for reply in replies), path))
            if rounds == MAX_ROUNDS:
                break
            guesses = [plan_of(reply) for reply in replies]
        gain, checked, path = min(outcomes, key=lambda outcome: outcome[0])
        account = f"best responses had not settled after {played} rounds, and a reply earns {100 * gain:.2g}% more"
        if checked and gain <= _NEAR_EQUILIBRIUM:
            return Result(path, True, f"an approximate equilibrium: {account}", doubtful=True)
        return Result(path, False, account)
