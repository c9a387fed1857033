"""What a chart shows, in words, for readers who cannot see it."""

import pandas as pd

from covidmod.plumbing import norwegian
from covidmod.plumbing.language import tr
from covidmod.report.charts.marks import Band, Level, Marker
from covidmod.report.charts.panel import Panel, series_of

_MOST_SERIES = 3


def describe(panel: Panel) -> str:
    """Where the panel's largest series begin, end and peak. It names only values that are drawn."""
    drawn: dict[str, pd.Series] = {}
    for mark in (mark for mark in panel.marks if not isinstance(mark, Band | Level | Marker)):
        for label, values in series_of(mark):
            if len(known := values.dropna()):
                drawn.setdefault(label or panel.y or panel.title, known)
    largest = sorted(drawn, key=lambda label: -drawn[label].max())[:_MOST_SERIES]
    sentences = [_course(label, drawn[label], panel) for label in drawn if label in largest]
    return " ".join(sentences) or tr("Figuren har ingen tall å vise.")


def _course(label: str, values: pd.Series, panel: Panel) -> str:
    first, last, peak = (_point(values, at, panel) for at in (0, -1, int(values.argmax())))
    if len(values) == 1 or panel.kind_of(values.index) == "names":
        return tr("{label} er høyest med {peak}.", label=label, peak=peak)
    slots = {"label": label, "first": first, "last": last, "peak": peak}
    if peak not in (first, last):
        return tr("{label} går fra {first} til {last}, med en topp på {peak}.", **slots)
    return tr("{label} går fra {first} til {last}.", **slots)


def _point(values: pd.Series, at: int, panel: Panel) -> str:
    """«120 (28. januar 2022)»."""
    value, place = float(values.iloc[at]), values.index[at]
    if panel.percent:
        amount = norwegian.percent(value, 1)
    elif value % 1 == 0:
        amount = norwegian.number(value)
    else:
        amount = norwegian.rounded(value) if abs(value) >= 10 else norwegian.significant(value, 3)
    if hasattr(place, "year"):
        place = norwegian.date(place)
    elif not isinstance(place, str):
        place = norwegian.number(place) if place % 1 == 0 else norwegian.significant(place)
    return f"{amount} ({place})"
