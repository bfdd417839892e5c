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
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]

# What each guide's blocks print, and some of the files that they leave.
GUIDES = {
    "tutorial": (["current", "tied", "intercept_change", r"\begin{tabular}"], ["mesh.h5", "risk.html", "evolved.h5"]),
    "advice": (["f_advised", "f_p05_constant"], ["points.png", "plain.html"]),
    "own-stock": (["EUR", "l50", "F_MSY is weakly determined"], ["fit.png", "stock.html", "mesh.h5"]),
    "biology": (["3582", "337."], ["mesh.h5"]),
    "fleets": (["3075", "wide mesh -3.", "spawning trawl -0."], ["split.html"]),
    "evolution": (["ssb"], ["evolved.html"]),
    "measuring-evolution": (["profit"], ["fit.png", "fitted.html"]),
    "rules": (["Best rule for yield", "msy", "threshold"], ["closure.h5"]),
    "worlds": (["minimax_regret", "regret_diekert_rouyer"], ["worlds.html"]),
    "batch-runs": ([], ["quick.h5", "risk.h5"]),
    "study": (["minimax_regret"], ["study/study.html"]),
}


def blocks(page):
    """Each fenced block's language and code, with the text before it."""
    return re.findall(r"(.*?)```(\w*)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def follow(page, folder, **environment):
    """Do as the page says. A scenario that it does not name must at least run."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"} | environment
    output = ""
    for before, language, code in blocks(page):
        if language == "toml":
            name = ["unnamed.toml", *re.findall(r"`(\w+\.toml)`", before)][-1]
            (folder / name).write_text(code)
            language, code = "sh", f"cod-ibm run {name} --set replicates=1 --set 'worlds={{}}'"
        if language != "text":
            command = {"sh": ["bash", "-e", "-c", code], "python": [sys.executable, "-c", code]}[language]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            output += done.stdout
    return output


def test_every_guide_is_followed():
    assert {page.stem for page in (DOCS / "guides").glob("*.md")} == set(GUIDES)


@pytest.mark.slow
@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_runs(guide, tmp_path):
    (tmp_path / "analysis").symlink_to(ROOT / "analysis")
    output, (words, files) = follow(DOCS / "guides" / f"{guide}.md", tmp_path), GUIDES[guide]
    assert [word for word in words if word not in output] == []
    assert [name for name in files if not (tmp_path / name).exists()] == []


@pytest.mark.slow
def test_the_readme_works_on_a_fresh_clone(tmp_path):
    """It installs from the package index. Its `make test` is cut to one file."""
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path], check=True)
    output = follow(ROOT / "README.md", tmp_path, PYTEST_ADDOPTS="tests/test_layers.py", PYTHONPATH="")
    assert all(word in output for word in ("399.3", "753.4", "passed", "Successfully installed"))


@pytest.mark.slow
def test_the_notebook_runs_and_shows_its_figures(tmp_path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    notebook = nbformat.read(DOCS / "guides" / "tutorial.ipynb", 4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [str(output.get("data")) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) >= 2


def test_the_example_of_a_rule_of_ones_own_runs(tmp_path):
    (code,) = (code for _, language, code in blocks(DOCS / "guides" / "rules.md") if language == "python")
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "welfare" in done.stdout


@pytest.mark.parametrize(
    ("name", "make", "file"), [("settings_page", "page", "PAGE"), ("notebook", "notebook", "NOTEBOOK")]
)
def test_a_generated_page_is_current(name, make, file):
    script = runpy.run_path(str(ROOT / "analysis" / f"{name}.py"))
    assert script[make]() == script[file].read_text("utf-8"), f"run python analysis/{name}.py"


def test_the_api_page_lists_exactly_the_public_names():
    listed = set(re.findall(r"`ibm\.(\w+)", (DOCS / "reference" / "api.md").read_text("utf-8")))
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
