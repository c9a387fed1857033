"""A tail that looks unfinished, in a series that has no versions to learn from.

The last weeks are taken to follow a smooth trend with a weekly pattern. Against that stands a
family of curves along which the newest periods may be filling in, and one of real steps down to a
new level. Each is weighed by how well it explains the counts. A real fall can still look like late
reports, so the result is a guess with wide errors.
"""

from functools import cache
from itertools import product

import numpy as np

from covidmod.data.observed import Observed
from covidmod.models.delay.completion import Completion
from covidmod.models.delay.errors import NORMAL, ROWS, chance_errors
from covidmod.models.delay.ladder import completed
from covidmod.models.delay.triangle import by_step
from covidmod.plumbing.days import Floats, Ints

_WINDOW_DAYS, _WINDOW_WEEKS = 49, 20
_FEWEST_DAYS, _FEWEST_WEEKS = 21, 6
# The odds that the newest periods are filling in, before the counts are looked at.
_ODDS = 0.05
# The chance that the tail is unfinished must reach one of the first two. The third is next to none.
_LIKELY, _LIKELY_IF_FILLING_IN, _PLAINLY_NOT = 0.5, 0.2, 0.01
# A curve lacks one of these shares in its newest period. The lack fades over about so many days,
# or weeks, either quickly and then slowly, evenly, or all at once.
_LACKING = (0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96, 0.99)
_FADING_DAYS, _FADING_WEEKS = (0.5, 1, 1.5, 2.2, 3, 4.5, 7), (0.3, 0.6, 1, 1.6)
_SHAPES = (0.6, 1, 2)
# Counts that have held a new and lower level for so many days, or weeks, are not filling in.
_HELD_DAYS, _HELD_WEEKS = (4, 5, 6, 7, 8, 10), (3, 4)
# A curve that lacks less than this in every period that is used counts as complete.
_LEAST_LACK = 0.2
# Periods that seem to have this share are left as they are reported.
_WORTH_GUESSING = 0.98
# Standard deviations on log counts: of a weekday, of a holiday, and the least of a period's noise.
_WEEKDAY_SD, _HOLIDAY_SD, _LEAST_NOISE = 0.4, 0.4, 0.04
# No curve fits the very newest periods closely.
_MISFIT = 0.2
# How much the growth rate changes in a period, in a calm epidemic and in one that turns sharply.
_BENDING_DAYS, _BENDING_WEEKS = (0.005, 0.02), (0.06, 0.18)
# A slow tail looks like a trend, so the error is this share of the log of what seems to be lacking.
_DOUBT, _LARGEST_DOUBT = 0.9, 0.6


def unfinished_tail(seen: Observed, holidays: str) -> Completion | None:
    """The completion of a count whose newest periods are too low for the weeks before, or None."""
    calendar, used = seen.calendar, seen.values[: len(seen.values) - seen.unknown_periods]
    # Periods that are declared incomplete are not used, but their counts hint at the curve.
    declared = seen.history.newest[1][len(used) :][: seen.declared_periods]
    window = by_step(calendar, _WINDOW_DAYS, _WINDOW_WEEKS)
    counts = np.append(used, np.where(declared >= 0, declared, np.nan))[-window:]
    known, kept = ~np.isnan(counts), len(counts) - len(declared)
    if not seen.series.is_count or known[:kept].sum() < by_step(
        calendar, _FEWEST_DAYS, _FEWEST_WEEKS
    ):
        return None
    last = seen.end - seen.unknown_periods * calendar.step
    ends = calendar.ends(last - (kept - 1) * calendar.step, len(counts))
    variance = 1 / (counts + 0.5) + _HOLIDAY_SD**2 * calendar.has_holiday(ends, holidays)
    variance[kept:] += _MISFIT**2
    covariances = _covariances(seen, counts[:kept], calendar.day_types(ends, holidays))
    covariances = (covariances + np.diag(variance))[:, known][:, :, known]

    curves = _curves(calendar.is_daily, window)[:, -len(counts) :]
    is_unfinished = curves[:, kept - 1] <= 1 - _LEAST_LACK
    # A curve may also stop short at the periods that are used, as the user has declared.
    as_declared = np.where(np.arange(len(counts)) < kept, 1, curves)
    steps = _steps(calendar.is_daily, kept, len(counts))
    tried = np.vstack([curves, as_declared, steps, np.ones(len(counts))])
    likelihood = _likelihood((np.log(counts + 0.5) - np.log(tried))[:, known], covariances)
    # Days that a user has declared are likely to be all that is incomplete. A line list's are most
    # often just the default, and if they are plainly filling in, those before them may well be too.
    is_default = seen.history.source.private
    odds = np.repeat([_ODDS, _ODDS / 10 if is_default else _ODDS * 2], len(curves)) / len(curves)
    chances = likelihood * np.concatenate([odds, np.full(len(steps), _ODDS / len(steps)), [1]])
    chances /= chances.sum()
    unfinished = chances[: len(curves)] * is_unfinished
    is_filling_in = is_default and len(declared) and chances[-1] < _PLAINLY_NOT
    if unfinished.sum() < (_LIKELY_IF_FILLING_IN if is_filling_in else _LIKELY):
        return None
    return _completion(last, counts[:kept], curves[:, :kept], unfinished / unfinished.sum())


