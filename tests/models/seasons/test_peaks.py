import numpy as np
import pandas as pd
import pytest

import covidmod
from covidmod.models.paths import QUANTILES
from covidmod.models.seasons.continuation import continued
from covidmod.models.seasons.outlook import season_outlook
from covidmod.models.seasons.weeks import week_number
from covidmod.report.sections import seasons
from tests.winters import snapshot_of, winters

EARLIER = [(900, 5), (20, 8), (700, 3), (1000, 6), (1500, 7), (800, 4)]
SETTINGS = covidmod.Settings(forecast={"paths": 400})


def outlook_of(snapshot, settings=SETTINGS):
    today = covidmod.forecast(snapshot, settings, ["growth"])
    return season_outlook(snapshot, settings, today.headline), today


def peak_in(folder, until, peak=(1100, 6)):
    cases = winters([*EARLIER, peak], until=until)
    return outlook_of(snapshot_of(folder, cases=cases))[0].peaks["cases", "total"], cases


def test_early_in_the_season_the_peak_is_ahead_and_uncertain(tmp_path):
    peak, _ = peak_in(tmp_path, "2025-W47")
    lower, upper = np.quantile(peak.sizes, [0.05, 0.95])
    assert peak.passed < 0.02
    assert lower < 1100 < upper and upper > 2 * lower
    assert peak.week_at(0.05) < peak.ends[18] < peak.week_at(0.95)


def test_late_in_the_season_the_peak_is_the_highest_week_seen(tmp_path):
    peak, cases = peak_in(tmp_path, "2026-W15")
    assert peak.passed > 0.95
    assert week_number(peak.week_at(0.5)) == 6
    assert np.median(peak.sizes) == peak.sizes.min() == cases["2026-W06"]


def test_a_rise_far_above_every_earlier_season_is_not_turned_at_once():
    earlier = winters([(100, 6)], 2024, "2025-W20")["2024-W40":].to_numpy()
    paths = np.tile(5000 * 1.4 ** np.arange(-11, 1), (500, 1))
    whole = continued(paths, [earlier], 33, np.random.default_rng(1))
    assert np.mean(whole.argmax(axis=1) > 11) > 0.75


def test_the_median_peak_hardly_depends_on_the_seed():
    earlier = winters([(100, 6)], 2024, "2025-W20")["2024-W40":].to_numpy()
    paths = np.tile(earlier[:10], (1000, 1))
    runs = (continued(paths, [earlier], 33, np.random.default_rng(seed)) for seed in range(20))
    assert np.std([np.log(np.median(whole.max(axis=1))) for whole in runs]) < 0.03


def test_intervals_cover_the_peaks_of_random_seasons(tmp_path):
    rng, covered = np.random.default_rng(1), []
    for _ in range(20):
        peaks = [(1000 * rng.lognormal(0, 0.4), int(rng.integers(1, 11))) for _ in range(5)]
        cases = winters(peaks, 2021, "2026-W20", noise=rng)
        snapshot = snapshot_of(tmp_path, "2025-12-15", cases=cases)
        peak, truth = outlook_of(snapshot)[0].peaks["cases", "total"], cases["2025-W40":]
        lower, upper = np.quantile(peak.sizes, [0.05, 0.95])
        in_time = peak.week_at(0.05) <= peak.ends[truth.argmax()] <= peak.week_at(0.95)
        covered.append((lower <= truth.max() <= upper, in_time))
    assert (np.mean(covered, axis=0) >= 0.75).all()


def test_the_files_have_their_columns_and_whole_distributions(tmp_path):
    cases = winters([*EARLIER, (1100, 6)])
    outlook, _ = outlook_of(snapshot_of(tmp_path, cases=cases, positivity=cases / 1600))
    limits, peaks = outlook.threshold_table(), outlook.peak_table()
    assert ",".join(limits) == "series,location,epidemic,post_epidemic,medium,high,very_high"
    assert ",".join(peaks) == "series,location,target,output_type,output_type_id,value"
    assert limits["series"].tolist() == ["cases", "positivity"]
    rows = peaks.query("series == 'positivity'")
    size, week = (rows[rows["target"] == target] for target in ("peak_size", "peak_week"))
    assert size["output_type_id"].astype(float).tolist() == QUANTILES.tolist()
    assert size["value"].is_monotonic_increasing and size["value"].max() <= 1
    sundays = pd.date_range("2025-10-05", "2026-05-17", freq="W").strftime("%Y-%m-%d")
    assert week["output_type_id"].tolist() == sundays.tolist()
    assert week["value"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("until", "height", "word", "told"),
    [
        ("2025-W44", 1100, "svært lavt", "i uke 44. Sesongens utbrudd har ikke begynt."),
        ("2026-W06", 1100, "middels", "i uke 6. Sesongens utbrudd begynte i uke"),
        ("2026-W06", 5000, "svært høyt", "i uke 6. Sesongens utbrudd begynte i uke"),
        ("2026-W01", 5000, "svært høyt", "Uken hadde helligdager"),
        ("2026-W30", 1100, "svært lavt", "og var over i uke"),
    ],
)
def test_the_level_is_told_in_words(tmp_path, until, height, word, told):
    snapshot = snapshot_of(tmp_path, cases=winters([*EARLIER, (height, 6)], until=until))
    level = seasons.season_level(snapshot, SETTINGS, "cases")
    assert level.word == word
    assert f"nivået {word} for nye tilfeller" in level.sentence and told in level.sentence


@pytest.mark.parametrize("until", ["2025-W40", "2026-W02", "2026-W20", "2026-W39"])
@pytest.mark.parametrize("earlier", [EARLIER, [(900, 5)], [(0, 5)]])
def test_the_section_can_be_made_at_any_time_of_the_year(tmp_path, until, earlier):
    cases = winters([*earlier, (1100, 6)], 2025 - len(earlier), until)
    outlook, today = outlook_of(snapshot_of(tmp_path, cases=cases))
    texts = seasons.summary(outlook, SETTINGS) + seasons.basis(outlook)
    told = " ".join(text.text for text in texts + seasons.peak_summary(outlook))
    assert ("2020/2021 er utelatt fordi det nesten ikke" in told) == (earlier == EARLIER)
    assert ("kan nivået ennå ikke graderes" in told) == (earlier != EARLIER)
    assert (seasons.threshold_table(outlook) is None) == (earlier != EARLIER)
    assert "nan" not in told
    figure = seasons.season_figure(outlook, today)
    drawn = figure.table()["2025/2026"].dropna()
    assert drawn.tolist() == cases["2025-W40":].tolist() and figure.content()["panels"]


def test_an_earlier_season_is_drawn_on_the_same_week_numbers(tmp_path):
    cases = winters([*EARLIER, (1100, 6), (1000, 5)], until="2027-W03")
    figure = seasons.season_figure(*outlook_of(snapshot_of(tmp_path, cases=cases)))
    drawn = figure.table().set_index("dato")
    assert drawn.at["2027-01-03", "2026/2027"] == cases["2026-W53"]
    assert drawn.at["2027-01-10", "2025/2026"] == cases["2026-W01"]
    assert drawn.at["2026-12-27", "2019/2020"] == cases["2019-W52"]
