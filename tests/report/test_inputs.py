import datetime as dt

import numpy as np
import pandas as pd
import pytest

import covidmod
from covidmod.data.history import History, Source
from covidmod.report.inputs import open_inputs, save_inputs
from covidmod.report.stored_series import read_series, remove_unpacked, write_series


@pytest.fixture
def linelist_folder(tmp_path):
    rows = [f"{dt.date(2023, 1, 1) + dt.timedelta(days=i % 70)},{20 + i % 50}" for i in range(900)]
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "linelist.csv").write_text("\n".join(["test_date,age", *rows]))
    return tmp_path / "data"


def test_a_saved_snapshot_opens_as_it_was(norway, tmp_path):
    day = dt.date(2021, 11, 22)
    settings = covidmod.Settings(out=tmp_path, seed=7, mail={"username": "someone"})
    save_inputs(tmp_path, norway, day, settings)
    opened, kept = open_inputs(tmp_path)
    assert opened.contents.fingerprint() == norway.as_of(day).contents.fingerprint()
    assert opened.overview().equals(norway.as_of(day).overview())
    assert opened.locations == norway.contents.locations
    assert (kept.seed, kept.mail.username) == (7, "")


def test_a_line_list_is_not_copied_and_must_be_unchanged(linelist_folder, tmp_path):
    settings = covidmod.Settings(data=linelist_folder, out=tmp_path / "out")
    archive = covidmod.load(settings=settings)
    save_inputs(tmp_path, archive, archive.newest_report_date, settings)
    assert len(pd.read_parquet(tmp_path / "inputs" / "series.parquet")) == 0
    assert open_inputs(tmp_path)[0].contents.fingerprint() == archive.as_of().contents.fingerprint()
    with (linelist_folder / "linelist.csv").open("a") as file:
        file.write("\n2023-02-01,44")
    with pytest.raises(covidmod.InputError, match=r"linelist\.csv .* is not the line list"):
        open_inputs(tmp_path)


def test_the_unpacked_series_are_the_stored_ones_and_can_be_removed(tmp_path):
    archive = covidmod.load()
    snapshot = archive.as_of()
    save_inputs(tmp_path, archive, snapshot.report_date, covidmod.Settings(), unpacked=True)
    stored = tmp_path / "inputs" / "series.parquet"
    stored.rename(tmp_path / "away")
    assert open_inputs(tmp_path)[0].contents.fingerprint() == snapshot.contents.fingerprint()
    (tmp_path / "away").rename(stored)
    remove_unpacked(tmp_path / "inputs")
    assert {path.name for path in stored.parent.iterdir()} == {"inputs.json", stored.name}
    assert open_inputs(tmp_path)[0].contents.fingerprint() == snapshot.contents.fingerprint()


def test_areas_with_the_same_days_share_them_and_the_others_keep_their_own(tmp_path):
    spans = [range(5), range(5), range(2, 7), range(3), range(3), range(5)]
    histories = [History.of(days, np.add(days, n), Source("")) for n, days in enumerate(spans)]
    write_series(tmp_path, histories, unpacked=True)
    rows = read_series(tmp_path, [len(days) for days in spans])
    for history, (days, published, values) in zip(histories, rows, strict=True):
        assert days.tolist() == history.days.tolist()
        assert published.tolist() == history.published.tolist()
        assert values.tolist() == history.values.tolist()
    assert np.shares_memory(rows[0][0], rows[1][0])
