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

_QUIET: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "error_on_fail": False}
_IPOPT: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # an ipopt.opt in the working folder must not change a result
    "tol": 1e-8,
    "max_iter": 1000,
    "acceptable_iter": 0,  # never stop at "nearly"
    "bound_relax_factor": 0.0,  # never evaluate outside the bounds, where powers and logarithms are undefined
}

_SAME_OPTIMUM = 1e-7
"""Two of IPOPT's objectives that differ by less than this share belong to one optimum."""


@dataclass(frozen=True)
class Optimum:
    """Where the solver stopped. Only if `converged` is that a local maximum."""

    converged: bool
    message: str
    objective: float
    iterations: int
    values: dict[str, Floats]
    """Each variable and each reported expression, in its own shape."""
    multipliers: dict[str, Floats]
    """For each variable and constraint: what the objective would gain per unit that its binding limit is raised."""
    local: bool = False
    """Whether other starts ended at other optima, so that there may be a better one still."""

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]


@dataclass(frozen=True)
class _Block:
    """A named array of symbols or expressions, and its limits."""

    expression: Any
    shape: tuple[int, ...]
    lower: ArrayLike = -np.inf
    upper: ArrayLike = np.inf

    @classmethod
    def of(cls, expression: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> "_Block":
        """A column counts as one-dimensional, and a single entry as a number."""
        rows, columns = expression.shape
        return cls(expression, (rows, columns) if columns != 1 else (rows,) if rows != 1 else (), lower, upper)


def _stack(blocks: Mapping[str, _Block]) -> Any:
    return casadi.vertcat(*(casadi.vec(block.expression) for block in blocks.values()))


def _pack(blocks: Mapping[str, _Block], values: Mapping[str, ArrayLike]) -> Floats:
    """The values of all the blocks as one vector, in CasADi's order: column by column."""
    parts = [np.broadcast_to(values[name], block.shape).ravel("F") for name, block in blocks.items()]
    return np.concatenate([np.empty(0), *parts])


def _unpack(blocks: Mapping[str, _Block], vector: Any) -> dict[str, Floats]:
    ends = np.cumsum([block.expression.numel() for block in blocks.values()], dtype=int)
    parts = np.split(np.asarray(vector).ravel(), ends)
    return {name: parts[i].reshape(block.shape, order="F") for i, (name, block) in enumerate(blocks.items())}


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let Ctrl-C through. CasADi catches it, and would pass it off as one failed solve among many."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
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
    """Variables, parameters and constraints, each under its own name.

    `symbols` is `casadi.SX`, quickest to evaluate, or `casadi.MX`, quickest to build around a mapped function.
    """

    def __init__(self, symbols: Any = casadi.SX) -> None:
        self._symbols = symbols
        self.variables: dict[str, _Block] = {}
        self.parameters: dict[str, _Block] = {}
        self.constraints: dict[str, _Block] = {}

    def _declare(self, name: str, shape: Shape, *limits: ArrayLike) -> _Block:
        sizes = (shape,) if isinstance(shape, int) else shape
        return _Block(self._symbols.sym(name, *sizes), sizes, *limits)

    def variable(self, name: str, shape: Shape = (), lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Any:
        """Symbols for the solver to choose. The limits broadcast to `shape`; equal limits fix a value."""
        self.variables[name] = self._declare(name, shape, lower, upper)
        return self.variables[name].expression

    def parameter(self, name: str, shape: Shape = ()) -> Any:
        """Symbols that are given anew at each solve, such as the initial stock or a rival's plan."""
        self.parameters[name] = self._declare(name, shape)
        return self.parameters[name].expression

    def constrain(self, name: str, expression: Any, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Require lower <= expression <= upper."""
        self.constraints[name] = _Block.of(expression, lower, upper)

    @_interruptible()
    def maximise(self, objective: Any, report: Mapping[str, Any] | None = None, **ipopt: Any) -> "Solver":
        """A solver to call as often as needed. It also evaluates the expressions in `report`. `ipopt` are options."""
        return Solver(self, objective, report or {}, ipopt)


class Solver:
    """A problem with its derivatives worked out."""

    def __init__(self, problem: Problem, objective: Any, report: Mapping[str, Any], ipopt: Mapping[str, Any]) -> None:
        self._problem = problem
        self._reported = {name: _Block.of(expression) for name, expression in report.items()}
        x, p = _stack(problem.variables), _stack(problem.parameters)
        programme = {"x": x, "p": p, "f": -objective, "g": _stack(problem.constraints)}
        self._ipopt = casadi.nlpsol("optimiser", "ipopt", programme, {**_QUIET, "ipopt": {**_IPOPT, **ipopt}})
        self._report = casadi.Function("report", [x, p], [_stack(self._reported)])

    @_interruptible()
    def solve(
        self,
        values: Mapping[str, ArrayLike],
        *,
        limits: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
        warm: Optimum | None = None,
    ) -> Optimum:
        """Climb from `values`, which holds a guess for each variable and the value of each parameter.

        `limits` replaces the (lower, upper) of the named variables or constraints for this solve. `warm` is an
        earlier optimum: it supplies the guesses that `values` lacks and, if the solver was built with
        `**WARM_START`, the multipliers.
        """
        variables, constraints = self._problem.variables, self._problem.constraints
        ranges = {name: (block.lower, block.upper) for name, block in (variables | constraints).items()}
        ranges |= limits or {}
        lower, upper = ({name: ends[side] for name, ends in ranges.items()} for side in (0, 1))
        duals = warm.multipliers if warm else dict.fromkeys(ranges, np.zeros(()))
        parameters = _pack(self._problem.parameters, values)
        found = self._ipopt(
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
            objective=-float(found["f"]),
            iterations=iterations,
            values=_unpack(variables, found["x"]) | _unpack(self._reported, self._report(found["x"], parameters)),
            multipliers=_unpack(variables, found["lam_x"]) | _unpack(constraints, found["lam_g"]),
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
    """The highest of the converged results from several starts, or of all of them if none converged."""
    return max(optima, key=lambda optimum: (optimum.converged, optimum.objective))


def spread(optima: list[Optimum]) -> float:
    """How far apart the objectives are, as a share of the largest."""
    values = np.array([optimum.objective for optimum in optima])
    return float(np.ptp(values) / max(np.abs(values).max(), 1.0))


def called_local(optimum: Optimum, starts: int) -> Optimum:
    """`optimum`, with the doubt that comes of starts that disagree."""
    doubt = f"; a local optimum, the best of {starts} starts that disagree"
    return replace(optimum, local=True, message=optimum.message + doubt)


def best_of_starts(optima: list[Optimum]) -> Optimum:
    """The earliest result that equals the best, within IPOPT's precision. It is called local if another does not."""
    top, solved = best(optima), [optimum for optimum in optima if optimum.converged]
    equal = [optimum for optimum in solved if spread([optimum, top]) <= _SAME_OPTIMUM] or [top]
    return called_local(equal[0], len(optima)) if len(equal) < len(solved) else equal[0]


def legs(discount_factor: float, wanted: int, horizon: int) -> list[tuple[int, int]]:
    """How to get the first `wanted` years of a plan right: for each solve, the years to keep and the years to plan.

    Years discounted to almost nothing fall below the solver's tolerance, and its choices for them are arbitrary. So
    the plan is solved afresh from the stock that they begin with, which by Bellman's principle is the same plan.
    """
    weights = discount_factor ** np.arange(horizon)
    accurate, relevant = int((weights >= 1e-3).sum()), int((weights >= 1e-9).sum())
    return [(min(accurate, wanted - first), min(relevant, horizon - first)) for first in range(0, wanted, accurate)]
