"""Sample paths continued to the end of the season, along the curves of earlier seasons.

The idea is that of Brooks and others (2015): this season will resemble an earlier one that is
moved in time, stretched and scaled. Each path follows one such curve, drawn among those that fit
it so far. No season repeats another, so the path also wanders away from its curve.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from covidmod.data.repairs import interpolate
from covidmod.models.paths import mirrored_normal
from covidmod.plumbing.days import Floats, Ints

Singles = NDArray[np.float32]

_CURVES, _GROUP = 200, 10
# Steps of these lengths cover a cube more evenly than random points do (Roberts, 2018).
_STEPS = 1.2207440846057596 ** -np.arange(1, 4)
# How much seasons differ, as standard deviations: in weeks, and in the logs of length and height.
_SHIFT = 4.0
_STRETCH = 0.2
_HEIGHT = 0.5
# A curve fits if the logs of the path are about this far from it. Each older week counts less.
_MISFIT = 0.3
_MEMORY = 0.75
# A log chance this far below the best is as good as none. Smaller numbers are slow to compute with.
_NO_FIT = -40
_TAILS = 4  # an even number
# This much of the weekly change in a path's distance from its curve lasts to the next week.
_CHANGE_KEPT = 0.5
# The distance pulls the path back by this share of itself a week, but a distance beyond the limit
# pulls no harder. A season far above all earlier ones is no proof that the peak has come.
_PULL = 0.1
_PULL_LIMIT = 0.7
_WEEKLY_SHOCK = 0.15
# This share of a usual peak is added before logs are taken, so that quiet weeks count for little.
_FLOOR = 0.03


def continued(
    paths: Floats, earlier: Sequence[Floats], weeks: int, rng: np.random.Generator
) -> Floats:
    """Continue each path to the end of the season, and return an array of paths × ``weeks``.

    ``paths`` cover the season's first weeks. Each then follows the curve of one of the ``earlier``
    seasons, which are equally long, and wanders around it.
    """
    known = paths.shape[1]
    if known >= weeks:
        return paths[:, :weeks]
    seasons = np.array([interpolate(season) for season in earlier])
    floor = _FLOOR * float(seasons.max(axis=1).mean())
    # This is done for every area and series. The arrays are therefore weeks × paths, which keeps
    # a week's values together in memory, and have single precision.
    logs = np.log(_single(paths.T + floor))
    curves = np.log(_single(_curves(seasons, weeks, rng).T + floor))
    followed = curves.take(_chosen(logs, curves[:known], rng), axis=1)

    distances = logs - followed[:known]
    distance = distances[-1]
    change = (distance - distances[max(known - 3, 0)]) / 2
    future = followed[known:]
    shocks = mirrored_normal(len(paths), len(future), rng)
    for week, shock in zip(future, _single(_WEEKLY_SHOCK * shocks.T), strict=True):
        pull = _PULL * distance.clip(-_PULL_LIMIT, _PULL_LIMIT)
        change = _CHANGE_KEPT * change - pull + shock
        distance = distance + change
        week += distance
    return np.vstack([paths.T, np.maximum(np.exp(future) - floor, 0)]).T


def _curves(seasons: Floats, weeks: int, rng: np.random.Generator) -> Floats:
    """Return curves × weeks: earlier seasons, smoothed, then moved, stretched and scaled."""
    padded = np.pad(seasons, ((0, 0), (1, 1)), "edge")
    smooth = (padded[:, :-2] + 2 * seasons + padded[:, 2:]) / 4
    number, length = np.arange(_CURVES), smooth.shape[1]
    shift, stretch, height = ndtri((rng.random(3) + number[:, None] * _STEPS) % 1).T[:, :, None]
    season = number[:, None] * len(smooth) // _CURVES
    peak = smooth.argmax(axis=1)[season]
    at = peak + (np.arange(weeks) - peak - _SHIFT * shift) * np.exp(_STRETCH * stretch)
    # The seasons are laid end to end, and each curve is read from its own.
    at = season * length + at.clip(0, length - 1)
    return np.asarray(
        np.interp(at, np.arange(smooth.size), smooth.ravel()) * np.exp(_HEIGHT * height)
    )


def _chosen(logs: Singles, curves: Singles, rng: np.random.Generator) -> Ints:
    """For each path, the number of a curve, drawn with a chance that grows with its fit."""
    weights = _MEMORY ** np.arange(len(logs), dtype=np.float32)[::-1]
    weights /= weights.sum()
    heights, curve_heights = weights @ logs, weights @ curves
    shapes, curve_shapes = logs - heights, (curves - curve_heights).T
    # The wrong shape is judged by a normal distribution. The wrong height is judged by Student's,
    # so that a path far above every curve is still matched by its shape. The large arrays are
    # curves × paths, and are changed in place.
    fit = (curve_shapes * weights / _MISFIT**2) @ shapes
    fit -= (curve_shapes**2 @ weights / (2 * _MISFIT**2))[:, None]
    fit -= fit.max(axis=0)
    chances = np.exp(np.maximum(fit, _NO_FIT, out=fit), out=fit)
    spread = np.subtract.outer(curve_heights / _MISFIT, heights / _MISFIT)
    spread *= spread
    spread += _TAILS
    # Student's density is this to the power -(_TAILS + 1) / 2, and a square root is far quicker.
    for _ in range(_TAILS // 2):
        chances /= spread
    chances /= np.sqrt(spread, out=spread)
    # Drawing a group of curves and then one within it spares a running sum over them all.
    groups = chances.reshape(-1, _GROUP, len(heights))
    group = _drawn(groups.sum(axis=1), rng)
    return group * _GROUP + _drawn(groups[group, :, np.arange(len(heights))].T, rng)


def _single(values: Floats) -> Singles:
    return np.ascontiguousarray(values, np.float32)


def _drawn(chances: Singles, rng: np.random.Generator) -> Ints:
    """For each column, the number of a row, drawn in proportion to the column's values."""
    running = np.tri(len(chances), dtype=np.float32) @ chances
    drawn = rng.random(chances.shape[1], np.float32) * running[-1]
    return np.asarray((running[:-1] < drawn).sum(axis=0))
