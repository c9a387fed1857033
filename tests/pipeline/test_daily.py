import datetime as dt
import errno
import json

import pandas as pd
import pytest
from click.testing import CliRunner

from covidmod.cli import main
from covidmod.mail.sending import SendOptions
from covidmod.plumbing.errors import CovidmodError, InputError
from covidmod.plumbing.lock import locked
from covidmod.report.published import read_report, report_folders
from tests.builders import archive_of
from tests.mail.desk import KARI, OLA, days_ago
from tests.pipeline.workshop import files_in, notebook


def dates(shop):
    return [read_report(folder).report_date for folder in report_folders(shop.out)]


def record(shop):
    return read_report(shop.report).record(shop.out / "store")


def test_a_run_publishes_the_folder_the_record_and_the_index(shop, kernels, capsys):
    shop.configure(mail={"recipients": [KARI]})
    shop.run(kernels)
    assert capsys.readouterr().out == f"{shop.report / 'rapport.html'}\n"
    files = files_in(shop.report)
    assert {"rapport.html", "rapport.pdf", "forecasts.csv", "forecast.ipynb"} <= set(files)
    assert not list(shop.report.rglob(".*"))
    assert not any(KARI.encode() in content for content in files.values())
    manifest = json.loads(files["manifest.json"])
    assert (manifest["format_version"], manifest["seed"]) == (1, 1)
    assert list(manifest["inputs"]) == ["cases.csv"]
    assert set(record(shop).issued(shop.today, shop.today)["value"]) == {100, 700}
    assert f"{shop.today}/rapport.pdf" in (shop.out / "index.html").read_text("utf-8")


def test_parquet_takes_the_place_of_the_csv_and_is_the_same_edition(shop, kernels):
    shop.run(kernels)
    written = pd.read_csv(shop.report / "forecasts.csv")
    shop.configure(report={"forecasts_format": "parquet"})
    shop.run(kernels)
    assert not (shop.report / "forecasts.csv").exists()
    packed = pd.read_parquet(shop.report / "forecasts.parquet")
    packed = packed.astype({"origin_date": str, "target_end_date": str})
    pd.testing.assert_frame_equal(packed, written, check_dtype=False)
    assert record(shop).editions(shop.today) == [1]
    shop.forecast(200)
    shop.run(kernels)
    assert record(shop).edition(shop.today, 2)["value"].min() == 200


def test_the_record_knows_which_data_a_forecast_came_from(shop, kernels):
    shop.run(kernels)
    start = days_ago(100)
    for level, is_same in ((53, True), (530, False)):
        snapshot = archive_of(start, cases=[level] * 100).as_of()
        assert record(shop).issued(shop.today, shop.today, like=snapshot).empty != is_same


def test_a_rerun_keeps_the_forecast_that_was_sent_and_sends_nothing(shop, kernels, post):
    shop.configure(mail=post.settings | {"recipients": [KARI]})
    shop.run(kernels, send=SendOptions())
    first_pdf = (shop.report / "rapport.pdf").read_bytes()
    shop.forecast(200)
    shop.run(kernels, send=SendOptions())
    (message,) = post.messages
    assert next(message.iter_attachments()).get_content() == first_pdf
    # The PDF shows nothing that changed, so a resend would not call it corrected.
    assert (shop.report / "rapport.pdf").read_bytes() == first_pdf
    assert record(shop).issued(shop.today, shop.today)["value"].min() == 100
    assert record(shop).edition(shop.today, 2)["value"].min() == 200


def test_a_failed_run_changes_nothing_sends_nothing_and_keeps_the_notebook(shop, kernels, post):
    shop.configure(mail=post.settings | {"recipients": [KARI]})
    shop.run(kernels)
    before = files_in(shop.out)
    shop.forecast(200)
    shop.write("mine", notebook("1 / 0"))
    with pytest.raises(CovidmodError, match=r"mine\.ipynb failed in cell In \[3\]") as caught:
        shop.run(kernels, send=SendOptions())
    kept = shop.out / "failed" / str(shop.today) / "mine.ipynb"
    assert str(kept) in str(caught.value)
    assert "ZeroDivisionError" in kept.read_text("utf-8")
    assert (files_in(shop.out), post.envelopes) == (before, [])
    shop.write("mine", notebook("1 / 1"))
    shop.run(kernels)
    assert not (shop.out / "failed").exists()


