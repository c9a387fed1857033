"""A workspace whose notebooks are tiny, so that a whole run takes a moment."""

import datetime as dt
import os
import subprocess
import sys
import time

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from covidmod.config import load_settings
from covidmod.pipeline.daily import RunOptions, run_reports
from covidmod.report.outline import NOTEBOOKS
from tests.mail.desk import days_ago, write_settings

PARAMETERS = 'folder = "."\nreport_date = ""'
FORECAST = """
import datetime as dt
import numpy as np
from covidmod.models.paths import Paths
from covidmod.report.parts import save_table

origin = dt.date.fromisoformat(report_date) - dt.timedelta(1)
save_table(folder, "forecasts", Paths(origin, {{"cases": np.full((9, 35), {}.0)}}).table("flat"))
print("Nivået er uendret.")
"""


def notebook(*sources, parameters=PARAMETERS):
    cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]})] if parameters else []
    cells += [new_markdown_cell("## Framskrivninger"), *map(new_code_cell, sources)]
    return new_notebook(cells=cells)


def files_in(folder):
    """The contents of all that must last."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in paths
        if not {"failed", "cache", ".lock"} & set(path.relative_to(folder).parts)
    }


def wait_for(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.02)


class Workshop:
    """Its cases run up to yesterday, so that today's report is fresh enough to send."""

    def __init__(self, folder):
        self.folder, self.out, self.config = folder, folder / "reports", folder / "covidmod.toml"
        self.today = days_ago(0)
        self.report = self.out / str(self.today)
        (folder / "data").mkdir(parents=True)
        (folder / "notebooks").mkdir()
        self.write_cases()
        self.configure()
        for name in NOTEBOOKS:
            self.write(name, new_notebook())
        self.forecast(100)

    def write_cases(self, until=1):
        rows = [f"{self.today - dt.timedelta(n)},{50 + n % 7}" for n in range(100, until - 1, -1)]
        (self.folder / "data" / "cases.csv").write_text("\n".join(["date,value", *rows, ""]))

    def configure(self, **settings):
        write_settings(self.config, **{"data": "data"} | settings)

    def write(self, name, content):
        nbformat.write(content, self.folder / "notebooks" / f"{name}.ipynb")

    def forecast(self, level):
        self.write("forecast", notebook(FORECAST.format(level)))

    def run(self, kernels, **options):
        run_reports(load_settings(self.config), RunOptions(**options), kernels)

    def start(self, *flags, prelude="", **environment):
        """``covidmod run`` in a process of its own, after the Python code in ``prelude``."""
        code = f"{prelude}\nfrom covidmod.cli import main\nmain()"
        return subprocess.Popen(
            [sys.executable, "-c", code, "run", *map(str, flags)],
            cwd=self.folder,
            env=os.environ | {"WORKSHOP": str(self.folder)} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def processes(self):
        """The living descendants of what :meth:`start` started, orphans included."""
        everyone = psutil.process_iter(["environ", "status"])
        return [
            process
            for process in everyone
            if (process.info["environ"] or {}).get("WORKSHOP") == str(self.folder)
            and process.info["status"] != psutil.STATUS_ZOMBIE
        ]
