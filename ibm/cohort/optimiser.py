"""Nonlinear maximisation for the cohort models: CasADi supplies exact derivatives and IPOPT finds a local optimum.

problem = Problem()
catch = problem.variable("catch", lower=0)
price = problem.parameter("price")
solver = problem.maximise(price * catch - catch**2)
optimum = solver.solve({"catch": 1.0, "price": 3.0})    # a guess for each variable, a value for each parameter
optimum.converged, optimum["catch"]
"""

import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike

from ibm.tools.arrays import Floats

Shape = int | tuple[int, ...]
"""() for a number, n for a column, or (rows, columns)."""

if hasattr(casadi.GlobalOptions, "setNumpyMode"):
    # np.exp(symbol) gives a symbol in every version of CasADi. From 3.8 it also warns, unless that is asked for.
    casadi.GlobalOptions.setNumpyMode(-1)

_CASADI_OPTIONS: dict[str, Any] = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "error_on_fail": False,
}
_IPOPT_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # an ipopt.opt in the working folder must not change a result
    "tol": 1e-8,
    "max_iter": 1000,
    "acceptable_iter": 0,  # never stop at IPOPT's looser "acceptable" tolerance
    "bound_relax_factor": 0.0,  # never evaluate outside the bounds, where powers and logarithms are undefined
}

_SAME_OPTIMUM = 1e-7
"""Two solves have found the same optimum if the `objective_spread` between them is at most this."""


@dataclass(frozen=True)
class Optimum:
    """The result of one solve. The point where the solver stopped is a local maximum only if `converged`."""

    converged: bool
    message: str
    objective: float
    iterations: int
    values: dict[str, Floats]
    """The value of each variable and each reported expression, by name and in its declared shape."""
    multipliers: dict[str, Floats]
    """The Lagrange multipliers by variable and constraint: the objective's gain per unit rise of a binding limit."""
    local: bool = False
    """Whether other starts ended at other optima, so that there may be a better one still."""

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]


@dataclass(frozen=True)
class _BoundedArray:
    """An array of CasADi symbols or expressions, with its NumPy shape and its lower and upper limits."""

    expression: Any
    shape: tuple[int, ...]
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf

    @classmethod
    def of(cls, expression: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> "_BoundedArray":
        """Wrap `expression`, inferring its shape: a column is one-dimensional, and a single entry is a number."""
        rows, columns = expression.shape
        return cls(expression, (rows, columns) if columns != 1 else (rows,) if rows != 1 else (), lower, upper)


def _stack(arrays: Mapping[str, _BoundedArray]) -> Any:
    """Join the expressions of `arrays` into one CasADi column."""
    return casadi.vertcat(*(casadi.vec(array.expression) for array in arrays.values()))


def _pack(arrays: Mapping[str, _BoundedArray], values: Mapping[str, ArrayLike]) -> Floats:
    """Join the named `values` into one vector in the order of `_stack`: array by array, column by column."""
    parts = [np.broadcast_to(values[name], array.shape).ravel("F") for name, array in arrays.items()]
    return np.concatenate([np.empty(0), *parts])


def _unpack(arrays: Mapping[str, _BoundedArray], vector: Any) -> dict[str, Floats]:
    """Split a vector in the order of `_stack` into named NumPy arrays. This is the inverse of `_pack`."""
    ends = np.cumsum([array.expression.numel() for array in arrays.values()], dtype=int)
    parts = np.split(np.asarray(vector).ravel(), ends)
    return {name: parts[i].reshape(array.shape, order="F") for i, (name, array) in enumerate(arrays.items())}


@contextmanager
def _interruptible() -> Iterator[None]:
    """Make Ctrl-C raise `KeyboardInterrupt`. CasADi otherwise catches it and reports only a failed solve."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = threading.Event()

    def interrupt(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed.is_set():
            raise KeyboardInterrupt from None


class Problem:
    """A maximisation problem under construction: its variables, parameters and constraints, each with a name.

    `symbols` is `casadi.SX`, quickest to evaluate, or `casadi.MX`, quickest to build around a mapped function.
    """

    def __init__(self, symbols: Any = casadi.SX) -> None:
        self._symbols = symbols
        self.variables: dict[str, _BoundedArray] = {}
        self.parameters: dict[str, _BoundedArray] = {}
        self.constraints: dict[str, _BoundedArray] = {}

    def _declare(self, name: str, shape: Shape, *limits: ArrayLike) -> _BoundedArray:
        sizes = (shape,) if isinstance(shape, int) else shape
        return _BoundedArray(self._symbols.sym(name, *sizes), sizes, *limits)

    def variable(self, name: str, shape: Shape = (), lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Any:
        """Declare a variable and return its symbols. The limits broadcast to `shape`; equal limits fix a value."""
        self.variables[name] = self._declare(name, shape, lower, upper)
        return self.variables[name].expression

    def parameter(self, name: str, shape: Shape = ()) -> Any:
        """Declare an input that is given anew at each solve, such as the initial stock, and return its symbols."""
        self.parameters[name] = self._declare(name, shape)
        return self.parameters[name].expression

    def constrain(self, name: str, expression: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Require lower <= expression <= upper."""
        self.constraints[name] = _BoundedArray.of(expression, lower, upper)

    @_interruptible()
    def maximise(self, objective: Any, report: Mapping[str, Any] | None = None, **ipopt: Any) -> "Solver":
        """Build a reusable solver that maximises `objective`.

        Each solve also evaluates the named expressions in `report`. Other keywords are options of IPOPT.
        """
        return Solver(self, objective, report or {}, ipopt)


class Solver:
    """A problem compiled for IPOPT with its derivatives, which can be solved many times."""

    def __init__(self, problem: Problem, objective: Any, report: Mapping[str, Any], ipopt: Mapping[str, Any]) -> None:
        self._problem = problem
        self._reported = {name: _BoundedArray.of(expression) for name, expression in report.items()}
        x, p = _stack(problem.variables), _stack(problem.parameters)
        programme = {"x": x, "p": p, "f": -objective, "g": _stack(problem.constraints)}
        self._ipopt = casadi.nlpsol(
            "optimiser", "ipopt", programme, {**_CASADI_OPTIONS, "ipopt": {**_IPOPT_OPTIONS, **ipopt}}
        )
        self._report = casadi.Function("report", [x, p], [_stack(self._reported)])

    @_interruptible()
    def solve(
        self,
        values: Mapping[str, ArrayLike],
        *,
        limits: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
        warm: Optimum | None = None,
    ) -> Optimum:
        """Find a local maximum. `values` holds a first guess for each variable and the value of each parameter.

        `limits` replaces the (lower, upper) of the named variables or constraints for this solve. `warm` is an earlier
        optimum: it supplies the guesses that `values` lacks and, if the solver was built with `**WARM_START`, the
        multipliers.
        """
        variables, constraints = self._problem.variables, self._problem.constraints
        ranges = {name: (array.lower, array.upper) for name, array in (variables | constraints).items()}
        ranges |= limits or {}
        lower, upper = ({name: ends[side] for name, ends in ranges.items()} for side in (0, 1))
        duals = warm.multipliers if warm else dict.fromkeys(ranges, np.zeros(()))
        parameters = _pack(self._problem.parameters, values)
        result = self._ipopt(
            x0=_pack(variables, {**(warm.values if warm else {}), **values}),
            p=parameters,
            lbx=_pack(variables, lower),
            ubx=_pack(variables, upper),
            lbg=_pack(constraints, lower),
            ubg=_pack(constraints, upper),
            lam_x0=_pack(variables, duals),
            lam_g0=_pack(constraints, duals),
        )
        statistics = self._ipopt.stats()
        status, iterations = statistics["return_status"], statistics.get("iter_count", 0)
        return Optimum(
            converged=status == "Solve_Succeeded",
            message=f"IPOPT: {status.replace('_', ' ').lower()} after {iterations} iterations",
            objective=-float(result["f"]),
            iterations=iterations,
            values=_unpack(variables, result["x"]) | _unpack(self._reported, self._report(result["x"], parameters)),
            multipliers=_unpack(variables, result["lam_x"]) | _unpack(constraints, result["lam_g"]),
        )


WARM_START: dict[str, Any] = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-9,
    "warm_start_slack_bound_push": 1e-9,
    "warm_start_mult_bound_push": 1e-9,
    "mu_init": 1e-6,
}
"""Options for a solver that always starts close to its answer. IPOPT otherwise first moves away from the limits."""


