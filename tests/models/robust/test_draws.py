import numpy as np
import pytest

import covidmod
from tests.builders import archive_of


@pytest.fixture(scope="module")
def snapshot():
    cases = np.random.default_rng(1).poisson(500, 120)
    return archive_of(cases=cases, admissions=cases // 20).as_of()


def test_models_differ_by_their_forecasts_and_not_by_luck(snapshot):
    runs = covidmod.forecast(snapshot, models=["ensemble", "growth", "wave"]).runs
    first, *others = (run.paths.at("cases", 7) for run in runs.values())
    assert all(np.corrcoef(first, other)[0, 1] > 0.8 for other in others)


def test_a_model_gets_the_same_paths_alone_as_among_others():
    cases = np.random.default_rng(1).poisson(500, 120)

    def paths(*models):
        snapshot = archive_of(cases=cases, admissions=cases // 200).as_of()
        return covidmod.forecast(snapshot, models=models).runs["hospital"].paths["admissions"]

    np.testing.assert_array_equal(paths("hospital"), paths("growth", "ensemble", "hospital"))


def test_each_call_with_one_generator_gives_new_paths(snapshot):
    fit, rng = covidmod.fit(snapshot, model="growth"), np.random.default_rng(1)
    first, second = (fit.simulate(21, 1000, rng).at("cases", 7) for _ in range(2))
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.2
