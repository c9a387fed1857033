"""Telling from the numbers alone which areas or groups are sums of others.

Size is not enough, since a capital may have as many cases as the rest of its country. A sum also
shares the day-to-day noise of its parts, which an area beside them does not.
"""

import numpy as np

from covidmod.plumbing.days import Floats, Ints, distinct_days

_MOST_PERIODS, _MOST_COLUMNS = 1000, 500
# An exact sum shows in a few periods. One with cases of unknown area in it takes more.
_FEWEST_EXACT, _FEWEST_PERIODS = 5, 12
# A sum may exceed its parts by this share of itself.
_MOST_UNPLACED = 0.25
# What a sum has beyond its parts has at most this share of the noise that separate areas would.
_QUIET = 0.25


def by_period(days: Ints, columns: Ints, values: Floats, width: int) -> Floats:
    """The sums by period and column, in the newest periods that most columns have a value in."""
    known = ~np.isnan(values)
    periods, rows = distinct_days(days[known])
    rows -= max(len(periods) - _MOST_PERIODS, 0)
    used = np.flatnonzero(known)[rows >= 0]
    cell = rows[rows >= 0] * width + columns[used]
    size = min(len(periods), _MOST_PERIODS) * width
    sums = np.bincount(cell, values[used], size).reshape(-1, width).astype(float)
    present = (np.bincount(cell, minlength=size) > 0).reshape(-1, width).sum(axis=1)
    return sums[present >= np.median(present)] if len(present) else sums


def parents_by_size(table: Floats) -> dict[int, int]:
    """For each column of ``table`` that is a part of another, the position of that other."""
    order = np.argsort(table.sum(axis=0), kind="stable").tolist()
    order = [at for at in order if table[:, at].any()]
    if len(order) < 3:
        return {}
    candidates = _explained_by_smaller(table, order)
    parents: dict[int, int] = {}
    free: list[int] = []
    for at in order:
        choices = [free] if at == order[-1] or at in candidates else []
        if at in candidates and len(free) > 2:
            choices.append(_likely_parts(table, at, free))
        sums = (c for c in choices if len(c) > 1 and is_sum(table[:, at], table[:, c]))
        if parts := set(next(sums, ())):
            parents |= dict.fromkeys(parts, at)
            free = [other for other in free if other not in parts]
        free.append(at)
    # A city that is a county of its own stands on two levels with the same numbers.
    placed = {table[:, at].tobytes(): at for at in parents}
    return parents | {at: placed[key] for at in free if (key := table[:, at].tobytes()) in placed}


def is_sum(whole: Floats, parts: Floats, levels: int = 1) -> bool:
    """Whether ``whole`` is the sum of the columns of ``parts``, which count it ``levels`` times."""
    busy = (whole > 0) | parts.any(axis=1)
    whole, parts = whole[busy], parts[busy]
    together = parts.sum(axis=1) / levels
    rest = whole - together
    if len(whole) < _FEWEST_EXACT or whole.sum() <= 0:
        return False
    if np.allclose(rest, 0) and len(np.unique(whole)) >= _FEWEST_EXACT:
        return True
    if len(whole) < _FEWEST_PERIODS or not -0.02 <= rest.sum() / whole.sum() <= _MOST_UNPLACED:
        return False
    # Fixed shares of one curve have no noise of their own, and so prove nothing.
    largest = parts[:, parts.sum(axis=0).argmax()]
    if np.abs(largest - whole * largest.sum() / whole.sum()).max() <= 1:
        return False
    separate = min(np.mean(whole + together), _noise(whole) + _noise(together))
    most = _QUIET if np.mean(rest >= 0) >= 0.9 else _QUIET / 5
    return bool(_noise(rest) < most * separate)


def may_be_sum(whole: Floats, parts: Floats) -> bool:
    """Whether ``whole`` is a little above the sum for so long that the user should be asked."""
    rest = whole - parts.sum(axis=1)
    is_steady = bool(np.count_nonzero(whole) >= 2 * _FEWEST_PERIODS and (rest >= 0).all())
    return parts.shape[1] > 1 and is_steady and bool(rest.sum() <= 0.1 * whole.sum())


def _noise(values: Floats) -> float:
    """The variance from one period to the next, which a slow trend hardly adds to."""
    return float(np.mean(np.diff(values) ** 2) / 2)


def _explained_by_smaller(table: Floats, order: list[int]) -> set[int]:
    """The columns that some mix of the smaller ones fits closely. One decomposition finds all."""
    periods = len(table)
    if len(order) > _MOST_COLUMNS or periods < len(order) + _FEWEST_PERIODS:
        return set()
    unexplained = np.diag(np.linalg.qr(table[:, order], mode="r")) ** 2
    variance = unexplained / (periods - np.arange(len(order)))
    is_close = variance < 2 * _QUIET * table[:, order].mean(axis=0)
    return {at for at, close in zip(order, is_close, strict=True) if close}


def _likely_parts(table: Floats, whole: int, among: list[int]) -> list[int]:
    if table[:, among].sum() < (1 - _MOST_UNPLACED) * table[:, whole].sum():
        return []
    # Few files come this far, and the import is slow.
    from scipy.optimize import nnls

    changes = np.diff(table[:, [*among, whole]], axis=0)
    try:
        weights, _ = nnls(changes[:, :-1], changes[:, -1])
    except RuntimeError:  # It did not converge.
        return []
    return [at for at, weight in zip(among, weights, strict=True) if weight > 0.5]
