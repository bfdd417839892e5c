"""Optimise one fleet's plan: against a rival's given plan, or as a sole owner whose two fleets follow one plan.

The plan fixes every state, so the only constraints are bounds. CasADi differentiates the whole run and L-BFGS-B
maximises. A game needs dozens of these solves, and each takes a tenth of the time that IPOPT would.
"""

from typing import Any, Literal

import casadi
import numpy as np
from scipy.optimize import Bounds, minimize

from ibm.cohort.diekert2010.dynamics import STATE_ROWS, Controls, Fishery
from ibm.cohort.diekert2010.paths import Start
from ibm.cohort.optimiser import Optimum
from ibm.scenario.models.diekert2010 import AGES, TwoFleetScenario
from ibm.tools.arrays import Floats
from ibm.tools.curves import discount_factors
from ibm.tools.errors import InputError

Choice = Literal["effort", "mesh", "both"]
"""Which controls are optimised. A control that is not optimised keeps its given values."""

MAX_YEARS = 300
LEAST_DISCOUNT_FACTOR = 1e-7
"""A year discounted below this is lost in the rounding of the objective, and its controls would be arbitrary."""

_MAX_ITERATIONS = 3000
_GRADIENT_TOLERANCE = 1e-6
"""A solve has converged if no entry of its projected gradient exceeds this share of the objective, in scaled units."""
_TRIAL_MESHES = 49


def plan_of(optimum: Optimum) -> Controls:
    """Return the yearly effort and mesh that `optimum` holds."""
    return Controls(optimum["effort"], optimum["mesh"])


