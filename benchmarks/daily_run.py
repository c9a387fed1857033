"""Time and memory of complete reports, beside a yardstick that is timed in the same run.

    python benchmarks/daily_run.py [--data DIR] [--us DIR] [--repeats 3] [--beside CHECKOUT]

The yardstick is papermill executing one notebook that only imports pandas, Altair and statsmodels.
Use an environment without JupyterLab, which makes the yardstick slow and so flatters the ratios.
CPU time is that of all a run's processes. Memory is their peak together, with shared pages counted
once. --beside also gives the municipalities to another checkout of covidmod. It needs Linux.
"""

import argparse
import compileall
import ctypes
import importlib.util
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import nbformat
import numpy as np
import pandas as pd
import psutil
from real_data import add_folder

ROOT = Path(__file__).resolve().parents[1]
MUNICIPALITIES, COUNTIES, DAYS = 360, 12, 3653
PR_SET_CHILD_SUBREAPER = 36


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float


def measure(command: list[object], folder: Path, code: Path = ROOT, memory: bool = False) -> Cost:
    """Run a Python module. Watching the memory slows it, so that is done only when asked for."""
    started, cpu_before, peak = time.perf_counter(), sum(os.times()[2:4]), 0
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, command)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            stdout=log,
            stderr=log,
        )
        while memory and process.poll() is None:
            with suppress(psutil.Error):
                family = psutil.Process().children(recursive=True)
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
            time.sleep(0.1)
        if process.wait():
            log.seek(0)
            sys.exit(log.read())
    seconds = time.perf_counter() - started
    with suppress(ChildProcessError):
        while os.wait():
            pass
    return Cost(seconds, sum(os.times()[2:4]) - cpu_before, peak / 1e6)


def write_yardstick(folder: Path) -> list[object]:
    cell = nbformat.v4.new_code_cell("import pandas, altair, statsmodels.api")
    notebook = nbformat.v4.new_notebook(cells=[cell])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, folder / "yardstick.ipynb")
    return ["papermill", "yardstick.ipynb", "executed.ipynb"]


def write_municipalities(folder: Path, days: int = DAYS) -> None:
    """The first ``days`` of ten years of invented cases, admissions and beds by municipality."""
    rng = np.random.default_rng(1)
    codes = [f"{1 + i % COUNTIES:02}{1 + i // COUNTIES:02}" for i in range(MUNICIPALITIES)]
    people = rng.lognormal(8.7, 1.2, MUNICIPALITIES).round()
    places = pd.DataFrame({"location": codes, "population": people})
    places["parent"] = places["location"].str[:2]
    counties = places.groupby("parent")["population"].sum().rename_axis("location").reset_index()
    places = pd.concat([counties, places])
    folder.mkdir(exist_ok=True)
    places.assign(name="Sted " + places["location"]).to_csv(folder / "locations.csv", index=False)
    dates = pd.date_range(end="2025-11-30", periods=DAYS, name="date")
    for name, rate, lag in (("cases", 4e-4, 0), ("admissions", 2e-5, 7), ("beds", 1.2e-4, 12)):
        wave = rate * np.exp(np.sin((np.arange(DAYS) - lag) / 58))
        counts = rng.poisson(np.outer(wave, people))
        table = pd.DataFrame(counts, dates, pd.Index(codes, name="location"))
        table.head(days).stack().rename("value").to_csv(folder / f"{name}.csv")


def run(data: Path, out: str, *flags: object) -> list[object]:
    return ["covidmod", "run", "--data", data.resolve(), "--out", out, *flags]


def time_reports(folder: Path, norway: Path | None, us: Path | None, repeats: int) -> None:
    yardstick = write_yardstick(folder)
    rounds = []
    for n in range(repeats):
        commands = {"Yardstick": yardstick}
        for data, name, labels, dates in (
            (norway, "Norway", ("first run", "the next day's"), ("2022-01-27", "2022-01-28")),
            (us, "US", ("first run", "the next week's"), ("2025-01-16", "2025-01-23")),
        ):
            for label, date in zip(labels, dates, strict=True) if data else ():
                commands[f"{name}, {label}"] = run(data, f"{name}{n}", "--date", date)
        rounds.append({name: measure(command, folder) for name, command in commands.items()})

    print(f"| Median of {repeats} | Seconds | Yardsticks | CPU seconds |\n|---|---|---|---|")
    for name in rounds[0]:
        seconds = statistics.median(costs[name].seconds for costs in rounds)
        ratio = statistics.median(c[name].seconds / c["Yardstick"].seconds for c in rounds)
        cpu = statistics.median(costs[name].cpu for costs in rounds)
        print(f"| {name} | {seconds:.1f} | {ratio:.2f} | {cpu:.1f} |", flush=True)
    if norway:
        cost = measure(run(norway, "memory", "--date", "2022-01-27"), folder, memory=True)
        print(f"\nNorway's first run peaks at {cost.megabytes:.0f} MB.")


def time_municipalities(folder: Path, beside: Path | None, repeats: int) -> None:
    """The checkouts are timed in turn, so that a machine that slows down does so for both."""
    data, out = folder / "municipalities", folder / "large"
    (folder / "parquet.toml").write_text('[report]\nforecasts_format = "parquet"\n')

    def two_days(code: Path, memory: bool = False) -> list[Cost]:
        """The costs of a first run, and of the next when the files have one day more."""
        shutil.rmtree(out, ignore_errors=True)
        costs = []
        for days in (DAYS - 1, DAYS):
            write_municipalities(data, days)
            costs.append(measure(run(data, out.name), folder, code, memory))
        return costs

    def file_size() -> float:
        return max(out.glob("*/forecasts.*")).stat().st_size / 1e6

    checkouts = [ROOT, *([beside.resolve()] if beside else [])]
    rounds = [{code: two_days(code) for code in checkouts} for _ in range(repeats)]
    print(f"\n| {MUNICIPALITIES} municipalities | Run | CPU seconds | Peak MB | CSV, MB |")
    print("|---|---|---|---|---|")
    for code in checkouts:
        watched = two_days(code, memory=True)
        for day, label in enumerate(("first", "the next day's")):
            cpu = statistics.median(costs[code][day].cpu for costs in rounds)
            peak = watched[day].megabytes
            print(f"| {code} | {label} | {cpu:.1f} | {peak:.0f} | {file_size():.1f} |", flush=True)
    shutil.rmtree(out)
    measure(run(data, out.name, "--config", "parquet.toml"), folder)
    print(f"\nIn Parquet, the file has {file_size():.1f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder(parser, "norway", required=False)
    add_folder(parser, "us", "--us", required=False)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    options = parser.parse_args()

    # Processes that outlive a run become ours to wait for, so that their CPU time is counted.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    # An installed package is compiled already, as the yardstick's libraries are.
    compileall.compile_dir(ROOT / "covidmod", quiet=1)
    lab = "installed" if importlib.util.find_spec("jupyterlab") else "not installed"
    print(f"{psutil.cpu_count()} cores, load {os.getloadavg()[0]:.1f}. JupyterLab is {lab}.\n")
    for flag, data in {"--data": options.data, "--us": options.us}.items():
        if not data:
            print(f"{flag} was not given, so its rows are left out.")
    with tempfile.TemporaryDirectory() as scratch:
        time_reports(Path(scratch), options.data, options.us, options.repeats)
        time_municipalities(Path(scratch), options.beside, options.repeats)


if __name__ == "__main__":
    main()
