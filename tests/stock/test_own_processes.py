"""Processes of the user's own."""

import math
import random
import subprocess
import sys

import numpy as np
import pytest

import ibm
from ibm.stock.biology import maturation as built_in
from ibm.tools.compiling.jit import formula

EXPECTED = {"engine": "expected", "replicates": 1, "years": 15}
STRESS = 0.1
TABLE = np.array([0.2, 0.2, 0.2])


def reaction_norm(fish, sea, p):
    return 1 / (1 + math.exp(-(fish.length - fish.intercept - fish.slope * fish.age) * math.log(9) / p.width))


def crowding(biomass):
    return np.exp(-2.6e-4 * biomass)


COPIES = {
    "maturation": reaction_norm,
    "growth": lambda fish, sea, p: fish.growth * crowding(sea.biomass),
    "natural_mortality": lambda fish, sea, p: 0.2,
    "selectivity": lambda fish, sea, p: 1 / (1 + 9 ** (-(fish.length - 49.34) / 10.47)),
    "fecundity": lambda fish, sea, p: fish.mass * fish.gsi / 0.17 if fish.mature else math.nan,
}


def heat(fish, sea, p):
    return 0.2 + STRESS * max(sea.temperature - 4.0, 0.0) * fish.length / 60.0


def run_with(process, function, **more):
    ibm.register_process(process, "mine", function)
    return ibm.run(overrides=EXPECTED | {f"processes.{process}": "mine"} | more)


@pytest.mark.parametrize(
    "engine",
    [
        {},
        *(
            pytest.param({"engine": "individuals", "evolution.enabled": so}, marks=pytest.mark.slow)
            for so in (False, True)
        ),
    ],
)
def test_copies_of_the_built_in_processes_give_their_results(engine, caplog):
    for process, function in COPIES.items():
        ibm.register_process(process, "copy", function)
    own = {"processes": dict.fromkeys(COPIES, "copy") | {"parameters": {"width": 18.9}}}
    copied, plain = (ibm.run(overrides=EXPECTED | engine | more).series for more in (own, {}))
    # On individuals a rounding changes the fate of a few fish, and then there is demographic noise.
    for name in ("ssb", "biomass", "catch", "eggs", "maturation_age"):
        assert copied[name].mean() == pytest.approx(plain[name].mean(), rel=0.02 if engine else 1e-5), name
    assert not caplog.text


def test_a_changed_global_takes_effect_and_the_old_result_comes_back(monkeypatch):
    first = run_with("natural_mortality", heat).means
    monkeypatch.setattr(sys.modules[__name__], "STRESS", 0.0)
    settings = EXPECTED | {"processes.natural_mortality": "mine"}
    assert ibm.run(overrides=settings).means == pytest.approx(ibm.run(overrides=EXPECTED).means, rel=1e-5)
    assert first["ssb"] < 0.95 * ibm.run(overrides=settings).means["ssb"]
    monkeypatch.undo()
    assert ibm.run(overrides=settings).means == first


@pytest.mark.slow
def test_a_patched_built_in_takes_effect_and_leaves_no_trace(monkeypatch):
    before = ibm.run(overrides=EXPECTED).means
    monkeypatch.setattr(built_in, "maturation", formula(lambda fish, sea, p: np.float32(1)))
    assert (ibm.run(overrides=EXPECTED).series["maturation_age"] == 1).all()
    monkeypatch.undo()
    assert ibm.run(overrides=EXPECTED).means == before


def by_year(fish, sea, p):
    return p.early if sea.year < 2010 else p.late


