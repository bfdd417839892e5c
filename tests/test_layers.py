"""What import-linter's contracts in pyproject.toml cannot see."""

import graphlib
from collections import Counter
from pathlib import Path

import grimp

ROOT = Path(__file__).resolve().parents[1]


def test_no_import_cycle_passes_through_a_packages_init():
    graph = grimp.build_graph("ibm", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_no_folder_has_more_than_a_dozen_modules():
    sizes = Counter(path.parent for path in (ROOT / "ibm").rglob("[!_]*.py"))
    assert {folder: size for folder, size in sizes.items() if size > 12} == {}
