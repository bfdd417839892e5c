"""Imports run one way, in the order of docs/code-map.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_each_layer_imports_only_from_those_before_it():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "code-map.md").read_text("utf-8"), re.MULTILINE)
    layers = [name for row in rows for name in re.findall(r"`(\w+)", row)]
    level = {name: depth for depth, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    assert set(layers) == {path.stem for path in (ROOT / "ibm").iterdir() if not path.name.startswith("_")}
    for path in (ROOT / "ibm").rglob("*.py"):
        home = path.relative_to(ROOT / "ibm").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if home in level and isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "ibm":
                for used in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert level[used] < level[home] or used == home, f"{path} imports {used}"
