"""Rewrite docs/guides/tutorial.ipynb from the tutorial's page.

python analysis/notebook.py
"""

import json
import re
from pathlib import Path

NOTEBOOK = Path(__file__).resolve().parents[1] / "docs" / "guides" / "tutorial.ipynb"


def notebook() -> str:
    pieces = re.split(r"```(\w+)\n(.*?)```", NOTEBOOK.with_suffix(".md").read_text("utf-8"), flags=re.DOTALL)
    cells = [{"cell_type": "markdown", "source": pieces[0].strip()}]
    for before, language, code, after in zip(pieces[:-1:3], pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        if language == "toml":
            code = "%%writefile " + re.findall(r"`(\w+\.toml)`", before)[-1] + "\n" + code
        elif language == "sh":
            code = "%%bash -e\n" + code
        cells.append({"cell_type": "code", "source": code.strip(), "outputs": [], "execution_count": None})
        if after.strip():
            cells.append({"cell_type": "markdown", "source": after.strip()})
    cells = [cell | {"id": f"cell-{number}", "metadata": {}} for number, cell in enumerate(cells)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    return json.dumps({"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}, indent=1) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook(), "utf-8")