def _completion(last: int, counts: Floats, curves: Floats, weights: Floats) -> Completion:
    """The errors reach down to what is reported, since the fall may be real."""
    logs = weights @ np.log(curves)
    share, counts = np.exp(logs), np.where(np.isnan(counts), np.nanmean(counts), counts)
    values = completed(counts, share, float(np.mean((counts / share)[-14:])))
    rows = np.searchsorted(np.cumsum(weights), (np.arange(ROWS) + 0.5) / ROWS)
    errors = logs - np.log(curves[rows]) + chance_errors(values, share)
    errors += np.minimum(-logs * _DOUBT, _LARGEST_DOUBT) * NORMAL[:, -1:]
    completion = Completion(last, values, share, errors, counts, is_guess=True)
    return completion.trimmed(completion.short_of(_WORTH_GUESSING))


def _likelihood(logs: Floats, covariances: Floats) -> Floats:
    """Of each row of log counts, up to a factor, if the covariances are equally likely."""
    squares = np.sum(logs @ np.linalg.inv(covariances) * logs, axis=2)
    fits = -0.5 * (squares + np.linalg.slogdet(covariances)[1][:, None])
    return np.asarray(np.exp(fits - fits.max()).sum(axis=0))


def _covariances(seen: Observed, counts: Floats, weekdays: Ints) -> Floats:
    """Of log counts, for each way to bend: a free line that bends, a weekly pattern, and noise."""
    is_daily, week = seen.calendar.is_daily, seen.calendar.per_week
    # The change in the change from a week before is free of trend and weekday.
    logs = np.log(counts[: -max(week // 2, 1)] + 0.5)
    jumps = np.abs(np.diff(logs[week:] - logs[:-week]))
    jumps = np.sort(jumps[~np.isnan(jumps)])
    typical = np.minimum(jumps, 4 * jumps[len(jumps) // 2]).mean() if len(jumps) else 0.3
    beyond_chance = np.pi / 2 * typical**2 / 4 - np.nanmedian(1 / (counts + 0.5))
    noise = np.sqrt(max(beyond_chance, 0) + _LEAST_NOISE**2)
    bending = np.array(_BENDING_DAYS if is_daily else _BENDING_WEEKS)[:, None, None]
    time = np.arange(len(weekdays))
    bends = np.maximum(time[:, None] - time, 0)
    line = 100 + np.outer(time, time) * (0.1 * seen.calendar.step) ** 2
    pattern = _WEEKDAY_SD**2 * (weekdays[:, None] == weekdays)
    return np.asarray(
        line + bending**2 * (bends @ bends.T) + pattern + noise**2 * np.eye(len(time))
    )


@cache
def _curves(is_daily: bool, periods: int) -> Floats:
    """Curves × periods, oldest first: the share of each period that is reported."""
    age = np.arange(periods)[::-1]
    family = product(_LACKING, _FADING_DAYS if is_daily else _FADING_WEEKS, _SHAPES)
    return np.array([1 - lack * np.exp(-((age / span) ** shape)) for lack, span, shape in family])


@cache
def _steps(is_daily: bool, kept: int, periods: int) -> Floats:
    """Steps × periods, oldest first: the level in each period, as a share of the earlier one."""
    age = kept - 1 - np.arange(periods)
    family = product(_LACKING, _HELD_DAYS if is_daily else _HELD_WEEKS)
    return np.array([np.where(age < held, 1 - fall, 1) for fall, held in family])
