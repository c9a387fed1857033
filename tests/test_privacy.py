from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from covidmod.privacy import is_small, protect_series, suppress

NAN = np.nan


def row(*counts, limit=5, **options):
    table = pd.DataFrame([counts], columns=list("abcdef")[: len(counts)])
    return suppress(table, limit, **options).iloc[0].tolist()


def days(*counts):
    return pd.Series(counts, pd.date_range("2024-01-01", periods=len(counts)), float)


@pytest.mark.parametrize(
    ("counts", "shown"),
    [
        ((0, 5, 30), [0, 5, 30]),
        ((2, 0, 9, 30), [NAN, 0, NAN, 30]),
        ((2, 3, 9), [NAN, NAN, 9]),
        ((1, 2, 9, 30), [NAN, NAN, NAN, 30]),
        ((4, 4, 9, 30), [NAN, NAN, NAN, 30]),
        ((3, 0, 0), [NAN, NAN, NAN]),
    ],
)
def test_small_counts_are_hidden_with_as_little_else_as_possible(counts, shown):
    np.testing.assert_array_equal(row(*counts), shown)


def test_the_limit_is_a_setting():
    assert row(1, 2, 30, limit=1) == [1, 2, 30]
    np.testing.assert_array_equal(row(9, 12, 30, limit=10), [NAN, NAN, 30])


def test_no_small_count_follows_from_the_total_even_if_the_rule_is_known():
    tables = pd.DataFrame(product(range(13), repeat=3))
    tables = tables[tables.sum(axis=1) <= 12]
    candidates = defaultdict(list)
    for counts, shown in zip(tables.values, suppress(tables, 5).fillna(-1).values, strict=True):
        candidates[counts.sum(), *shown].append(counts)
    for same_output in map(np.array, candidates.values()):
        certain = same_output.min(axis=0) == same_output.max(axis=0)
        assert not is_small(same_output[0][certain], 5).any()


def test_the_parts_of_a_hidden_parent_are_hidden():
    shown = row(2, 11, 30, 5, 6, parents={"d": "b", "e": "b"})
    np.testing.assert_array_equal(shown, [NAN, NAN, 30, NAN, NAN])


@settings(max_examples=60)
@given(arrays(int, (7, 4), elements=st.integers(0, 14)))
def test_a_group_is_shown_for_a_whole_block_or_not_at_all(counts):
    hidden = suppress(pd.DataFrame(counts), 5, blocks=[0] * 7).isna().to_numpy()
    assert (hidden == hidden[0]).all()
    assert hidden[is_small(counts, 5)].all()
    rest = (counts * hidden).sum(axis=1)
    assert hidden.all() or not is_small(rest, 5).any()


def test_a_week_with_a_small_day_shows_its_mean():
    shown = protect_series(days(1, 6, 7, 7, 7, 7, 7, *[8, 0, 5, 9, 9, 9, 9]), 5)
    assert shown.tolist() == [6] * 7 + [8, 0, 5, 9, 9, 9, 9]


def test_a_small_or_unfinished_week_is_blank():
    assert protect_series(days(0, 3, 0, 0, 1, 0, 0, 20, 2), 5).isna().all()


def test_a_level_hides_only_its_small_days():
    shown = protect_series(days(0, 3, 6), 5, level=True)
    np.testing.assert_array_equal(shown, [0, NAN, 6])
