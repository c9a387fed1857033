"""Every value that was ever published for one series at one location."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from covidmod.config.files import Gaps
from covidmod.data.calendar import DAILY, Calendar
from covidmod.plumbing.days import Bools, Floats, Ints

# The publication day of values that came without one: later than any report date.
UNDATED = 10**7
_RECENT_PERIODS = 150
# "accrued" is "carried" for counts that were running totals, whose first value is never a week's.
GapRule = Gaps | Literal["accrued"]


@dataclass(frozen=True)
class Source:
    """Where a series comes from, and what is known about how it is reported."""

    file: str
    publisher: str = ""
    # The newest days to treat as unknown while there are no versions to learn completeness from.
    incomplete_days: int = 0
    gaps: GapRule = "unknown"
    # Counted from a line list: never copied to a report's folder, nor shown if small.
    private: bool = False
    calendar: Calendar = DAILY
    # The day of the file's first version. From then on, an area without rows is unknown.
    first_version: int | None = None
    # Computed from other series, and so never stored.
    derived: bool = False
    # The user vouches for its newest values, however far they are from those before.
    keep_implausible: bool = False
    # Whether pauses in reporting are spread out, and negative counts taken from earlier periods.
    repairs: bool = True


@dataclass(frozen=True, eq=False)
class History:
    """Rows of a period's last day, publication day and value, by publication and then by day.

    A row holds until a later publication replaces it.
    """

    days: Ints
    published: Ints
    values: Floats
    source: Source
    # Values that were written down later than the report date that they stand in for.
    reconstructed: bool = False

    @classmethod
    def of(
        cls, days: ArrayLike, values: ArrayLike, source: Source, published: ArrayLike = UNDATED
    ) -> Self:
        """From rows in any order. Days are day numbers or ``datetime64[D]``."""
        day = np.asarray(days).astype(np.int64)
        version = np.broadcast_to(np.asarray(published).astype(np.int64), day.shape)
        order = np.lexsort((day, version))
        return cls(day[order], version[order], np.asarray(values, dtype=float)[order], source)

    def __len__(self) -> int:
        return len(self.days)

    @cached_property
    def publications(self) -> Ints:
        """The days on which a version was published."""
        dated = self.published[: self.published.searchsorted(UNDATED)]
        return dated[np.flatnonzero(np.diff(dated, prepend=-UNDATED))]

    @cached_property
    def recent_publications(self) -> Ints:
        """Those that are near enough to the newest to say how the series is reported now."""
        days = self.publications
        return days[days > days.max(initial=0) - _RECENT_PERIODS * self.source.calendar.step]

    @cached_property
    def newest(self) -> tuple[int, Floats]:
        """The first period's last day, and the newest value of each period (NaN where none)."""
        first = int(self.days.min())
        if self._has_one_row_each:
            return first, self.values
        position = (self.days - first) // self.source.calendar.step
        rows = np.full(position.max() + 1, -1)
        np.maximum.at(rows, position, np.arange(len(self)))
        return first, np.where(rows >= 0, self.values[rows], np.nan)

    def where(self, rows: Bools) -> "History":
        """Some of the rows."""
        columns = self.days[rows], self.published[rows], self.values[rows]
        return History(*columns, self.source, self.reconstructed)

    def as_of(self, report_day: int, *, oldest_version: bool = False) -> "History":
        """The rows published by ``report_day``, for the days before it.

        If the file has no version that old, the final values stand in, or the oldest version's.
        """
        end = int(self.published.searchsorted(report_day, side="right"))
        if end or (self.source.first_version or UNDATED) <= report_day:
            if end == len(self) and self.days.max(initial=-UNDATED) < report_day:
                return self
            keep = np.flatnonzero(self.days[:end] < report_day)
            rows = self.days[keep], self.published[keep], self.values[keep]
            return History(*rows, self.source, self.reconstructed)
        stand_in = self._oldest if oldest_version else self.final
        end = int(stand_in.days.searchsorted(report_day))
        later = self.reconstructed or end < len(stand_in) or len(self.publications) > 0
        rows = stand_in.days[:end], stand_in.published[:end], stand_in.values[:end]
        return History(*rows, self.source, later)

    @cached_property
    def final(self) -> "History":
        """The newest values, without their publication days."""
        if self._has_one_row_each and self.published[0] == UNDATED:
            return History(self.days, self.published, self.values, self.source)
        first, values = self.newest
        known = np.flatnonzero(~np.isnan(values))
        days = first + known * self.source.calendar.step
        return History(days, np.full(len(known), UNDATED), values[known], self.source)

    @cached_property
    def _has_one_row_each(self) -> bool:
        """Whether the rows are the periods in order, so that large inputs need not be copied."""
        is_in_order = (np.diff(self.days) == self.source.calendar.step).all()
        return bool(len(self) and is_in_order and not np.isnan(self.values).any())

    @cached_property
    def _oldest(self) -> "History":
        end = int(np.searchsorted(self.published, self.published[0], side="right"))
        undated = np.full(end, UNDATED)
        return replace(self, days=self.days[:end], published=undated, values=self.values[:end])

    def said(self, wanted: Ints, published: Ints | int = UNDATED) -> Floats:
        """The values of the periods that end on ``wanted``, as known on the days ``published``."""
        keys, rows = self._by_day
        found = np.searchsorted(keys, wanted * 2 * UNDATED + published, side="right")
        row = rows[np.maximum(found - 1, 0)]
        return np.where((found > 0) & (self.days[row] == wanted), self.values[row], np.nan)

    @cached_property
    def _by_day(self) -> tuple[Ints, Ints]:
        keys = self.days * 2 * UNDATED + self.published
        rows = np.argsort(keys, kind="stable")
        return keys[rows], rows
