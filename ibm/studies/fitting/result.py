"""What `fit` returns, and its findings in words."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ibm.scenario import Scenario
from ibm.studies.fitting.diagnostics import (
    Ensemble,
    change_rows,
    error_rows,
    most_squares,
    needs_inheritance,
    setting_rows,
)
from ibm.tools.tabular import Displayable, Row, Table, join_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_WIDTH = 118


def _rounded(table: Table) -> Table:
    """The table with three digits in each number, since a column holds numbers of any size."""
    rows = [{name: float(f"{v:.3g}") if isinstance(v, float) else v for name, v in row.items()} for row in table.rows]
    return Table(table.title, rows, exact=tuple(rows[0]) if rows else ())


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Displayable):
    """A `scenario` whose replicates are the fitted members, and how far to trust it. Read the `notes` first.

    `fits` says whether the `sum_of_squares` is within what the stated errors allow over that many `blocks`. The three
    tables hold each setting's intervals, each series' errors, and each series' change with evolution's share of it.
    `without_inheritance` is a fit of its own, if fish inherit in the past.
    """

    scenario: Scenario
    fits: bool
    sum_of_squares: float
    blocks: int
    settings: Table
    errors: Table
    changes: Table
    without_inheritance: "Fit | None"
    notes: list[str]
    _ensemble: Ensemble

    def to_toml(self) -> str:
        """The scenario as a TOML file that begins with the notes. It has no `name`, and so takes that of its file."""
        title = f"Fitted by `cod-ibm fit`: each of the {self.scenario.replicates} replicates is one member of the fit"
        medians = [f"{row['setting']} = {row['fit']:.3g}" for row in self.settings.rows]
        notes = [*self.notes, f"The members' medians are {join_words(medians, len(medians))}."]
        lines = [title, *(line for note in notes for line in ("", *textwrap.wrap(note, _WIDTH)))]
        return (
            "".join(f"# {line}".rstrip() + "\n" for line in lines) + "\n" + self.scenario.to_toml().partition("\n")[2]
        )

    def to_dict(self) -> dict[str, Any]:
        """All but the scenario, as plain data."""
        found: dict[str, Any] = {name: getattr(self, name) for name in ("fits", "sum_of_squares", "blocks", "notes")}
        found |= {name: getattr(self, name).rows for name in ("settings", "errors", "changes")}
        return found | {"without_inheritance": self.without_inheritance and self.without_inheritance.to_dict()}

    def figure(self) -> "Figure":
        """Plot the observations against the members' band, and each prior against its fit."""
        from ibm.studies.fitting.figure import fit_figure  # Matplotlib is slow to import

        return fit_figure(self._ensemble, self.without_inheritance._ensemble if self.without_inheritance else None)

    def __str__(self) -> str:
        tables = [self.errors, self.settings, *([self.changes] if self.without_inheritance else [])]
        if control := self.without_inheritance:
            tables += [
                Table(f"Fitted without inheritance. {table.title}", table.rows)
                for table in (control.errors, control.changes)
            ]
        return "\n".join(f"{table.title}\n{_rounded(table)}" for table in tables)

    def _summary(self) -> Table:
        rounded = _rounded(self.settings)
        return Table(self.notes[0], rounded.rows, exact=rounded.exact, notes=self.notes[1:])


def _verdict(squares: float, blocks: int, errors: list[Row]) -> str:
    measure = f"the sum of squares is {squares:.0f} for {blocks} block{'s' * (blocks != 1)}"
    if squares <= most_squares(blocks):
        return f"The model fits within the stated errors: {measure}, where up to {most_squares(blocks):.0f} would do."
    worst = max(errors, key=lambda row: row["sum_of_squares"])
    return (
        f"The model does not fit within the stated errors: {measure}, where up to {most_squares(blocks):.0f} would "
        f"do. So all intervals are too narrow: by a factor of about {math.sqrt(squares / blocks):.1f} if the errors "
        f"were only understated, and by more if the model is wrong. The largest part is from {worst['observation']}, "
        f"with an error of {worst['log_error']:.2g} against the stated {worst['stated_error']:g}."
    )


def _what_data_left_open(settings: list[Row], idle: list[str]) -> Iterator[str]:
    if wide := [row["setting"] for row in settings if not row["narrowed"]]:
        yield f"The data hardly narrow {join_words(wide, 20)}, so there the result is the prior's."
    if pressing := [f"{row['setting']} ({row['presses']})" for row in settings if row["presses"]]:
        yield (
            f"The fit presses on an end of the prior in {join_words(pressing, 20)}. Widen the prior, or take it as a "
            "sign that the model lacks something."
        )
    if idle:
        yield f"No observed series depends on {join_words(idle, 20)}, so the prior is kept in place of a fit."


def _on_evolution(squares: float, changes: list[Row], control: Fit, is_needed: bool) -> Iterator[str]:
    shares = [
        f"{row['share']:z.0%} ({row['share_low']:z.0%} to {row['share_high']:z.0%}) in {row['observation']}"
        for row in changes
        if row["share"] is not None
    ]
    if shares:
        yield f"Evolution's share of the fitted change, with its 90% interval, is {join_words(shares, 20)}."
    if not control._ensemble.has_settled:
        reading = "But that fit has not settled, so the intervals of evolution's share include zero."
    elif not is_needed:
        reading = "So the data do not show that evolution is needed, and the intervals of its share include zero."
    elif squares <= most_squares(control.blocks):
        reading = "So the data favour inheritance. See whether that holds for another seed."
    else:
        reading = "That favours inheritance, but a model that does not fit is no test of it. Try another seed too."
    both = f"{control.sum_of_squares:.0f}, against {squares:.0f} with it"
    yield f"Fitted without inheritance, the sum of squares is {both}. {reading}"


def summarised(
    scenario: Scenario, ensemble: Ensemble, idle: list[str], cautions: list[str], control: Fit | None = None
) -> Fit:
    """Judge the fitted `ensemble`. `idle` are the keys whose priors were kept, and `control` is without inheritance."""
    is_needed = control is not None and needs_inheritance(ensemble, control._ensemble)
    settings, errors, changes = setting_rows(ensemble), error_rows(ensemble), change_rows(ensemble, not is_needed)
    squares, blocks = ensemble.squares, sum(row["blocks"] for row in errors)
    notes = [_verdict(squares, blocks, errors)]
    if not ensemble.has_settled:
        notes.append(
            f"The fit has not settled: on the way its sum of squares was as low as {ensemble.least_squares:.0f}. Fit "
            "again with more members or another seed."
        )
    notes += _what_data_left_open(settings, idle)
    notes += [*(_on_evolution(squares, changes, control, is_needed) if control else ()), *cautions]
    return Fit(
        scenario,
        squares <= most_squares(blocks),
        squares,
        blocks,
        Table("Settings: 90% intervals of the prior, and the members' median and 90% interval", settings),
        Table("Errors of the members' mean: by year in the series' unit, and by block in logarithms", errors),
        Table("Changes, from the first quarter of the observed years to the last, with 90% intervals", changes),
        control,
        notes,
        ensemble,
    )
