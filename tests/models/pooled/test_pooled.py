import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import covidmod
from covidmod.config import Settings
from covidmod.data.archive import Archive
from covidmod.data.calendar import ISO_WEEKS
from covidmod.data.contents import Contents
from covidmod.data.hierarchy import with_parent_sums
from covidmod.data.history import History, Source
from covidmod.data.locations import TOTAL, Location
from covidmod.data.series import BUILT_IN
from covidmod.models.forecast import forecast
from covidmod.models.pooled import training
from covidmod.models.pooled.autoregression import autoregression
from covidmod.models.pooled.boosting import boosting
from covidmod.models.pooled.features import features
from covidmod.models.pooled.holidays import days_from_christmas
from covidmod.models.pooled.network import LEVELS, _stored_layers, activations, network
from covidmod.models.pooled.panel import panel_of
from covidmod.models.registry import all_models
from covidmod.plumbing.days import day_number

SUNDAY = day_number("2019-01-06")
WEEKLY = replace(BUILT_IN["admissions"], calendar=ISO_WEEKS)
POOLED = ["simulated", "pooled", "boosting"]


def winters(weeks, areas=6):
    """Areas × weeks with a sharp peak in the same week of every year."""
    away = np.abs((np.arange(weeks) - 4 + 26) % 52 - 26)
    curve = 20 + 1000 * np.exp(-0.3 * away)
    return np.random.default_rng(1).poisson(np.outer(np.arange(1, areas + 1), curve)).astype(float)


def panel(counts, holidays=""):
    table = np.vstack([counts.sum(axis=0), counts])
    return panel_of(WEEKLY, table, SUNDAY + 7 * (counts.shape[1] - 1), holidays)


def weekly(rows, name="admissions"):
    source, days = Source("x.csv", calendar=ISO_WEEKS), SUNDAY + 7 * np.arange(len(rows[0]))
    histories = {(name, f"a{i}"): History.of(days, row, source) for i, row in enumerate(rows)}
    places = {code: Location(code, code, 1e6) for _, code in histories}
    if len(rows) == 1:
        return Archive(Contents({(name, TOTAL): histories[name, "a0"]}))
    return Archive(Contents(with_parent_sums(histories, places), places))


@pytest.mark.parametrize("rule", [network, autoregression, boosting])
def test_earlier_winters_tell_a_rise_that_goes_on_from_one_that_turns(rule):
    early, at_the_peak = (rule(panel(winters(4 * 52 + week)))[0, 3] for week in (-1, 5))
    assert early > 0.4
    assert at_the_peak < early - 0.5


def test_no_feature_looks_ahead():
    counts = winters(130)
    known = np.ones(counts.shape, dtype=bool)
    ends = SUNDAY + 7 * np.arange(130)
    later = features(counts, known, ends)
    for name, values in features(counts[:, :100], known[:, :100], ends[:100]).items():
        assert_allclose(values, later[name][:, :100], atol=1e-9, err_msg=name)


def test_a_dip_at_christmas_is_expected_again():
    ends = SUNDAY + 7 * np.arange(4 * 52 - 1)
    workdays = days_from_christmas(ends[:, None] - np.arange(2, 7))
    made = panel(1000 * 0.88 ** ((workdays >= -1) & (workdays <= 7)).sum(axis=1)[None], "NO")
    _, christmas, _, january = made.by_period(np.zeros((1, 8)), 4)[0]
    assert christmas < 0.8 * january
    assert 900 < january < 1100


def test_an_area_follows_the_main_one_through_its_gaps():
    main = 1000 * 1.5 ** np.arange(10)
    area = np.where(np.isin(np.arange(10), [0, 4, 9]), np.nan, main / 2)
    made = panel_of(WEEKLY, np.array([main, area]), SUNDAY, "")
    assert_allclose(made.counts[1], main / 2, rtol=0.01)
    assert_array_equal(made.known[1], ~np.isnan(area))


