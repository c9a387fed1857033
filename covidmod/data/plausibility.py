"""Values that can be read but can hardly be true: a zero for "not reported", a slip, a backlog.

They are judged on a snapshot, after the cut, against the values just before them. The limits are
far outside what outbreaks, holidays and small counts give, since a true value must never be lost.
"""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from covidmod.data import repairs
from covidmod.data.calendar import Calendar
from covidmod.data.events import EQUATIONS, Event
from covidmod.data.history import History, Source
from covidmod.data.series import Series
from covidmod.plumbing.days import Floats, day_number


class Fault(Enum):
    ZERO = auto()
    LOW = auto()
    HIGH = auto()
    # A count that towers over those before. In a part of the main area it may be a local outbreak.
    LEAP = auto()
    # The same value again and again.
    STUCK = auto()


class Suspect(NamedTuple):
    """The periods from ``start`` up to ``stop``, their first value, and what was usual before."""

    fault: Fault
    start: int
    stop: int
    value: float
    usual: float

    @property
    def is_used(self) -> bool:
        """Whether the value stays in the data, since it may be true.

        It is named in the report all the same. No repair may erase an outbreak.
        """
        return self.fault in (Fault.LEAP, Fault.STUCK)


class Surroundings(NamedTuple):
    """What else is known where a series is judged: the events, and the area's other series."""

    events: Sequence[Event] = ()
    others: Sequence[History] = ()
    # Whether the area is only a part of the one that the input covers.
    is_part: bool = False


class _Limits(NamedTuple):
    # How many known periods a value is compared with.
    window: int
    # A count is too high at this many times the usual, and a level at this many times the last.
    count_factor: float
    level_factor: float
    # A count that has been at least this in every period of the window does not fall to zero.
    never_zero: float
    # This many equal values are no chance.
    stuck: int


_LIMITS = {1: _Limits(14, 6, 3, 8, 5), 7: _Limits(4, 6, 5, 25, 4)}
# Below this usual value, a count or an occupancy can do anything.
_SMALL = 10
_LEAST_BACKLOG = 80
_LEAP = 2
# An occupancy that is wrong for more periods than this has more likely moved to a new level.
_LONGEST_SLIP = 1


def set_aside(
    series: Series,
    source: Source,
    first: int,
    values: Floats,
    around: Surroundings,
    *,
    fills_in: bool,
) -> tuple[Floats, tuple[Suspect, ...]]:
    """The values with NaN for outlier events and impossible values, and all that are suspect.

    No model sees what is set aside here, so none needs rules of its own for it.
    """
    calendar, values = source.calendar, values.copy()
    for event in around.events:
        at = calendar.periods(day_number(event.start) - first)
        if is_outlier_of(event, series) and 0 <= at < len(values):
            values[at] = np.nan
    # A line list counts people one by one, so it has no cell that could be mistyped.
    if source.keep_implausible or source.private:
        return values, ()
    found = [
        suspect
        for suspect in suspects(series, calendar, values, fills_in=fills_in)
        if not is_borne_out(suspect, first + suspect.start * calendar.step, around.others)
    ]
    if not around.is_part:
        # A whole area that has had many cases does not leap like this, unless it is a backlog.
        found = [s._replace(fault=Fault.HIGH) if s.fault == Fault.LEAP else s for s in found]
    for suspect in found:
        if not suspect.is_used:
            values[suspect.start : suspect.stop] = np.nan
    return values, tuple(found)


def is_borne_out(suspect: Suspect, day: int, others: Iterable[History]) -> bool:
    """Whether another series leaps in the same period. A bad cell stands alone, an outbreak not."""
    for other in others if suspect.fault in (Fault.HIGH, Fault.LEAP) else ():
        calendar = other.source.calendar
        ends = calendar.end_of(day) - calendar.ends(0, calendar.per_week + 1)
        now, *before = other.said(ends).tolist()
        usual = max((value for value in before if not np.isnan(value)), default=np.inf)
        if now >= max(_LEAP * usual, usual + 4 * np.sqrt(abs(usual) + 1)):
            return True
    return False


def is_outlier_of(event: Event, series: Series) -> bool:
    """Whether the event marks an outlier in this series.

    It does so in the series that its ``equations`` name, and in every series if they name both.
    """
    name = "cases" if series.name in ("positivity", "registered") else series.name
    return event.kind == "outlier" and (name in event.equations or event.equations == EQUATIONS)


