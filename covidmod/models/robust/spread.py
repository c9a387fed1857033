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
from covidmod.models.paths import Paths
from covidmod.models.robust.draws import blend, draws_for
from covidmod.models.robust.recent import Recent
from covidmod.models.robust.restraint import expected_paths
from covidmod.plumbing.days import Floats

# The share of today's patients who are still in hospital tomorrow.
RETENTION = 0.9

# The trend's error a week after the last known day, before any errors have been seen.
_TREND_SCALE = {Stage.INFECTION: 0.26, Stage.ADMISSION: 0.18, Stage.STAY: 0.13}
# Among few cases, one gathering more or less changes the course: a day's variance, times cases.
_CLUSTERING = 0.25
# Between chance admissions and that day's chance change in beds.
_BEDS_CORRELATION = 0.7
_BEDS_DISPERSION = 1.5


@dataclass(frozen=True, eq=False)
class Outlook:
    """One series' centre and widths, from the period after its last known one."""

    recent: Recent
    centre: Floats
    trend_scale: Floats
    noise_sd: Floats


def prior_outlook(recent: Recent, centre: Floats, days: int) -> Outlook:
    """The widths that the series alone suggests, up to ``days`` after the origin."""
    return Outlook(recent, centre, *_prior_widths(recent, days))


@lru_cache(maxsize=16)
def _prior_widths(recent: Recent, days: int) -> tuple[Floats, Floats]:
    lead = recent.lead(recent.to_come(days))
    scale = _TREND_SCALE[recent.stage] * ((lead + 2) / 9) ** 0.9
    if recent.series.is_count and recent.stage == Stage.INFECTION:
        scale = np.sqrt(scale**2 + _CLUSTERING * lead / (recent.level / recent.calendar.step + 10))
    return scale, np.sqrt(recent.noise(days)[recent.last + 1 :])


def chance_variance(series: Series, expected: Floats) -> Floats:
    """The variance of a count around its expected value, in each period after the last count."""
    if series.is_count:
        return expected
    if not series.is_occupancy:
        return np.zeros_like(expected)
    days = series.calendar.step * np.arange(1.0, expected.shape[-1] + 1)
    return _BEDS_DISPERSION * expected * (1 - RETENTION ** (2 * days))


def sample_paths(
    snapshot: Snapshot, outlooks: Sequence[Outlook], days: int, paths: int, rng: np.random.Generator
) -> Paths:
    """Paths that start with the nowcast's draws, and err together across periods and series."""
    seed = int(rng.integers(2**63))
    values: dict[str, Floats] = {}
    # By series and calendar: how far each path's admissions are from its expected ones.
    admitted: dict[tuple[str, Calendar], Floats] = {}
    for outlook in outlooks:
        recent, series = outlook.recent, outlook.recent.series
        draws = draws_for(snapshot, recent.holidays, days, paths, seed)[series.name]
        factors = draws.factors(outlook.trend_scale, outlook.noise_sd)
        expected = expected_paths(recent, outlook.centre, factors, snapshot.contents.population)
        if series.is_occupancy:
            inflows = (admitted.get((name, series.calendar)) for name in series.follows)
            inflow = next((found for found in inflows if found is not None), None)
            future = _occupied_beds(series, expected, draws.chance.normal, inflow)
        elif series.is_count:
            future = draws.chance.counts(expected, rng)
        else:
            future = recent.scale.natural(expected)
        if recent.stage == Stage.ADMISSION:
            admitted[series.name, series.calendar] = (future - expected) / np.sqrt(expected + 0.1)
        values[series.name] = draws.nowcast.continued(draws.past, future)
    return Paths(snapshot.origin, values, snapshot.contents.series)


def _occupied_beds(
    series: Series, expected: Floats, chance: Floats, admitted: Floats | None
) -> Floats:
    """Add chance arrivals and discharges, which linger for as long as the patients do."""
    shocks, periods = chance.copy(), expected.shape[1]
    if admitted is not None and (shared := min(periods, admitted.shape[1])):
        shocks[:, -shared:] = blend(admitted[:, -shared:], _BEDS_CORRELATION, chance[:, -shared:])
    lingered = shocks @ _lingering(periods, series.calendar.step)
    return np.maximum(expected + lingered * np.sqrt(chance_variance(series, expected)), 0)


@lru_cache(maxsize=32)
def _lingering(periods: int, step: int) -> Floats:
    """Turns each period's shock into what is left of it later, with unit variance in each."""
    day = step * np.arange(periods)
    left = np.triu(RETENTION ** np.abs(day[:, None] - day))
    return np.asarray(left / np.linalg.norm(left, axis=0))
