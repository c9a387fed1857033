"""Widening or narrowing the intervals until they fit the ensemble's own past errors."""

import numpy as np

from covidmod.models.ensemble.experience import Experience
from covidmod.models.ensemble.weights import neighbours
from covidmod.models.robust.draws import DEGREES_OF_FREEDOM
from covidmod.models.robust.spread import chance_variance
from covidmod.plumbing.days import Floats

# The candidates, as multiples of the prior width, and how likely each is beforehand.
_FACTORS = np.exp(np.linspace(-1.6, 1.6, 17))
_LOG_PRIOR = -2 * np.log1p((np.log(_FACTORS) / 0.25) ** 2 / 3)


def learn_widths(record: Experience, centres: Floats) -> tuple[Floats, float]:
    """Factors for the trend's scale, by period, and for the noise.

    ``centres`` are the ensemble's own earlier forecasts. What chance and daily noise explain of
    an error is not put down to the trend, so small counts leave the prior as it is.
    """
    chance = chance_variance(record.series, centres + 0.5)
    daily = _daily_factor(record, centres, chance)

    expected = record.sums(centres) + 1
    errors = np.log1p(record.sums(record.outcomes)) - np.log(expected)
    noise = record.sums(chance + (daily * record.noise_sd * (centres + 1)) ** 2) / expected**2
    scale = record.sums(record.trend_scale * (centres + 1)) / expected
    fit = _log_likelihood(errors, scale, noise, record.evidence).sum(axis=1)
    return _most_credible(fit @ neighbours(record.leads)), daily


def _daily_factor(record: Experience, centres: Floats, chance: Floats) -> float:
    """From how far each day's error is from the mean error of the week around it."""
    if record.series.is_occupancy or not record.series.calendar.is_daily:
        return 1.0
    errors = np.log1p(record.outcomes) - np.log1p(centres)
    around = np.mean([errors[:, lag : len(record.leads) - 6 + lag] for lag in range(7)], axis=0)
    surprises = (errors[:, 3:-3] - around) * np.sqrt(7 / 6)
    # Each day is forecast from several origins, and its noise is the same in them all.
    evidence = record.evidence[:, 3:-3] * ~np.isnan(surprises) / 2
    noise = (chance / (centres + 1) ** 2)[:, 3:-3]
    fit = _log_likelihood(np.nan_to_num(surprises), record.noise_sd[:, 3:-3], noise, evidence)
    return float(_most_credible(fit.sum(axis=(1, 2))[:, None])[0])


def _log_likelihood(errors: Floats, scale: Floats, noise: Floats, evidence: Floats) -> Floats:
    """Factors × forecasts × days, for Student-t errors."""
    variance = (_FACTORS[:, None, None] * scale) ** 2 + 0.8 * noise + 1e-6
    misfit = (DEGREES_OF_FREEDOM + 1) * np.log1p(errors**2 / (DEGREES_OF_FREEDOM * variance))
    return -0.5 * evidence * (np.log(variance) + misfit)


def _most_credible(log_likelihood: Floats) -> Floats:
    """The posterior's geometric mean factor, for each column."""
    log_posterior = log_likelihood + _LOG_PRIOR[:, None]
    posterior = np.exp(log_posterior - log_posterior.max(axis=0))
    return np.exp(np.log(_FACTORS) @ posterior / posterior.sum(axis=0))
