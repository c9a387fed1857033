"""Which areas lie within which, and the series of parents as sums of their parts."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covidmod.data.history import UNDATED, History
from covidmod.data.locations import TOTAL, Location
from covidmod.data.series import BUILT_IN, Catalogue
from covidmod.plumbing.days import Floats, Ints

Locations = Mapping[str, Location]
Histories = Mapping[tuple[str, str], History]

# These divide the country a second time, so they are never added to counties or municipalities.
_HOSPITAL_KINDS = ("health_region", "trust")


def location_of(code: str, locations: Locations) -> Location:
    """The location with this code. One that the input does not describe is named by its code."""
    return locations.get(code) or Location(code, code)


def ancestors(code: str, locations: Locations) -> list[str]:
    """The areas that contain this one, from its parent up to, but not including, the main area."""
    found: list[str] = []
    parent = location_of(code, locations).parent
    while parent not in (TOTAL, code, *found):
        found.append(parent)
        parent = location_of(parent, locations).parent
    return found


def divisions(codes: Collection[str], locations: Locations) -> list[tuple[str, list[str]]]:
    """Each parent with the areas among ``codes`` that divide it, from the main area downwards.

    A level that is not among ``codes`` is passed over.
    """
    among = set(codes)
    parts = defaultdict(list)
    for code in sorted(among):
        above = [parent for parent in ancestors(code, locations) if parent in among]
        is_hospital = location_of(code, locations).kind in _HOSPITAL_KINDS
        parts[len(above), above[0] if above else TOTAL, is_hospital].append(code)
    return [(parent, children) for (_, parent, _), children in sorted(parts.items())]


def with_parent_sums(
    histories: Histories, locations: Locations, catalogue: Catalogue = BUILT_IN
) -> dict[tuple[str, str], History]:
    """Add the series that a parent lacks, and the main area's, as the sum of the areas within.

    Missing is not zero: unless gaps mean zero, a parent is summed only if every inhabited area in
    it has the series. The main area is always the sum of what there is. A parent's rate or share
    is the mean of its parts', weighted by population.
    """
    result = dict(histories)
    children = defaultdict(list)
    for code, location in locations.items():
        if code != TOTAL and location.parent != TOTAL:
            children[location.parent].append(location)
    lowest_first = sorted(children, key=lambda code: -len(ancestors(code, locations)))

    for name, is_level in ((n, not s.is_count) for n, s in catalogue.items() if s.is_additive):
        for parent in (code for code in lowest_first if (name, code) not in result):
            parts = [result[name, c.code] for c in children[parent] if (name, c.code) in result]
            whole = all((name, c.code) in result or c.population == 0 for c in children[parent])
            if parts and (whole or parts[0].source.gaps == "zero" or parts[0].source.private):
                result[name, parent] = sum_of(parts, is_level=is_level)
        codes = [code for other, code in result if other == name]
        if codes and TOTAL not in codes:
            top = [result[name, code] for code in divisions(codes, locations)[0][1]]
            result[name, TOTAL] = sum_of(top, is_level=is_level)
    for name in (n for n, s in catalogue.items() if not s.is_additive and s.stage is not None):
        for parent in (code for code in lowest_first if (name, code) not in result):
            inhabited = [c for c in children[parent] if c.population != 0]
            if inhabited and all((name, c.code) in result for c in inhabited):
                within = {c.code: result[name, c.code] for c in inhabited}
                if mean := weighted_mean(within, locations):
                    result[name, parent] = mean
    return {key: history for key, history in result.items() if len(history)}


def weighted_mean(parts: Mapping[str, History], locations: Locations) -> History | None:
    """A rate or a share in several areas together, or None if one of them has no population."""
    histories = list(parts.values())
    people = [location_of(code, locations).population or 0 for code in parts]
    if len(parts) == 1:
        return histories[0]
    if not all(people):
        return None
    pairs = list(zip(histories, people, strict=True))
    weighted = sum_of([replace(h, values=h.values * n) for h, n in pairs], is_level=True)
    covered = sum_of([replace(h, values=h.values * 0 + n) for h, n in pairs], is_level=True)
    return replace(weighted, values=np.round(weighted.values / covered.values, 12))


def sum_of(parts: Sequence[History], *, is_level: bool = False) -> History:
    """The sum in every version. A day that one part lacks is unknown, unless gaps are declared.

    A part counts from its first row on, so one that joins later leaves the earlier sums alone.
    """
    days, published, changes = _changes_by_version(parts)
    sums = pd.DataFrame(changes).groupby(days).cumsum().to_numpy()
    source = replace(
        parts[0].source,
        incomplete_days=max(part.source.incomplete_days for part in parts),
        private=any(part.source.private for part in parts),
    )
    needed = _begun(parts, days, published) if is_level or source.gaps == "unknown" else 1
    complete = sums[:, 1] >= np.maximum(needed, 1)
    # An incomplete row is kept only to take back an earlier version's sum.
    kept = pd.Series(complete).groupby(days).cummax().to_numpy()
    values = np.where(complete, sums[:, 0].round(6), np.nan)
    total = History.of(days[kept], values[kept], source, published[kept])
    return replace(total, reconstructed=any(part.reconstructed for part in parts))


def _changes_by_version(parts: Sequence[History]) -> tuple[Ints, Ints, Floats]:
    """Each day and publication day, in order, and what that version changes for the day.

    The changes have two columns: in the sum, and in the number of parts that have a value.
    """
    keys, changes = [], []
    for part in parts:
        order = np.argsort(part.days, kind="stable")
        days, values = part.days[order], part.values[order]
        known = ~np.isnan(values)
        rows = np.array([np.where(known, values, 0), known])
        # A row replaces the part's earlier value for the day, so the sum moves by the difference.
        rows[:, 1:] -= rows[:, :-1] * (np.diff(days) == 0)
        keys.append(days * 2 * UNDATED + part.published[order])
        changes.append(rows)
    number, versions = pd.factorize(np.concatenate(keys), sort=True)
    summed = [np.bincount(number, row, len(versions)) for row in np.hstack(changes)]
    days, published = np.divmod(versions, 2 * UNDATED)
    return days, published, np.column_stack(summed)


def _begun(parts: Sequence[History], days: Ints, published: Ints) -> Ints:
    """How many parts had started to report by each day, as seen on each publication day."""
    starts = defaultdict(list)
    for part in filter(len, parts):
        starts[0 if part.published[0] == UNDATED else part.published[0]].append(part.days[0])
    begun = np.zeros(len(days), dtype=np.int64)
    for first_version, first_days in starts.items():
        begun += (published >= first_version) * np.searchsorted(sorted(first_days), days, "right")
    return begun
