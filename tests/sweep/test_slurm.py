"""runs/slurm.sh, with a stand-in for `sbatch` that only queues."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ibm
from tests.sweep.helpers import LIGHT, PATIENCE, assert_same, options

SBATCH = """#!/usr/bin/env bash
echo "$*" >>submitted
number=$(($(wc -l <submitted)))
cat >"job-$number"
echo "$number;cluster"
"""


@pytest.fixture
def shell(tmp_path):
    for name, text in {"sbatch": SBATCH, "cod-ibm": f'#!/bin/sh\nexec "{sys.executable}" -m ibm "$@"\n'}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "CPUS": "1"}

    def run(*command, **variables):
        keywords = {"cwd": tmp_path, "env": environment | variables, "timeout": PATIENCE}
        return subprocess.run(["bash", *command], capture_output=True, text=True, **keywords)

    return run


SCRIPT = Path(__file__).parents[2] / "runs" / "slurm.sh"


@pytest.mark.slow
def test_jobs_run_what_was_submitted_and_then_merge(shell, tmp_path, light_reference):
    (tmp_path / "s.toml").write_text('model = "quaas2010"\nrule.kind = "mine"')
    (tmp_path / "p.py").write_text("import ibm.management.rules as r; r.register_rule('mine', r.hockey_stick)")
    assert shell(SCRIPT, "s.toml", "my results.h5", "2", *options(LIGHT), "--plugin=p.py", ARRAY="1").returncode == 0
    for name in ("s.toml", "p.py"):
        (tmp_path / name).write_text("edited in the meantime")
    assert "--dependency=afterany:1:2" in (tmp_path / "submitted").read_text().splitlines()[2]
    for job in ("job-1", "job-2", "job-3"):
        assert (done := shell(job, SLURM_ARRAY_TASK_ID="1")).returncode == 0, done.stderr
    assert_same(tmp_path / "my results.h5", light_reference)
    assert ibm.scenario_of(tmp_path / "my results.h5").rule.kind == "mine"
    assert len(list(tmp_path.glob("my results*"))) == 1


def test_arrays_fit_slurms_default_and_an_older_file_is_no_success(shell, tmp_path, out, light_reference):
    shutil.copy(light_reference, out)
    assert shell(SCRIPT, "quaas2010", "a.h5", "2001", *options(LIGHT), "--set", "seed=2").returncode == 0
    assert re.findall(r"--array=(\S+)", (tmp_path / "submitted").read_text()) == ["1-1000", "1-1000", "1-1"]
    merge = shell("job-4")
    assert merge.returncode == 2
    assert "did not finish" in merge.stderr
    assert " 2001/2001." in merge.stderr
