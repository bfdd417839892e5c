"""The best plan for one fleet: against a rival's given plan, or with the rival doing the same, as a sole owner.

The plan fixes every state, so the only constraints are bounds. CasADi differentiates the whole run and L-BFGS-B
climbs. A game needs dozens of these solves, and each takes a tenth of the time that IPOPT would.
"""

from typing import Any, Literal

import casadi
import numpy as np
from scipy.optimize import Bounds, minimize

from ibm.cohort.diekert2010.dynamics import STATES, Controls, Fishery
from ibm.cohort.diekert2010.paths import Start
from ibm.cohort.optimiser import Optimum
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import discount_factors
from ibm.tools.errors import InputError

Choice = Literal["effort", "mesh", "both"]
"""The controls that are chosen. The other stays as given."""

MAX_YEARS = 300
LEAST_DISCOUNT_FACTOR = 1e-7
"""A year that counts for less is lost in the rounding of the objective, and its controls would be arbitrary."""

_MAX_ITERATIONS = 3000
_FLAT = 1e-6
"""At an optimum, no feasible direction is steeper than this share of the objective, in the solver's units."""
_TRIAL_MESHES = 49


def plan_of(optimum: Optimum) -> Controls:
    """The controls by year at which the solver stopped."""
    return Controls(optimum["effort"], optimum["mesh"])


def _one_year(fishery: Fishery) -> Any:
    """A year as a CasADi function. `together` is 1 if the rival copies the fleet, and 0 if it has its own plan.

    `extra` adds to the fractions caught. It is always zero, and is there for the derivative with respect to it.
    """
    sizes = {"state": STATES, "own": 2, "given": 2, "together": 1, "temperature": 1, "extra": len(AGES)}
    inputs = state, own, given, together, temperature, extra = [casadi.SX.sym(*size) for size in sizes.items()]
    first, second = (Controls(*casadi.vertsplit(both)) for both in (own, together * own + (1 - together) * given))
    mine, theirs = fishery.fractions_caught(first, second)
    year = fishery.take(state, (mine + extra, theirs + together * extra), (first.effort, second.effort), temperature)
    return casadi.Function("year", inputs, [year.next_state, year.profits[0]])


def check_horizon(scenario: TwoFleetScenario) -> None:
    """Refuse a plan that is too long to optimise."""
    factors = discount_factors(scenario.economics.discount_rate, scenario.years)
    if scenario.years > MAX_YEARS:
        raise InputError(f"years: a plan covers at most {MAX_YEARS} years, not {scenario.years}")
    if factors[-1] < LEAST_DISCOUNT_FACTOR:
        raise InputError(
            f"economics.discount_rate: discounts the last year to {factors[-1]:.1g}, below the limit of "
            f"{LEAST_DISCOUNT_FACTOR:g} at which it can be optimised. Lower the rate, or years."
        )


