import datetime as dt

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from covidmod.data.contents import Contents
from covidmod.data.locations import Location
from covidmod.evaluation.record import ForecastRecord
from covidmod.models.paths import COLUMNS, Paths
from covidmod.plumbing.errors import InputError
from tests.builders import HORIZON, PAST_DAYS

DAY = dt.date(2023, 3, 1)


def table(day=DAY, level=100, location="total"):
    values = np.random.default_rng(1).poisson(level, (50, PAST_DAYS + HORIZON)).astype(float)
    return Paths(day - dt.timedelta(1), {"cases": values}).table("ensemble", location)


@pytest.fixture
def record(tmp_path):
    return ForecastRecord(tmp_path, Contents({}))


def test_a_forecast_comes_back_as_it_was_issued(record):
    record.add(DAY, table())
    pd.testing.assert_frame_equal(record.issued(DAY, DAY), table())


def test_an_empty_record_has_the_same_columns_and_types(record):
    empty = record.issued("2023-01-01", "2023-03-01")
    assert empty.empty
    assert tuple(empty.columns) == COLUMNS
    assert empty.dtypes.equals(table().dtypes)


def test_running_a_date_again_keeps_both_editions_and_scores_the_first(record):
    assert [record.add(DAY, table(level=level)) for level in (100, 200)] == [1, 2]
    assert record.issued(DAY, DAY).equals(table(level=100))
    assert record.edition(DAY, 2).equals(table(level=200))


def test_the_same_forecast_again_is_no_new_edition(record):
    assert [record.add(DAY, table(level=level)) for level in (100, 100, 200, 100)] == [1, 1, 2, 3]


def test_the_first_edition_that_was_mailed_is_the_one_scored(record):
    record.add(DAY, table(level=100))
    for level in (200, 300):
        record.add(DAY, table(level=level))
        record.mark_sent(DAY)
    assert record.issued(DAY, DAY).equals(table(level=200))


def test_areas_and_synthetic_epidemics_are_kept_apart(tmp_path):
    kinds = [
        Contents({}),
        Contents({}, synthetic_seed=0),
        Contents({}, synthetic_seed=1),
        Contents({}, area=Location("Helse Møre/Romsdal HF", "Helse Møre")),
        Contents({}, area=Location("..", "Prikk")),
    ]
    for level, contents in enumerate(kinds, 1):
        assert ForecastRecord(tmp_path, contents).add(DAY, table(level=level)) == 1
    for level, contents in enumerate(kinds, 1):
        assert ForecastRecord(tmp_path, contents).issued(DAY, DAY).equals(table(level=level))


def test_only_the_days_and_location_asked_for_are_read(record):
    days = [DAY + dt.timedelta(offset) for offset in range(4)]
    for day in days:
        record.add(day, pd.concat([table(day), table(day, location="0301")]))
    for day in (days[0], days[3]):
        (record.folder / str(day) / "001.parquet").write_text("never opened")
    rows = record.issued(days[1], days[2], location="0301")
    assert set(rows["origin_date"].dt.date) == {days[0], days[1]}
    assert set(rows["location"]) == {"0301"}


def test_a_damaged_file_is_named(record):
    record.add(DAY, table())
    file = record.folder / str(DAY) / "001.parquet"
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(InputError, match=r"001\.parquet is damaged"):
        record.issued(DAY, DAY)


def test_a_newer_format_is_refused(record):
    record.add(DAY, table())
    file = record.folder / str(DAY) / "001.parquet"
    pq.write_table(pq.read_table(file).replace_schema_metadata({"format_version": "2"}), file)
    for use in (lambda: record.issued(DAY, DAY), lambda: record.add(DAY, table(level=5))):
        with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
            use()


@pytest.mark.parametrize("location", ["total", "0000", "0020", "0059", "nowhere"])
def test_one_location_is_found_among_many(record, location):
    codes = ["total", *(f"{number:04}" for number in range(60))]
    rows = pd.concat([table(level=n + 1, location=code) for n, code in enumerate(codes)])
    record.add(DAY, rows)
    assert pq.ParquetFile(next(record.folder.rglob("*.parquet"))).num_row_groups > 2
    wanted = rows[rows["location"] == location].reset_index(drop=True)
    pd.testing.assert_frame_equal(record.issued(DAY, DAY, location), wanted)
