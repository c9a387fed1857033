"""Hiding the areas' small counts from a line list, and whatever would give them away."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covidmod.data.hierarchy import divisions
from covidmod.data.locations import TOTAL
from covidmod.data.snapshot import Snapshot
from covidmod.privacy import is_small, suppress


def hide_small_counts(
    snapshot: Snapshot, sums: pd.DataFrame, daily: pd.DataFrame, limit: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``sums`` and ``daily`` with NaN for what must be hidden. Their columns are location codes.

    The rows of ``sums`` are the two earlier weeks and the last week, with which ``daily`` ends.
    """
    private = [
        code for code in sums if snapshot.observed("cases", str(code)).history.source.private
    ]
    if not private:
        return sums, daily
    weeks_back = np.arange(len(daily))[::-1] // 7
    periods = np.where(weeks_back == 2, 1, weeks_back)
    shown_sums = hide_in_areas(snapshot, sums, private, limit)
    shown_days = hide_in_areas(snapshot, daily, private, limit, periods)
    hidden = (shown_sums.isna() & sums.notna()).to_numpy()
    in_hidden_sum = np.outer(periods == 1, hidden[0]) | np.outer(periods == 0, hidden[1])
    return shown_sums, shown_days.mask(in_hidden_sum)


def hide_in_areas(
    snapshot: Snapshot,
    counts: pd.DataFrame,
    private: list[str],
    limit: int,
    periods: ArrayLike | None = None,
) -> pd.DataFrame:
    """Suppress in the ``private`` columns. What a parent has beyond its areas is a count too."""
    areas = [code for code in private if code != TOTAL]
    parents, rests = {}, {}
    for parent, codes in divisions(areas, snapshot.locations):
        rest = f"rest of {parent}"
        if parent in counts:
            rests[rest] = (counts[parent] - counts[codes].sum(axis=1)).clip(lower=0)
        parents |= dict.fromkeys([*codes, rest], parent)
    groups = pd.concat([counts[areas], pd.DataFrame(rests, counts.index)], axis=1)
    shown = counts.copy()
    shown[areas] = suppress(groups, limit, parents, periods)[areas]
    if TOTAL in private:
        shown[TOTAL] = counts[TOTAL].mask(is_small(counts[TOTAL], limit))
    return shown
