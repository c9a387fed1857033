"""Mending counts. Repairs run on a snapshot, after the cut, so they cannot look ahead."""

import numpy as np

from covidmod.data.calendar import DAILY, Calendar
from covidmod.data.history import GapRule
from covidmod.plumbing.days import Bools, Floats, Ints

# A day with no more than this share of the usual count is a day without reporting, or may be.
_TRICKLE = 0.02
# Where this many were expected, seeing none is not chance, even if cases come in clusters.
_TOO_MANY_TO_MISS = 30
# Half as many will do if the next day makes up for them.
_MISSED_AND_FOUND = 15
_LONGEST_PAUSE = 27
# With fewer cases a day than this, a burst after some zeros may be an outbreak. It is taken for a
# catch-up only if the series has had so many more, on the same weekday and within so many days.
_BUSY, _HABIT, _HABIT_DAYS = 10, 2, 35
# A catch-up day that is this many times what was missed holds new cases, which stay where they are.
_MORE_THAN_MISSED = 3
# A series that has been silent for longer is taken at its word. It could not be bridged anyway.
_LONGEST_SILENCE = 14
# A correction up to this share of the last four weeks is taken from them, without bending a trend.
_SMALL_CORRECTION = 0.05
_STEEPEST_GROWTH = 0.15
# Added to the sums that are compared, so that a few cases are not taken for a trend.
_FEW = 10


