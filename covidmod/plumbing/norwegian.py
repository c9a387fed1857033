"""Numbers, dates and lists as the report's language writes them. The examples are Norwegian."""

import datetime as dt
import math
from collections.abc import Sequence
from functools import lru_cache

from babel import Locale
from babel.dates import format_date
from babel.lists import format_list
from babel.numbers import format_decimal

from covidmod.plumbing.language import capitalised as capitalised
from covidmod.plumbing.language import current_language, tr

MISSING = "–"
SPACE = "\N{NO-BREAK SPACE}"


def number(value: float, decimals: int = 0) -> str:
    """«12 345» and «1,07». A missing value is a dash."""
    if not math.isfinite(value):
        return MISSING
    return _written(round(float(value), decimals) + 0.0, decimals, current_language().locale)


@lru_cache(maxsize=4096)
def _written(value: float, decimals: int, locale: Locale) -> str:
    """Long tables repeat the same few numbers, and Babel takes its time with each."""
    pattern = "#,##0" + ("." + "0" * decimals if decimals else "")
    return format_decimal(value, pattern, locale).replace("-", "\N{MINUS SIGN}")


def significant(value: float, digits: int = 2) -> str:
    """A number with at least ``digits`` significant digits: «0,00039», «295»."""
    if not math.isfinite(value) or value == 0:
        return number(value)
    return number(value, min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 8))


def rounded(value: float, digits: int = 2) -> str:
    """An uncertain count, rounded to ``digits`` significant digits and to whole people."""
    if not math.isfinite(value) or abs(value) < 10**digits:
        return number(value)
    return number(round(value, digits - 1 - math.floor(math.log10(abs(value)))))


def interval(lower: float, upper: float, digits: int = 2) -> str:
    """«120–340», rounded like :func:`rounded`."""
    return f"{rounded(lower, digits)}–{rounded(upper, digits)}"


def digits_for(value: float, width: float) -> int:
    """The significant digits that an interval of this width supports: two, or three if narrow."""
    return 3 if value >= 100 and width < 5 * 10 ** (math.floor(math.log10(value)) - 1) else 2


def percent(share: float, decimals: int = 0) -> str:
    """«3,5 %» for 0.035."""
    return with_percent_sign(number(100 * share, decimals)) if math.isfinite(share) else MISSING


def with_percent_sign(text: str) -> str:
    return _unbroken(tr("{number} %", number=text))


def date(day: dt.date, *, year: bool = True) -> str:
    """«28. januar 2022»."""
    date = day_and_month(day.day, _part(day, "MMMM"))
    return with_year(date, day.year) if year else date


def weekday_date(day: dt.date) -> str:
    """«fredag 28. januar»."""
    return with_weekday(date(day, year=False), _part(day, "EEEE"))


def short_date(day: dt.date) -> str:
    """«28. jan.», for narrow columns."""
    return day_and_month(day.day, _part(day, "MMM"))


def day_and_month(day: int | str, month: str) -> str:
    """The parts of a date in the language's order. Charts give their own codes for the parts."""
    return _unbroken(tr("{day}. {month}", day=day, month=month))


def with_year(date: str, year: int | str) -> str:
    return tr("{date} {year}", date=date, year=year)


def with_weekday(date: str, weekday: str) -> str:
    return tr("{weekday} {date}", weekday=weekday, date=date)


def listing(items: Sequence[str]) -> str:
    """«Oslo, Viken og Agder»."""
    return format_list([item for item in items if item], locale=current_language().locale)


def quoted(names: Sequence[str]) -> str:
    """A listing in which each name has the language's quotation marks."""
    return listing([tr("«{name}»", name=name) for name in names])


def _part(day: dt.date, pattern: str) -> str:
    return _dated(day, pattern, current_language().locale)


@lru_cache(maxsize=4096)
def _dated(day: dt.date, pattern: str, locale: Locale) -> str:
    return format_date(day, pattern, locale=locale)


def _unbroken(text: str) -> str:
    return text.replace(" ", SPACE)
