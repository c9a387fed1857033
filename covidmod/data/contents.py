"""What an archive and its snapshots both hold."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from covidmod.data.background import Background
from covidmod.data.events import Event
from covidmod.data.history import History
from covidmod.data.linelist import LineList
from covidmod.data.locations import TOTAL, Location
from covidmod.data.series import BUILT_IN, Catalogue, Series
from covidmod.plumbing.cache import Cache
from covidmod.plumbing.notes import Note


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """Histories by series and location, with the locations, events and line list."""

    histories: Mapping[tuple[str, str], History]
    locations: Mapping[str, Location] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    linelist: LineList | None = None
    # SHA-256 of each input file, by name.
    files: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    # The seed of a synthetic epidemic; None for real data.
    synthetic_seed: int | None = None
    # The area that plays the part of "total" in a report for one area.
    area: Location | None = None
    cache: Cache = field(default_factory=Cache)
    catalogue: Catalogue = field(default_factory=lambda: BUILT_IN)
    # The label of the disease that the input names, if any.
    disease: str | None = None
    background: Background = field(default_factory=Background)
    # In a report for one area, the contents that it was taken from. See ``Snapshot.whole``.
    whole: "Contents | None" = None

    @cached_property
    def series(self) -> Catalogue:
        """The series that the main area has, each with the calendar of its values."""
        return {
            name: replace(series, calendar=self.histories[name, TOTAL].source.calendar)
            for name, series in self.catalogue.items()
            if (name, TOTAL) in self.histories
        }

    @cached_property
    def targets(self) -> list[Series]:
        """Those of ``series`` that are forecast for as long as they are current.

        A line list's few intensive care admissions are left to the line-list model's own tables.
        """
        listed = self.histories.get(("icu_admissions", TOTAL))
        withheld = "icu_admissions" if listed and listed.source.private else None
        return [s for s in self.series.values() if s.stage is not None and s.name != withheld]

    @property
    def main_code(self) -> str:
        """What forecasts.csv calls the main area."""
        return self.area.code if self.area else TOTAL

    @property
    def population(self) -> float | None:
        """The main area's, if the input gives it."""
        main = self.area or self.locations.get(TOTAL)
        return main.population if main else None

    @property
    def synthetic(self) -> bool:
        return self.synthetic_seed is not None

    def fingerprint(self) -> str:
        """A hash that is equal for contents that give equal forecasts."""
        listed = self.linelist and (self.linelist.fingerprint(), self.area)
        places = self.locations if any(at != TOTAL for _, at in self.histories) else {}
        whole = self.whole and self.whole.fingerprint()
        described = (self.events, self.series, places, listed, self.population, whole)
        # Every replay needs this, and today's processors compute SHA-256 in hardware.
        digest = hashlib.sha256(repr(described).encode())
        for key, history in self.histories.items():
            digest.update(repr((key, replace(history.source, file=""), len(history))).encode())
            for column in (history.days, history.published, history.values):
                digest.update(column.tobytes())
        return digest.hexdigest()
