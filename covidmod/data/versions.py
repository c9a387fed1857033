"""Versions from daily use: what a file said on each day that it was run, before it was overwritten.

Only counts by period and area are stored, and never a line list's rows.
"""

import datetime as dt
import hashlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from covidmod.data.archive import Archive
from covidmod.data.calendar import Calendar
from covidmod.data.history import History
from covidmod.data.locations import TOTAL
from covidmod.data.revisions import Version, followed_by, newest_version
from covidmod.data.series import Series
from covidmod.data.sources.findings import Findings, counted
from covidmod.data.version_store import Record, Shelf, VersionStore
from covidmod.plumbing.days import Ints, date_of, day_number
from covidmod.plumbing.language import tr

_FEWEST_DAYS_COMPARED, _FEWEST_WEEKS_COMPARED = 7, 3
# Two files hold the same data if at most this share of their settled days differ by more than this.
_MOST_DAYS_CHANGED, _SMALL_CHANGE = 0.2, 0.05
# A line list's last day is the day of the extract if it has less than this share of a usual day,
# and less than that of the day before.
_STUB_OF_USUAL, _STUB_OF_PREVIOUS = 0.05, 0.25


class _Current(NamedTuple):
    """What the input has now for one shelf of the store, and the day that it is dated."""

    series: Series
    shelf: Shelf
    histories: dict[str, History]
    published: int


def store_version(archive: Archive, store: VersionStore, report_date: dt.date) -> None:
    """Keep the archive's newest values as a version, if the report is on its newest data.

    A version is dated by its data, as the archive's newest report date. Another run for that date
    replaces it, so a corrected file wins; a run for a later date on the same days does not.
    """
    contents, newest = archive.contents, archive.newest_report_date
    if contents.synthetic or contents.area:
        return
    for now in _storable(archive):
        if report_date >= (date_of(now.published) if now.shelf.private else newest):
            _store(now, store, may_replace=report_date <= newest)


def _store(now: _Current, store: VersionStore, *, may_replace: bool) -> None:
    """Add a version to one shelf. With many areas, one shelf is all that memory should hold."""
    record = _matching(store.records(now.shelf), now)
    stored, last = (record.histories, record.last_published) if record else ({}, 0)
    if last > now.published or (last == now.published and not may_replace):
        return
    added = {
        code: followed_by(stored.get(code) or history.final, history, now.published)
        for code, history in now.histories.items()
        if not _has_own_versions(history, stored.get(code))
    }
    if added:
        store.save(now.shelf, {**stored, **added}, record)


def with_stored_versions(
    archive: Archive, store: VersionStore, findings: Findings
) -> Mapping[tuple[str, str], History]:
    """The histories, with earlier stored versions before each series that has none of its own.

    The file as it is now is always the newest version, whether or not it has been stored.
    """
    histories = dict(archive.contents.histories)
    for now in () if archive.contents.synthetic else _storable(archive):
        plain = {code: h for code, h in now.histories.items() if len(h.publications) <= 1}
        if not plain or not (record := _record_to_use(store, now, findings)):
            continue
        digest, days = hashlib.sha256(), set[int]()
        for code in sorted(plain.keys() & record.histories.keys()):
            stored, history = record.histories[code], plain[code]
            # What the file no longer reaches back to is not input.
            earlier = stored.where(
                (stored.days >= history.days.min()) & (stored.published < now.published)
            )
            if len(earlier):
                histories[now.shelf.name, code] = followed_by(earlier, history, now.published)
                days.update(earlier.publications.tolist())
                for column in (earlier.days, earlier.published, earlier.values):
                    digest.update(column.tobytes())
        if days:
            what = f"{now.shelf.name}{' by area' * now.shelf.of_areas}"
            findings.hashes[f"stored versions of {what}"] = digest.hexdigest()
            used, file = counted(len(days), "earlier version"), history.source.file
            findings.remark(file, f"{used} of {what} from {record.path}.")
    return histories


def _storable(archive: Archive) -> Iterator[_Current]:
    shelves: dict[Shelf, dict[str, History]] = {}
    for (name, code), history in archive.contents.histories.items():
        series, source = archive.contents.series.get(name), history.source
        is_input = series and series.file_name and not source.derived
        if is_input and not np.isnan(history.newest[1]).all():
            shelves.setdefault(Shelf(name, code != TOTAL, source.private), {})[code] = history
    for shelf, histories in shelves.items():
        dated = [int(h.publications[-1]) for h in histories.values() if len(h.publications)]
        if dated:
            published = max(dated)
        elif shelf.private:
            published = _day_of_extract(archive.contents.histories, shelf.name)
        else:
            published = day_number(archive.newest_report_date)
        yield _Current(archive.contents.series[shelf.name], shelf, histories, published)


