"""The values of a series, and the codes that agencies write in their place."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from covidmod.config.files import SeriesSettings
from covidmod.data.series import Kind, Series
from covidmod.data.sources.findings import Findings, counted
from covidmod.data.sources.rows import Rows
from covidmod.data.tables import ReadingStage, Table
from covidmod.data.tables.cells import is_unknown
from covidmod.data.tables.numbers import may_be_thousands
from covidmod.data.tables.table import listed
from covidmod.plumbing.days import Bools, Floats
from covidmod.plumbing.language import tr

_BELOW = re.compile(r"(?P<sign><=?|≤|under|less than|færre enn) ?(?P<limit>\d.*)", re.IGNORECASE)
_RANGE = re.compile(r"(?P<low>[01]) ?(?:[-–]|to|til) ?(?P<limit>\d\d?)")
_SYMBOL = re.compile(
    r":( ?[a-z])?|\*+|\.\.\.|…|—|\[?[cxz]\]?|n\.a\.?|i\.a\.?|suppressed|skjermet|prikket"
    r"|anonymisert|ikke (rapportert|meldt)|not (reported|available)",
    re.IGNORECASE,
)
_NEGATIVE_CODES = (-99, -999, -9999, -99999, -999999)
# These are just as often true corrections of a count.
_SMALL_NEGATIVE_CODES = (-1, -9)
_LARGE_CODES = (999, 9999, 99999, 999999, 9999999)
# Agencies hide the counts below one of these.
_USUAL_LIMITS = (3, 4, 5, 6, 10, 11)


def read_values(rows: Rows, series: Series, settings: SeriesSettings, findings: Findings) -> Floats:
    """Each row's value, or NaN if it is unknown. A hidden count is the middle of its range."""
    table, cells = rows.table, rows.table.cells["value"]
    declared = {str(code).casefold() for code in settings.missing or ()}
    words = [text for text in cells.texts if not text.isdecimal() or text in declared]
    symbols = {
        t for t in words if t.casefold() in declared or _SYMBOL.fullmatch(t) or is_unknown(t)
    }
    limits = {t: match for t in words if (match := _BELOW.fullmatch(t) or _RANGE.fullmatch(t))}
    if symbols or limits:
        texts = [
            "" if t in symbols else limits[t]["limit"] if t in limits else t for t in cells.texts
        ]
        table = table.with_cells({"value": cells._replace(texts=texts)})
    values = _numbers(table, series, settings, findings)

    is_coded = cells.among(symbols)
    is_below = cells.among(limits) & ~is_coded
    if settings.missing is None:
        is_coded |= _numeric_codes(values, series, settings) & ~is_below
    values[is_coded] = np.nan
    _refuse_impossible(table, values, series, settings)
    # Where zeros are written out, a hidden count is at least 1.
    lowest = float(series.is_additive and (values[~is_below] == 0).any())
    for text, match in limits.items():
        own = cells.among({text}) & is_below
        if match.re is _RANGE:
            values[own] = (int(match["low"]) + values[own]) / 2
        else:
            excludes_limit = series.is_additive and match["sign"] not in ("<=", "≤")
            highest = np.maximum(values[own] - excludes_limit, 0)
            values[own] = (np.minimum(lowest, highest) + highest) / 2

    if series.is_additive and settings.missing is None and is_coded.any():
        is_small, limit = _hidden_small_counts(rows, values, is_coded, is_below)
        values[is_small] = (lowest + limit - 1) / 2
        is_below, is_coded = is_below | is_small, is_coded & ~is_small
    _report(
        rows.table,
        series,
        is_below,
        is_coded & ~cells.among(_as_written(cells.texts, declared)),
        findings,
    )
    return values


def _as_written(texts: Collection[str], folded: Collection[str]) -> set[str]:
    return {text for text in texts if text.casefold() in folded}


def _numbers(table: Table, series: Series, settings: SeriesSettings, findings: Findings) -> Floats:
    if series.kind == Kind.SHARE:
        whole = 100 if settings.values == "percent" else 1
        return table.numbers("value", percent_sign=whole / 100)
    values = table.numbers("value", whole=series.is_additive)
    if not series.is_additive or settings.decimal:
        return values
    remark = ""
    if table.decimal_mark("value") is None and may_be_thousands(table.cells["value"].texts):
        remark = "A count has no decimals, so the mark in numbers like 1.143 is between thousands."
    elif (is_thousands := _thousands_read_as_decimals(values)).any():
        values[is_thousands] = np.round(1000 * values[is_thousands])
        remark = "Numbers like 1.143 among counts of several hundred are taken as thousands."
    if remark:
        remedy = 'If they are decimals, set decimal = "." or ",".'
        findings.remark(table.path.name, f"{remark} {remedy}", stage=ReadingStage.CELLS)
    return values


