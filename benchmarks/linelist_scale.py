"""Time and memory to read a line list and fit the short-term model, at 1.5 and 15 million rows.

    python benchmarks/linelist_scale.py [--copies 1 10]

The file is a synthetic epidemic of 1.5 million people with every column, written once or several
times over. Each measurement is a process of its own, imports included. The yardstick is
pandas.read_csv of the same file, with its dates parsed and nothing else done.
"""

import argparse
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from input_scale import watch

from covidmod.config import Settings
from covidmod.data.folder import load_archive
from covidmod.data.linelist import DATES
from covidmod.data.synthetic import DEFAULT_SEED, simulate_epidemic
from covidmod.models.shortterm import ShortTerm

ROWS = 1_500_000


def header_and_rows() -> tuple[str, str]:
    rng = np.random.default_rng(1)
    rows = simulate_epidemic(DEFAULT_SEED, size=10).linelist().rows.sample(ROWS, random_state=rng)
    years = 5 * rows["age"].cat.codes + rng.integers(0, 5, ROWS)
    text = rows.assign(age=years).drop(columns="count").to_csv(index=False, lineterminator="\n")
    header, _, body = text.partition("\n")
    return header + "\n", body


def work(task: str, folder: Path) -> None:
    """In the measured process."""
    if task == "pandas":
        pd.read_csv(folder / "linelist.csv", parse_dates=list(DATES))
    else:
        settings = Settings(data=folder, out=folder / "reports")
        fit = ShortTerm(settings).fit(load_archive(settings).as_of())
        fit.simulate(21, 1000, np.random.default_rng(1))
    print(time.process_time())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    copies = parser.parse_args().copies
    header, body = header_and_rows()
    print(f"{'rows':>12} {'':10}{'seconds':>8}{'CPU':>8}{'MB':>8}")
    for times in copies:
        with TemporaryDirectory() as folder:
            with Path(folder, "linelist.csv").open("w", encoding="utf-8", newline="") as file:
                file.writelines([header, *[body] * times])
            for task in ("covidmod", "pandas"):
                cpu, seconds, megabytes = watch(__file__, "--work", task, folder)
                print(
                    f"{ROWS * times:12,} {task:10}{seconds:8.1f}{float(cpu):8.1f}{megabytes:8.0f}"
                )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--work"]:
        work(sys.argv[2], Path(sys.argv[3]))
    else:
        main()
