"""Scoring forecasts: one long table in, one row per forecast out."""

import numpy as np
import pandas as pd

from covidmod.models.paths import COLUMNS
from covidmod.plumbing.days import Bools, Floats, Ints
from covidmod.plumbing.errors import InputError

# What a forecast is of, what makes two models' forecasts comparable, and what names one forecast.
OUTCOME = ["target", "location", "target_end_date"]
TASK = ["origin_date", "horizon", *OUTCOME]
FORECAST = ["model_id", *TASK]

_LEVELS = {"lower_90": 0.05, "lower_50": 0.25, "median": 0.5, "upper_50": 0.75, "upper_90": 0.95}
# Levels are compared as whole millionths, so that 0.15 equals 0.15000000000000002 and "0.150".
_SCALE = 10**6


def score(forecasts: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Score each forecast whose outcome is in ``truth``.

    ``forecasts`` has the columns of forecasts.csv, and ``truth`` those of ``OUTCOME`` and
    ``observed``. The result has the columns of ``FORECAST`` and

    - ``observed``, ``point`` (the mean, or the median where there is none) and ``error``, which
      is observed minus point;
    - ``wis`` and ``log_wis``, the weighted interval score of the counts and of log(count + 1),
      and ``quantiles``, the number of levels that they rest on;
    - ``median``, ``lower_50`` … ``upper_90``, and ``covered_50`` and ``covered_90`` as 0 or 1;
    - ``dispersion``, ``overprediction`` and ``underprediction``, which add up to ``wis``: the
      cost of the intervals' width, and of their lying above and below the outcome;
    - ``bias``, from −1 if every quantile was too low to 1 if every quantile was too high.

    A score that needs a quantile which the forecast lacks is NaN.
    """
    rows, number, level = _checked(forecasts)
    first_rows = np.flatnonzero(np.diff(number, prepend=-1))
    scores = _with_truth(rows[FORECAST].iloc[first_rows], truth)
    observed, value = scores["observed"].to_numpy(), rows["value"].to_numpy()

    def value_at(wanted: float) -> Floats:
        found, chosen = np.full(len(scores), np.nan), level == round(wanted * _SCALE)
        found[number[chosen]] = value[chosen]
        return found

    quantiles = {name: value_at(wanted) for name, wanted in _LEVELS.items()}
    mean = value_at(0)
    point = np.where(np.isnan(mean), quantiles["median"], mean)

    is_quantile = level > 0
    of, share, predicted = number[is_quantile], level[is_quantile] / _SCALE, value[is_quantile]
    counts = np.bincount(of, minlength=len(scores))

    def wis(miss: Floats) -> Floats:
        # Twice the mean quantile loss, which is the WIS of Bracher and others (2021).
        loss = np.bincount(of, miss * (share - (miss < 0)), minlength=len(scores))
        return 2 * loss / np.where(counts > 0, counts, np.nan)

    misses = observed[of] - predicted
    total = wis(misses)
    scores = scores.assign(
        point=point,
        error=observed - point,
        wis=total,
        log_wis=wis(_log(observed)[of] - _log(predicted)),
        quantiles=counts,
        **quantiles,
        covered_50=_covered(observed, quantiles["lower_50"], quantiles["upper_50"]),
        covered_90=_covered(observed, quantiles["lower_90"], quantiles["upper_90"]),
        **_parts(total, of, share, misses),
        bias=_bias(observed - quantiles["median"], of, share, misses),
    )
    return scores[~np.isnan(observed)].reset_index(drop=True)


def check_forecasts(forecasts: pd.DataFrame) -> None:
    """Raise ``InputError``, naming the first faulty forecast, unless the table can be scored."""
    _checked(forecasts)


def _parts(wis: Floats, of: Ints, levels: Floats, misses: Floats) -> dict[str, Floats]:
    """The three parts of each WIS. They are NaN unless the levels pair up into central intervals.

    There is one element of ``of``, ``levels`` and ``misses`` for each quantile, in order: the
    number of its forecast, its level, and the outcome minus its value.
    """
    counts = np.bincount(of, minlength=len(wis))
    stops = np.cumsum(counts)
    opposite = (2 * stops - counts - 1)[of] - np.arange(len(of))
    unpaired = np.bincount(of, ~np.isclose(levels + levels[opposite], 1), len(wis))
    divisor = np.where((counts > 0) & (unpaired == 0), counts, np.nan)
    # A lower end counts twice if it is too high, an upper end if too low, and the median once.
    side = np.sign(levels - 0.5)
    over = np.bincount(of, (1 - side) * np.maximum(-misses, 0), len(wis)) / divisor
    under = np.bincount(of, (1 + side) * np.maximum(misses, 0), len(wis)) / divisor
    dispersion = np.maximum(wis - over - under, 0)
    return {"dispersion": dispersion, "overprediction": over, "underprediction": under}


def _bias(median_miss: Floats, of: Ints, levels: Floats, misses: Floats) -> Floats:
    """1 − 2 × the level at which the outcome fell, as the R package scoringutils defines it.

    That level is the nearest one at or beyond the outcome, as seen from the median.
    """
    highest_below, lowest_above = np.zeros(len(median_miss)), np.ones(len(median_miss))
    np.maximum.at(highest_below, of[misses >= 0], levels[misses >= 0])
    np.minimum.at(lowest_above, of[misses <= 0], levels[misses <= 0])
    sides = [median_miss < 0, median_miss > 0, median_miss == 0]
    return 1 - 2 * np.select(sides, [highest_below, lowest_above, 0.5], np.nan)


def _checked(forecasts: pd.DataFrame) -> tuple[pd.DataFrame, Ints, Ints]:
    """The means and quantiles in order, each row's forecast number, and its level (mean: 0)."""
    _require(forecasts, list(COLUMNS), "The forecasts lack")
    rows = forecasts.loc[forecasts["output_type"].isin(["mean", "quantile"]), list(COLUMNS)]
    rows = rows.assign(
        origin_date=_dates(rows["origin_date"]),
        target_end_date=_dates(rows["target_end_date"]),
        horizon=pd.to_numeric(rows["horizon"], errors="coerce"),
        value=pd.to_numeric(rows["value"], errors="coerce").astype(float),
    )
    for column in FORECAST:
        _refuse(rows, rows[column].isna().to_numpy(), f"has no valid {column}")
    _refuse(rows, ~np.isfinite(rows["value"].to_numpy()), "has a value that is not a number")

    is_quantile = (rows["output_type"] == "quantile").to_numpy(dtype=bool)
    share = pd.to_numeric(rows["output_type_id"], errors="coerce").astype(float).to_numpy()
    share = np.round(share * _SCALE)
    outside = is_quantile & ~((share > 0) & (share < _SCALE))
    _refuse(rows, outside, "has a quantile level that is not between 0 and 1")
    level = np.where(is_quantile, share, 0).astype(np.int64)

    number = _numbered(rows)
    place = number * _SCALE + level
    if (np.diff(place) < 0).any():
        order = np.argsort(place, kind="stable")
        rows, number, level, place = rows.iloc[order], number[order], level[order], place[order]
    _refuse(rows, np.diff(place) == 0, "gives its mean or one of its quantiles twice")
    value = rows["value"].to_numpy()
    falls = np.diff(value) < -1e-9 * np.abs(value[1:])
    _refuse(rows, falls & (np.diff(number) == 0) & (level[:-1] > 0), "has quantiles that cross")
    return rows, number, level


def _numbered(rows: pd.DataFrame) -> Ints:
    """Each row's forecast, numbered from 0 in the order of their first rows.

    A forecast's rows mostly stand together, and only the first of each such run is looked up.
    """
    starts_run = np.arange(len(rows)) == 0
    for column in FORECAST:
        values = rows[column].array
        starts_run[1:] |= np.asarray(values[1:] != values[:-1], dtype=bool)
    firsts = rows.loc[starts_run, FORECAST]
    numbers = firsts.groupby(FORECAST, sort=False, observed=True).ngroup().to_numpy(np.int64)
    return numbers[np.cumsum(starts_run) - 1]


def _with_truth(forecasts: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    _require(truth, [*OUTCOME, "observed"], "The truth lacks")
    text = {"target": str, "location": str}
    outcomes = truth[[*OUTCOME, "observed"]].astype({**text, "observed": float})
    outcomes["target_end_date"] = _dates(outcomes["target_end_date"])
    if len(twice := outcomes[outcomes.duplicated(OUTCOME)]):
        target, location, day = twice[OUTCOME].iloc[0]
        raise InputError(f"The truth has {target} for {location} on {day.date()} twice. Keep one.")
    forecasts = forecasts.astype({**text, "model_id": str, "horizon": np.int64})
    return forecasts.merge(outcomes, on=OUTCOME, how="left")


def _require(table: pd.DataFrame, columns: list[str], lacks: str) -> None:
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"{lacks} {', '.join(missing)}. The columns are {', '.join(columns)}.")


def _refuse(rows: pd.DataFrame, faulty: Bools, fault: str) -> None:
    if faulty.any():
        row = rows.iloc[int(faulty.argmax())]
        origin, end = (str(row[column])[:10] for column in ("origin_date", "target_end_date"))
        raise InputError(
            f"The forecast of {row['target']} for {row['location']} on {end}, by {row['model_id']} "
            f"from the origin {origin}, {fault}. Mend it or leave it out."
        )


def _dates(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "M":
        column = pd.to_datetime(column, format="ISO8601", errors="coerce")
    return column.astype("datetime64[s]")


def _log(counts: Floats) -> Floats:
    return np.log1p(np.maximum(counts, 0))


def _covered(observed: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.where(np.isnan(lower + upper), np.nan, (lower <= observed) & (observed <= upper))
