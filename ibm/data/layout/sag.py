"""The two exports of ICES Stock Assessment Graphs (SAG): selecting one assessment, and interpreting its columns.

The web export calls SSB `StockSize` and F `FishingPressure`. The API export calls them `SSB` and `F`. In both, other
columns say what these really are and in which unit: for many stocks they are an index or a ratio.
"""

import logging
import re
from dataclasses import replace

from ibm.data.formats.source import OLDEST_AGE, listing
from ibm.data.formats.table import Row, Table
from ibm.data.text import for_message
from ibm.data.vocabulary.headings import describes
from ibm.data.vocabulary.numbers import is_blank, parse_whole, possible_values
from ibm.data.vocabulary.quantities import QUANTITIES, Quantity, joined, words
from ibm.tools.errors import InputError

_log = logging.getLogger(__name__)

_CATCH_UNITS = ("catchesladingsunits", "catcheslandingsunits", "units")  # the first is ICES's own spelling

ALIASES = {"stocksize": "ssb", "fishingpressure": "f"}
"""The usual names of the web export's columns."""

_UNIT_COLUMNS = {
    "ssb": ("stocksizeunits",),
    "f": ("fishingpressureunits",),
    "recruitment": ("unitofrecruitment",),
    "tbiomass": ("totalbiomassunits",),
    **dict.fromkeys(("catches", "landings", "officiallandings", "discards"), _CATCH_UNITS),
}
_DESCRIPTION_COLUMNS = {"ssb": "stocksizedescription", "f": "fishingpressuredescription"}
_NUMERIC_COLUMNS = re.compile(
    "(?:low|high)?(?:recruitment|tbiomass|stocksize|ssb|fishingpressure|f)|year|catches|landings|discards|[fb](?:lim|pa)"
)
_FREE_TEXT_COLUMNS = re.compile(
    ".*description|icesareas.*|speciesname|sgname|report|stockpublishnote|fage|flength|typestock"
)
_OTHER_STOCK_COLUMNS = ("stockname", "stockcode", "stockid", "species")
_MAX_STOCKS_LISTED = 400


def is_export(table: Table) -> bool:
    return table.find("stocksizedescription") is not None


def _select_rows(table: Table, option: str, columns: list[int]) -> Table:
    """Keep the rows in which one of `columns` holds the user's value of `option`, or all rows if it was not given.

    Raises `InputError`, with a list of the choices, unless the rows that are left all agree in those columns.
    """
    wanted = getattr(table.source, option)
    if not columns:
        table.source.refuse_options(f"has no column that names the {option}", option)
        return table
    rows = table.rows
    if wanted is not None:
        rows = [row for row in rows if words(wanted) in [words(row.at(index)) for index in columns]]
    kinds = {tuple(words(row.at(index)) for index in columns): row for row in rows or table.rows}
    if rows and len(kinds) == 1:
        return replace(table, rows=rows)
    labels = (" or ".join(row.at(index) or '""' for index in columns) for row in kinds.values())
    problem = f"holds more than one {option}" if rows else f"has no {option} {for_message(wanted)}"
    raise InputError(f"{table.name}: {problem}. Set {option} to one of: {listing(sorted(labels), _MAX_STOCKS_LISTED)}.")


def select_assessment(table: Table) -> Table:
    """Keep the rows of one stock, purpose and assessment, in a SAG export or any other table with such columns."""
    stock = table.find("fishstock")
    if stock is None:
        stock = table.find("stockkeylabel", "stock")
    if stock is None:
        stock = next((index for name in _OTHER_STOCK_COLUMNS if (index := table.find(name)) is not None), None)
    if stock is not None and any(possible_values(row.at(stock)) for row in table.rows):
        stock = None  # a column of stock sizes
    for option, columns in (
        ("stock", [stock]),
        ("purpose", [table.find("purpose")]),
        ("assessment", [table.find("assessmentyear"), table.find("assessmentkey")]),
    ):
        table = _select_rows(table, option, [index for index in columns if index is not None])
    return table


def _is_aligned(cells: list[str], keys: list[str]) -> bool:
    """Whether a row has numbers in the numeric columns, and true or false in `Published`, which follows all of them."""
    return all(
        cell.lower() in ("true", "false") if key == "published" else is_blank(cell) or bool(possible_values(cell))
        for key, cell in zip(keys, cells, strict=False)
        if key == "published" or _NUMERIC_COLUMNS.fullmatch(key)
    )


