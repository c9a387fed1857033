"""Probabilities and durations, where the truth is known."""

import numpy as np
import pandas as pd
import pytest

from covidmod.data.synthetic import country, course, simulate_epidemic
from covidmod.models.shortterm.cohort import cohort_of
from covidmod.models.shortterm.probabilities import fit_probability
from covidmod.models.shortterm.stages import (
    ADMISSION_EFFECT_SD,
    fit_admission,
    fit_intensive_care,
    fit_occupancy,
)
from tests.linelists import START, linelist_of, steady


@pytest.fixture(scope="module")
def cohort():
    """A large epidemic, on the rise, when most patients are recent."""
    return cohort_of(simulate_epidemic(7, size=8).linelist(), 126)


@pytest.fixture(scope="module")
def admission(cohort):
    return fit_admission(cohort)


@pytest.fixture(scope="module")
def true(cohort):
    """The position of each of the cohort's strata in the tables of the truth."""
    codes = [cohort.strata[n].map(labels.index) for n, labels in country.CATEGORIES.items()]
    return pd.MultiIndex.from_frame(country.STRATA).get_indexer(pd.MultiIndex.from_arrays(codes))


@pytest.fixture(scope="module")
def true_patients(cohort, true):
    return course.admission_probability()[-128:-2, true].T * cohort.tests


def true_mean(name, true):
    shares = course.duration_distributions()[name][true]
    return shares @ np.arange(shares.shape[1])


@pytest.mark.parametrize("variable", ["doses", "sex", "risk_group", "age"])
def test_admission_probabilities_are_recovered(cohort, admission, true_patients, variable):
    sums = pd.DataFrame(
        {
            "fitted": (admission.probability.values * cohort.tests).sum(axis=1),
            "true": true_patients.sum(axis=1),
        }
    )
    sums = sums.groupby(cohort.strata[variable]).sum().query("true > 300")
    np.testing.assert_allclose(sums["fitted"], sums["true"], rtol=0.12)


def test_the_last_ten_days_are_unbiased_only_if_censoring_is_heeded(
    cohort, admission, true_patients
):
    admitted = cohort.tests - admission.waiting
    naive = fit_probability(cohort, admitted, cohort.tests, ADMISSION_EFFECT_SD)
    truth = true_patients[:, -10:].sum()
    assert (admission.probability.values * cohort.tests)[:, -10:].sum() == pytest.approx(
        truth, 0.05
    )
    assert (naive.values * cohort.tests)[:, -10:].sum() < 0.88 * truth


def test_same_day_and_icu_probabilities_are_recovered(cohort, admission, true, true_patients):
    recent = true_patients[:, -10:].sum(axis=1)
    for fitted, truth, tolerance in (
        (admission.same_day, course.same_day_probability(), 0.03),
        (fit_intensive_care(cohort).probability, course.icu_probability(), 0.02),
    ):
        assert np.average(np.abs(fitted.now - truth[true]), weights=recent) < tolerance


def test_the_four_durations_are_recovered(cohort, admission, true, true_patients):
    to_icu = course.icu_probability()[true]
    with_icu = sum(true_mean(name, true) for name in ("admission_to_icu", "icu_stay", "after_icu"))
    stay = (1 - to_icu) * true_mean("ward_stay", true) + to_icu * with_icu
    for fitted, truth, tolerance in (
        (admission.delay, true_mean("test_to_admission", true), 0.05),
        (fit_occupancy(cohort, "admission_date", "discharge_date").length, stay, 0.05),
        (fit_intensive_care(cohort).delay, true_mean("admission_to_icu", true), 0.15),
        (
            fit_occupancy(cohort, "icu_date", "icu_discharge_date").length,
            true_mean("icu_stay", true),
            0.1,
        ),
    ):
        np.testing.assert_allclose(fitted.probabilities.sum(axis=1), 1)
        error = np.average(np.abs(fitted.mean / truth - 1), weights=true_patients.sum(axis=1))
        assert error < tolerance


def test_patients_leave_according_to_how_long_they_have_stayed():
    # Half stay 2 days and half 7, so those who have passed day 2 all leave on day 7.
    admitted = steady(100, 20)
    left = admitted + np.tile([2, 7], 1000)
    rows = linelist_of(test_date=admitted, admission_date=admitted, discharge_date=left)
    cohort = cohort_of(rows.as_of((START + pd.Timedelta(days=100)).date()), 126)
    stay = fit_occupancy(cohort, "admission_date", "discharge_date")
    assert stay.observed[0, -1] == 90
    np.testing.assert_allclose(stay.pending(8)[0], [70, 50, 40, 30, 20, 10, 0, 0], atol=1.5)
