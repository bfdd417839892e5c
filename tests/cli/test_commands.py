import csv
import json
import subprocess
import sys

import pytest

import ibm

EXPECTED = ("--set", "engine=expected")


def test_run_prints_the_means_and_keeps_an_existing_file(cli, tmp_path):
    means = json.loads(cli("run", "paper", *EXPECTED, "--json", "--out", "one.h5").stdout)["means"]
    assert list(means) == ["catch_ratio", "catch", "ssb", "biomass", "vessels", "profit", "welfare"]
    assert means == ibm.run("paper", {"engine": "expected"}).means
    before = (tmp_path / "one.h5").read_bytes()
    assert "exists already" in cli("run", *EXPECTED, "--out", "one.h5", code=2).stderr
    assert (tmp_path / "one.h5").read_bytes() == before
    assert "catch_ratio" in cli("run", *EXPECTED, "--out", "one.h5", "--overwrite").stdout
    assert ibm.scenario_of(tmp_path / "one.h5").name == "eikeset2013"


def test_a_sweep_is_named_after_its_scenario_and_prints_only_progress(cli):
    done = cli("sweep", "quick", *EXPECTED)
    assert done.stdout == ""
    assert "left" in done.stderr
    rows = json.loads(cli("table", "quick.h5", "--format", "json", "--discount", "0,0.1").stdout)
    assert [row["objective"] for row in rows] == ["welfare"] * 2 + ["profit"] * 2 + ["yield"] * 2 + ["current"]
    assert len(list(csv.DictReader(cli("table", "quick.h5", "--all", "--format", "csv").stdout.splitlines()))) == 225


def test_show_lists_the_presets_or_prints_one(cli):
    assert [line.split()[0] for line in cli("show").stdout.splitlines()] == list(ibm.presets())
    assert cli("show", "paper", "--set", "years=7").stdout == ibm.load_scenario("paper", {"years": 7}).to_toml()


def test_optimize_and_reference_points_print_text_and_json(cli):
    search = ("optimize", *EXPECTED, "--objective", "yield", "--over", "rule.f_max=0.1:1.3", "--max-rules", "16")
    assert str(json.loads(cli(*search, "--json").stdout)["settings"]["rule.f_max"]) in cli(*search).stdout
    assert (
        f"{json.loads(cli('reference-points', '--json').stdout)['points']['msy']['f']:.3f}"
        in cli("reference-points").stdout
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--set", "rule.fmax=1"], "Did you mean rule.f_max?"),
        (["run", "--set", "mortality.natural=-1"], "mortality.natural"),
        (["run", "--set", "rule.f_max=nan"], "finite"),
        (["run", "papr"], "Did you mean paper?"),
        (["run", "broken.toml"], "line 2"),
        (["run", "--set", "population.scale=1"], "past the limit"),
        (["sweep"], "grid: is empty"),
        (["sweep", "paper", "--set", "grid.rule.f_max=[]"], "is empty"),
        (["sweep", "paper", "--set", "grid.population.scale=[1, 80000]"], "past the limit"),
        (["sweep", "paper", "--set", "grid.fishery.l50={start=0, stop=100, step=0.1}"], "past the limit"),
        (["sweep", "paper", "--set", "replicates=30000"], "past the limit"),
        (["table", "nothing.h5"], "no such file"),
        (["table", "nothing.h5", "--discount", "a"], "--discount"),
        (["optimize", "--objective", "joy"], "--objective"),
        (["optimize", "--over", "rule.f_max=1"], "KEY=LOW:HIGH"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(cli, tmp_path, arguments, message):
    (tmp_path / "broken.toml").write_text("years = 5\n[rule\n")
    done = cli(*arguments, code=2)
    assert message in done.stderr
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["broken.toml"]


def test_help_imports_nothing_heavy():
    script = "import sys, ibm.cli; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "pydantic", "h5py", "matplotlib"} & set(modules)


def test_help_lists_every_command_under_a_task(cli):
    from typer.main import get_command

    from ibm.cli import app

    tasks = cli("--help").stdout.split("\n\n")[3:]
    assert tasks[0].startswith("Simulate:")
    listed = [line.split()[0] for task in tasks for line in task.splitlines()[1:] if not line.startswith("   ")]
    assert sorted(listed) == sorted(get_command(app).commands)