def best(optima: list[Optimum]) -> Optimum:
    """Return the converged result with the highest objective, or the highest of all if none converged."""
    return max(optima, key=lambda optimum: (optimum.converged, optimum.objective))


def objective_spread(optima: list[Optimum]) -> float:
    """Return the range of the objectives, divided by the largest absolute objective or by 1 if that is more."""
    values = np.array([optimum.objective for optimum in optima])
    return float(np.ptp(values) / max(np.abs(values).max(), 1.0))


def marked_local(optimum: Optimum, starts: int) -> Optimum:
    """Return a copy of `optimum` marked as local, whose message says that it is the best of `starts` starts."""
    doubt = f"; a local optimum, the best of {starts} starts that disagree"
    return replace(optimum, local=True, message=optimum.message + doubt)


def best_of_starts(optima: list[Optimum]) -> Optimum:
    """Return the first of `optima` that equals the best within IPOPT's precision.

    The result is marked as local if another start converged to a lower objective.
    """
    top, solved = best(optima), [optimum for optimum in optima if optimum.converged]
    equal = [optimum for optimum in solved if objective_spread([optimum, top]) <= _SAME_OPTIMUM] or [top]
    return marked_local(equal[0], len(optima)) if len(equal) < len(solved) else equal[0]


def plan_segments(discount_factor: float, wanted: int, horizon: int) -> list[tuple[int, int]]:
    """Split the first `wanted` years of a plan of `horizon` years into successive solves.

    Returns (years to keep, years to plan) for each solve. Years discounted to almost nothing fall below the solver's
    tolerance, and its choices for them are arbitrary. So a solve keeps only the years discounted to no less than 1e-3,
    and plans only those discounted to no less than 1e-9. The next solve starts from the stock that the kept years
    leave, which by Bellman's principle continues the same plan.
    """
    weights = discount_factor ** np.arange(horizon)
    accurate, relevant = int((weights >= 1e-3).sum()), int((weights >= 1e-9).sum())
    return [(min(accurate, wanted - first), min(relevant, horizon - first)) for first in range(0, wanted, accurate)]
