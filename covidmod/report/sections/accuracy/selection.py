"""The parts of the track record that are fit to show."""

import pandas as pd

from covidmod.evaluation.comparison import BASELINE, shared, summarise
from covidmod.evaluation.replay import COMPARED_HORIZONS
from covidmod.evaluation.track_record import TrackRecord
from covidmod.models.paths import TARGETS
from covidmod.models.registry import HEADLINE
from covidmod.privacy import protect_series

# An average of fewer forecasts than this says little, and could give a small count away.
FEWEST_FORECASTS = 10
WEEK_AHEAD = 7

# What an error is counted in.
COUNTED = {"cases": "tilfeller", "admissions": "innleggelser", "beds": "pasienter"}


def current_scores(record: TrackRecord) -> pd.DataFrame:
    """The scores of the daily targets that are still being forecast."""
    current = [target for target in TARGETS if record.snapshot.is_current(target)]
    return record.scores[record.scores["target"].isin(current)]


def by_horizon(record: TrackRecord) -> dict[str, pd.DataFrame]:
    """For each target, the headline's summary by horizon, with the baseline's as ``…_baseline``."""

    def compute() -> dict[str, pd.DataFrame]:
        summary = summarise(shared(current_scores(record), [HEADLINE, BASELINE]), baseline=None)
        summary = summary[summary["n"] >= FEWEST_FORECASTS].set_index(["target", "horizon"])
        headline, baseline = (
            summary[summary["model_id"] == model].drop(columns="model_id")
            for model in (HEADLINE, BASELINE)
        )
        both = headline.join(baseline.drop(columns="n").add_suffix("_baseline"))
        return {t: both.loc[[t]].droplevel("target") for t in TARGETS if t in both.index}

    return record.snapshot.remember(("accuracy by horizon", record), compute)


def by_model(record: TrackRecord) -> pd.DataFrame:
    """Each model's summary by target, on the forecasts that all those compared have made.

    A model that has less than half of the forecasts is left out, or the rest would lose theirs.
    """

    def compute() -> pd.DataFrame:
        scores = current_scores(record)
        scores = scores[scores["horizon"].isin(COMPARED_HORIZONS)]
        made = scores.groupby(["target", "model_id"])["wis"].transform("size")
        scores = shared(scores[2 * made >= made.groupby(scores["target"]).transform("max")])
        dates = scores.groupby("target")["origin_date"].transform("nunique")
        return summarise(scores[dates >= FEWEST_FORECASTS], ["target"])

    return record.snapshot.remember(("accuracy by model", record), compute)


def observed(record: TrackRecord, target: str) -> pd.Series:
    """The complete days by date, NaN where unknown. A line list's small counts are protected."""
    rows = record.truth[record.truth["target"] == target]
    series = rows.set_index("target_end_date")["observed"].asfreq("D")
    if is_private(record, target):
        return protect_series(
            series, record.settings.privacy.smallest_count, level=target == "beds"
        )
    return series


def week_ahead_outcomes(record: TrackRecord) -> dict[str, pd.DataFrame]:
    """For each target, the headline's scored forecasts by date, with outcomes that may be shown."""
    scores = current_scores(record)
    scores = scores[(scores["model_id"] == HEADLINE) & (scores["horizon"] == WEEK_AHEAD)]
    tables = {}
    for target in TARGETS:
        rows = scores[scores["target"] == target].set_index("target_end_date").sort_index()
        if len(rows):
            shown = rows[["point", "lower_90", "upper_90", "issued"]]
            tables[target] = shown.assign(observed=observed(record, target)).dropna()
    return {target: rows for target, rows in tables.items() if len(rows) >= FEWEST_FORECASTS}


def is_private(record: TrackRecord, target: str) -> bool:
    return record.snapshot.observed(target).history.source.private
