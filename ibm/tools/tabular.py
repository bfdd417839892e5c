"""A table of rows, and its forms as text, CSV, JSON, Markdown and LaTeX. Each form escapes a user's text."""

import csv
import html
import io
import json
import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ibm.tools.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

FORMATS = ("text", "csv", "json", "markdown", "latex")

_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_NOTES = 12, 24, 8

_UNSHOWABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

_LATEX = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def jsonable(value: Any) -> Any:
    """Convert NumPy values, also within dicts and lists, to plain Python for JSON. NaN and infinities become None."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {name: jsonable(item) for name, item in value.items()}
    if isinstance(value, list):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def join_words(words: Sequence[str], most: int = 6) -> str:
    """Join the words as "a, b and c". Past `most` words, the last item counts the rest: "a, b and 5 more"."""
    words = words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def showable(text: str) -> str:
    """Put the replacement character for what a page or a figure cannot show, and a space for a tab.

    That is control characters, bidirectional overrides, and the surrogates that stand for undecodable bytes in a
    file's name.
    """
    return _UNSHOWABLE.sub("\N{REPLACEMENT CHARACTER}", text).replace("\t", " ")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def toml_comment(text: str) -> str:
    """Wrap `text` as TOML comment lines. Unprintable characters become spaces, so that none can end the comment."""
    return "\n".join(textwrap.wrap(_one_line(text), 120, initial_indent="# ", subsequent_indent="#   "))


def _escape_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(letter, letter) for letter in _one_line(text))
    return re.sub(r"-(?=-)|'(?=')|[`!?](?=`)", r"\g<0>{}", escaped)  # TeX would join each pair into one sign


def _escape_markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|#&$~!]|(?<!\w)_|_(?!\w)|_(?=_))", r"\\\1", _one_line(text))


def _markdown_paragraph(text: str) -> str:
    """Escape `text` as a paragraph, whose start could otherwise be taken for that of a list."""
    return re.sub(r"^(?=[-+] )|^\d+(?=[.)] )", r"\g<0>\\", _escape_markdown(text).lstrip())


def _escape_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return "'" + value if risky else value


def _column_text(values: Sequence[Any], exact: bool) -> list[str]:
    """Format a column's values with a common number of decimals, or unrounded if `exact`.

    The decimals give the largest value four significant digits, or three if it is below one.
    """
    largest = max((abs(value) for value in values if isinstance(value, float)), default=0.0)
    decimals = max(0, (3 if largest >= 1 else 2) - math.floor(math.log10(largest))) if largest > 1e-9 else 0

    def text(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{value:.12g}" if exact else f"{value:z.{decimals}f}"
        return "" if value is None else str(value)

    return [text(value) for value in values]


class Displayable:
    """A base for results that display as a few lines at a prompt, and as a table in a notebook."""

    def _summary(self) -> "Table":
        """Return the table to display."""
        raise NotImplementedError

    def __repr__(self) -> str:
        table = self._summary()._preview()
        return "\n".join([_one_line(table.title), *table.format().splitlines(), *map(_one_line, table.notes)])

    def _repr_html_(self) -> str:
        table = self._summary()._preview()

        def within(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(_one_line(text))}</{tag}>" for text in texts)

        names, units, *body = table.cells()
        head = "".join(f"<tr>{within('th', line)}</tr>" for line in (names, units) if any(line))
        rows = "".join(f"<tr>{within('td', line)}</tr>" for line in body)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{within("b", [table.title])}'
            f"<table><thead>{head}</thead><tbody>{rows}</tbody></table>{within('p', table.notes)}</div>"
        )


@dataclass(frozen=True, repr=False)
class Table(Displayable):
    """Rows of results, with their units and notes.

    `rows` all have the same keys, and hold numbers, text, or None where a column does not apply.
    """

    title: str
    rows: list[Row]
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What a reader must know to trust the rows, such as that the sweep is unfinished."""
    headline: tuple[str, ...] = ()
    """The columns that text, Markdown and LaTeX show unless asked for others. Empty for all."""
    exact: tuple[str, ...] = ()
    """The columns that hold settings, which are never rounded."""

    def cells(self, columns: Sequence[str] | None = None) -> list[list[str]]:
        """Return the table's entries as text: a line of column names, a line of units, then the rows, rounded."""
        names = columns or self.headline or list(self.rows[0] if self.rows else ())
        body = [_column_text([jsonable(row[name]) for row in self.rows], name in self.exact) for name in names]
        return [list(names), [self.units.get(name, "") for name in names], *map(list, zip(*body, strict=True))]

    def format(self, form: str = "text", columns: Sequence[str] | None = None) -> str:
        """The table in one of FORMATS. CSV and JSON hold every column, unrounded, unless `columns` are named."""
        if form not in FORMATS:
            raise InputError(f"--format: there is no format {form!r}. {suggest(form, FORMATS)}")
        known = list(self.rows[0]) if self.rows else list(columns or ())
        for name in columns or ():
            if name not in known:
                raise InputError(f"--columns: there is no column {name!r}. {suggest(name, known)}")
        if form == "json":
            rows = (json.dumps({name: jsonable(row[name]) for name in columns or known}) for row in self.rows)
            return "[" + ",\n ".join(rows) + "]\n"
        if form == "csv":
            return self._csv(columns or known)
        lines = {"text": self._text, "markdown": self._markdown, "latex": self._latex}[form](self.cells(columns))
        return "\n".join(lines) + "\n"

    def __str__(self) -> str:
        return self.format()

    def to_pandas(self) -> "pd.DataFrame":
        """Every column, unrounded. `attrs` holds the units and the notes."""
        import pandas as pd

        frame = pd.DataFrame(self.rows)
        frame.attrs = {"units": {name: self.units[name] for name in frame if name in self.units}, "notes": self.notes}
        return frame

    def _summary(self) -> "Table":
        return self

    def _preview(self) -> "Table":
        """Return as much of the table as fits on a screen, with a note of what is left out."""
        names, notes = self.headline or tuple(self.rows[0] if self.rows else ()), self.notes[:_PREVIEW_NOTES]
        sizes = {
            "rows": (len(self.rows), _PREVIEW_ROWS),
            "columns": (len(names), _PREVIEW_COLUMNS),
            "notes": (len(self.notes), _PREVIEW_NOTES),
        }
        if cut := [f"{most} of {size:,} {what}" for what, (size, most) in sizes.items() if size > most]:
            notes.append(f"These are the first {join_words(cut)}.")
        return replace(self, rows=self.rows[:_PREVIEW_ROWS], headline=names[:_PREVIEW_COLUMNS], notes=notes)

    def _is_text(self, name: str) -> bool:
        return any(isinstance(row[name], str) for row in self.rows)

    def _csv(self, names: Sequence[str]) -> str:
        text = io.StringIO()
        lines = [names, *([jsonable(row[name]) for name in names] for row in self.rows)]
        csv.writer(text, lineterminator="\n").writerows(map(_escape_formula, line) for line in lines)
        return text.getvalue()

    def _text(self, cells: list[list[str]]) -> list[str]:
        cells[1] = [unit.replace("million ", "M") for unit in cells[1]]
        cells = [list(map(_one_line, line)) for line in cells if any(line)]
        names = cells[0] if cells else []
        styles = [
            f"{'<' if self._is_text(name) else '>'}{max(len(line[k]) for line in cells)}"
            for k, name in enumerate(names)
        ]
        return ["  ".join(map(format, line, styles)).rstrip() for line in cells]

    def _markdown(self, cells: list[list[str]]) -> list[str]:
        names, units, *body = cells
        head = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
        lines = ["| " + " | ".join(map(_escape_markdown, line)) + " |" for line in (head, *body)]
        lines.insert(1, "|" + "|".join("---" if self._is_text(name) else "--:" for name in names) + "|")
        return lines + [f"\n{_markdown_paragraph(note)}" for note in self.notes]

    def _latex(self, cells: list[list[str]]) -> list[str]:
        names, units, *body = (" & ".join(map(_escape_latex, line)) + r" \\" for line in cells)
        alignment = "".join("l" if self._is_text(name) else "r" for name in cells[0])
        caption = ". ".join([self.title, " ".join(self.notes)]) if self.notes else self.title
        return [
            r"\begin{table}",
            rf"\caption{{{_escape_latex(caption)}}}",
            rf"\begin{{tabular}}{{{alignment or 'l'}}}",
            *(r"\hline", names, units, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
