"""All that was known on one report date, and nothing else."""

import datetime as dt
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from covidmod.data.contents import Contents
from covidmod.data.counties import divided
from covidmod.data.history import History
from covidmod.data.locations import TOTAL
from covidmod.data.observed import Observed, observe
from covidmod.data.plausibility import Surroundings
from covidmod.data.series import Series
from covidmod.plumbing.days import DayLike, as_date, date_of, day_number
from covidmod.plumbing.errors import BadArgument, NotEnoughData

T = TypeVar("T")


class Snapshot:
    """Rows published by the report date, for days up to the origin, and events known by then.

    Get one from ``archive.as_of(day)``.
    """

    def __init__(self, contents: Contents, report_date: dt.date, *, rewound: bool = False) -> None:
        day = day_number(report_date)
        histories = {
            key: cut
            for key, history in contents.histories.items()
            if len(cut := history.as_of(day, oldest_version=rewound))
        }
        self.report_date = report_date
        self.origin = report_date - dt.timedelta(days=1)
        self.events = tuple(event for event in contents.events if event.known <= report_date)
        self.linelist = contents.linelist.as_of(report_date) if contents.linelist else None
        self.locations = contents.locations
        self.cache = contents.cache
        self.contents = replace(
            contents, histories=histories, events=self.events, linelist=self.linelist, whole=None
        )
        self._whole, self._rewound = contents.whole, rewound
        self._memory: dict[Hashable, Any] = {}
        # What is known of earlier dates. Those rewound from one snapshot in one way share theirs.
        self._past: dict[Hashable, Any] = {}

    def __repr__(self) -> str:
        return f"<Snapshot as of {self.report_date}>"

    def _repr_html_(self) -> str:
        return f"<p>Snapshot as of {self.report_date}</p>{self.overview().to_html()}"

    def has(self, name: str, location: str = TOTAL) -> bool:
        """Whether the series has any value, even if it has ended."""
        known = (name, location) in self.contents.histories
        return known and self.observed(name, location).known_periods > 0

    def is_current(self, name: str, location: str = TOTAL) -> bool:
        """Whether the series runs close enough to the origin to be forecast."""
        return self.has(name, location) and not self.observed(name, location).has_ended

    @cached_property
    def targets(self) -> list[Series]:
        """The series that can be forecast, and those that could before they ended."""
        return [series for series in self.contents.targets if self.has(series.name)]

    @cached_property
    def current(self) -> list[Series]:
        """The targets that have not ended."""
        return [series for series in self.targets if self.is_current(series.name)]

    @cached_property
    def lead(self) -> Series:
        """The series that the report leads with: the first one that is fresh and long enough."""
        long_enough = [
            series
            for series in self.current
            if self.observed(series.name).known_periods >= series.calendar.rules.least_history
        ]
        for series in (*long_enough, *self.current, *self.targets, *self.contents.targets):
            return series
        raise NotEnoughData(
            f"The input has no series to forecast before {self.report_date}. Choose a later --date."
        )

    @cached_property
    def whole(self) -> "Snapshot | None":
        """In a report for one area, the snapshot that the main report has on the same date."""
        if self._whole is None:
            return None
        contents = replace(self._whole, cache=self.cache)
        if self.linelist is None and self._rewound:
            contents = replace(contents, linelist=None)
        return Snapshot(contents, self.report_date, rewound=self._rewound)

    def observed(self, name: str, location: str = TOTAL) -> Observed:
        history = self.contents.histories.get((name, location))
        if history is None and name not in self.contents.catalogue:
            names = ", ".join(self.contents.series)
            raise NotEnoughData(f"There is no series called {name!r}. Choose from {names}.")
        if history is None:
            place = "" if location == TOTAL else f" for {location}"
            raise NotEnoughData(
                f"The input has no {name}{place} before {self.report_date}. "
                f"Add {name}.csv or choose a later --date."
            )
        series = self.contents.series.get(name) or self.contents.catalogue[name]
        day = day_number(self.report_date)
        return self.remember(
            ("observed", name, location),
            lambda: observe(series, history, day, self._surroundings(name, location)),
        )

    def _surroundings(self, name: str, location: str) -> Surroundings:
        others = (s.name for s in self.contents.targets if s.is_additive and s.name != name)
        histories = (self.contents.histories.get((other, location)) for other in others)
        is_part = location != TOTAL or self.contents.area is not None
        return Surroundings(self.events, [history for history in histories if history], is_part)

    def series(self, name: str, location: str = TOTAL) -> pd.Series:
        """Give one series as it was reported, repaired but before any nowcast.

        Args:
            name: The series' name, such as ``"cases"``.
            location: An area's code. The default is the main area.

        Returns:
            The values by date, up to the origin. A week is dated by its last day, and an unknown
            value is NaN.

        Raises:
            InputError: There is no such series in that area.

        Examples:
            >>> import covidmod
            >>> snapshot = covidmod.load().as_of("2025-11-04")
            >>> str(snapshot.series("beds").index[-1].date())
            '2025-11-03'
        """
        return self.observed(name, location).to_pandas()

    def table(self, location: str = TOTAL) -> pd.DataFrame:
        """Return all of one area's series as a tidy table, as reported and before any nowcast.

        Args:
            location: The area's code. The default is the main area.

        Returns:
            A row for each known value, with the columns ``series``, ``date`` and ``value``. A week
            is dated by its last day.

        Raises:
            InputError: The area has no series.

        Examples:
            >>> import covidmod
            >>> table = covidmod.load().as_of("2025-11-04").table()
            >>> list(table.columns), table["series"].iloc[0]
            (['series', 'date', 'value'], 'cases')
        """
        names = [name for name in self.contents.catalogue if self.has(name, location)]
        if not names:
            raise NotEnoughData(f"The input has no series for {location!r}. Check the area's code.")
        values = {name: self.series(name, location).dropna() for name in names}
        return pd.concat(values, names=["series", "date"]).reset_index(name="value")

    def places(self, name: str) -> list[str]:
        """The locations other than the main area that have the series.

        A former county is left out once the counties that replaced it have the series.
        """
        codes = [at for series, at in self.contents.histories if series == name and at != TOTAL]
        former = divided(set(codes), self.locations)
        return [code for code in codes if code not in former]

    def overview(self) -> pd.DataFrame:
        """Describe the main area's series.

        Returns:
            A row for each series, with its file, its first and last day, its number of versions,
            and whether it is reconstructed from later data or has ended.

        Examples:
            >>> import covidmod
            >>> snapshot = covidmod.load().as_of("2025-11-04")
            >>> bool(snapshot.overview().at["cases", "ended"])
            False
        """
        rows = {
            name: {
                "file": seen.history.source.file,
                "first_day": date_of(seen.first),
                "last_day": seen.last_day,
                "versions": len(seen.history.publications),
                "reconstructed": seen.history.reconstructed,
                "ended": seen.has_ended,
            }
            for name in self.contents.series
            if (seen := self.observed(name)).known_periods
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")

    def rewind(self, day: DayLike, *, areas: bool = False, line_list: bool = False) -> "Snapshot":
        """The main area's series, and more if asked, as they were seen on an earlier report date.

        Before a series' first version, that version stands in. The result is thus the same from
        whichever later snapshot it is taken, and what is computed from it can be cached.
        """
        if as_date(day) > self.report_date:
            raise BadArgument(f"A snapshot as of {self.report_date} cannot see {day}.")
        histories = self.contents.histories if areas else self._main_area
        linelist = self.linelist if line_list else None
        contents = replace(self.contents, histories=histories, linelist=linelist, whole=self._whole)
        earlier = Snapshot(contents, as_date(day), rewound=True)
        earlier._past = self._past.setdefault(("rewound", areas, line_list), {})
        return earlier

    def report_dates(self, first: DayLike) -> list[dt.date]:
        """The earlier days, from ``first``, on which a report could have been issued."""
        return report_dates(self.contents, as_date(first), self.origin)

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once for as long as this snapshot lives."""
        if key not in self._memory:
            self._memory[key] = compute()
        result: T = self._memory[key]
        return result

    def remember_past(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute something once from a :meth:`rewind` to the date that ``key`` names.

        Other snapshots that were rewound as this one was see the same past, and get it for free.
        """
        if key not in self._past:
            self._past[key] = compute()
        result: T = self._past[key]
        return result

    def forget(self) -> None:
        """Free what :meth:`remember` holds. Fits refer to their snapshot, and so keep it alive."""
        self._memory.clear()

    @cached_property
    def _main_area(self) -> dict[tuple[str, str], History]:
        """Context that no model reads is left out, since its revisions would empty the cache."""
        names = (s.name for s in self.contents.series.values() if s.file_name)
        return {(name, TOTAL): self.contents.histories[name, TOTAL] for name in names}


def report_dates(contents: Contents, first: dt.date, last: dt.date) -> list[dt.date]:
    """The days on which the first series was published, and before that the day after each period.

    A series that had ended by ``first`` leaves it to the next one to set the dates.
    """
    start, stop = day_number(first), day_number(last) + 1
    histories = [contents.histories[series.name, TOTAL] for series in contents.targets]
    if not histories:
        return []
    history = next((h for h in histories if not _had_ended(h, start)), histories[0])
    calendar, published = history.source.calendar, history.publications.tolist()
    unversioned = range(calendar.end_of(start - 1) + 1, min([stop, *published[:1]]), calendar.step)
    return [date_of(day) for day in (*unversioned, *published) if start <= day < stop]


def _had_ended(history: History, day: int) -> bool:
    calendar = history.source.calendar
    return bool(history.days.max() + calendar.rules.longest_bridge * calendar.step < day - 1)