def _thousands_read_as_decimals(values: Floats) -> Bools:
    """The cells in which a program has taken 1.143 for a decimal number, and 1.140 for 1.14.

    Whole numbers then come close to 1000 but never reach it, and the fractions begin just above 1.
    """
    rounded = np.floor(values)
    is_fraction = values > rounded
    fractions, wholes = 1000 * values[is_fraction], values[values == rounded]
    is_misread = (
        len(fractions) > 0
        and 500 <= wholes.max(initial=0) < 1000 < fractions.min() < 2000
        and np.allclose(fractions, np.round(fractions), rtol=0, atol=1e-6)
        and np.mean(np.round(fractions) % 10 > 0) >= 0.5
    )
    return is_fraction & is_misread


def _numeric_codes(values: Floats, series: Series, settings: SeriesSettings) -> Bools:
    """The numbers that are codes. A negative count that is not one is a correction."""
    negative = set(np.unique(values[values < 0]).tolist())
    codes = [*_NEGATIVE_CODES, *_SMALL_NEGATIVE_CODES]
    if series.is_count:
        has_small_counts = ((values == 1) | (values == 2)).any()
        if has_small_counts or np.count_nonzero(values < 0) < 3 or settings.values == "increments":
            codes = [*_NEGATIVE_CODES]
        if not negative <= set(codes):
            # Among true corrections, -99 may well be one more.
            codes = [code for code in _NEGATIVE_CODES if np.count_nonzero(values == code) >= 3]
    others = values[(values >= 0) & ~np.isin(values, _LARGE_CODES)]
    if len(others) >= 10:
        codes += [code for code in _LARGE_CODES if code > 10 * others.max()]
    return np.isin(values, codes)


def _refuse_impossible(
    table: Table, values: Floats, series: Series, settings: SeriesSettings
) -> None:
    """Refuse negative levels and shares above 1, after turning per cent into shares in place."""
    if not series.is_count:
        remedy = table.layout.remedy("missing = [that number]", "Correct it")
        table.refuse(values < 0, "value", f"is negative, which {series.name} cannot be. {remedy}")
    if series.kind != Kind.SHARE:
        return
    values[:] = np.round(values / (100 if settings.values == "percent" else 1), 12)
    if settings.values != "percent" and np.nanmax(values, initial=0) <= 100:
        remedy = table.layout.remedy('values = "percent"', "Divide by 100")
        table.refuse(values > 1, "value", f"looks like per cent, not a share from 0 to 1. {remedy}")
    problem = "is more than everyone. Give a share from 0 to 1, not a count."
    table.refuse(values > 1, "value", problem)


def _hidden_small_counts(
    rows: Rows, values: Floats, is_coded: Bools, is_below: Bools
) -> tuple[Bools, float]:
    """The coded cells that hide a small count, and the limit that it is below.

    A file hides small counts if it has none below a usual limit, but several at it. A code that
    follows a much larger count is more likely a report that is missing.
    """
    shown = values[(values > 0) & ~is_below]
    limit = float(shown.min()) if len(shown) else 0.0
    if limit not in _USUAL_LIMITS or np.count_nonzero(shown == limit) < 3:
        return np.zeros(len(values), dtype=bool), limit
    order = np.lexsort((rows.published, rows.days, rows.lines))
    before = np.empty(len(values))
    before[order] = pd.Series(values[order]).groupby(rows.lines[order]).ffill().fillna(0)
    return is_coded & (before <= 3 * limit), limit


def _report(
    table: Table, series: Series, is_small: Bools, is_unknown: Bools, findings: Findings
) -> None:
    def cells(chosen: Bools) -> str:
        codes = table.cells["value"].select(chosen).by_frequency()
        first = table.row_numbers[chosen].min()
        return f"{counted(int(chosen.sum()), 'cell')} with {listed(codes)}, from row {first}"

    if is_small.any():
        findings.warn(
            table.path.name,
            ReadingStage.CODES,
            f"Hidden small values are taken as the middle of their range: {cells(is_small)}.",
            tr(
                "Små tall for {label} er skjult i datagrunnlaget. De er satt til midten av det de "
                "kan være.",
                label=series.label,
            ),
        )
    if is_unknown.any():
        findings.warn(
            table.path.name,
            ReadingStage.CODES,
            f"Codes are taken to mean that the value is unknown: {cells(is_unknown)}. To say which "
            f"cells are codes, set missing under [files.{series.name}].",
            tr("Noen av tallene for {label} er merket som ukjente.", label=series.label),
        )