def test_parameters_are_axes_and_a_plugin_brings_them_to_the_command_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import ibm\n"
        "def by_year(fish, sea, p):\n    return p.early if sea.year < 2010 else p.late\n"
        "ibm.register_process('natural_mortality', 'from_file', by_year)\n"
    )
    settings = ["engine=expected", "processes.natural_mortality=from_file", "processes.parameters.early=0.2"]
    words = [word for setting in (*settings, "processes.parameters.late=0.2") for word in ("--set", setting)]
    assert "give its file with --plugin" in cli("run", *words, code=2).stderr
    cli("sweep", *words, "--set", "grid.processes.parameters.late=[0.2, 0.4]", "--plugin", "mine.py", "--out", "a.h5")
    low, high = (row["ssb"] for row in ibm.table(tmp_path / "a.h5", all_rules=True).rows)
    assert low == pytest.approx(753.8, rel=1e-3)
    assert high < 0.7 * low
    (tmp_path / "broken.py").write_text("import ibm\n\nibm.register_process('grow', 'a', len)\n")
    assert (
        "broken.py, line 3: register_process: there is no process 'grow'"
        in cli("run", "--plugin", "broken.py", code=2).stderr
    )


def sometimes(fish, sea, p):
    return 0.2 if fish.age > 3 else None


def recursive(fish, sea, p):
    return recursive(fish, sea, p)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda fish, sea, p: fish.lenght, "fish has no lenght.*Did you mean length"),
        (lambda fish, sea, p: p.stress, "processes.parameters.stress is not set"),
        (lambda fish, sea, p: undefined, "name 'undefined' is not defined"),  # noqa: F821
        (lambda fish, sea, p: COPIES["growth"], "COPIES is not a number"),
        (lambda fish, sea, p: "0.2", "one number"),
        (sometimes, "one number"),
        (recursive, "calls itself"),
        (lambda fish, sea, p: random.random(), "random numbers"),
        (lambda fish, sea, p: np.random.rand(), "random numbers"),  # noqa: NPY002
    ],
)
def test_a_function_that_cannot_be_compiled_gets_a_short_error(function, cause):
    with pytest.raises(ibm.InputError, match=f"processes.natural_mortality: 'mine' .*{cause}") as error:
        run_with("natural_mortality", function)
    assert len(str(error.value)) < 300


@pytest.mark.parametrize(("value", "shown"), [(-0.1, "-0.1"), (1e6, "1000000")])
def test_a_value_out_of_range_names_the_process_the_year_and_the_fish(value, shown):
    with pytest.raises(ibm.InputError, match=rf"'mine' returned {shown} in 2010, for a fish of age 3 and [\d.]+ cm"):
        run_with("natural_mortality", by_year, **{"processes.parameters": {"early": 0.2, "late": value}})


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["expected", "individuals"])
@pytest.mark.parametrize(
    ("process", "function", "cause"),
    [
        ("growth", lambda fish, sea, p: math.sqrt(60 - fish.length), "returned NaN"),
        ("maturation", lambda fish, sea, p: fish.length / 50, "a chance, from 0 to 1"),
        ("natural_mortality", lambda fish, sea, p: TABLE[fish.age], "IndexError"),
    ],
)
def test_faults_are_found_on_both_engines(engine, process, function, cause):
    with pytest.raises(ibm.InputError, match=f"processes.{process}: 'mine' .*{cause}"):
        run_with(process, function, engine=engine)


def test_what_a_process_replaces_and_a_parameter_that_none_reads_are_idle(caplog):
    parameters = {"early": 0.2, "late": 0.2}
    run_with("natural_mortality", by_year, **{"processes.parameters": parameters, "mortality.length_exponent": -1})
    assert 'mortality.length_exponent: has no effect, because processes.natural_mortality is "mine"' in caplog.text
    assert "processes.parameters" not in caplog.text
    ibm.run(overrides=EXPECTED | {"processes.parameters": parameters})
    assert "processes.parameters.early, processes.parameters.late: have no effect" in caplog.text


@pytest.mark.slow
def test_cached_code_loads_for_a_function_whose_module_is_gone(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import ibm\ndef m(fish, sea, p): return 0.2125\nibm.register_process('natural_mortality', 'm', m)"
    )
    script = (
        "import runpy, ibm; runpy.run_path('mine.py');"
        "print(ibm.run(overrides={'engine': 'expected', 'processes.natural_mortality': 'm'}).means['ssb'])"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path) for _ in range(2))
    assert first == second
