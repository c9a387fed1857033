"""Mending daily counts. Repairs run on a snapshot, after the cut, so they cannot look ahead."""

import numpy as np

from covidmod.config.files import Gaps
from covidmod.days import Bools, Floats

# Among days that average this many, a zero is a day without reporting and not a day without cases.
_BUSY_LEVEL = 10
_LONGEST_PAUSE = 6


def interpolate(values: Floats) -> Floats:
    """Straight lines across gaps. The first and last known values are held beyond the ends."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) == len(values):
        return values
    return np.interp(np.arange(len(values)), known, values[known])


def fill_gaps(values: Floats, meaning: Gaps) -> Floats:
    """Apply what the user says a missing day means."""
    if meaning == "zero":
        return np.nan_to_num(values)
    if meaning == "carried":
        values = values.copy()
        for start, stop in runs(np.isnan(values)):
            if stop < len(values):
                values[start : stop + 1] = values[stop] / (stop + 1 - start)
    return values


def absorb_corrections(values: Floats) -> tuple[Floats, list[int]]:
    """Take each negative count out of the earlier days, in proportion, keeping the total.

    The four weeks before it are used if they hold enough. The day itself becomes unknown: its
    true count is hidden in the correction. Returns the positions of the corrections too.
    """
    negative = np.flatnonzero(values < 0).tolist()
    values = values.copy()
    for day in negative:
        excess, values[day] = -values[day], np.nan
        earlier = values[max(day - 28, 0) : day]
        if np.nansum(earlier) < 2 * excess:
            earlier = values[:day]
        if (total := np.nansum(earlier)) > 0:
            earlier *= max(1 - excess / total, 0)
    return values, negative


def spread_catch_up(values: Floats) -> tuple[Floats, list[int]]:
    """Share each catch-up day with the zeros before it, and make such zeros at the end unknown.

    Returns the positions at which the pauses start too.
    """
    repaired, pauses = values.copy(), []
    for start, stop in runs(values == 0):
        before = values[max(start - 7, 0) : start]
        if stop - start > _LONGEST_PAUSE or np.nansum(before) < 7 * _BUSY_LEVEL:
            continue
        if stop == len(values):
            repaired[start:] = np.nan
        elif values[stop] > 1.2 * np.nanmean(before):
            repaired[start : stop + 1] = values[stop] / (stop + 1 - start)
        else:
            continue
        pauses.append(start)
    return repaired, pauses


def runs(flags: Bools) -> list[tuple[int, int]]:
    """Start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
