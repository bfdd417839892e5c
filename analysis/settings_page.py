"""Rewrite the tables of docs/reference/settings.md from the settings' own declarations and the presets.

python analysis/settings_page.py
"""

from pathlib import Path

import ibm
from ibm.catalogue import MODELS
from ibm.scenario.schema.common import Scenario
from ibm.scenario.schema.validate import fields
from ibm.scenario.settings import unit_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "settings.md"
MARK = "<!-- analysis/settings_page.py writes everything below. -->\n"
TABLES = ("grid", "worlds", "uncertainty", "future")  # described in words, above the mark


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return f"{len(value)} values" if len(value) > 2 else ", ".join(map(_shown, value))
    return f"{value:g}" if isinstance(value, float) else str(value or "") if value != 0 else "0"


def _table(scenario: Scenario, keys: list[str]) -> str:
    lines = ["| Key | Preset | Meaning |", "|---|---|---|"]
    declared = dict(fields(type(scenario)))
    for key in keys:
        info = declared[key]
        value, unit = "" if "*" in key else _shown(scenario.value(key)), unit_of(info)
        preset = f"{value} ({unit})".lstrip() if unit not in ("", "1") else value
        cells = f"`{key.replace('*', 'NAME')}`", preset, info.description
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


def page() -> str:
    common = [key for key, _ in fields(Scenario)]
    sections = {"Every model": _table(ibm.load_scenario(), [key for key in common if not key.startswith(TABLES)])}
    for model in MODELS:
        scenario = ibm.load_scenario(model)
        sections[model] = _table(
            scenario, [key for key, _ in fields(type(scenario)) if key not in common and not key.startswith(TABLES)]
        )
    head = PAGE.read_text("utf-8").partition(MARK)[0]
    return head + MARK + "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
