"""The management regimes: the status quo, a sole owner, and two fleets in an open-loop Nash game."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ibm.cohort.diekert2010.dynamics import Controls, Fishery
from ibm.cohort.diekert2010.paths import Path, Start, constant_plan, simulate
from ibm.cohort.diekert2010.planner import Choice, Planner, check_horizon, plan_of
from ibm.cohort.optimiser import Optimum, best, marked_local, objective_spread
from ibm.scenario.models.diekert2010 import TwoFleetScenario
from ibm.scenario.schema import validate
from ibm.tools import streams
from ibm.tools.errors import InputError

MAX_ROUNDS = 100
"""The most rounds of best responses that a game plays from one start."""
_MAX_RESTARTS = 3
"""How many times a game may restart from a better reply that the rounds of local best responses missed."""

END_YEARS = 26
"""The number of last years of a plan in which the fleets fish the stock down: twice a year class's fished life."""

_NO_GAIN = 1e-10
"""At an equilibrium, no fleet's best response gains more than this share of its objective."""

_SAME_OPTIMUM = 1e-8
"""Two starts whose objectives differ by less than this share have found the same optimum."""

_NEAR_EQUILIBRIUM = 1e-5
"""A plan is an approximate equilibrium if no reply gains more than this share of the objective. A best reply can jump
between a fine and a wide mesh, so that no plan is exactly the best against itself."""

_WIDER_SEARCH_SPREAD = 1e-3
"""Starts whose objectives differ by more than this share call for a wider search: pulses have many local optima."""

_FIRST_RANDOM_STARTS, _MORE_RANDOM_STARTS = range(2), range(2, 8)
_PULSE_PERIODS = range(2, 15)


@dataclass(frozen=True)
class Result:
    """The path under one regime, which is an optimum or an equilibrium only if `converged`."""

    path: Path
    converged: bool
    message: str
    doubtful: bool = False
    """Whether it is a local optimum among others, or an approximate equilibrium."""
    longer: Path | None = None
    """The path of the same problem with a later end, if the end of `path` disturbs the steady-state years."""

    @property
    def steady_path(self) -> Path:
        """The path to take the steady state from."""
        return self.longer or self.path

    def summary(self) -> dict[str, float]:
        """Return the first fleet's NPV and objective, and the steady-state means."""
        return {"npv": self.path.npv(), "objective": self.path.objective(), **self.steady_path.steady_figures()}