@pytest.mark.parametrize(("name", "level"), [("cases", 70), ("beds", 10)])
def test_days_become_weeks_and_days_again(name, level):
    made = panel_of(BUILT_IN[name], np.full((1, 30), 10.0), SUNDAY, "")
    assert_allclose(made.counts, [[level] * 4])
    assert_allclose(made.by_period(np.zeros((1, 8)), 70), 10)


@pytest.mark.parametrize(("name", "unit"), [("ili", 0.01), ("positivity", 0.0007), ("beds", 1)])
def test_every_kind_of_series_gets_the_pooled_members(name, unit):
    values = winters(3 * 52, areas=1) * unit
    result = forecast(weekly(values, name).as_of(), models=POOLED)
    assert result.failures == {}
    for model in POOLED:
        assert 1 < np.median(result[model].ahead(name)[:, 1]) / values[0, -1] < 3


def test_areas_with_final_values_do_not_feed_a_main_area_with_versions():
    contents = weekly(winters(70)).contents
    main = contents.histories["admissions", TOTAL]
    dated = {("admissions", TOTAL): replace(main, published=main.days + 1)}
    with_areas, alone = (
        forecast(Archive(replace(contents, histories=histories)).as_of(), models=["pooled"])
        for histories in ({**contents.histories, **dated}, dated)
    )
    assert_array_equal(with_areas["pooled"]["admissions"], alone["pooled"]["admissions"])


@pytest.mark.parametrize("has_versions", [False, True])
def test_rising_cases_raise_a_related_series_unless_they_give_away_its_revisions(has_versions):
    flat = weekly(np.full((1, 30), 50), "ili").contents.histories["ili", TOTAL]
    ili = {("ili", TOTAL): replace(flat, published=flat.days + 1) if has_versions else flat}
    cases = weekly(100 * 1.5 ** np.maximum(np.arange(-25, 5), 0)[None], "cases").contents.histories
    guided, alone = (
        forecast(Archive(Contents(histories)).as_of(), models=["pooled"]).runs["pooled"].fit
        for histories in ({**cases, **ili}, ili)
    )
    ratio = guided.centres(28)["ili"][1] / alone.centres(28)["ili"][1]
    assert ratio == 1 if has_versions else ratio > 1.05


@pytest.mark.parametrize(("last", "low", "high"), [([0, 0], 0.8, 2), ([2, 9], 2.5, 10)])
def test_few_cases_neither_die_out_nor_explode_on_a_chance_week(last, low, high):
    archive = weekly(np.array([[2, 1, 3, 2] * 5 + last]))
    assert low < forecast(archive.as_of()).headline.ahead("admissions")[:, -1].mean() < high


def test_a_short_history_goes_without_trees_and_says_nothing_of_it():
    result = forecast(weekly(winters(9)).as_of())
    assert {"ensemble", "simulated", "pooled"} <= set(result.runs)
    assert "boosting" not in {*result.runs, *result.failures}


def test_trees_that_cannot_be_loaded_are_named_and_left_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    result = forecast(weekly(winters(70)).as_of())
    assert "libomp" in result.failures["boosting"]
    assert "ensemble" in result.runs


def test_the_stored_network_fits_the_features_and_simulations_of_today():
    rows, changes = training.examples(40, np.random.default_rng(99))
    quantiles = activations(_stored_layers(), rows)[-1].reshape(*changes.shape, -1)
    assert_allclose((changes[:, :, None] < quantiles).mean(axis=(0, 1)), LEVELS, atol=0.04)
    assert np.abs(changes - quantiles[:, :, 2]).mean() < 0.85 * np.abs(changes).mean()


def test_every_model_is_described_for_the_reader():
    assert all(model.description.endswith(".") for model in all_models(Settings()).values())


@pytest.mark.parametrize("model", ["ensemble", "growth", "cardt", "pooled", "simulated"])
def test_days_in_which_no_week_ends_give_paths_of_the_past_alone(model):
    snapshot = weekly(np.array([[20, 10, 30, 20] * 8])).as_of()
    paths = covidmod.fit(snapshot, model=model).simulate(3, 11, np.random.default_rng(0))
    assert paths.horizons_of("admissions").tolist() == [-35, -28, -21, -14, -7, 0]
    assert paths.at("admissions", 0).tolist() == [20] * 11
