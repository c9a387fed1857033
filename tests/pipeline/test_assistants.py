import datetime as dt

import pandas as pd
import pytest
from nbformat.v4 import new_output

from covidmod.config import Settings
from covidmod.evaluation import track_record as module
from covidmod.pipeline import assistants
from covidmod.report.inputs import open_inputs, save_inputs
from tests.builders import archive_of
from tests.evaluation.tables import epidemic
from tests.pipeline.workshop import files_in, notebook, wait_for

TODAY = dt.date(2023, 3, 20)
ARCHIVE = archive_of(**epidemic(110))


def settings_in(folder):
    return Settings(out=folder, forecast={"paths": 100}, report={"record_days": 3})


class NotCached(Exception):
    pass


def test_assistants_replay_every_date_as_the_notebook_would_and_leave_no_file(
    tmp_path, kernels, monkeypatch
):
    alone = module.track_record(ARCHIVE.as_of(TODAY), settings_in(tmp_path / "alone"))
    report = tmp_path / "report"
    save_inputs(report, ARCHIVE, TODAY, settings_in(tmp_path / "out"))
    before, records = files_in(report), []

    def refuse(*_):
        raise NotCached

    def is_all_cached():
        try:
            records.append(module.track_record(*open_inputs(report)))
        except NotCached:
            return False
        return True

    monkeypatch.setattr(module, "run_model", refuse)
    monkeypatch.setattr(assistants, "available_cores", lambda: 3)
    assert not is_all_cached()
    with assistants.assisting(report, kernels):
        wait_for(is_all_cached)
    assert len(alone.replayed) == 3
    pd.testing.assert_frame_equal(records[0].forecasts, alone.forecasts)
    assert files_in(report) == before


@pytest.mark.parametrize("cores", [1, 2])
def test_assistants_that_cannot_work_disturb_nothing(tmp_path, kernels, monkeypatch, cores):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs" / "inputs.json").write_text("damaged")
    monkeypatch.setattr(assistants, "available_cores", lambda: cores)
    with assistants.assisting(tmp_path, kernels):
        wait_for(lambda: len(list(tmp_path.glob("*.ipynb"))) == cores - 1)
    assert [path.name for path in tmp_path.iterdir()] == ["inputs"]


def test_assistants_come_only_while_the_evaluation_runs_alone_and_has_shown_nothing():
    replaying, showing = notebook("1"), notebook("1")
    showing.cells[-1].outputs.append(new_output("stream", text="Treffsikkerhet"))
    assert assistants.needs_assistants({"evaluation": replaying})
    assert not assistants.needs_assistants({"evaluation": showing})
    assert not assistants.needs_assistants({"evaluation": replaying, "regions": replaying})
    assert not assistants.needs_assistants({"regions": replaying})
