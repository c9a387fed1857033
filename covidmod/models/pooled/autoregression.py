"""A linear rule for the coming weeks' growth, fitted to all areas and seasons at once."""

import numpy as np

from covidmod.models.pooled.features import WEEKS_AHEAD
from covidmod.models.pooled.panel import Panel
from covidmod.plumbing.days import Floats

# The terms, with the coefficients that hold until the data say otherwise: an area goes on as the
# main area has done, and a week's jump of its own is partly taken back.
_PRIOR = {
    "growth 0": -0.3,
    "growth 1": 0.0,
    "growth 2": 0.0,
    "growth 3": 0.0,
    "main growth 0": 0.8,
    "main growth 1": 0.4,
    "main growth 2": 0.1,
    "main growth 3": 0.0,
    "share": -0.1,
    "above usual": 0.0,
    "main above usual": 0.0,
    "depletion": 0.0,
    "above season": 0.0,
    **{f"{whose}season {week}": 0.0 for whose in ("", "main ") for week in (-3, 2, 4)},
}
_PRIOR_WEIGHT = 3.0
# The share of a week's growth that the prior leaves for the next.
_PERSISTENCE = 0.6
# Misses beyond this, one week ahead, count by their size instead of their square.
_LARGE_MISS = 0.15
_ITERATIONS = 3
_WARM_UP_WEEKS = 3
# So many rows stay in the processor's cache while they are multiplied.
_ROWS_AT_A_TIME = 512


def autoregression(panel: Panel) -> Floats:
    """Areas × ``WEEKS_AHEAD``: the expected change in log(1 + count).

    Each week ahead has its own coefficients, and all are fitted side by side.
    """
    terms = np.stack([panel.features[name] for name in _PRIOR], axis=2)
    # Areas move together, so a hundred of them are worth about ten separate series.
    precision = panel.precision / np.sqrt(len(terms))
    precision[:, :_WARM_UP_WEEKS] = 0
    usable = precision > 0
    rows, changes = terms[usable], panel.changes[usable]
    trusted = precision[usable][:, None] * np.isfinite(changes)

    week = np.arange(1, WEEKS_AHEAD + 1)
    prior = np.outer(list(_PRIOR.values()), np.cumsum(_PERSISTENCE**week))
    unexplained = np.where(trusted > 0, changes, 0) - rows @ prior
    penalty, learned = _PRIOR_WEIGHT * np.eye(len(_PRIOR)), np.zeros_like(prior)
    for _ in range(_ITERATIONS):
        misses = np.abs(unexplained - rows @ learned) / (_LARGE_MISS * week**0.7)
        weights = trusted / np.maximum(misses, 1)
        pulls = (weights * unexplained).T @ rows
        learned = np.linalg.solve(_moments(rows, weights) + penalty, pulls[:, :, None])[:, :, 0].T
    return np.asarray(terms[:, -1] @ (prior + learned))


def _moments(rows: Floats, weights: Floats) -> Floats:
    """For each column of ``weights``, the weighted sums of the products of every two terms."""
    moments = np.zeros((weights.shape[1], rows.shape[1], rows.shape[1]))
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        block = slice(start, start + _ROWS_AT_A_TIME)
        weighted = np.sqrt(weights[block].T.copy())[:, None] * rows[block].T.copy()
        moments += weighted @ weighted.swapaxes(1, 2)
    return moments
