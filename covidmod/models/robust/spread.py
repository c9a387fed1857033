"""From a central forecast to joint sample paths.

A path misses the centre in three ways: its trend drifts off, each period is reported a little high
or low, and people fall ill by chance. Widths are on the scale of log(1 + working value).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from covidmod.data.calendar import Calendar
from covidmod.data.series import Series, Stage
from covidmod.data.snapshot import Snapshot
from covidmod.models.nowcast import Nowcast, nowcast
from covidmod.models.paths import Paths
from covidmod.models.robust.recent import Recent
from covidmod.models.robust.restraint import expected_paths
from covidmod.plumbing.days import Floats

# Trend errors are Student-t: most weeks are dull, and a few bring a new variant or a lockdown.
DEGREES_OF_FREEDOM = 8
# The share of today's patients who are still in hospital tomorrow.
RETENTION = 0.9

# The trend's error a week after the last known day, before any errors have been seen.
_TREND_SCALE = {Stage.INFECTION: 0.26, Stage.ADMISSION: 0.18, Stage.STAY: 0.13}
# Among few cases, one gathering more or less changes the course: a day's variance, times cases.
_CLUSTERING = 0.25
# No path's trend leaves the centre by more than this, so that no single path carries the mean.
_LARGEST_ERROR = 3.0
# Between the trend errors of the three stages.
_STAGE_CORRELATION = np.array([[1, 0.7, 0.6], [0.7, 1, 0.85], [0.6, 0.85, 1]])
# Between the trend errors of two series at the same stage.
_PEER_CORRELATION = 0.8
_NOWCAST_CORRELATION = 0.6
# Between chance admissions and that day's chance change in beds.
_BEDS_CORRELATION = 0.7
_BEDS_DISPERSION = 1.5
_LARGEST_POISSON_MEAN = 1e15


@dataclass(frozen=True, eq=False)
class Outlook:
    """One series' centre and widths, from the period after its last known one."""

    recent: Recent
    centre: Floats
    trend_scale: Floats
    noise_sd: Floats


def prior_outlook(recent: Recent, centre: Floats, days: int) -> Outlook:
    """The widths that the series alone suggests, up to ``days`` after the origin."""
    lead = recent.lead(len(centre))
    scale = _TREND_SCALE[recent.stage] * ((lead + 2) / 9) ** 0.9
    if recent.series.is_count and recent.stage == Stage.INFECTION:
        scale = np.sqrt(scale**2 + _CLUSTERING * lead / (recent.level / recent.calendar.step + 10))
    return Outlook(recent, centre, scale, np.sqrt(recent.noise(days)[recent.last + 1 :]))


def chance_variance(series: Series, expected: Floats) -> Floats:
    """The variance of a count around its expected value, in each period after the last count."""
    if series.is_count:
        return expected
    if not series.is_occupancy:
        return np.zeros_like(expected)
    days = series.calendar.step * np.arange(1.0, expected.shape[-1] + 1)
    return _BEDS_DISPERSION * expected * (1 - RETENTION ** (2 * days))


