"""An average of cautious trend rules, in the manner of Castle, Doornik and Hendry's Cardt."""

import numpy as np

from covidmod.models.robust.growth import FADING
from covidmod.models.robust.model import RobustFit, RobustModel
from covidmod.models.robust.recent import Recent
from covidmod.plumbing.days import Floats

_DAMPING = 0.93
# Counts are raised by this before their growth is taken, so that 1 after 0 is no explosion.
_SMALL_COUNT = 2


class Cardt(RobustModel):
    """The mean of three growth rules, on the log of the series without its calendar effects."""

    def project(self, fit: RobustFit, recent: Recent, days: int) -> Floats:
        trend = fit.trend(recent, FADING[recent.stage], days)
        week, step = recent.calendar.per_week, recent.calendar.step
        calendar, past = np.exp(trend.calendar), slice(recent.known[0], recent.last + 1)
        # A backlog that lands in one period is no growth.
        values = np.minimum(recent.values[past], 2.5 * trend.expected[past] + 10)
        span = 1 if recent.series.is_occupancy else week
        # A ratio of sums, so that a day with next to no reporting is not blown up.
        totals, size = (np.convolve(x, np.ones(span), "valid") for x in (values, calendar[past]))
        logs = np.log(totals / size + _SMALL_COUNT)
        # The daily growth over the week up to each day.
        growth = np.repeat((logs[week:] - logs[:-week]) / 7, step)
        growth = growth if len(growth) else np.zeros(1)
        # The newest mean belongs to the middle of its periods.
        leads = span // 2 + recent.calendar.ends(step, recent.to_come(days))
        steps = np.arange(1, leads.max(initial=0) + 1, dtype=float)
        rules = [rule(growth, steps) for rule in (_delta, _rho, _half_trend)]
        level = np.exp(logs[-1] + np.cumsum(np.mean(rules, axis=0))[leads - 1]) - _SMALL_COUNT
        return np.maximum(level, 0) * calendar[recent.last + 1 :]


def _delta(growth: Floats, steps: Floats) -> Floats:
    """The smaller of this week's and last week's growth, damped; none if they disagree."""
    now, before = growth[-1], growth[-8:][0]
    return np.median([now, before, 0]) * _DAMPING**steps


def _rho(growth: Floats, steps: Floats) -> Floats:
    """This week's growth, fading as fast as growth has lately done from week to week."""
    earlier, later = growth[:-7], growth[7:]
    doubt = 7 * 0.03**2
    rho = (earlier @ later + 0.6 * doubt) / (earlier @ earlier + doubt)
    return growth[-1] * np.clip(rho, 0.2, 0.9) ** (steps / 7)


def _half_trend(growth: Floats, steps: Floats) -> Floats:
    """Half of this week's growth, kept up."""
    return np.full(len(steps), growth[-1] / 2)
