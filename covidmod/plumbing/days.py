"""Days as whole numbers since 1970-01-01, which is how arrays hold them."""

import datetime as dt
from functools import cache

import holidays
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from covidmod.plumbing.errors import BadArgument

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
DayLike = dt.date | str

_EPOCH = dt.date(1970, 1, 1).toordinal()


def as_date(day: DayLike) -> dt.date:
    """A plain date from a date, a timestamp or an ISO string."""
    if isinstance(day, str):
        try:
            return dt.date.fromisoformat(day)
        except ValueError:
            raise BadArgument(f"{day!r} is not a date. Write it like 2025-11-04.") from None
    return day.date() if isinstance(day, dt.datetime) else day


def day_number(day: DayLike) -> int:
    return as_date(day).toordinal() - _EPOCH


def date_of(number: int) -> dt.date:
    return dt.date.fromordinal(int(number) + _EPOCH)


def date_index(first: int, length: int) -> pd.DatetimeIndex:
    """``length`` consecutive days from day number ``first``."""
    days = np.arange(first, first + length).astype("datetime64[D]")
    return pd.DatetimeIndex(days.astype("datetime64[s]"), name="date")


def distinct_days(numbers: Ints) -> tuple[Ints, Ints]:
    """The different days in order, and the position of each of ``numbers`` among them.

    It counts where ``np.unique`` would sort, which is far quicker for the rows of a large file.
    """
    first = numbers.min() if len(numbers) else 0
    offsets = numbers - first
    occurs = np.bincount(offsets) > 0
    return first + np.flatnonzero(occurs), (occurs.cumsum() - 1)[offsets]


def weekday(numbers: Ints) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (numbers + 3) % 7


def is_holiday(numbers: Ints, country: str) -> Bools:
    """Public holidays that fall on Monday to Friday. An empty ``country`` has none."""
    if not country or numbers.size == 0:
        return np.zeros(numbers.shape, dtype=bool)
    known = _holidays(country, date_of(numbers.min()).year, date_of(numbers.max()).year)
    is_listed = known.searchsorted(numbers, "right") > known.searchsorted(numbers)
    return is_listed & (weekday(numbers) < 5)


def day_type(numbers: Ints, country: str) -> Ints:
    """The weekday that each day acts like: a holiday is a Sunday, the next workday a Monday."""
    days = weekday(numbers)
    after_holiday = is_holiday(numbers - 1, country) & (days < 5)
    return np.where(is_holiday(numbers, country), 6, np.where(after_holiday, 0, days))


@cache
def _holidays(country: str, first_year: int, last_year: int) -> Ints:
    calendar = holidays.country_holidays(country, years=range(first_year, last_year + 1))
    return np.array(sorted(day_number(day) for day in calendar), dtype=np.int64)
