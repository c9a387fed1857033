"""The end of a file: zeros for days not yet filled in, an area's odd values, and future dates."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from covidmod.data.hierarchy import Locations, location_of
from covidmod.data.history import UNDATED, History, Source
from covidmod.data.plausibility import Suspect, is_borne_out, suspects
from covidmod.data.series import Series
from covidmod.data.sources.findings import Findings, counted
from covidmod.data.tables import ReadingStage
from covidmod.plumbing import norwegian
from covidmod.plumbing.days import Floats, date_of, day_number, distinct_days
from covidmod.plumbing.language import tr

# Fewer days of zeros may be a pause in reporting. They are judged with the newest values.
_LONGEST_PAUSE = 14
# A series with at least this many a week, and no steep fall, does not drop to zero and stay there.
_BUSY_WEEK = 20
# An area's odd value matters if it is this recent, and moves the sum by this share.
_RECENT_DAYS, _TELLING_SHARE = 28, 0.1


def without_false_end(
    histories: Mapping[str, History], series: Series, findings: Findings
) -> dict[str, History]:
    """Without the zeros that a spreadsheet's formulas give for the days that are still empty."""
    first = next(iter(histories.values()))
    source, step = first.source, first.source.calendar.step
    if first.published[0] != UNDATED or series.stage is None or source.keep_implausible:
        return dict(histories)
    days, at = distinct_days(np.concatenate([h.days for h in histories.values()]))
    sums = np.bincount(at, np.abs(np.concatenate([h.values for h in histories.values()])))
    if not sums.any() or sums[-1]:
        return dict(histories)
    stop, today = int(np.flatnonzero(sums)[-1]) + 1, day_number(dt.date.today())
    is_long = days[-1] - days[stop - 1] > _LONGEST_PAUSE or days[-1] >= today
    if not (is_long and _was_busy(sums[:stop].astype(float), series, 7 // step)):
        # Whatever came before, a zero for a day that has not ended is no count.
        stop = max(stop, int(np.searchsorted(days, today)))
    if stop == len(days):
        return dict(histories)
    start, unit = date_of(days[stop]), source.calendar.unit
    findings.warn(
        source.file,
        ReadingStage.PLAUSIBILITY,
        f"The zeros in the last {counted(len(days) - stop, unit)}, from {start}, are taken as not "
        "yet filled in, and are left out. If they are true, set keep_implausible = true under "
        f"[files.{series.name}].",
        tr(
            "Nullene for {label} fra {date} er tolket som tall som ennå ikke er fylt ut, og er "
            "ikke brukt.",
            label=series.label,
            date=norwegian.date(start),
        ),
        alert_from=date_of(days[stop - 1] + 1),
    )
    kept = {place: _before(history, int(days[stop])) for place, history in histories.items()}
    return {place: history for place, history in kept.items() if len(history)}


def _was_busy(values: Floats, series: Series, per_week: int) -> bool:
    if len(values) < 2 * per_week:
        return False
    last, before = values[-per_week:].sum(), values[-2 * per_week : -per_week].sum()
    # Rates and shares have no natural size, so their own usual level must do.
    busy = _BUSY_WEEK if series.is_additive else per_week * float(np.median(values[values > 0]))
    if series.is_occupancy:
        busy = per_week * _BUSY_WEEK / 2
    return bool(min(last, before) >= busy and last >= before / 2)


def _before(history: History, day: int) -> History:
    keep = history.days < day
    rows = history.days[keep], history.published[keep], history.values[keep]
    return replace(history, days=rows[0], published=rows[1], values=rows[2])


def without_odd_values(
    parts: Mapping[str, History], series: Series, locations: Locations, findings: Findings
) -> dict[str, History]:
    """The areas whose recent values would bend the main area's sum, with their usual ones instead.

    One hospital's zero for "not reported" is plain in its own series, but not in the sum.
    """
    source = next(iter(parts.values())).source
    is_vouched_for = source.keep_implausible or source.gaps == "zero"
    if len(parts) < 2 or source.first_version is not None or is_vouched_for:
        return {}
    calendar, recent = source.calendar, source.calendar.periods(_RECENT_DAYS)
    telling = _TELLING_SHARE * sum(np.median(part.values[-recent:]) for part in parts.values())
    newest = max(int(part.days.max()) for part in parts.values())
    mended: dict[str, History] = {}
    for code, part in parts.items():
        if part.published[0] != UNDATED or part.values[-recent:].max() < telling:
            continue
        first, values = part.newest
        values = values[: calendar.count(first, newest + 1 - source.incomplete_days)]
        for odd in suspects(series, calendar, values, fills_in=False):
            start, stop = (first + at * calendar.step for at in (odd.start, odd.stop))
            others = (other for at, other in parts.items() if at != code)
            may_be_true = odd.is_used or is_borne_out(odd, start, others)
            is_telling = start > newest - _RECENT_DAYS and abs(odd.value - odd.usual) >= telling
            if is_telling and not may_be_true:
                part = mended.get(code, part)
                is_odd = (part.days >= start) & (part.days < stop)
                mended[code] = replace(part, values=np.where(is_odd, round(odd.usual), part.values))
                _warn_of_area(
                    series, location_of(code, locations).name, start, odd, source, findings
                )
    return mended


def _warn_of_area(
    series: Series, area: str, day: int, odd: Suspect, source: Source, findings: Findings
) -> None:
    findings.warn(
        source.file,
        ReadingStage.PLAUSIBILITY,
        f"The value of {series.name} in {area} is {odd.value:,.10g} on {date_of(day)}, after about "
        f"{odd.usual:,.0f}, which is implausible. The main area's sum has {odd.usual:,.0f} in its "
        f"place. Correct it, or set keep_implausible = true under [files.{series.name}] if it is "
        "true.",
        tr(
            "For {area} står det {value} for {label} {date}, mot omtrent {usual} like før. Tallet "
            "er trolig feil, så {usual} er brukt i summen.",
            area=area,
            value=norwegian.number(odd.value),
            label=series.label,
            date=norwegian.date(date_of(day), year=False),
            usual=norwegian.number(odd.usual),
        ),
        alert_from=date_of(day + 1),
    )


def warn_of_future(file: str, newest: int, step: int, label: str, findings: Findings) -> None:
    """Warn if the newest period, which ends on the day ``newest``, lies in the future.

    One period is allowed for, since the file's time zone may be ahead of ours.
    """
    if newest - step > day_number(dt.date.today()):
        findings.warn(
            file,
            ReadingStage.PLAUSIBILITY,
            f"The dates run to {date_of(newest)}, which is in the future. Correct or delete those "
            "rows, and check that day and month are not swapped.",
            tr(
                "Tallene for {label} går til {date}, som er fram i tid.",
                label=label,
                date=norwegian.date(date_of(newest)),
            ),
            alert_from=dt.date.today(),
        )
