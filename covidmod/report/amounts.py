"""A series' values as text. People are whole numbers, and rates and shares keep their decimals."""

import math

import numpy as np

from covidmod.data.series import Series
from covidmod.models.paths import quantiles
from covidmod.plumbing import norwegian
from covidmod.plumbing.days import Floats
from covidmod.plumbing.language import tr

_MOST_DECIMALS = 4


def exact(value: float, series: Series) -> str:
    """A value that was reported: «1 204», «52,5» or «12,3 %»."""
    if series.is_additive:
        return norwegian.number(value)
    return _level(value, series, _decimals(value, series, digits=3))


def estimate(value: float, series: Series, width: float = math.inf) -> str:
    """An uncertain value, rounded to what an interval of this ``width`` supports."""
    return _rounded(value, series, value, width)


def interval(lower: float, upper: float, series: Series, mean: float, width: float) -> str:
    """«80–190» or «8–15 %», rounded like the estimate ``mean``."""
    ends = (_rounded(end, series, mean, width) for end in (lower, upper))
    return "–".join(ends).replace(f"{norwegian.percent(0).lstrip('0')}–", "–")


def ends_90(values: Floats, series: Series) -> str:
    """The 90% interval of some paths' values."""
    lower, upper = _ends(values)
    return interval(lower, upper, series, values.mean(), upper - lower)


def mean_of(values: Floats, series: Series) -> str:
    """The mean of some paths' values, rounded to what their 90% interval supports."""
    return estimate(values.mean(), series, float(np.ptp(_ends(values))))


def with_interval(values: Floats, series: Series) -> str:
    """«120 (80–190)»: the mean of the paths and their 90% interval, or a value that is known."""
    lower, upper = _ends(values)
    return with_ends(values.mean(), lower, upper, series)


def with_ends(mean: float, lower: float, upper: float, series: Series) -> str:
    """The same as :func:`with_interval`, for paths that have been summed up already."""
    if lower == upper:
        return exact(lower, series)
    width = float(upper - lower)
    return f"{estimate(mean, series, width)} ({interval(lower, upper, series, mean, width)})"


def _ends(values: Floats) -> Floats:
    return quantiles(np.asarray(values, dtype=float)[:, None], np.array([0.05, 0.95]))[:, 0]


def error(value: float, series: Series) -> str:
    """An average error, with a decimal only when it is small. A share's is in percentage points."""
    if series.is_share:
        value *= 100
    if abs(value) >= 9.95:
        return norwegian.rounded(value)
    return norwegian.number(value, 1) if series.is_additive else norwegian.significant(value)


def error_unit(series: Series) -> str:
    return tr("prosentpoeng") if series.is_share else series.unit


def csv_decimals(series: Series) -> int:
    """The decimals that a figure's or a table's CSV file keeps."""
    return 1 if series.is_additive else 5


def _rounded(value: float, series: Series, mean: float, width: float) -> str:
    if series.is_additive or (mean >= 100 and not series.is_share):
        return norwegian.rounded(value, norwegian.digits_for(mean, width))
    return _level(value, series, _decimals(mean, series, digits=2))


def _level(value: float, series: Series, decimals: int) -> str:
    return (norwegian.percent if series.is_share else norwegian.number)(value, decimals)


def _decimals(value: float, series: Series, digits: int) -> int:
    """The decimals that give ``digits`` significant digits, in per cent for a share."""
    shown = abs(value) * (100 if series.is_share else 1)
    if not shown > 0:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(shown)), 0), _MOST_DECIMALS)
