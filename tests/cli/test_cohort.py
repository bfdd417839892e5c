import json

import pytest

from ibm.studies.analyses import solve
from ibm.tools.errors import InputError


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_solve_prints_the_optimum_with_units(cli):
    lines = [line.split() for line in cli("solve", "quaas2010").stdout.splitlines()]
    assert ["spawners", "732.388", "million"] in lines


def test_solve_takes_a_file_and_settings_and_prints_what_the_function_returns(cli, tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "quaas2010"\n[recruitment]\nslope = 2.0\n')
    done = cli("solve", "mine.toml", "--analysis", "steady_state", "--json", "--set", "survival.eggs=0.9")
    expected = solve("quaas2010", "steady_state", {"recruitment.slope": 2.0, "survival.eggs": 0.9})
    assert strict(done.stdout)["summary"] == expected.summary


def test_a_solver_that_does_not_converge_shows_no_numbers(cli):
    done = cli("solve", "tahvonen2016", "--json", "--set", "stock.survival=[0,0,0,0,0,0,0,0]", code=1)
    assert done.stdout == ""
    assert "did not converge" in done.stderr


def test_the_analyses_are_listed_on_request_and_after_a_slip(cli):
    assert next(iter(strict(cli("solve", "quaas2010", "--list", "--json").stdout))) == "optimum"
    with pytest.raises(InputError, match=r"Did you mean optimum\? Choose from: optimum, steady_state"):
        solve("quaas2010", "optimal")


def test_the_individual_based_model_is_sent_to_optimize(cli):
    assert "optimize" in cli("solve", "eikeset2013", code=2).stderr


@pytest.mark.parametrize("model", ["quaas2010", pytest.param("tahvonen2016", marks=pytest.mark.slow)])
def test_a_figure_replaces_a_file_only_on_request(cli, tmp_path, model):
    (tmp_path / "main.png").write_text("mine")
    assert "--overwrite" in cli("solve", model, "--figure", "main.png", code=2).stderr
    cli("solve", model, "--figure", "main.png", "--overwrite", "--analysis", "optimum", "--set", "planning.horizon=30")
    assert (tmp_path / "main.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "flags",
    [
        ("--analysis", "incentives", "--figure", "main.png"),
        ("--list", "--figure", "main.png"),
        ("--list", "--analysis", "optimum"),
    ],
)
def test_flags_that_cannot_go_together_are_refused_before_any_work(cli, tmp_path, flags):
    done = cli("solve", "quaas2010", *flags, code=2)
    assert flags[-2] in done.stderr
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])


@pytest.mark.parametrize("flags", [("--overwrite",), ("--set", "recruitment.slope=2")])
def test_a_flag_that_does_nothing_says_so(cli, flags):
    assert f"{flags[0]} does nothing" in cli("solve", "quaas2010", "--list", *flags).stderr
