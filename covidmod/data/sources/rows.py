"""From the rows of a table to one history per location, with the checks that all series need."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from covidmod.data.calendar import DAILY, Calendar
from covidmod.data.history import UNDATED, History, Source
from covidmod.data.locations import TOTAL
from covidmod.data.sources.findings import Findings, counted
from covidmod.data.sources.periods import Periods, period_column
from covidmod.data.tables import ReadingStage, Table, limits, read_table
from covidmod.data.tables.cells import Cells, combined
from covidmod.data.tables.table import quoted
from covidmod.plumbing.days import Bools, Floats, Ints, date_of, distinct_days
from covidmod.plumbing.errors import InputError

# So few days, so far before or after so many others, are mistyped.
_STRAY_DAYS, _ENOUGH_OTHERS = 3, 14
_A_MONTH, _NEARLY_A_YEAR = 28, 300
_MOST_COLUMNS_TRIED = 30


class Rows(NamedTuple):
    """What identifies each row of a table: its location, period's last day and publication day."""

    table: Table
    places: Cells
    days: Ints
    published: Ints
    # The columns whose groups are parts of a location's value, such as age and sex.
    groups: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        table: Table,
        places: Cells | None = None,
        published: Ints | int = UNDATED,
        periods: Periods | None = None,
    ) -> Self:
        """Identify a table's rows, after checking that their dates are within the limits.

        Without ``periods``, each row is about the day in its column ``date``.
        """
        require_rows(table)
        places = places or Cells(np.zeros(len(table), dtype=np.int32), [TOTAL])
        days, calendar, _ = periods or Periods(table.dates("date").view(np.int64), DAILY)
        check_span(table, period_column(table), days, len(places.texts), calendar)
        return cls(table, places, days, np.broadcast_to(published, days.shape))

    @property
    def lines(self) -> Ints:
        """A number for each row, which is the same for the rows of one location and group."""
        if not self.groups:
            return self.places.codes.astype(np.int64)
        return combined([self.places, *(self.table.cells[name] for name in self.groups)])

    def select(self, keep: Bools) -> Self:
        return self._replace(
            table=self.table.select(keep),
            places=self.places.select(keep),
            days=self.days[keep],
            published=self.published[keep],
        )

    def histories(self, values: Floats, source: Source, findings: Findings) -> dict[str, History]:
        """Return a history for each location.

        A row without a value is a gap, and one that is repeated counts once.
        """
        # Numbers of one or two bytes are sorted several times as fast.
        places = self.places.codes.astype(np.min_scalar_type(len(self.places.texts)))
        order = np.lexsort((self.days, self.published, places))
        order = self.without_repeats(order[~np.isnan(values[order])], values, findings)
        found, days, published = {}, self.days[:0], self.published[:0]
        for place, rows in self._by_place(order):
            # Most areas have the same days as the one before, and can share its memory.
            days = _or_same(self.days[rows], days)
            published = _or_same(self.published[rows], published)
            found[place] = History(days, published, values[rows], source)
        return found

    def _by_place(self, order: Ints) -> Iterator[tuple[str, Ints]]:
        starts = np.flatnonzero(np.diff(self.places.codes[order])) + 1
        for rows in np.split(order, starts) if len(order) else ():
            yield self.places.text(rows[0]), rows

    def without_repeats(self, order: Ints, values: Floats, findings: Findings) -> Ints:
        """Return the row numbers in ``order``, less the exact repeats.

        ``order`` must have equal rows together. Two different values for one cell are refused.
        """
        repeats = np.flatnonzero(np.diff(self.days[order]) == 0)
        for key in (self.lines, self.published):
            repeats = repeats[key[order[repeats]] == key[order[repeats + 1]]]
        if not len(repeats):
            return order
        table, earlier, later = self.table, order[repeats], order[repeats + 1]
        if (conflict := values[earlier] != values[later]).any():
            first = int(np.argmin(np.where(conflict, later, len(table))))
            raise self._conflict(int(earlier[first]), int(later[first]), values)
        if (values[order] == 1).all():
            raise table.error(
                int(later.min()),
                "the date is repeated and every value is 1, so a row seems to be one person. "
                "Sum the rows of each day, or give the file as a line list.",
            )
        findings.remark(
            table.path.name,
            f"Exact repeats count once: {counted(len(repeats), 'row')}, "
            f"from row {table.row_numbers[later.min()]}.",
            stage=ReadingStage.SHAPE,
        )
        return np.delete(order, repeats + 1)

    def _conflict(self, earlier: int, later: int, values: Floats) -> InputError:
        table, place = self.table, self.places.text(later)
        remedy = "Delete the wrong row or sum them."
        if found := _telling_column(table, earlier, later):
            heading, value = found
            remedy = (
                f"The column {quoted(heading)} tells the two apart. Under "
                f'[files.{table.layout.name}] in covidmod.toml, set where = {{ "{heading}" = '
                f'"{value}" }} to read only such rows, or sum_over = ["{heading}"] if they are '
                f'parts of one value, or columns.location = "{heading}" if they are areas.'
            )
        elif table.layout.name and "location" not in table:
            setting = 'columns.location = "its heading"'
            remedy += " If a column tells areas apart, " + table.layout.remedy(
                setting, "call it location"
            )
        return table.error(
            later,
            f"{date_of(self.days[later])}{'' if place == TOTAL else f' in {place}'} has the value "
            f"{values[later]:.12g} here and {values[earlier]:.12g} in row "
            f"{table.row_numbers[earlier]}. {remedy}",
        )