def _day_of_extract(histories: Mapping[tuple[str, str], History], name: str) -> int:
    """The day after a line list's last test, or that day itself if it has barely begun.

    Otherwise one early case would make the whole version a day older than it is.
    """
    listed = histories.get(("cases", TOTAL))
    if listed is None or not listed.source.private:
        return max(int(h.days.max()) for key, h in histories.items() if key[0] == name) + 1
    cases, last = listed.newest[1], int(listed.days.max())
    if len(cases) < 15:
        return last + 1
    most = min(_STUB_OF_USUAL * cases[-15:-1].mean(), _STUB_OF_PREVIOUS * cases[-2])
    return last if cases[-1] < most else last + 1


def _has_own_versions(history: History, stored: History | None) -> bool:
    """Whether it has earlier versions that did not come from the store."""
    known = stored.publications if stored else np.zeros(0)
    return not np.isin(history.publications[:-1], known).all()


def _record_to_use(store: VersionStore, now: _Current, findings: Findings) -> Record | None:
    """The record that holds the same data, with notes on what cannot be used."""
    records = store.records(now.shelf, findings)
    record = _matching(records, now)
    if records and not now.shelf.of_areas:
        if record is None:
            _note_other_data(now.series, now.histories[TOTAL], records[-1], findings)
        elif record.last_published > now.published:
            days = record.histories[TOTAL].publications
            _note_later_versions(now.series, record, days[days > now.published], findings)
    return record


def _matching(records: list[Record], now: _Current) -> Record | None:
    """The most recently extended record whose newest version holds the same data as the file.

    Of several areas, the largest that both have decides.
    """

    def is_same(record: Record) -> bool:
        shared = sorted(now.histories.keys() & record.histories.keys())
        if not shared:
            return False
        code = max(shared, key=lambda code: np.nansum(now.histories[code].newest[1]))
        old, new = (newest_version(h[code], 0) for h in (record.histories, now.histories))
        return _agree(old, new, now.histories[code].source.calendar)

    return max(filter(is_same, records), key=lambda record: record.last_published, default=None)


def _agree(stored: Version, current: Version, calendar: Calendar) -> bool:
    days = stored.first + np.flatnonzero(~np.isnan(stored.values))
    if (calendar.end_of(days) != days).any():
        # Days, or weeks that end on another weekday, are not versions of a weekly series.
        return False
    stop = current.first + len(current.values)
    old, new = stored.between(current.first, stop), current.values
    shared = np.flatnonzero(~np.isnan(old) & ~np.isnan(new))
    if not len(shared):
        return False
    # Periods that were this old in the stored version are not expected to change much.
    old_enough = shared <= shared[-1] - 2 * calendar.rules.settled_after * calendar.step
    fewest = _FEWEST_DAYS_COMPARED if calendar.is_daily else _FEWEST_WEEKS_COMPARED
    settled = max(np.count_nonzero(old_enough), fewest)
    old, new = old[shared[:settled]], new[shared[:settled]]
    size = np.maximum(np.abs(old), np.abs(new))
    changed = np.count_nonzero(np.abs(old - new) > _SMALL_CHANGE * size)
    return bool(changed <= _MOST_DAYS_CHANGED * np.count_nonzero(size))


def _note_other_data(series: Series, history: History, record: Record, findings: Findings) -> None:
    name = series.name
    findings.note(
        f"{history.source.file} differs from the stored versions of {name} on days long past, so "
        f"it is taken to be other data. {record.path} is kept but not used.",
        tr(
            "Tidligere lagrede utgaver av tallene for {label} er ikke brukt, fordi de ikke stemmer "
            "med dagens fil.",
            label=series.label,
        ),
    )


def _note_later_versions(series: Series, record: Record, later: Ints, findings: Findings) -> None:
    name = series.name
    findings.note(
        f"The input ends earlier than the stored {name} of {date_of(later[-1])}. "
        "Later versions are not used, and none is stored until the input catches up. If they are "
        f"mistakes, delete the rows published from {date_of(later[0])} in {record.path}.",
        tr(
            "Datagrunnlaget for {label} slutter tidligere enn i en tidligere kjøring.",
            label=series.label,
        ),
    )
