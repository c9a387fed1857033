"""The short-term model against the truth of synthetic epidemics: estimates, bias and coverage.

python benchmarks/linelist_recovery.py [--seeds 21 22 ...]
"""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.synthetic import simulate_epidemic, synthetic_archive
from covidmod.models.shortterm import ShortTerm, ShortTermFit
from covidmod.models.shortterm.probabilities import fit_probability
from covidmod.models.shortterm.stages import ADMISSION_EFFECT_SD

# Every 11th day, so that all weekdays occur, and three weeks of truth follow the last.
REPORT_DATES = pd.date_range("2024-10-01", "2025-11-04", freq="11D")
HORIZONS = (1, 7, 14, 21)
OLDEST = ["80-84", "85-89", "90+"]
# From and to, for each series. Those with no end are counted on the one day.
EVENTS = {
    "cases": ("test_date", None),
    "admissions": ("admission_date", None),
    "beds": ("admission_date", "discharge_date"),
    "icu_admissions": ("icu_date", None),
    "icu_beds": ("icu_date", "icu_discharge_date"),
}


def true_count(people: pd.DataFrame, series: str, day: pd.Timestamp) -> int:
    start, end = EVENTS[series]
    if end is None:
        return int((people[start] == day).sum())
    return int(((people[start] <= day) & (people[end] > day)).sum())


def coverage(fit: ShortTermFit, people: pd.DataFrame, rng: np.random.Generator) -> Iterator[dict]:
    """Counts tie with an interval's ends, so a tie counts by the share of it that lies inside."""
    projection = fit.project(max(HORIZONS))
    for group, ages in {"all": people["age"].cat.categories, "80+": OLDEST}.items():
        drawn = projection.simulate(fit.cohort.strata["age"].isin(ages).to_numpy(), 1000, rng)
        members = people[people["age"].isin(ages)]
        for series, paths in drawn.items():
            for horizon in HORIZONS:
                day = pd.Timestamp(fit.snapshot.origin) + pd.Timedelta(days=horizon)
                values, actual = paths[:, fit.lag + horizon - 1], true_count(members, series, day)
                rank = np.mean(values < actual) + rng.random() * np.mean(values == actual)
                covered = 0.05 <= rank <= 0.95
                yield {"group": group, "series": series, "horizon": horizon, "covered": covered}


def estimates(fit: ShortTermFit, people: pd.DataFrame) -> Iterator[tuple[str, float, float]]:
    """Name, estimate and truth, as sums over the people of the last ten days or of the cohort."""
    cohort, admission, icu = fit.cohort, fit.stages["admissions"], fit.stages["icu_admissions"]
    last = pd.Timestamp(cohort.last, unit="D")
    since_test = (last - people["test_date"]).dt.days
    newest = people.loc[since_test.between(0, 9), "admission_probability"].sum()
    naive = fit_probability(
        cohort, cohort.tests - admission.waiting, cohort.tests, ADMISSION_EFFECT_SD
    )
    for name, model in {"": admission.probability, ", ignoring censoring": naive}.items():
        estimate = (model.values * cohort.tests)[:, -10:].sum()
        yield f"admission, last ten days{name}", estimate, newest

    cases = people[since_test.between(0, cohort.days - 1)]
    expected = admission.probability.values * cohort.tests
    risk = cases["admission_probability"]
    yield "admission", expected.sum(), risk.sum()
    at_once = (expected * admission.same_day.values).sum() / expected.sum()
    yield "same day", at_once, np.average(cases["same_day_probability"], weights=risk)
    to_icu = (expected * icu.probability.values).sum() / expected.sum()
    yield "ICU", to_icu, np.average(cases["icu_probability"], weights=risk)

    later = expected * (1 - admission.same_day.values)
    for name, duration, weights, start, end in (
        ("test to admission", admission.delay, later, "test_date", "admission_date"),
        ("stay", fit.stages["beds"].length, expected, "admission_date", "discharge_date"),
        ("admission to ICU", icu.delay, icu.observed, "admission_date", "icu_date"),
        ("ICU stay", fit.stages["icu_beds"].length, icu.observed, "icu_date", "icu_discharge_date"),
    ):
        days = (cases[end] - cases[start]).dt.days
        truth = days[days > 0].mean() if start == "test_date" else days.mean()
        yield name, np.average(duration.mean, weights=weights.sum(axis=1)), truth


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    # The model was developed on seeds below 20.
    parser.add_argument("--seeds", type=int, nargs="+", default=range(21, 29))
    covered, compared = [], []
    for seed in parser.parse_args().seeds:
        archive, people = synthetic_archive(seed), simulate_epidemic(seed).people
        rng = np.random.default_rng(seed)
        for report_date in REPORT_DATES:
            fit = ShortTerm(Settings()).fit(archive.as_of(report_date))
            covered += coverage(fit, people, rng)
            compared += estimates(fit, people)

    table = pd.DataFrame(compared, columns=["quantity", "estimate", "truth"])
    error = (table["estimate"] / table["truth"] - 1).groupby(table["quantity"], sort=False)
    summary = {"mean": error.mean(), "mean absolute": error.agg(lambda e: e.abs().mean())}
    print(f"Error in per cent, over {error.size().max()} fits")
    print((100 * pd.DataFrame(summary)).round(1).to_string())
    shares = pd.DataFrame(covered).pivot_table(
        "covered", ["group", "series"], "horizon", margins=True, sort=False
    )
    print(f"\nCoverage of the 90% intervals, in per cent\n{(100 * shares).round(1).to_string()}")


if __name__ == "__main__":
    main()
