import numpy as np
import pytest
from scipy import stats

from covidmod.models.chance import Chance


@pytest.mark.parametrize("level", [0, 0.3, 3.9, 4, 9, 60, 5000])
def test_counts_round_to_poisson_counts(level):
    rng = np.random.default_rng(1)
    counts = Chance.draw(40_000, 21, rng).counts(np.full((40_000, 21), float(level)), rng)
    whole = np.sort(counts.round(), axis=None)
    values = np.unique(whole)
    found = whole.searchsorted(values, "right") / whole.size
    np.testing.assert_allclose(found, stats.poisson.cdf(values, level), atol=0.003)
    assert not counts[counts < 0.5].any()
