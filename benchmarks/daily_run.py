"""Time and memory of the complete report, beside a yardstick timed in the same run.

    python benchmarks/daily_run.py [--data ../shared/data/norway] [--date 2022-01-27] [--repeats 3]

The yardstick is papermill executing one notebook that only imports pandas, Altair and statsmodels.
Memory is the peak of all the run's processes together, with shared pages counted once (Linux).
"""

import argparse
import datetime as dt
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil

PYTHON = (sys.executable, "-m")


def measure(command: list[object], folder: Path, memory: bool = False) -> float:
    """Seconds or, since watching it slows the run, peak memory in MB."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=log, stderr=log)
        while memory and process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                sizes = [member.memory_full_info() for member in family]
                peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
            time.sleep(0.1)
        if process.wait():
            log.seek(0)
            sys.exit(log.read())
    return peak / 1e6 if memory else time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data/norway"))
    parser.add_argument("--date", type=dt.date.fromisoformat, default="2022-01-27")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cell = nbformat.v4.new_code_cell("import pandas, altair, statsmodels.api")
        notebook = nbformat.v4.new_notebook(cells=[cell])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        nbformat.write(notebook, folder / "yardstick.ipynb")

        def run(out: object, days_later: int) -> list[object]:
            day = options.date + dt.timedelta(days=days_later)
            data = options.data.resolve()
            return [*PYTHON, "covidmod", "run", "--data", data, "--date", day, "--out", out]

        rounds = [
            {
                "yardstick": measure([*PYTHON, "papermill", "yardstick.ipynb", "o.ipynb"], folder),
                "first run": measure(run(repeat, 0), folder),
                "next day's run": measure(run(repeat, 1), folder),
                "covidmod --help": measure([*PYTHON, "covidmod", "--help"], folder),
            }
            for repeat in range(options.repeats)
        ]
        peak = measure(run("memory", 0), folder, memory=True)

    print(f"| Median of {options.repeats} | Seconds | Yardsticks |\n|---|---|---|")
    for name in rounds[0]:
        seconds = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times["yardstick"] for times in rounds)
        print(f"| {name} | {seconds:.2f} | {ratio:.2f} |")
    print(f"\nPeak memory of a first run: {peak:.0f} MB, on {psutil.cpu_count()} cores")


if __name__ == "__main__":
    main()