@pytest.mark.parametrize("writer", ["save_inputs", "write_manifest", "store_version"])
def test_lack_of_space_leaves_no_trace(shop, kernels, monkeypatch, writer):
    def write(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(f"covidmod.pipeline.edition.{writer}", write)
    with pytest.raises(CovidmodError, match=r"No space left on device.*\nNothing was published"):
        shop.run(kernels)
    assert files_in(shop.out) == {}


def test_catching_up_makes_the_missed_days_and_sends_the_fresh_ones(shop, kernels, post):
    shop.configure(mail=post.settings | {"recipients": [KARI]})
    shop.write_cases(until=6)
    shop.run(kernels)
    made = files_in(shop.out / str(days_ago(5)))
    shop.write_cases(until=3)
    shop.run(kernels, first=days_ago(5), last=days_ago(-9), send=SendOptions())
    assert dates(shop) == [days_ago(n) for n in (5, 4, 3, 2)]
    assert files_in(shop.out / str(days_ago(5))) == made
    sent = [next(message.iter_attachments()).get_filename() for message in post.messages]
    assert sent == [f"rapport-{days_ago(n)}.pdf" for n in (3, 2)]


def test_stale_data_give_a_warning_without_mail_unless_the_date_was_chosen(shop, kernels, capsys):
    shop.write_cases(until=6)
    shop.run(kernels, date=days_ago(5))
    assert "the data are stale" not in capsys.readouterr().err
    shop.run(kernels)
    assert f"of {days_ago(5)}, is 5 days old" in capsys.readouterr().err


def test_an_area_has_its_own_folder_record_and_recipients(shop, kernels, post):
    shop.configure(mail=post.settings | {"recipients": [KARI], "areas": {"Bodø": [OLA]}})
    cases = shop.folder / "data" / "cases.csv"
    rows = [f"{row},{place}" for row in cases.read_text().split()[1:] for place in ("Bodø", "Ås")]
    cases.write_text("\n".join(["date,value,location", *rows]), encoding="utf-8")
    shop.run(kernels, location="bodø", send=SendOptions())
    (folder,) = report_folders(shop.out)
    assert folder.name == f"{shop.today}_bodo"
    assert read_report(folder).record(shop.out / "store").editions(shop.today) == [1]
    assert not (shop.out / "store" / "record" / "real" / "total").exists()
    assert post.recipients == [OLA]
    assert "– Bodø, " in post.messages[0]["Subject"]


def test_a_day_that_fails_holds_back_no_later_one(shop, kernels):
    shop.write("mine", notebook(f"assert report_date != '{days_ago(1)}'"))
    with pytest.raises(CovidmodError, match=rf"{days_ago(1)}: The notebook mine"):
        shop.run(kernels, first=days_ago(1))
    assert dates(shop) == [shop.today]


def test_too_little_history_is_told_before_anything_is_written(shop, kernels):
    with pytest.raises(InputError, match="needs 60"):
        shop.run(kernels, date=shop.today - dt.timedelta(80))
    assert files_in(shop.out) == {}


def test_two_runs_cannot_collide(shop, kernels):
    with locked(shop.out, 0), pytest.raises(CovidmodError, match="Another covidmod"):
        shop.run(kernels)


@pytest.mark.parametrize(
    "flags",
    ["--date 2023-01-02 --from 2023-01-01", "--to 2023-01-02", "--from 2023-01-03 --to 2023-01-02"],
)
def test_flags_that_contradict_each_other_are_refused(shop, flags):
    result = CliRunner().invoke(main, ["run", "--config", str(shop.config), *flags.split()])
    assert result.exit_code == 2
    assert "--from" in result.output.splitlines()[-1]