def _telling_column(table: Table, one: int, other: int) -> tuple[str, str] | None:
    """The heading of an unread column of words in which two rows differ, and the first's cell."""
    if not table.layout.splits or not table.unread:
        return None
    settings = table.settings.model_copy(update={"sum_over": table.unread[:_MOST_COLUMNS_TRIED]})
    try:
        whole = read_table(table.path, table.layout, settings)
    except InputError:
        return None
    rows = np.searchsorted(whole.row_numbers, table.row_numbers[[one, other]])
    differing = [
        (len(cells.texts), whole.headings[name], cells.text(rows[0]))
        for name, cells in whole.cells.items()
        if name.startswith("summed")
        and rows.max() < len(whole)
        and cells.text(rows[0]) != cells.text(rows[1])
        # A column with a new text in most rows is a measure or a serial number.
        and 2 * len(cells.texts) <= len(whole)
    ]
    return min(differing)[1:] if differing else None


def require_rows(table: Table) -> None:
    if not len(table):
        raise InputError(f"{table.path} has a header but no rows. Export it again, or remove it.")


def check_span(
    table: Table, column: str, days: Ints, locations: int, calendar: Calendar = DAILY
) -> None:
    """Refuse dates with a mistyped year, and more days or locations than can be handled."""
    distinct, _ = distinct_days(days)
    if len(distinct) >= _ENOUGH_OTHERS + _STRAY_DAYS:
        slip = "is far from all other dates. Correct it if it is a typing slip, or delete the row."
        jumps = np.diff(distinct)
        # A late stray would set the report date, so even a wrong month must be caught.
        too_late = min(max(_A_MONTH, 3 * jumps[:-_STRAY_DAYS].max()), _NEARLY_A_YEAR)
        if not calendar.is_daily:
            # Weekly series often stop for the summer.
            too_late = _NEARLY_A_YEAR
        for at in range(_STRAY_DAYS):
            if jumps[-1 - at] >= too_late:
                table.refuse(days >= distinct[-1 - at], column, slip)
            if jumps[at] >= _NEARLY_A_YEAR:
                table.refuse(days <= distinct[at], column, slip)
    span = int(distinct[-1] - distinct[0]) + 1
    if span > limits.YEARS_OF_HISTORY * 365.25:
        rows = table.row_numbers[[days.argmin(), days.argmax()]]
        raise InputError(
            f"{table.path}: the dates in rows {rows[0]} and {rows[1]} are more than "
            f"{limits.YEARS_OF_HISTORY} years apart, which is the limit. Correct the one that is "
            "wrong, or export a shorter period."
        )
    if locations * span > limits.LOCATION_DAYS:
        raise InputError(
            f"{table.path} has {locations:,} locations over {span:,} days, and the limit is "
            f"{limits.LOCATION_DAYS:,} locations times days. Export a shorter period."
        )


def _or_same(new: Ints, old: Ints) -> Ints:
    return old if np.array_equal(new, old) else new
