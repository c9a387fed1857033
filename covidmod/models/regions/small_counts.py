"""Hiding the areas' small counts from a line list, and whatever would give them away."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from covidmod.data.hierarchy import divisions
from covidmod.data.locations import TOTAL
from covidmod.data.snapshot import Snapshot
from covidmod.privacy import is_small, suppress


def is_private(snapshot: Snapshot, name: str) -> bool:
    """Whether any area has the series from a line list. All are then protected alike."""
    histories = snapshot.contents.histories
    codes = snapshot.places(name) or [TOTAL]
    return any(histories[name, code].source.private for code in codes if (name, code) in histories)


def hide_in_weeks_and_days(
    snapshot: Snapshot, sums: pd.DataFrame, daily: pd.DataFrame, limit: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``sums`` and ``daily`` as they may be shown together.

    The rows of ``sums`` are the two earlier weeks and the last week, with which ``daily`` ends.
    """
    weeks_back = np.arange(len(daily))[::-1] // 7
    periods = np.where(weeks_back == 2, 1, weeks_back)
    shown = hide_in_areas(snapshot, sums, limit)
    hidden = (shown.isna() & sums.notna()).to_numpy()
    in_hidden_sum = np.outer(periods == 1, hidden[0]) | np.outer(periods == 0, hidden[1])
    return shown, hide_in_areas(snapshot, daily, limit, periods).mask(in_hidden_sum)


def hide_in_areas(
    snapshot: Snapshot, counts: pd.DataFrame, limit: int, periods: ArrayLike | None = None
) -> pd.DataFrame:
    """Rows × codes, ``total`` among them, with NaN for what must be hidden.

    What a parent has beyond its areas is a count too, and is protected like the others.
    """
    areas = counts.drop(columns=TOTAL)
    parents: dict[str, str] = {}
    rests = {}
    for parent, codes in divisions(areas.columns, snapshot.locations):
        rest = f"rest of {parent}, beside {codes[0]}"
        rests[rest] = (counts[parent] - counts[codes].sum(axis=1)).clip(lower=0)
        parents |= dict.fromkeys([*codes, rest], parent)
    groups = pd.concat([areas, pd.DataFrame(rests, counts.index)], axis=1)
    total = counts[[TOTAL]].mask(is_small(counts[[TOTAL]], limit))
    return pd.concat([total, suppress(groups, limit, parents, periods)], axis=1)[counts.columns]
