"""Dated events that change how the epidemic behaves or how it is seen."""

import datetime as dt
from dataclasses import dataclass

KINDS = ("variant", "policy", "severity", "testing", "outlier")
EQUATIONS = ("cases", "admissions")
DAYS_UNTIL_KNOWN = 14


@dataclass(frozen=True)
class Event:
    """A step from ``start`` on or, for an outlier, that day alone.

    Snapshots before ``known`` do not see it. ``equations`` are those of CovidMod that it enters.
    """

    name: str
    label: str
    kind: str
    start: dt.date
    known: dt.date
    equations: tuple[str, ...] = EQUATIONS