def suspects(
    series: Series, calendar: Calendar, values: Floats, *, fills_in: bool
) -> list[Suspect]:
    """The implausible periods, oldest first. With ``fills_in``, low newest counts are expected."""
    known = np.flatnonzero(~np.isnan(values))
    limits, seen = _LIMITS[calendar.step], values[known]
    if series.stage is None or len(seen) <= limits.window:
        return []
    if series.is_count:
        found = _high_counts(seen, calendar, limits)
        if found and calendar.is_daily:
            # A day that makes up for a pause in reporting is no backlog.
            spread, _ = repairs.spread_catch_up(values)
            found = [one for one in found if spread[known[one.start]] == one.value]
        found += [] if fills_in else _low_counts(seen, calendar, limits)
    else:
        found = _odd_levels(seen, series, limits, calendar.rules.longest_bridge)
    return [s._replace(start=int(known[s.start]), stop=int(known[s.stop - 1]) + 1) for s in found]


def _high_counts(seen: Floats, calendar: Calendar, limits: _Limits) -> list[Suspect]:
    """Recent counts that tower over those before, unless the next one bears them out."""
    found, seen = [], seen.copy()
    for at in range(max(len(seen) - limits.window, limits.window), len(seen)):
        before, week = seen[at - limits.window : at], calendar.per_week
        if seen[at] < max(_LEAST_BACKLOG, limits.count_factor * before[-week]):
            continue
        last_week, week_before = before[-week:].mean(), before[-2 * week : -week].mean()
        growth = max(last_week / max(week_before, 1), 1)
        # A week ago allows for the weekday, and the growth since then for an outbreak.
        usual = max(last_week, before[-week])
        is_high = seen[at] >= max(limits.count_factor * usual, 2.5 * growth * before.max())
        is_alone = at + 1 == len(seen) or seen[at + 1] < seen[at] / 3
        if is_high and is_alone and np.median(before) >= _SMALL:
            found.append(Suspect(Fault.LEAP, at, at + 1, seen[at], last_week))
            seen[at] = usual
    return found


def _low_counts(seen: Floats, calendar: Calendar, limits: _Limits) -> list[Suspect]:
    """Zeros at the end of a series that is never near zero, and a week that has lost a digit."""
    start = int(np.flatnonzero(seen)[-1]) + 1 if seen.any() else 0
    before = seen[max(start - limits.window, 0) : start]
    if 0 < len(seen) - start <= calendar.rules.longest_bridge and len(before) == limits.window:
        last_week = before[-calendar.per_week :].mean()
        if before.min() >= limits.never_zero and last_week >= before.mean() / 2:
            return [Suspect(Fault.ZERO, start, len(seen), 0, last_week)]
    # A single day can be this low on a holiday.
    if not calendar.is_daily and 0 < seen[-1] <= seen[-3:-1].min() / 8 >= _SMALL:
        return [Suspect(Fault.LOW, len(seen) - 1, len(seen), seen[-1], seen[-2])]
    return []


def _odd_levels(seen: Floats, series: Series, limits: _Limits, longest: int) -> list[Suspect]:
    """Jumps in a level that was steady, at its end or with a return to where it was."""
    last, value = seen[3:-1], seen[4:]
    # Rates and shares have no natural size, so they must also be near their own usual level.
    floor = _SMALL if series.is_occupancy else np.maximum.accumulate(seen)[3:-1] / 10
    steps = (seen[1:-1] + 1e-9) / (seen[:-2] + 1e-9)
    is_small = (steps < 2) & (steps > 0.5)
    is_steady = (last >= floor) & (last > 0) & is_small[:-2] & is_small[1:-1] & is_small[2:]
    jumps = (value >= limits.level_factor * last) | (value <= last / limits.level_factor)
    if series.is_occupancy:
        jumps &= (value == 0) | (np.abs(value - last) >= 2 * _SMALL)
    found: list[Suspect] = []
    for start in (np.flatnonzero(is_steady & jumps) + 4).tolist():
        usual, stop = seen[start - 1], start + _LONGEST_SLIP
        while seen[start] == 0 and stop < len(seen) and seen[stop] == 0:
            stop += 1
        comes_back = stop == len(seen) or usual / 2 < seen[stop] < 2 * usual
        if comes_back and stop - start <= longest:
            fault = Fault.HIGH if seen[start] > usual else Fault.LOW if seen[start] else Fault.ZERO
            found.append(Suspect(fault, start, stop, seen[start], usual))
    return found


def stuck(series: Series, calendar: Calendar, values: Floats) -> Suspect | None:
    """The run of equal values at the end, if a series that used to change has stood still."""
    known = np.flatnonzero(~np.isnan(values))
    limits, seen = _LIMITS[calendar.step], values[known]
    changes = np.flatnonzero(np.diff(seen))
    if not series.is_additive or len(changes) < 2 * limits.window:
        return None
    start = int(changes[-1]) + 1
    used_to_change = np.mean(np.diff(seen[: start + 1][-2 * limits.window :]) != 0) >= 0.8
    needed = limits.stuck + 2 * series.is_occupancy
    if len(seen) - start >= needed and seen[-1] >= 2 * _SMALL and used_to_change:
        return Suspect(Fault.STUCK, int(known[start]), int(known[-1]) + 1, seen[-1], seen[-1])
    return None
