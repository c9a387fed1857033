"""``covidmod run`` as a scheduler starts it: a process of its own, without a terminal."""

import datetime as dt
import signal
import sys

import pytest

from covidmod.mail.sending import SendOptions
from covidmod.report.published import read_report
from tests.mail.desk import KARI
from tests.mail.post_office import PASSWORD, PostOffice
from tests.pipeline.workshop import files_in, notebook, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

# Starts a process of its own, and then computes without ever letting another thread run.
STUCK = "import subprocess; subprocess.Popen(['sleep', '600']); open({!r}, 'w'); 10**10**10"
DIE_AT = """
import os, signal
from covidmod.pipeline.imports import lean_imports
with lean_imports():
    from covidmod.pipeline import daily, edition, publishing, rendering
{} = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)
"""


def test_the_log_is_clean_in_any_zone_and_locale_and_the_password_stays_secret(shop):
    look = "import os, psutil; print(dict(os.environ), psutil.Process().environ())"
    shop.write("mine", notebook(f"%%capture seen\n{look}", "open('seen', 'w').write(seen.stdout);"))
    with PostOffice(shop.folder, "starttls", PASSWORD) as post:
        shop.configure(mail=post.settings | {"recipients": [KARI]})
        process = shop.start(
            "--send-if-configured",
            COVIDMOD_SMTP_PASSWORD=PASSWORD,
            TZ="Pacific/Kiritimati",
            LC_ALL="C",
        )
        output, log = process.communicate()
    assert (process.returncode, post.recipients) == (0, [KARI]), log
    assert output == f"reports/{shop.today}/rapport.html\n"
    for time, message in (line.split(" ", 1) for line in log.splitlines()):
        assert abs(dt.datetime.fromisoformat(time) - dt.datetime.now(dt.UTC)) < dt.timedelta(
            hours=1
        )
        assert message.startswith((str(shop.today), "Warning: ")), log
    assert log.replace("\n", "").isprintable()
    files = files_in(shop.out)
    assert b"WORKSHOP" in files[f"{shop.today}/seen"]
    assert not any(PASSWORD.encode() in text for text in [*files.values(), log.encode()])
    wait_for(lambda: not shop.processes())


@pytest.mark.parametrize(
    ("stage", "is_published"),
    [
        ("daily.Material", False),
        ("notebooks", False),
        ("rendering.Export._write_html", False),
        ("edition.store_version", False),
        ("publishing.Draft._record", True),
        ("daily.send_report", True),
    ],
)
@pytest.mark.slow
def test_a_killed_run_loses_nothing_and_the_next_completes(
    shop, kernels, post, stage, is_published
):
    shop.configure(mail=post.settings | {"recipients": [KARI]})
    shop.run(kernels)
    before = files_in(shop.out)
    shop.forecast(200)
    if stage == "notebooks":
        process = start_stuck(shop, "--send")
        process.kill()
    else:
        process = shop.start("--send", prelude=DIE_AT.format(stage))
    log = process.communicate()[1]
    assert process.returncode == -signal.SIGKILL, log
    wait_for(lambda: not shop.processes())

    after = files_in(shop.out)
    replaced = (str(shop.today), "index.html") if is_published else ()
    assert all(
        after[name] == text for name, text in before.items() if not name.startswith(replaced)
    )
    assert set(before) <= set(after)
    assert (b",200\n" in after[f"{shop.today}/forecasts.csv"]) == is_published

    shop.forecast(300)
    shop.run(kernels, send=SendOptions())
    record = read_report(shop.report).record(shop.out / "store")
    levels = [record.edition(shop.today, n)["value"].min() for n in record.editions(shop.today)]
    assert levels == ([100, 200, 300] if is_published else [100, 300])
    assert post.recipients == [KARI]
    assert not (shop.out / ".drafts").exists()


def test_a_notebook_that_runs_out_of_memory_says_so_and_old_copies_are_named(shop):
    shop.write("mine", notebook("import numpy; numpy.empty(2**60, 'int8')"))
    log = shop.start().communicate()[1]
    assert "mine.ipynb failed in cell In [3]: The machine ran out of memory." in log
    assert "These edited copies are out of date" in log


def test_a_run_that_is_told_to_stop_tidies_up_and_tells_the_operator(shop, post):
    shop.configure(mail=post.settings | {"recipients": [KARI], "operator": "drift@example.org"})
    process = start_stuck(shop, "--send")
    process.terminate()
    log = process.communicate()[1]
    assert process.returncode == 1
    assert "Traceback" not in log
    assert post.recipients == ["drift@example.org"]
    assert "stopped by SIGTERM" in post.messages[0].get_content()
    assert files_in(shop.out) == {}
    wait_for(lambda: not shop.processes())


def start_stuck(shop, *flags):
    """A run whose notebook is in the middle of a cell. Later runs will not have that notebook."""
    marker = shop.folder / "stuck"
    shop.write("stuck", notebook(STUCK.format(str(marker))))
    process = shop.start(*flags)
    wait_for(lambda: marker.exists() or process.poll() is not None)
    assert len(shop.processes()) >= 4, process.communicate()
    (shop.folder / "notebooks" / "stuck.ipynb").unlink()
    return process
