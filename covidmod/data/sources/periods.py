"""Which day or week each row of a series is about."""

import re
from typing import NamedTuple

import numpy as np

from covidmod.config.files import SeriesSettings
from covidmod.data.calendar import DAILY, ISO_WEEKS, Calendar
from covidmod.data.sources import totals
from covidmod.data.tables import Table, weeks
from covidmod.data.tables.cells import Unreadable
from covidmod.data.tables.layout import plain
from covidmod.plumbing.days import Ints, distinct_days, weekday
from covidmod.plumbing.errors import InputError

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SAYS_FIRST = re.compile("start|begin|commenc")
_SAYS_LAST = re.compile("end|slutt")
# A holiday may move a weekly report now and then, but this share must be on the usual weekday.
_ON_THE_USUAL_DAY = 0.8
_FEWEST_WEEKS = 3
MONTHLY = "Monthly data are too coarse to forecast from. Export one row per day or per week."


class Periods(NamedTuple):
    """The last day of each row's period."""

    ends: Ints
    calendar: Calendar
    # How weeks were recognised, as a sentence for ``covidmod check``.
    remark: str = ""


def period_column(table: Table) -> str:
    return "date" if "date" in table else "week"


def read_periods(table: Table, settings: SeriesSettings, *, prefer_days: bool = False) -> Periods:
    """The rows' days or weeks. With ``prefer_days``, dates a week apart are days with gaps."""
    if "month" in table:
        raise InputError(f"{table.path} has a row for each month. {MONTHLY}")
    column = period_column(table)
    if _has_numbered_weeks(table, column):
        if settings.step == "day":
            raise InputError(
                f'{table.path} has numbered weeks, but step = "day" is set under '
                f"[files.{table.layout.name}] in covidmod.toml. Remove it, or export days."
            )
        remark = "Weekly, by ISO week number. A week runs from Monday to Sunday."
        return Periods(_numbered_weeks(table, column, settings), ISO_WEEKS, remark)

    days = table.dates(column).view(np.int64)
    distinct, _ = distinct_days(days)
    if totals.is_monthly(distinct):
        raise table.error(
            int(np.argmax(days == distinct[1])), f"the dates are a month apart. {MONTHLY}"
        )
    said_weekly = column == "week" or settings.week_date or settings.values == "weekly"
    step = settings.step or ("week" if said_weekly else None)
    usual = _usual_weekday(distinct)
    if step is None and not prefer_days and len(distinct) >= _FEWEST_WEEKS:
        step = "week" if np.median(np.diff(distinct)) <= 8 else None
    if step != "week" or usual is None:
        return Periods(days, DAILY)
    return _dated_weeks(days, usual, settings.week_date, table.headings[column])


def _has_numbered_weeks(table: Table, column: str) -> bool:
    """Whether most of the column's cells are numbered weeks.

    The majority decides, so that an error is about the cell that stands out.
    """
    texts = table.cells[column].texts
    numbered = sum(
        bool(weeks.year_and_week(text)) or (column == "week" and bool(weeks.week_number(text)))
        for text in texts
    )
    return 2 * numbered > len(texts)


def _numbered_weeks(table: Table, column: str, settings: SeriesSettings) -> Ints:
    cells = table.cells[column]
    if "year" in table and not any(map(weeks.year_and_week, cells.texts)):
        return _with_year_column(table)
    lost_zeros = weeks.has_lost_zeros(cells.texts)
    if settings.step is None and not any(map(weeks.names_week, cells.texts)):
        _refuse_months(table, column, lost_zeros)
    ends = table.parse(column, lambda text: weeks.parse_week(text, lost_zeros=lost_zeros))
    return np.array(ends, dtype=np.int64)[cells.codes]


def _refuse_months(table: Table, column: str, lost_zeros: bool) -> None:
    """Raise ``InputError`` if cells like 2026-03 seem to be months.

    They are weeks if some number is above 12, or else if the heading says so.
    """
    texts = table.cells[column].texts
    pairs = set(filter(None, (weeks.year_and_week(t, lost_zeros=lost_zeros) for t in texts)))
    turns_at_12 = any(number == 12 and (year + 1, 1) in pairs for year, number in pairs)
    if all(number <= 12 for _, number in pairs) and pairs and (column != "week" or turns_at_12):
        remedy = table.layout.remedy('step = "week"', "If they are weeks, write them as 2026-W03")
        raise table.cell_error(0, column, f"looks like a month. {MONTHLY} {remedy}")


def _with_year_column(table: Table) -> Ints:
    def number(text: str) -> int:
        if (found := weeks.week_number(text)) is None:
            raise Unreadable(text, "is not a week", "Write its number, from 1 to 53")
        return found

    def year(text: str) -> int:
        if not re.fullmatch(r"\d{4}(?:\.0)?", text):
            raise Unreadable(text, "is not a year", "Write the week's year, such as 2026")
        return int(text[:4])

    years = np.array(table.parse("year", year))[table.cells["year"].codes]
    numbers = np.array(table.parse("week", number))[table.cells["week"].codes]
    _, firsts, which = np.unique(100 * years + numbers, return_index=True, return_inverse=True)
    ends = []
    for row in firsts.tolist():
        try:
            ends.append(weeks.last_day_of(int(years[row]), int(numbers[row]), ""))
        except Unreadable as fault:
            raise table.cell_error(row, "week", f"{fault.problem}. {fault.remedy}.") from None
    return np.array(ends, dtype=np.int64)[which]


def _usual_weekday(distinct: Ints) -> int | None:
    """The weekday of dates that come once a week, or None if they come more often."""
    frequency = np.bincount(weekday(distinct))
    usual = int(frequency.argmax())
    one_a_week = len(np.unique(_nearest(distinct, usual))) == len(distinct)
    return usual if one_a_week and frequency[usual] >= _ON_THE_USUAL_DAY * len(distinct) else None


def _nearest(days: Ints, wanted_weekday: int) -> Ints:
    return days + (wanted_weekday - weekday(days) + 3) % 7 - 3


def _dated_weeks(days: Ints, usual: int, declared: str | None, heading: str) -> Periods:
    says = _SAYS_FIRST.search(plain(heading)), _SAYS_LAST.search(plain(heading))
    which = declared or ("first" if says[0] or (usual == 0 and not says[1]) else "last")
    on_the_day = _nearest(days, usual)
    ends = on_the_day + (6 if which == "first" else 0)
    last = int(weekday(ends[:1])[0])
    remark = (
        f"Weekly. Each date, a {_WEEKDAYS[usual]}, is taken as its week's {which} day, so a week "
        f"runs from {_WEEKDAYS[(last + 1) % 7]} to {_WEEKDAYS[last]}."
    )
    if not declared:
        other = "last" if which == "first" else "first"
        remark += f' If that is wrong, set week_date = "{other}".'
    if (on_the_day != days).any():
        remark += f" A date on another weekday counts as the nearest {_WEEKDAYS[usual]}."
    return Periods(ends, Calendar.weekly(ends[0]), remark)
