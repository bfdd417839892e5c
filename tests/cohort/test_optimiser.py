import signal

import casadi
import numpy as np
import pytest

from ibm.cohort.optimiser import WARM_START, Problem, best, plan_segments


def nearest_point(symbols=casadi.SX, **options):
    """Build a solver for the matrix nearest to "wanted" whose entries are not negative and sum to at most 6."""
    problem = Problem(symbols)
    x = problem.variable("x", (2, 3), lower=0)
    wanted = problem.parameter("wanted", (2, 3))
    problem.constrain("total", casadi.sum1(casadi.vec(x)), upper=6)
    return problem.maximise(-casadi.sumsqr(x - wanted), {"row_sums": casadi.sum2(x)}, **options)


WANTED = np.array([[2.0, 3.0, 4.0], [-1.0, -2.0, -3.0]])


@pytest.mark.parametrize("symbols", [casadi.SX, casadi.MX])
def test_values_and_multipliers_keep_their_shapes_and_nothing_is_printed(symbols, capfd):
    optimum = nearest_point(symbols).solve({"x": 1.0, "wanted": WANTED})
    assert optimum.converged
    assert optimum["x"] == pytest.approx(np.array([[1, 2, 3], [0, 0, 0]]), abs=1e-6)
    assert optimum["row_sums"] == pytest.approx([6, 0], abs=1e-6)
    assert optimum.objective == pytest.approx(-17)
    assert optimum.multipliers["total"] == pytest.approx(2)
    assert optimum.multipliers["x"][1] == pytest.approx([-4, -6, -8])
    assert capfd.readouterr() == ("", "")


def test_limits_hold_for_one_solve_only():
    solver, values = nearest_point(), {"x": 1.0, "wanted": WANTED}
    assert solver.solve(values, limits={"total": (0, 100)})["x"][0] == pytest.approx([2, 3, 4])
    assert solver.solve(values)["x"][0] == pytest.approx([1, 2, 3])


def test_a_warm_start_saves_iterations():
    cold = nearest_point().solve({"x": 1.0, "wanted": WANTED})
    warm = nearest_point(**WARM_START).solve({"wanted": WANTED * 1.01}, warm=cold)
    assert warm.converged
    assert warm.iterations < cold.iterations
    assert warm["x"][0] == pytest.approx([0.99, 2, 3.01])


def test_a_failure_says_so_and_loses_to_any_success():
    solver, values = nearest_point(), {"x": 1.0, "wanted": WANTED}
    infeasible = solver.solve(values, limits={"x": (2, 3)})
    cut_short = nearest_point(max_iter=1).solve(values | {"wanted": 0.5})
    solved = solver.solve(values)
    assert not infeasible.converged
    assert "infeasible" in infeasible.message
    assert not cut_short.converged
    assert cut_short.objective > solved.objective
    assert best([cut_short, solved, infeasible]) is solved


def test_a_problem_needs_no_parameters_or_constraints():
    problem = Problem()
    x = problem.variable("x")
    assert problem.maximise(3 * x - x**2).solve({"x": 0.0})["x"] == pytest.approx(1.5)


def test_ctrl_c_during_a_solve_stops_the_programme():
    class Interrupting(casadi.Callback):
        def eval(self, arguments):
            signal.raise_signal(signal.SIGINT)
            return [-(arguments[0] ** 2)]

    objective, problem = Interrupting(), Problem(casadi.MX)
    objective.construct("objective", {"enable_fd": True})
    solver = problem.maximise(objective(problem.variable("x")), hessian_approximation="limited-memory")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve({"x": 1.0})
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_plan_segments_cover_the_wanted_years_and_end_with_the_horizon():
    assert plan_segments(1.0, 24, 150) == [(24, 150)]
    assert plan_segments(0.5, 25, 45) == [(10, 30), (10, 30), (5, 25)]