class Regimes:
    """Solves the paper's regimes at one scenario's settings. `sole_owner` and `game` cache their results."""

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
        self.status_quo_plan = constant_plan(scenario.years, scenario.fleet.effort, scenario.gear.mesh)
        self.sole_owner: Callable[[Choice], Result] = cache(self._sole_owner)
        self.game: Callable[[Choice], Result] = cache(self._game)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self.scenario)

    @cached_property
    def long_horizon(self) -> "Regimes":
        """The regimes with a horizon at least `END_YEARS` beyond the reported years; `self` if it already has one."""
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
        """Return `solve(self)`, with the steady state taken from a longer plan if that differs by over 0.1%."""
        result = solve(self)
        if not result.converged or self.long_horizon is self:
            return result
        longer = solve(self.long_horizon)
        short_means, long_means = (list(each.path.steady_figures().values()) for each in (result, longer))
        if longer.converged and np.allclose(short_means, long_means, rtol=1e-3):
            return result
        message = (
            f"{result.message}; the end of the plan reaches into the reported years, so the steady state is that of a "
            f"plan of {self.long_horizon.scenario.years} years ({longer.message})"
        )
        return Result(result.path, longer.converged, message, result.doubtful or longer.doubtful, longer.path)

    def _effort_for(self, mortality: float) -> float:
        """Return the effort per fleet at which the two together cause this `mortality`, up to `fleet.max_effort`."""
        return min(mortality / 2 / self.scenario.fleet.catchability, self.scenario.fleet.max_effort or np.inf)

    def random_plan(self, number: int, choice: Choice = "both", given: Controls | None = None) -> Controls:
        """Draw random plan `number`: each year a uniform mesh, and a uniform effort up to a fishing mortality of 1.

        A control that is not in `choice` is taken from `given`, by default the status quo.
        """
        scenario, gear, plan = self.scenario, self.scenario.gear, given or self.status_quo_plan
        effort, mesh = (
            streams.uniform(scenario.seed, streams.Stream.RESAMPLING, np.array([number]), range(scenario.years), i)[0]
            for i in range(2)
        )
        return Controls(
            plan.effort if choice == "mesh" else self._effort_for(1) * effort,
            plan.mesh if choice == "effort" else gear.min_mesh + (gear.max_mesh - gear.min_mesh) * mesh,
        )

    def _pulses(self, choice: Choice, given: Controls) -> list[Controls]:
        """Return first guesses that fish in pulses, at a fishing mortality of up to 6, one for each period.

        If only the mesh is optimised, the one guess is the effort of `given` with the status quo's mesh.
        """
        mesh, years = (
            (given if choice == "effort" else self.status_quo_plan).mesh,
            np.arange(1, self.scenario.years + 1),
        )
        if choice == "mesh":
            return [Controls(given.effort, mesh)]
        return [Controls(self._effort_for(6) * (years % period == 0), mesh) for period in _PULSE_PERIODS]

    def _best_of_starts(
        self, plan: Controls, choice: Choice, rival: Controls | None = None, start: Start | None = None
    ) -> Optimum:
        """Optimise from `plan` and two random plans, and from many more if those end far apart. Return the best."""

        def optimise(numbers: range, before: Iterable[Controls] = (), after: Iterable[Controls] = ()) -> list[Optimum]:
            guesses = [*before, *(self.random_plan(number, choice, plan) for number in numbers), *after]
            return [self._planner.best_plan(guess, choice, rival, start) for guess in guesses]

        optima = optimise(_FIRST_RANDOM_STARTS, before=[plan])
        apart = objective_spread(optima)
        if apart > _WIDER_SEARCH_SPREAD:
            optima += optimise(_MORE_RANDOM_STARTS, after=self._pulses(choice, plan))
        return marked_local(best(optima), len(optima)) if apart > _SAME_OPTIMUM else best(optima)

    def _result(self, optimum: Optimum, rival: Controls | None = None) -> Result:
        """Simulate the plan of `optimum` against `rival`, or against itself if there is no rival."""
        path = simulate(self.fishery, plan_of(optimum), rival or plan_of(optimum))
        return Result(path, optimum.converged, optimum.message, optimum.local)

    def status_quo(self) -> Result:
        """Simulate both fleets at the scenario's effort and mesh."""
        return Result(
            simulate(self.fishery, self.status_quo_plan, self.status_quo_plan), True, "simulated; nothing is optimised"
        )

    def _sole_owner(self, choice: Choice) -> Result:
        """Maximise joint profit with both fleets alike. A control that is not optimised is the status quo's."""
        return self._result(self._best_of_starts(self.status_quo_plan, choice))

    def _from_sole_owner_plan(self, solve: Callable[[Controls], Result]) -> Result:
        """Call `solve` with the sole owner's plan of effort and mesh, or return that result if it did not converge."""
        agreed = self.sole_owner("both")
        return solve(agreed.path.plans[0]) if agreed.converged else agreed

    def deviation(self, choice: Choice) -> Result:
        """Find the first fleet's best response to a second that keeps to the sole owner's plan."""
        return self._from_sole_owner_plan(
            lambda agreed: self._result(self._best_of_starts(agreed, choice, agreed), agreed)
        )

    def _game(self, choice: Choice) -> Result:
        """Find the Nash equilibrium. A control that is not optimised follows the sole owner's plan."""
        if choice == "both":
            return self.equilibrium([self.status_quo_plan])
        return self._from_sole_owner_plan(lambda agreed: self.equilibrium([agreed], choice))

    def _gain(self, reply: Optimum, plan: Controls, rival: Controls, start: Start | None) -> float:
        """Return how much more `reply` earns against `rival` than `plan` does, as a share of the reply's objective."""
        return (reply.objective - self._planner.objective(plan, rival, start)) / max(abs(reply.objective), 1.0)

    def _iterate_best_responses(
        self, guesses: list[Controls], choice: Choice, start: Start | None
    ) -> tuple[list[Controls], int]:
        """Move each fleet in turn halfway to its local best response, until neither has anything to gain.

        Returns the plans and the rounds taken. If that is MAX_ROUNDS, they are the plans that left least to gain.
        """
        plans, best_plans, least_gain = list(guesses), guesses, np.inf
        for rounds in range(MAX_ROUNDS):
            before, largest_gain = list(plans), 0.0
            for fleet, plan in enumerate(plans):
                reply = self._planner.best_plan(plan, choice, plans[fleet - 1], start)
                gain = self._gain(reply, plan, plans[fleet - 1], start) if reply.converged else np.inf
                if gain > _NO_GAIN:
                    plans[fleet], largest_gain = (
                        Controls(*np.mean([plan, plan_of(reply)], axis=0)),
                        max(largest_gain, gain),
                    )
            if largest_gain == 0:
                return plans, rounds
            if largest_gain <= least_gain:
                best_plans, least_gain = before, largest_gain
        return best_plans, MAX_ROUNDS

    def equilibrium(self, guesses: list[Controls], choice: Choice = "both", start: Start | None = None) -> Result:
        """Find an open-loop Nash equilibrium from `guesses`, which holds a plan for each fleet or one for both.

        After the rounds of best responses, a better reply is sought from other starts, and the rounds restart from it
        if there is one. With one guess the fleets stay alike, so that one response a round serves both.
        """
        played, outcomes = 0, []
        for _ in range(1 + _MAX_RESTARTS):
            plans, rounds = self._iterate_best_responses(guesses, choice, start)
            pairs = [(plan, plans[fleet - 1]) for fleet, plan in enumerate(plans)]
            replies = [self._best_of_starts(plan, choice, rival, start) for plan, rival in pairs]
            gain = max(self._gain(reply, *pair, start) for reply, pair in zip(replies, pairs, strict=True))
            path, played = simulate(self.fishery, plans[0], plans[-1], start), played + rounds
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
