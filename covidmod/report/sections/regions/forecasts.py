"""The areas' forecasts: counts by the week, and other series as their level."""

import datetime as dt

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.locations import TOTAL
from covidmod.data.series import Series
from covidmod.models.disclosure import gate_of, is_private
from covidmod.models.paths import summarise
from covidmod.models.regions import RegionalForecast, local_trends
from covidmod.models.regions.settled import settled
from covidmod.models.regions.trend_weeks import trend_series
from covidmod.plumbing import norwegian
from covidmod.plumbing.days import day_number
from covidmod.plumbing.language import tr, translated
from covidmod.report import amounts, periods
from covidmod.report.blocks import Block, Figure, Heading, Table, Text
from covidmod.report.charts import Line, Mark, Panel, palette
from covidmod.report.sections.common import band_90, weeks_shown
from covidmod.report.sections.regions.daily import CHOSEN_PANELS, MOST_PANELS, with_privacy_note
from covidmod.report.sections.regions.levels import MOST_PRINTED, AreaLevel, levels_of, listed

_WEEKS_SHOWN = 6


def of_series(forecast: RegionalForecast, target: str, settings: Settings) -> list[Block]:
    """A heading, with the areas' forecasts of one series under it. Nothing if there are none."""
    found = [
        forecast_notes(forecast, target, settings),
        forecast_figure(forecast, target, settings),
        *forecast_tables(forecast, target, settings),
    ]
    if not (blocks := [block for block in found if block]):
        return []
    title = tr("Lokale framskrivninger av {label}", label=_series(forecast, target).label)
    return [Heading(title), *blocks]


def forecast_figure(forecast: RegionalForecast, target: str, settings: Settings) -> Figure | None:
    """Fan charts for the uppermost level of areas."""
    if not (levels := _levels(forecast, target, settings)):
        return None
    level, observed = levels[0], _observed(forecast, target, settings)
    few = len(level.codes) <= MOST_PANELS
    codes = level.codes if few else _largest(forecast, target, level, CHOSEN_PANELS)
    which = level.noun.the_many
    if not few:
        which = tr("{areas} der tallene ventes høyest", areas=which)
    columns = 2 if len(codes) in (1, 2, 4) else 3
    height = 120 if columns == 2 else 85
    series, paths = _series(forecast, target), forecast[codes[0]]
    fans = {code: _fan(forecast, target, code, observed[code], settings) for code in codes}
    panels = [
        Panel(marks, level.names[code], percent=series.is_share, height=height)
        for code, marks in fans.items()
    ]
    sentences = [
        tr(
            "{Title} i {areas}, observert og framskrevet til {last}.",
            Title=series.key_title,
            areas=which,
            last=periods.name(series.calendar, paths.dates_of(target)[-1], year=True),
        )
    ]
    if series.key_periods > 1:
        sentences.append(tr("Hver dato viser summen av de siste sju dagene."))
    sentences.append(tr("Hvert område har sin egen skala."))
    caption = with_privacy_note(" ".join(sentences), is_private(forecast.snapshot, target))
    return Figure(f"framskrivning_{series.file_name}_{level.key}", caption, panels, columns)


def forecast_tables(forecast: RegionalForecast, target: str, settings: Settings) -> list[Table]:
    """One table for each level of areas."""
    levels = _levels(forecast, target, settings)
    observed = _observed(forecast, target, settings) if levels else pd.DataFrame()
    return [_table(forecast, target, level, observed) for level in levels]


def forecast_notes(forecast: RegionalForecast, target: str, settings: Settings) -> Text | None:
    """How the areas were forecast, and which areas have the series but no forecast."""
    snapshot, made = forecast.snapshot, set(forecast.places(target))
    if not snapshot.is_current(target):
        return None
    sentences = []
    if levels := _levels(forecast, target, settings):
        sentences.append(
            tr(
                "Hver framskrivning for {areas} bygger på områdets egen utvikling og på mønsteret "
                "i de andre områdene. De forventede tallene er så justert slik at de stemmer med "
                "framskrivningen for {whole}. Intervallene kan ikke summeres.",
                whole=translated(settings.report.area),
                areas=levels[0].noun.the_many,
            )
        )
    lacking = []
    levels = levels_of(snapshot.places(target), snapshot.locations)
    for level in levels[: settings.regions.forecast_levels]:
        if names := [name for code, name in level.names.items() if code not in made]:
            every = len(names) == len(level.codes) > 1
            lacking.append(level.noun.the_many if every else listed(names, level.noun, most=5))
    if lacking:
        sentences.append(
            tr(
                "Det er ikke laget framskrivning for {areas}, fordi tallene dekker for kort tid "
                "eller ikke er oppdatert.",
                areas=norwegian.listing(lacking),
            )
        )
    gate = gate_of(snapshot, settings.privacy)
    if any(gate.hides_level(target, code) for code in made):
        sentences.append(
            tr(
                "Av hensyn til personvernet vises ikke framskrivningen for områder med små tall, "
                "og heller ikke for andre områder som kunne røpet dem."
            )
        )
    return Text(" ".join(sentences)) if sentences else None


def _series(forecast: RegionalForecast, target: str) -> Series:
    return forecast.snapshot.contents.series[target]