def interpolate(values: Floats) -> Floats:
    """Straight lines across gaps. The first and last known values are held beyond the ends."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) == len(values):
        return values
    return np.interp(np.arange(len(values)), known, values[known])


def last_values(values: Floats, periods: int) -> Floats:
    """The last ``periods`` values, held backwards if there are fewer."""
    return values[np.maximum(np.arange(len(values) - periods, len(values)), 0)]


def fill_gaps(values: Floats, meaning: GapRule, calendar: Calendar = DAILY) -> Floats:
    """Apply what the user says a missing period means."""
    if meaning == "zero":
        return np.nan_to_num(values)
    if meaning in ("carried", "accrued"):
        values = values.copy()
        known = np.flatnonzero(~np.isnan(values))
        if meaning == "carried" and calendar.is_daily and np.diff(known[:2]).tolist() == [7]:
            # A first row that holds a week has no gap before it to be spread over.
            values[known[0]] /= 7
        for start, stop in runs(np.isnan(values)):
            if stop < len(values):
                values[start : stop + 1] = values[stop] / (stop + 1 - start)
    return values


def absorb_corrections(values: Floats, calendar: Calendar = DAILY) -> tuple[Floats, list[int]]:
    """Take each negative count out of the earlier days, keeping the total.

    A recent day that towers over the rest is the likely error, and gives first. What remains is
    taken in proportion: from the last four weeks if it is small, or else from the whole series.
    The day itself becomes unknown, since its true count is hidden in the correction. Returns the
    positions of the corrections too.
    """
    negative = np.flatnonzero(values < 0).tolist()
    values, four_weeks = values.copy(), 4 * calendar.per_week
    for day in negative:
        excess, values[day] = -values[day], np.nan
        excess -= _trim_spike(values[max(day - min(14, four_weeks), 0) : day], excess)
        earlier = values[max(day - four_weeks, 0) : day]
        if excess > _SMALL_CORRECTION * np.nansum(earlier):
            earlier = values[:day]
        if (total := np.nansum(earlier)) > 0:
            earlier *= max(1 - excess / total, 0)
    return values, negative


def _trim_spike(days: Floats, most: float) -> float:
    """Lower a day that is over twice any other, in place, and return by how much."""
    counts = np.nan_to_num(days)
    if np.count_nonzero(counts) < 2:
        return 0.0
    second, largest = np.argsort(counts)[-2:]
    if counts[largest] <= 2 * counts[second]:
        return 0.0
    taken = min(float(counts[largest] - counts[second]), most)
    days[largest] -= taken
    return taken


def spread_catch_up(
    values: Floats, before: int | None = None
) -> tuple[Floats, list[tuple[int, int]]]:
    """Share each catch-up day with the pause in reporting before it, keeping the total.

    A pause is a run of zeros, or of next to nothing, where many were expected: a weekend, a
    holiday, or six days of a series reported weekly. One that has no catch-up day yet becomes
    unknown. Only pauses that start ``before`` a position are repaired, if one is given. Returns
    the start and stop of each stretch that was changed too.
    """
    # At each position, the daily mean of the last two weeks, and that of the quieter of them.
    last_week = _week_before(values)
    week_before = np.append(np.full(7, np.nan), last_week)[: len(values)]
    usual = (last_week + np.where(np.isnan(week_before), last_week, week_before)) / 2
    quiet = (values == 0) | (values <= _TRICKLE * np.fmin(last_week, week_before))

    start, stop = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).reshape(-1, 2).T
    length, usual, catch_up = stop - start, usual[start], np.append(values, np.nan)[stop]
    missed = np.fmin(usual * length, catch_up)
    plain = (usual >= _TOO_MANY_TO_MISS) & (length < 7)
    caught_up = (catch_up >= usual * (1.5 + length / 4)) & (missed >= _MISSED_AND_FOUND)
    caught_up &= length <= _LONGEST_PAUSE
    is_habit = _is_habit(stop, caught_up) & (length < 14)
    is_busy = usual >= np.where(length < 7, _BUSY, _TOO_MANY_TO_MISS)
    is_pause = plain | (caught_up & (is_busy | is_habit))

    # With no catch-up day to tell by, a busy series or the habit of pausing must do.
    for run in np.flatnonzero(np.isnan(catch_up) & (length <= _LONGEST_SILENCE)):
        lately = is_pause[:run] & (stop[:run] >= start[run] - 14)
        habit = length[run] <= length[:run][lately].max(initial=0)
        is_pause[run] |= habit or usual[run] >= 2 * _TOO_MANY_TO_MISS

    if before is not None:
        is_pause &= start < before
    due = usual * (length + 1)
    is_burst = is_pause & ~is_habit & (catch_up > _MORE_THAN_MISSED * due)
    new_cases = np.zeros(len(values))
    new_cases[stop[is_burst]] = (catch_up - due)[is_burst]
    start, stop = start[is_pause], stop[is_pause]
    stretches = zip(start.tolist(), np.minimum(stop + 1, len(values)).tolist(), strict=True)
    return _spread(values - new_cases, start, stop) + new_cases, list(stretches)


def _is_habit(days: Ints, caught_up: Bools) -> Bools:
    """Whether each day is one of several catch-up days on the same weekday."""
    apart = days[:, None] - days[caught_up]
    alike = (apart % 7 == 0) & (apart != 0) & (np.abs(apart) <= _HABIT_DAYS)
    return np.asarray(alike.sum(axis=1) >= _HABIT)


def _week_before(values: Floats) -> Floats:
    """The mean of the known days among the seven before each day; NaN if there are none."""
    known = ~np.isnan(values)
    total, days = (
        np.convolve(np.append(0, x), np.ones(7))[: len(values)]
        for x in (np.where(known, values, 0), known)
    )
    return total / np.where(days > 0, days, np.nan)


def _spread(values: Floats, start: Ints, stop: Ints) -> Floats:
    """Share out the days from each ``start`` to its ``stop``, along the trend up to then.

    Equal shares would make a series that is reported weekly look flat in its newest week.
    """
    if not len(start):
        return values
    repaired, size = np.append(values, np.nan), stop + 1 - start
    pause = np.repeat(np.arange(len(start)), size)
    step = np.arange(len(pause)) - (np.cumsum(size) - size)[pause]
    day = start[pause] + step
    total = np.bincount(pause, repaired[day])
    repaired[day] = (total / size)[pause]

    span, level = (size + 6) // 7 * 7, np.append(0, np.cumsum(_held(repaired)))
    end, middle, begin = (level[np.maximum(stop + 1 - n * span, 0)] for n in range(3))
    growth = np.log((end - middle + _FEW) / (middle - begin + _FEW)) / span
    growth = np.clip(growth, -_STEEPEST_GROWTH, _STEEPEST_GROWTH) * (stop + 1 >= 2 * span)
    share = np.exp(growth[pause] * step)
    repaired[day] = share * (total / np.bincount(pause, share))[pause]
    return repaired[:-1]


def _held(values: Floats) -> Floats:
    """Each unknown day as the last known day before it."""
    last_known = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.nan_to_num(values[last_known])


def runs(flags: Bools) -> list[tuple[int, int]]:
    """Start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
