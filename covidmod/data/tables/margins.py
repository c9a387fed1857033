"""Rows that are not data: empty ones, repeated headers, and totals and footnotes at the end."""

import re
from dataclasses import replace

import numpy as np

from covidmod.data.tables.cells import Unreadable, is_missing, is_unknown
from covidmod.data.tables.dates import parse_date
from covidmod.data.tables.numbers import parse_number
from covidmod.data.tables.table import Table
from covidmod.days import Bools

_TOTAL = re.compile(r"(?:grand total|totalt?|totalsum|sum|i alt|samlet)\b", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[^\W\d]|[#*(]")
_LONGEST_FOOTER = 20


def without_margins(table: Table) -> Table:
    empty = np.ones(len(table), dtype=bool)
    repeated = empty.copy()
    for name, cells in table.cells.items():
        empty &= cells.where(lambda text: not text)
        repeated &= cells.equal_to(table.headings[name])
    keep = ~(empty | repeated)

    footer = []
    for row in np.flatnonzero(keep)[::-1][:_LONGEST_FOOTER].tolist():
        if not _is_footer(table, row, keep):
            break
        keep[row] = False
        footer.append(f"Row {table.row_numbers[row]} is a total or a footnote, and is left out.")
    return replace(table.select(keep), remarks=(*table.remarks, *reversed(footer)))


def _is_footer(table: Table, row: int, keep: Bools) -> bool:
    texts = {name: cells.text(row) for name, cells in table.cells.items()}
    filled = [text for text in texts.values() if text]
    key = texts[next(name for name in table.layout.dates + table.layout.required if name in table)]
    if not table.layout.dates:
        is_footnote = filled == [key] and len(texts) > 1 and ":" in key
        return is_footnote or (not key and any(_is_sum(table, name, row, keep) for name in texts))
    if _is_date(key) or is_unknown(key):
        return False
    if any(_TOTAL.match(text) for text in filled):
        return True
    if len(filled) == 1 and _FOOTNOTE.match(filled[0]):
        return True
    return is_missing(key) and any(_is_sum(table, name, row, keep) for name in texts)


def _is_date(text: str) -> bool:
    try:
        parse_date(text, None, "day-first")
    except Unreadable:
        # A mistyped date is for the reader of the column to refuse.
        return text[:1].isdigit()
    return True


def _is_sum(table: Table, column: str, row: int, keep: Bools) -> bool:
    """Whether the cell is the sum of those above it, as under Excel's AutoSum."""
    cells = table.cells[column]
    try:
        distinct = np.array([parse_number(text, table.settings.decimal) for text in cells.texts])
    except Unreadable:
        return False
    above = distinct[cells.codes[:row][keep[:row]]]
    return len(above) > 1 and bool(np.isclose(np.nansum(above), distinct[cells.codes[row]]))
