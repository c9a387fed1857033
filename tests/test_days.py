import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from covidmod.plumbing.days import distinct_days


@given(st.lists(st.integers(-30_000, 30_000)))
def test_distinct_days_are_those_that_sorting_finds(days):
    days = np.array(days, dtype=np.int64)
    found, expected = distinct_days(days), np.unique(days, return_inverse=True)
    assert [part.tolist() for part in found] == [part.tolist() for part in expected]
