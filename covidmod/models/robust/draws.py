"""The random numbers behind a set of paths, which do not depend on what is forecast.

Models that are given the same seed share them. They are then drawn only once, and the difference
between two models' paths is not a matter of luck.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from covidmod.data.series import Stage
from covidmod.data.snapshot import Snapshot
from covidmod.models.chance import Chance
from covidmod.models.nowcast import Nowcast, nowcast
from covidmod.models.paths import mirrored
from covidmod.models.robust.recent import Recent, recent_series
from covidmod.plumbing.days import Floats

# Trend errors are Student-t: most weeks are dull, and a few bring a new variant or a lockdown.
DEGREES_OF_FREEDOM = 8
# Between the trend errors of the three stages.
_STAGE_CORRELATION = np.array([[1, 0.7, 0.6], [0.7, 1, 0.85], [0.6, 0.85, 1]])
# Between the trend errors of two series at the same stage.
_PEER_CORRELATION = 0.8
_NOWCAST_CORRELATION = 0.6
# No path's trend leaves the centre by more than this, so that no single path carries the mean.
_LARGEST_ERROR = 3.0


@dataclass(frozen=True, eq=False)
class Draws:
    """One series' draws. Rows are paths, and columns the periods after its last known one."""

    # The trend's error and the reporting noise, in standard units, for the first half of the paths.
    drift: Floats
    noise: Floats
    chance: Chance
    # The periods that have ended, as drawn from ``nowcast``.
    past: Floats
    nowcast: Nowcast
    _factors: dict[bytes, Floats] = field(default_factory=dict)

    def factors(self, trend_scale: Floats, noise_sd: Floats) -> Floats:
        """Return the factors by which the paths miss a centre. Most models ask for the same."""
        widths = trend_scale.tobytes() + noise_sd.tobytes()
        if widths not in self._factors:
            error = _LARGEST_ERROR * np.tanh(self.drift * (trend_scale / _LARGEST_ERROR))
            half = np.exp(error + self.noise * noise_sd)
            self._factors[widths] = np.concatenate([half, 1 / half])[: len(self.past)]
        return self._factors[widths]


def draws_for(
    snapshot: Snapshot, holidays: str, days: int, paths: int, seed: int
) -> dict[str, Draws]:
    """Return the draws of each series that can be forecast, up to ``days`` after the origin."""
    series = recent_series(snapshot, holidays)
    nowcasts = [nowcast(snapshot, name, holidays=holidays) for name in series]
    return _drawn(tuple(zip(series.values(), nowcasts, strict=True)), days, paths, seed)


def blend(shocks: Floats, correlation: float, others: Floats) -> Floats:
    """Mix two independent sets of shocks into one that has this correlation with the first."""
    return np.asarray(correlation * shocks + np.sqrt(1 - correlation**2) * others)


@lru_cache(maxsize=1)
def _drawn(
    series: tuple[tuple[Recent, Nowcast], ...], days: int, paths: int, seed: int
) -> dict[str, Draws]:
    """The second half of the paths mirror the first, which saves work and steadies the median."""
    rng = np.random.default_rng(seed)
    longest, half = max(1, *(recent.to_come(days) for recent, _ in series)), (paths + 1) // 2
    by_stage = rng.standard_normal((len(Stage), half * longest))
    by_stage = (np.linalg.cholesky(_STAGE_CORRELATION) @ by_stage).reshape(-1, half, longest)
    tails = np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, (half, 1)))

    found, stages = {}, set()
    for recent, whole in series:
        shocks, periods = by_stage[recent.stage], recent.to_come(days)
        if recent.stage in stages:
            shocks = blend(shocks, _PEER_CORRELATION, rng.standard_normal(shocks.shape))
        stages.add(recent.stage)
        found[recent.series.name] = Draws(
            drift=tails * (shocks[:, :periods] @ _drift_loadings(periods, recent.calendar.step)),
            noise=rng.standard_normal((half, periods)),
            chance=Chance.draw(paths, periods, rng),
            past=_nowcast_draws(whole, mirrored(shocks[:, 0], paths), rng),
            nowcast=whole,
        )
    return found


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
    start = blend(first_shock, _NOWCAST_CORRELATION, rng.standard_normal(len(first_shock)))
    reported = drawn[:, : max(drawn.shape[1] - completed.unknown_periods, 0)]
    return drawn[reported.sum(axis=1).argsort()[start.argsort().argsort()]]
