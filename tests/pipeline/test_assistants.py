import datetime as dt
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest

import covidmod
from covidmod.config import Settings
from covidmod.evaluation import track_record as module
from covidmod.models.robust.growth import Growth
from covidmod.pipeline import assistants
from covidmod.pipeline.parameters import read_notebook
from covidmod.plumbing.resources import bundled
from covidmod.report.chapters import Chapter
from covidmod.report.inputs import open_inputs, save_inputs
from tests.builders import archive_of
from tests.evaluation.tables import epidemic
from tests.pipeline.workshop import files_in, wait_for

TODAY = dt.date(2023, 3, 20)
ARCHIVE = archive_of(**epidemic(110))


def settings_in(folder, **changes):
    return Settings(out=folder, forecast={"paths": 100}, report={"record_days": 6}, **changes)


def assisting(folder, kernels, seconds=120, day=TODAY, archive=ARCHIVE, **changes):
    chapter = Chapter("", archive.as_of(day), settings_in(folder / "out", **changes))
    return assistants.assisting(folder / "report", {Path(): chapter}, kernels, seconds)


@pytest.fixture
def report(tmp_path):
    save_inputs(tmp_path / "report", ARCHIVE, TODAY, settings_in(tmp_path / "out"))
    return tmp_path / "report"


@pytest.fixture
def fits(monkeypatch):
    """How often this process has fitted one of the members, by report date."""
    counted, fit = Counter(), Growth.fit

    def counting(self, snapshot):
        counted[snapshot.report_date] += 1
        return fit(self, snapshot)

    monkeypatch.setattr(Growth, "fit", counting)
    return counted


def test_assistants_replay_every_date_as_the_notebook_would_and_leave_no_file(
    tmp_path, report, kernels, fits, monkeypatch
):
    alone = module.track_record(ARCHIVE.as_of(TODAY), settings_in(tmp_path / "alone"))
    before = files_in(report)
    monkeypatch.setattr(assistants, "available_cores", lambda: 2)
    with assisting(tmp_path, kernels):
        # An assistant's notebook is saved when it ends.
        wait_for(lambda: len(list(report.glob("*.ipynb"))) == 2)
    fits.clear()
    record = module.track_record(*open_inputs(report))
    covidmod.forecast(*open_inputs(report))
    assert list(fits) == [TODAY]
    assert len(alone.replayed) == 6
    pd.testing.assert_frame_equal(record.forecasts, alone.forecasts)
    assert files_in(report) == before


def test_no_date_is_fitted_twice(report, fits):
    for learning in (True, False):
        module.replay_ahead(*open_inputs(report), part=0, parts=1, learning=learning)
    assert len(fits) > 6
    assert set(fits.values()) == {1}


def test_assistants_that_cannot_work_disturb_nothing(tmp_path, report, kernels):
    (report / "inputs" / "inputs.json").write_text("damaged")
    with assisting(tmp_path, kernels):
        pass
    assert [path.name for path in report.iterdir()] == ["inputs"]


def test_assistants_that_die_hold_up_nothing(tmp_path, report, kernels, monkeypatch):
    monkeypatch.setattr(assistants, "_HEAD_START", "import os; os._exit(1)")
    with assisting(tmp_path, kernels, seconds=86_400):
        assert list(report.glob("*.ipynb"))
    assert [path.name for path in report.iterdir()] == ["inputs"]


def test_assistants_that_run_out_of_time_are_stopped(tmp_path, report, kernels, fits):
    with assisting(tmp_path, kernels, seconds=0):
        pass
    assert [path.name for path in report.iterdir()] == ["inputs"]
    assert len(module.track_record(*open_inputs(report)).replayed) == 6
    assert TODAY - dt.timedelta(1) in fits


def test_assistants_come_only_when_the_settings_or_the_past_are_new(tmp_path, monkeypatch):
    started = []

    def executing(notebooks, *_, **__):
        started.append(notebooks)
        return nullcontext([])

    def comes(**changes):
        with assisting(tmp_path, None, **changes):
            return bool(started.pop())

    monkeypatch.setattr(assistants, "executing", executing)
    assert comes()
    assert not comes()
    assert not comes(day=TODAY + dt.timedelta(1))
    assert comes(seed=2)
    assert comes(archive=archive_of(**{name: 2 * x for name, x in epidemic(110).items()}))


def test_the_notebooks_that_score_the_record_are_recognised():
    folder = bundled("notebooks")
    paths = [*folder.glob("*.ipynb"), *folder.glob("diseases/*.ipynb")]
    using = {path.stem for path in paths if assistants.uses_track_record(read_notebook(path))}
    assert using == {"evaluation", "chapter"}