def _levels(forecast: RegionalForecast, target: str, settings: Settings) -> list[AreaLevel]:
    """The areas whose forecast may be shown."""
    gate = gate_of(forecast.snapshot, settings.privacy)
    shown = [code for code in forecast.places(target) if not gate.hides_level(target, code)]
    return levels_of(shown, forecast.snapshot.locations)


def _observed(forecast: RegionalForecast, target: str, settings: Settings) -> pd.DataFrame:
    """Dates × codes: levels or weekly sums, as far as they are complete and may be shown."""
    snapshot, series = forecast.snapshot, _series(forecast, target)
    calendar, weeks = series.calendar, weeks_shown(series, _WEEKS_SHOWN)
    if series.key_periods > 1 and series == trend_series(snapshot):
        # The trends show these days too, and both must hide the same small counts.
        values = local_trends(snapshot, settings).daily
    else:
        codes, count = [TOTAL, *snapshot.places(target)], weeks * calendar.per_week
        count += series.key_periods - 1
        first = calendar.end_of(day_number(snapshot.report_date)) - count * calendar.step
        table = settled(snapshot, target, codes, count).T
        values = pd.DataFrame(table, calendar.dates(first, count), codes)
        values = gate_of(snapshot, settings.privacy).masked(values, target)
    shown = values.rolling(series.key_periods).sum()
    return shown[shown.index > pd.Timestamp(snapshot.origin - dt.timedelta(weeks=weeks))]


def _fan(
    forecast: RegionalForecast, target: str, code: str, observed: pd.Series, settings: Settings
) -> list[Mark]:
    gate, colour = gate_of(forecast.snapshot, settings.privacy), palette.OF_SERIES[target]
    paths = gate.summary(forecast[code], _series(forecast, target).key, code)
    if gate.guards(target, code):
        paths = paths[paths["horizon"] >= 0].dropna()
    else:
        observed = observed.dropna()
        paths = paths[paths.index >= observed.index.max()].dropna() if len(observed) else paths
    now = periods.horizon(forecast[code], _series(forecast, target), 0)
    recent, ahead = paths["mean"][paths["horizon"] <= now], paths["mean"][paths["horizon"] >= now]
    return [
        Line(observed, tr("Observert"), colour),
        *([Line(recent, tr("Anslag"), colour, palette.DOTTED)] if len(recent) > 1 else []),
        Line(ahead, tr("Framskrivning"), colour, palette.DASHED),
        band_90(paths, colour),
    ]


def _largest(forecast: RegionalForecast, target: str, level: AreaLevel, most: int) -> list[str]:
    at = periods.horizon(forecast[level.codes[0]], _series(forecast, target), 1)
    ranked = sorted(level.codes, key=lambda code: -forecast[code].at(target, at).mean())
    return [code for code in level.codes if code in ranked[:most]]


def _table(
    forecast: RegionalForecast, target: str, level: AreaLevel, observed: pd.DataFrame
) -> Table:
    series, first = _series(forecast, target), forecast[level.codes[0]]
    calendar, weeks = series.calendar, periods.weeks_ahead(first, series)
    horizons = [periods.horizon(first, series, n) for n in weeks]
    shown = np.isin(first.horizons_of(target), horizons)
    paths = np.vstack([forecast[code][series.key].T[shown] for code in level.codes]).T
    dates = first.dates_of(target)[shown]
    index = pd.MultiIndex.from_product([level.codes, dates], names=["location", "date"])
    numbers = summarise(paths, index)[["mean", "lower_90", "upper_90"]]
    rows = level.first_columns()
    if series.is_occupancy and (counted := observed[level.codes].last_valid_index()) is not None:
        heading = tr("Talt {when}", when=periods.short_name(calendar, pd.Timestamp(str(counted))))
        rows[heading] = observed.loc[counted].map(norwegian.number)
    for column, n in enumerate(weeks):
        heading = periods.short_name(calendar, periods.last_day(first, series, n))
        if series.key_periods > 1:
            heading = tr("Uken til {date}", date=heading)
        rows[norwegian.capitalised(heading)] = [
            amounts.with_ends(mean, lower, upper, series)
            for mean, lower, upper in numbers.to_numpy()[column :: len(dates)].tolist()
        ]
    rows = rows.loc[sorted(level.codes, key=lambda code: level.parents.get(code, ""))]

    def caption(areas: str) -> str:
        return tr(
            "{Title} i {areas}. Forventet verdi, med 90 %-intervall.",
            Title=series.key_title,
            areas=areas,
        )

    long = len(rows) > MOST_PRINTED
    chosen = tr(
        "de {some} av {areas} der tallene ventes høyest",
        some=MOST_PRINTED,
        areas=level.noun.count(len(rows)),
    )
    return Table(
        f"tabell_{series.file_name}_{level.key}",
        caption(level.noun.the_many),
        rows,
        data=numbers.round(amounts.csv_decimals(series)).reset_index(),
        searchable=len(rows) > MOST_PANELS,
        printed_rows=rows.loc[_largest(forecast, target, level, MOST_PRINTED)] if long else None,
        printed_caption=caption(chosen) if long else "",
    )
