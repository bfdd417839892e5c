"""The manual says what the product does."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import ibm

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    """Each fenced block's language and code, with the text before it."""
    return re.findall(r"(.*?)```(\w*)\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def follow(page, folder, languages):
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    output = ""
    for before, language, code in blocks(page):
        if language == "toml" and "toml" in languages:
            (folder / re.findall(r"`(\w+\.toml)`", before)[-1]).write_text(code)
        elif language in languages:
            command = ["bash", "-e", "-c", code] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=folder, env=os.environ | path, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            output += done.stdout
    return output


@pytest.mark.slow
def test_the_tutorial_runs(tmp_path):
    output = follow("tutorial.md", tmp_path, ("toml", "sh", "python"))
    assert all(word in output for word in ("current", "tied", "intercept_change", r"\begin{tabular}"))
    assert {"mesh.h5", "risk.html", "evolved.h5"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_the_guide_to_calibration_runs(tmp_path):
    output = follow("own-data.md", tmp_path, ("toml", "sh", "python"))
    assert all(word in output for word in ("EUR", "l50", "F_MSY is weakly determined"))
    assert {"fit.png", "stock.html", "mesh.h5"} <= {path.name for path in tmp_path.iterdir()}


def test_the_example_of_a_rule_of_ones_own_runs(tmp_path):
    assert "welfare" in follow("management.md", tmp_path, ("python",))


def test_the_settings_page_is_current():
    script = runpy.run_path(str(ROOT / "analysis" / "settings_page.py"))
    assert script["page"]() == script["PAGE"].read_text("utf-8"), "run python analysis/settings_page.py"


def test_the_api_page_lists_exactly_the_public_names():
    listed = set(re.findall(r"`ibm\.(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert listed == set(ibm.__all__)
    assert all(getattr(ibm, name) for name in listed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