def _one_year(fishery: Fishery) -> Any:
    """Build the CasADi function of one year, which returns the next state and the planning fleet's profit.

    The rival copies the fleet's `controls` if `together` is 1, and uses `given` if it is 0. `extra` adds to the share
    of each age that the fleet catches. It is always zero, and is there for the derivative with respect to it.
    """
    sizes = {"state": STATE_ROWS, "controls": 2, "given": 2, "together": 1, "temperature": 1, "extra": len(AGES)}
    inputs = state, controls, given, together, temperature, extra = [casadi.SX.sym(*size) for size in sizes.items()]
    first, second = (
        Controls(*casadi.vertsplit(both)) for both in (controls, together * controls + (1 - together) * given)
    )
    by_fleet, by_rival = fishery.fractions_caught(first, second)
    year = fishery.year_from_shares(
        state, (by_fleet + extra, by_rival + together * extra), (first.effort, second.effort), temperature
    )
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
    """One fleet's optimal control problem over the scenario's years.

    The objective is the fleet's discounted profit J before the fixed cost, which no plan changes. It is measured in
    units of the value of 100 kt at the highest price.
    """

    def __init__(self, scenario: TwoFleetScenario) -> None:
        years, factors = scenario.years, discount_factors(scenario.economics.discount_rate, scenario.years)
        check_horizon(scenario)
        self._scenario, self._fishery = scenario, Fishery(scenario, pays_fixed_cost=False)
        # In these units the objective is about equally curved in every control and year.
        self._scale = np.array([[0.2 / scenario.fleet.catchability], [50.0]]) / np.sqrt(factors)
        money_scale = 100 * max(scenario.economics.price) or 1.0  # the value of 100 kt at the highest price

        controls, extra = casadi.SX.sym("controls", 2, years), casadi.SX.sym("extra", len(AGES), years)
        start, together = casadi.SX.sym("start", STATE_ROWS), casadi.SX.sym("together")
        rival, temperature = casadi.SX.sym("rival", 2, years), casadi.SX.sym("temperature", 1, years)
        given = casadi.veccat(start, together, rival, temperature)
        run = _one_year(self._fishery).mapaccum(years)
        _, profits = run(start, controls * self._scale, rival, together, temperature, extra)
        objective = profits @ factors / money_scale
        outputs = [objective, casadi.gradient(objective, controls), casadi.gradient(objective, extra)]
        objective, slope, catch_value = casadi.substitute(outputs, [extra], [casadi.SX.zeros(extra.shape)])
        self._loss: Any = casadi.Function(
            "loss", [casadi.vec(controls), given], [-objective, -casadi.densify(casadi.vec(slope))]
        )
        # The objective's derivative by the share caught of each age in each year, net of the loss to later years.
        self._catch_value = casadi.Function("catch_value", [casadi.vec(controls), given], [catch_value])

    def _pack(self, plan: Any) -> Floats:
        """Turn a plan, shaped (control, year), into the solver's vector of scaled controls."""
        return (np.array(plan) / self._scale).ravel("F")

    def _unpack(self, scaled: Floats) -> Floats:
        """Turn the solver's vector of scaled controls into a plan shaped (control, year)."""
        return scaled.reshape(self._scale.shape, order="F") * self._scale

    def _fixed_inputs(self, rival: Controls | None, start: Start | None) -> Floats:
        """Pack a solve's fixed inputs: the first state, whether the rival copies, its plan, and the temperatures."""
        state, year = start or Start(self._fishery.initial_state)
        years = np.arange(self._scenario.years)
        plan = np.array(rival) if rival else np.zeros(self._scale.shape)
        return np.concatenate([state[:, 0], [rival is None], plan.ravel("F"), self._fishery.temperature(year + years)])

    def _limits(self, plan: Controls, choice: Choice) -> tuple[Floats, Floats]:
        """Return the lower and upper bounds, shaped (control, year). A control not in `choice` is fixed at `plan`."""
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
        """Return the objective of `plan` against `rival`, in the units of the optima from `best_plan`."""
        return -float(self._loss(self._pack(plan), self._fixed_inputs(rival, start))[0])

    def _maximise(self, guess: Any, limits: tuple[Floats, Floats], given: Floats) -> Optimum:
        """Run L-BFGS-B from `guess`. Convergence is judged from the final projected gradient, not SciPy's status."""
        point, value, slope = self._pack(guess), np.zeros(1), np.zeros(self._scale.size)
        buffer, evaluate = self._loss.buffer()  # CasADi then reads and writes these arrays in place
        for index, (argument, output) in enumerate(((point, value), (given, slope))):
            buffer.set_arg(index, argument.data)
            buffer.set_res(index, output.data)

        def loss(scaled: Floats) -> tuple[float, Floats]:
            point[:] = scaled
            evaluate()
            return value[0], slope.copy()

        lower, upper = map(self._pack, limits)
        options = {"ftol": 0.0, "gtol": _GRADIENT_TOLERANCE, "maxiter": _MAX_ITERATIONS}
        result = minimize(loss, point.copy(), jac=True, method="L-BFGS-B", bounds=Bounds(lower, upper), options=options)
        final_loss, gradient = loss(result.x)
        steepest = np.abs(np.clip(result.x - gradient, lower, upper) - result.x).max()
        converged, iterations = bool(steepest <= _GRADIENT_TOLERANCE * max(abs(final_loss), 1.0)), result.get("nit", 0)
        message = f"L-BFGS-B: {'converged' if converged else 'stopped on a slope'} after {iterations} iterations"
        effort, mesh = np.clip(self._unpack(result.x), *limits)
        return Optimum(converged, message, -float(final_loss), iterations, {"effort": effort, "mesh": mesh}, {})

    def _better_meshes(self, plan: Controls, given: Floats) -> Floats:
        """Return each year's mesh in `plan`, or the best trial mesh if that earns more at the plan's shadow prices.

        The gradient misses such gains where the fleet does not fish, or the mesh is so fine that it keeps everything.
        """
        catch_value = self._catch_value(self._pack(plan), given).full()
        trials = np.linspace(self._scenario.gear.min_mesh, self._scenario.gear.max_mesh, _TRIAL_MESHES)
        scores, present = (
            self._fishery.retention(trials).T @ catch_value,
            (self._fishery.retention(plan.mesh) * catch_value).sum(0),
        )
        better = scores.max(axis=0) - present > 1e-4 * np.abs(catch_value).sum(axis=0)
        return np.where(better, trials[scores.argmax(axis=0)], plan.mesh)

    def best_plan(
        self, guess: Controls, choice: Choice, rival: Controls | None = None, start: Start | None = None
    ) -> Optimum:
        """Find the local optimum reached from `guess`, which also holds any control that is not optimised.

        With no `rival`, both fleets follow the plan. The solve is repeated as long as a jump to other meshes helps.
        """
        limits, given = self._limits(guess, choice), self._fixed_inputs(rival, start)
        optimum = self._maximise(guess, limits, given)
        while choice != "effort":
            meshes = self._better_meshes(plan_of(optimum), given)
            if np.array_equal(meshes, optimum["mesh"]):
                break
            retried = self._maximise((optimum["effort"], meshes), limits, given)
            if retried.objective <= optimum.objective + 1e-12 * abs(optimum.objective):
                break
            optimum = retried
        return optimum