class Planner:
    """A fleet's optimal control problem. Its objective is J before the fixed cost, which no plan changes."""

    def __init__(self, scenario: TwoFleetScenario) -> None:
        years, factors = scenario.years, discount_factors(scenario.economics.discount_rate, scenario.years)
        check_horizon(scenario)
        self._scenario, self._fishery = scenario, Fishery(scenario, pays_fixed_cost=False)
        # In these units the objective is about equally curved in every control and year.
        self._unit = np.array([[0.2 / scenario.fleet.catchability], [50.0]]) / np.sqrt(factors)
        money = 100 * max(scenario.economics.price) or 1.0  # the worth of 100 kt at the highest price

        own, extra = casadi.SX.sym("own", 2, years), casadi.SX.sym("extra", len(AGES), years)
        start, together = casadi.SX.sym("start", STATES), casadi.SX.sym("together")
        rival, temperature = casadi.SX.sym("rival", 2, years), casadi.SX.sym("temperature", 1, years)
        given = casadi.veccat(start, together, rival, temperature)
        run = _one_year(self._fishery).mapaccum(years)
        _, profits = run(start, own * self._unit, rival, together, temperature, extra)
        objective = profits @ factors / money
        outputs = [objective, casadi.gradient(objective, own), casadi.gradient(objective, extra)]
        objective, slope, worth = casadi.substitute(outputs, [extra], [casadi.SX.zeros(extra.shape)])
        self._loss: Any = casadi.Function(
            "loss", [casadi.vec(own), given], [-objective, -casadi.densify(casadi.vec(slope))]
        )
        self._worth = casadi.Function("worth", [casadi.vec(own), given], [worth])

    def _pack(self, plan: Any) -> Floats:
        return (np.array(plan) / self._unit).ravel("F")

    def _unpack(self, scaled: Floats) -> Floats:
        return scaled.reshape(self._unit.shape, order="F") * self._unit

    def _given(self, rival: Controls | None, start: Start | None) -> Floats:
        state, year = start or Start(self._fishery.initial_state)
        years = np.arange(self._scenario.years)
        plan = np.array(rival) if rival else np.zeros(self._unit.shape)
        return np.concatenate([state[:, 0], [rival is None], plan.ravel("F"), self._fishery.temperature(year + years)])

    def _limits(self, plan: Controls, choice: Choice) -> tuple[Floats, Floats]:
        scenario, lower, upper = self._scenario, np.array(plan), np.array(plan)
        if choice != "mesh":
            lower[0], upper[0] = 0.0, scenario.fleet.max_effort or np.inf
            if scenario.economics.effort_cost == 0 and scenario.fleet.max_effort is None:
                raise InputError(
                    "fleet.max_effort: is missing, and effort that costs nothing has no optimum without it"
                )
        if choice != "effort":
            lower[1], upper[1] = scenario.gear.min_mesh, scenario.gear.max_mesh
        return lower, upper

    def objective(self, plan: Controls, rival: Controls | None = None, start: Start | None = None) -> float:
        """What `plan` earns, in the units of `Optimum.objective`."""
        return -float(self._loss(self._pack(plan), self._given(rival, start))[0])

    def _climb(self, guess: Any, limits: tuple[Floats, Floats], given: Floats) -> Optimum:
        """Whether it converged is judged from the gradient where it stopped, and not from why it stopped."""
        point, value, slope = self._pack(guess), np.zeros(1), np.zeros(self._unit.size)
        buffer, evaluate = self._loss.buffer()  # CasADi then reads and writes these arrays in place
        for index, (argument, result) in enumerate(((point, value), (given, slope))):
            buffer.set_arg(index, argument.data)
            buffer.set_res(index, result.data)

        def loss(scaled: Floats) -> tuple[float, Floats]:
            point[:] = scaled
            evaluate()
            return value[0], slope.copy()

        lower, upper = map(self._pack, limits)
        options = {"ftol": 0.0, "gtol": _FLAT, "maxiter": _MAX_ITERATIONS}
        found = minimize(loss, point.copy(), jac=True, method="L-BFGS-B", bounds=Bounds(lower, upper), options=options)
        least, gradient = loss(found.x)
        steepest = np.abs(np.clip(found.x - gradient, lower, upper) - found.x).max()
        converged, iterations = bool(steepest <= _FLAT * max(abs(least), 1.0)), found.get("nit", 0)
        message = f"L-BFGS-B: {'converged' if converged else 'stopped on a slope'} after {iterations} iterations"
        effort, mesh = np.clip(self._unpack(found.x), *limits)
        return Optimum(converged, message, -float(least), iterations, {"effort": effort, "mesh": mesh}, {})

    def _better_meshes(self, plan: Controls, given: Floats) -> Floats:
        """Each year's mesh, or another that would be worth more at the present shadow prices of fish.

        The gradient cannot see this where the fleet is idle, or where the mesh is so fine that it keeps everything.
        """
        worth = self._worth(self._pack(plan), given).full()
        trials = np.linspace(self._scenario.gear.min_mesh, self._scenario.gear.max_mesh, _TRIAL_MESHES)
        scores, present = self._fishery.retention(trials).T @ worth, (self._fishery.retention(plan.mesh) * worth).sum(0)
        better = scores.max(axis=0) - present > 1e-4 * np.abs(worth).sum(axis=0)
        return np.where(better, trials[scores.argmax(axis=0)], plan.mesh)

    def best_plan(
        self, guess: Controls, choice: Choice, rival: Controls | None = None, start: Start | None = None
    ) -> Optimum:
        """The local optimum reached from `guess`, which also holds the control that is not chosen.

        With no `rival`, both fleets follow the plan.
        """
        limits, given = self._limits(guess, choice), self._given(rival, start)
        optimum = self._climb(guess, limits, given)
        while choice != "effort":
            meshes = self._better_meshes(plan_of(optimum), given)
            if np.array_equal(meshes, optimum["mesh"]):
                break
            retried = self._climb((optimum["effort"], meshes), limits, given)
            if retried.objective <= optimum.objective + 1e-12 * abs(optimum.objective):
                break
            optimum = retried
        return optimum