def sample_paths(
    snapshot: Snapshot, outlooks: Sequence[Outlook], paths: int, rng: np.random.Generator
) -> Paths:
    """Paths that start with the nowcast's draws, and err together across periods and series.

    The second half have the opposite errors of the first, which saves work and steadies the median.
    """
    longest, half = max(len(outlook.centre) for outlook in outlooks), (paths + 1) // 2
    by_stage = rng.standard_normal((len(Stage), half * longest))
    by_stage = (np.linalg.cholesky(_STAGE_CORRELATION) @ by_stage).reshape(-1, half, longest)
    tails = np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, (half, 1)))

    values: dict[str, Floats] = {}
    # By series and calendar: how far each path's admissions are from its expected ones.
    admitted: dict[tuple[str, Calendar], Floats] = {}
    stages: set[Stage] = set()
    for outlook in outlooks:
        recent, series, periods = outlook.recent, outlook.recent.series, len(outlook.centre)
        shocks = by_stage[recent.stage]
        if recent.stage in stages:
            shocks = _blend(shocks, _PEER_CORRELATION, rng)
        stages.add(recent.stage)
        loadings = _drift_loadings(periods, series.calendar.step)
        drift = tails * (shocks[:, :periods] @ loadings)
        error = _LARGEST_ERROR * np.tanh(drift * outlook.trend_scale / _LARGEST_ERROR)
        factors = np.exp(error + rng.standard_normal((half, periods)) * outlook.noise_sd)
        factors = np.vstack([factors, 1 / factors])[:paths]
        expected = expected_paths(recent, outlook.centre, factors, snapshot.contents.population)
        if series.is_occupancy:
            inflows = (admitted.get((name, series.calendar)) for name in series.follows)
            inflow = next((found for found in inflows if found is not None), None)
            future = _occupied_beds(series, expected, inflow, rng)
        else:
            future = _counts(expected, rng) if series.is_count else recent.scale.natural(expected)
        if recent.stage == Stage.ADMISSION:
            admitted[series.name, series.calendar] = (future - expected) / np.sqrt(expected + 0.1)
        whole = nowcast(snapshot, series.name, holidays=recent.holidays)
        past = _nowcast_draws(whole, np.append(shocks[:, 0], -shocks[:, 0])[:paths], rng)
        values[series.name] = whole.continued(past, future)
    return Paths(snapshot.origin, values, snapshot.contents.series)


@lru_cache(maxsize=32)
def _drift_loadings(periods: int, step: int) -> Floats:
    """Turns independent shocks into smooth curves with unit variance in every period."""
    day = np.arange(periods * step + 2)
    growth = 0.9 ** np.abs(day[:, None] - day) + np.eye(len(day))
    covariance = growth.cumsum(axis=0).cumsum(axis=1)[step + 1 :: step, step + 1 :: step]
    return np.linalg.cholesky(covariance).T / np.sqrt(np.diag(covariance))


def _nowcast_draws(completed: Nowcast, first_shock: Floats, rng: np.random.Generator) -> Floats:
    """The nowcast's draws, dealt so that a path that starts high tends to go on high."""
    drawn = completed.draw(len(first_shock), rng)
    if completed.estimated_periods == completed.unknown_periods:
        return drawn
    rank = _blend(first_shock, _NOWCAST_CORRELATION, rng).argsort().argsort()
    reported = drawn[:, : max(drawn.shape[1] - completed.unknown_periods, 0)]
    return drawn[reported.sum(axis=1).argsort()[rank]]


def _counts(expected: Floats, rng: np.random.Generator) -> Floats:
    """Poisson counts, each spread over the values that round to it.

    With whole numbers at its ends, a 50% interval for a few a day would hold some 65% of days.
    """
    counted = rng.poisson(np.minimum(expected, _LARGEST_POISSON_MEAN))
    spread = counted + (counted > 0) * (rng.random(counted.shape) - 0.5)
    return np.where(expected < _LARGEST_POISSON_MEAN, spread, expected)


def _occupied_beds(
    series: Series, expected: Floats, admitted: Floats | None, rng: np.random.Generator
) -> Floats:
    """Add chance arrivals and discharges, which linger for as long as the patients do."""
    paths, periods = expected.shape
    shocks = rng.standard_normal((paths, periods))
    if admitted is not None:
        shared = min(periods, admitted.shape[1])
        shocks[:, -shared:] = _blend(admitted[:, -shared:], _BEDS_CORRELATION, rng)
    day = series.calendar.ends(0, periods)
    lingering = np.triu(RETENTION ** np.abs(day[:, None] - day))
    chance = shocks @ (lingering / np.linalg.norm(lingering, axis=0))
    return np.maximum(expected + chance * np.sqrt(chance_variance(series, expected)), 0)


def _blend(shocks: Floats, correlation: float, rng: np.random.Generator) -> Floats:
    return correlation * shocks + np.sqrt(1 - correlation**2) * rng.standard_normal(shocks.shape)
