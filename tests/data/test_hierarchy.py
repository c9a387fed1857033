import numpy as np
from numpy import nan
from numpy.testing import assert_array_equal

from covidmod.data.hierarchy import ancestors, divisions, sum_of, with_parent_sums
from covidmod.data.history import History, Source
from covidmod.data.locations import Location
from tests.areas import archive_of_areas

SOURCE = Source("cases.csv")
PLACES = [
    Location("west", "Vest", 300),
    Location("a", "A", 100, "west"),
    Location("b", "B", 200, "west"),
    Location("c", "C", 50),
]
BY_CODE = {place.code: place for place in PLACES}


def daily(archive, code="total"):
    return archive.contents.histories["cases", code].newest[1]


def test_parents_and_the_main_area_are_sums_of_the_leaves():
    archive = archive_of_areas({"a": [1, 2], "b": [10, 20], "c": [100, 200]}, PLACES)
    assert_array_equal(daily(archive, "west"), [11, 22])
    assert_array_equal(daily(archive), [111, 222])


def test_a_parents_own_series_wins_and_is_counted_once():
    archive = archive_of_areas({"a": [1], "b": [10], "west": [15], "c": [100]}, PLACES)
    assert (daily(archive, "west"), daily(archive)) == (15, 115)


def test_a_missing_day_is_unknown_in_the_sum_unless_gaps_are_zeros():
    areas = {"a": [1, nan, 3, nan], "b": [10, 20, 30, 40]}
    assert_array_equal(daily(archive_of_areas(areas, PLACES)), [11, nan, 33])
    assert_array_equal(daily(archive_of_areas(areas, PLACES, gaps="zero")), [11, 20, 33, 40])


def test_an_area_that_joins_later_leaves_earlier_sums_alone():
    archive = archive_of_areas({"a": [nan, nan, 3], "b": [10, 20, 30]}, PLACES)
    assert_array_equal(daily(archive), [10, 20, 33])


def test_a_parent_is_not_summed_from_only_some_of_its_people():
    archive = archive_of_areas({"a": [1], "c": [100]}, PLACES)
    assert ("cases", "west") not in archive.contents.histories
    assert daily(archive) == 101


def test_every_version_of_the_sum_is_the_sum_of_that_versions_parts():
    rng = np.random.default_rng(1)
    parts = []
    for _ in range(3):
        rows = [(d, p) for p in range(5, 30) for d in range(p) if d == p - 1 or p == 5]
        rows += [(d, p) for p in range(6, 30) for d in range(p - 1) if rng.random() < 0.2]
        days, published = np.array(rows).T
        parts.append(History.of(days, rng.integers(50, size=len(rows)), SOURCE, published))
    total = sum_of(parts)
    for day in range(5, 30):
        expected = sum(part.as_of(day).newest[1] for part in parts)
        assert_array_equal(total.as_of(day).newest[1], expected)


def test_counties_and_health_regions_are_not_added_to_each_other():
    places = {"c": Location("c", "C", kind="county"), "h": Location("h", "H", kind="health_region")}
    histories = {("beds", code): History.of([0], [7], SOURCE) for code in places}
    assert with_parent_sums(histories, places)["beds", "total"].values == 7


def test_divisions_run_from_the_top_and_pass_over_absent_levels():
    assert divisions(BY_CODE, BY_CODE) == [("total", ["c", "west"]), ("west", ["a", "b"])]
    assert divisions(["a", "c"], BY_CODE) == [("total", ["a", "c"])]


def test_a_circle_of_parents_ends():
    places = {"a": Location("a", "A", parent="b"), "b": Location("b", "B", parent="a")}
    assert ancestors("a", places) == ["b"]
