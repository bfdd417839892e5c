"""The package works from a wheel, away from the checkout."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import xarray as xr

import ibm
from ibm.catalogue import MODELS

ROOT = Path(__file__).resolve().parents[1]


def test_a_wheel_carries_the_presets_and_sweeps(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
        wheel.extractall(tmp_path / "site")
    assert {Path(name).stem for name in names if name.startswith("ibm/_presets/")} == set(ibm.presets())
    assert {name.split("/")[0] for name in names} == {"ibm", f"cod_ibm-{ibm.__version__}.dist-info"}

    script = (
        "import ibm; assert 'site' in ibm.__file__;"
        "ibm.report(ibm.run_sweep('quick', overrides={'engine': 'expected'}), 'quick.html', [0])"
    )
    away = {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=os.environ | away, check=True)
    with xr.open_dataset(tmp_path / "quick.h5") as results:
        assert results.ssb.sizes == {"f_max": 25, "b_max": 9, "replicate": 15, "year": 50}


def test_the_command_and_the_citation_give_the_version(cli):
    assert cli("--version").stdout == f"cod-ibm {ibm.__version__}\n"
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {ibm.__version__}\n" in citation
    assert set(re.findall(r"scope: The model (\w+)", citation)) == {
        name for name, entry in MODELS.items() if entry.targets
    }


def test_every_dependency_is_imported():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "ibm").rglob("*.py"))
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    names = {line.partition(">=")[0].replace("-", "_") for line in needed}
    assert names <= set(re.findall(r"^ *(?:import|from) (\w+)", source, re.MULTILINE))
