"""The nowcast's errors on Norway's real versions, beside the counts as first published.

python benchmarks/nowcast.py [--data ../shared/data/norway]
"""

import argparse
from pathlib import Path

import numpy as np

import covidmod
from covidmod.data.hindsight import with_hindsight
from covidmod.models.nowcast import nowcast

PERIODS = (("2020-12-01", "2021-03-18"), ("2021-03-19", "2021-12-01"), ("2021-12-02", "2022-10-31"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data/norway"))
    archive = covidmod.load(parser.parse_args().data)
    final, rng = with_hindsight(archive), np.random.default_rng(1)
    print("| Report dates | RMSE as published | RMSE of the nowcast | 90% coverage |")
    print("|---|---|---|---|")
    for first, last in PERIODS:
        rows = []
        for day in archive.report_dates(first, last):
            snapshot, truth = archive.as_of(day), final.as_of(day).series("cases").to_numpy()[-3:]
            paths = nowcast(snapshot).draw(1000, rng)[:, -3:]
            lower, upper = np.quantile(paths, [0.05, 0.95], axis=0).round()
            published = snapshot.series("cases").fillna(0).to_numpy()[-3:]
            covered = (lower <= truth) & (truth <= upper)
            rows.append([(truth - published) ** 2, (truth - paths.mean(axis=0)) ** 2, covered])
        raw, ours, coverage = np.mean(rows, axis=0)[:, ::-1]
        cells = [" / ".join(f"{x:.0f}" for x in xs) for xs in (raw**0.5, ours**0.5, 100 * coverage)]
        print(f"| {first} to {last} ({len(rows)}) | {' | '.join(cells)}% |")


if __name__ == "__main__":
    main()