def _realigned_row(row: Row, keys: list[str], table: Table) -> Row:
    """Fit a row with extra fields to the header, by rejoining a text that was split at its commas.

    Raises `InputError` unless all such repairs agree on the columns that are not free text.
    """
    extra = len(row.cells) - len(keys)
    if extra <= 0 or _is_aligned(row.cells, keys):
        return Row(row.line, row.cells[: len(keys)])
    repairs = {}
    for index, key in enumerate(keys):
        pieces = row.cells[index : index + extra + 1]
        cells = [*row.cells[:index], ", ".join(pieces), *row.cells[index + extra + 1 :]]
        if _FREE_TEXT_COLUMNS.fullmatch(key) and all(pieces) and _is_aligned(cells, keys):
            repairs[
                tuple(cell for key, cell in zip(keys, cells, strict=True) if not _FREE_TEXT_COLUMNS.fullmatch(key))
            ] = cells
    if len(repairs) != 1:
        raise InputError(
            f"{table.name}, line {row.line}: has {len(row.cells)} fields, and the header has {len(keys)}. It is not "
            "certain which is the extra one. Remove it, or put quotes around the text that holds a comma."
        )
    return Row(row.line, *repairs.values())


def realigned(table: Table) -> Table:
    """Repair the rows that have more fields than the header, as an unquoted comma in a text causes.

    An extra field after `Published` shifts the custom columns, so those are dropped if any row is too long.
    """
    keys = [joined(cell) for cell in table.header.cells]
    if not table.separator or all(len(row.cells) <= len(keys) for row in table.rows):
        return table
    width = keys.index("published") + 1 if "published" in keys else len(keys)
    header, *rows = (_realigned_row(row, keys, table) for row in (table.header, *table.rows))
    return replace(
        table, header=Row(header.line, header.cells[:width]), rows=[Row(row.line, row.cells[:width]) for row in rows]
    )


def _constant_text(table: Table, *names: str) -> tuple[str, str] | None:
    """Return the text and location of a column that must be the same in every row, or None if it is absent or empty."""
    index = table.find(*names) if names else None
    if index is None:
        return None
    rows = {words(row.at(index)): row for row in reversed(table.rows) if not is_blank(row.at(index))}
    if len(rows) > 1:
        last = max(rows.values())
        others = listing(row.at(index) for row in rows.values())
        raise InputError(f"{table.place(last, index)}: should be the same in every year, but holds: {others}")
    return next(((row.at(index), table.place(row, index)) for row in rows.values()), None)


def stated_unit(table: Table, index: int, quantity: Quantity) -> str | None:
    """Return the unit that the export gives column `index`. Refuses an index or a ratio that the user did not name."""
    key = joined(table.header.cells[index])
    key = ALIASES.get(key, key)
    described = _constant_text(table, _DESCRIPTION_COLUMNS[key]) if key in _DESCRIPTION_COLUMNS else None
    if described and table.source.column is None and not describes(QUANTITIES[key], described[0]):
        raise InputError(
            f"{described[1]}: says that this stock's {for_message(table.header.cells[index])} is "
            f"{for_message(described[0])}, not {quantity.label}. To use it all the same, name the column."
        )
    if unit := _constant_text(table, *_UNIT_COLUMNS.get(key, ())):
        return unit[0]
    if key == "recruitment" and table.source.unit is None and table.find("unitofrecruitment") is None:
        size = _constant_text(table, "stocksizeunits")
        if size and QUANTITIES["ssb"].factor(size[0]) is not None:
            _log.warning("%s: states no unit of recruitment; read as thousands, as ICES reports it", table.name)
            return "thousands"
    return None


def limit_columns(table: Table, index: int) -> dict[str, int]:
    """Find the columns of B_lim and B_pa, if column `index` is an export's stock size, whose unit they share."""
    if not is_export(table) or joined(table.header.cells[index]) not in ("ssb", "stocksize"):
        return {}
    return {name: column for name in ("b_lim", "b_pa") if (column := table.find(joined(name))) is not None}


def recruitment_age(table: Table) -> int | None:
    """Return the age of the recruits, if the table has a column that gives it."""
    said = _constant_text(table, "recruitmentage")
    return parse_whole(said[0], OLDEST_AGE) if said else None
