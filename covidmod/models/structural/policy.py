"""CovidMod-STR, in which the feedback weakens as beds fill. docs/models.md has the equations."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from covidmod.config import Scenario
from covidmod.data.needs import Needs
from covidmod.data.snapshot import Snapshot
from covidmod.models.protocol import coefficient_table
from covidmod.models.structural import terms
from covidmod.models.structural.equation import (
    Equation,
    Term,
    cases_between,
    fit_equation,
    level,
    recent_cases,
)
from covidmod.models.structural.linear import CovidMod
from covidmod.models.structural.regression import newey_west, normal_draws
from covidmod.models.structural.system import Parameters, SystemFit
from covidmod.models.structural.timeline import State, Timeline
from covidmod.plumbing.days import Floats, date_index
from covidmod.plumbing.errors import NotEnoughData

POLICY_DELAY = 5
# The fit is nearly flat in θ, and beyond this it finds spurious steps.
_STEEPEST = 0.5
_FEWEST_BEDS = 10
_SHAPES_DRAWN = 50
_VARIANT_DELAY = 6
# With this exponent G is as good as zero, and a far larger one would overflow.
_FULLY_OPEN = 40


def tightness(beds: Floats, steepness: Floats | float, threshold: Floats | float) -> Floats:
    """G: 0 with empty hospitals, 1/2 at the threshold, 1 with full ones."""
    return 1 / (1 + np.exp(np.minimum(steepness * (threshold - beds), _FULLY_OPEN)))


def _tightened_cases(state: State, t: Any) -> Floats:
    return recent_cases(state, t) * tightness(state.series["beds"][t - POLICY_DELAY], **state.shape)


class _Profile:
    """The best linear coefficients for any θ and HB*, with the other terms partialled out once."""

    def __init__(self, timeline: Timeline, others: Equation) -> None:
        self.others = others.regression
        self.beds = timeline.state.series["beds"][others.sample - POLICY_DELAY]
        self.cases = recent_cases(timeline.state, others.sample) * others.assumed[others.sample]
        basis, self.triangle = np.linalg.qr(self.others.design)
        # G is the same on all days with the same number of beds, so those days are summed first.
        self.levels, level_of_day = np.unique(self.beds, return_inverse=True)
        by_day = self.cases * np.vstack([self.cases, self.others.residuals, basis.T])
        self.sums = np.array([np.bincount(level_of_day, row) for row in by_day])
        low, high = self.beds.min(), self.beds.max()
        if high - low < _FEWEST_BEDS:
            raise NotEnoughData("The number of beds has varied too little to find a threshold.")
        # The transition takes at most the observed range, and some days lie on either side of it.
        self.lower = np.array([min(4 / (high - low), _STEEPEST), np.quantile(self.beds, 0.05)])
        self.upper = np.array([_STEEPEST, np.quantile(self.beds, 0.99)])

    def solve(self, steepness: Floats, threshold: Floats) -> tuple[Floats, Floats]:
        """The fall in the sum of squares, and the coefficients (β3 last), for each pair."""
        tight = tightness(self.levels[:, None], steepness, threshold)
        whole, explained = self.sums[0] @ tight**2, self.sums[2:] @ tight
        new = np.maximum(whole - (explained**2).sum(axis=0), 1e-8 * whole + 1e-12)
        effect = self.sums[1] @ tight / new
        rest = self.others.estimate[:, None] - np.linalg.solve(self.triangle, explained * effect)
        return effect**2 * new, np.vstack([rest, effect])

    def best(self) -> Floats:
        """θ and HB*, from a grid that closes in on the least sum of squares."""
        lower, upper = self.lower, self.upper
        for size in ((6, 16), (5, 7), (5, 7)):
            steepness = np.geomspace(lower[0], upper[0], size[0])
            threshold = np.linspace(lower[1], upper[1], size[1])
            gain, _ = self.solve(np.repeat(steepness, size[1]), np.tile(threshold, size[0]))
            i, j = divmod(int(np.argmax(gain)), size[1])
            lower = np.array([steepness[max(i - 1, 0)], threshold[max(j - 1, 0)]])
            upper = np.array(
                [steepness[min(i + 1, size[0] - 1)], threshold[min(j + 1, size[1] - 1)]]
            )
        return np.array([steepness[i], threshold[j]])


@dataclass(frozen=True, eq=False, repr=False)
class PolicyFit(SystemFit):
    profile: _Profile
    # θ and HB*.
    shape: Floats
    # Of the case equation's linear coefficients and then the shape, estimated together.
    covariance: Floats

    def coefficients(self) -> pd.DataFrame:
        cases = self.equations["cases"]
        names = [*cases.names, "steepness", "threshold"]
        estimates = [*cases.regression.estimate, *self.shape]
        errors = np.sqrt(np.maximum(np.diag(self.covariance), 0))
        joint = coefficient_table(("cases", *r) for r in zip(names, estimates, errors, strict=True))
        return pd.concat(
            [joint, super().coefficients().query("equation != 'cases'")], ignore_index=True
        )

    def policy(self) -> pd.Series:
        """Return how tight policy is on each day, from 0 to 1. This is G in the equations."""
        beds = self.timeline.state.series["beds"][:-POLICY_DELAY]
        dates = date_index(self.timeline.first + POLICY_DELAY, len(beds))
        return pd.Series(tightness(beds, *self.shape), dates).dropna()

    def estimates(self) -> Parameters:
        return super().estimates()[0], {"steepness": self.shape[:1], "threshold": self.shape[1:]}

    def draw_parameters(self, paths: int, rng: np.random.Generator) -> Parameters:
        """Draw the shape, and then the linear coefficients around their best values for it."""
        drawn, _ = super().draw_parameters(paths, rng)
        # θ is drawn on the log scale, since its standard error is often as large as itself.
        units = np.array([self.shape[0], 1])
        noise = normal_draws(self.covariance[-2:, -2:] / np.outer(units, units), _SHAPES_DRAWN, rng)
        shapes = np.array([self.shape[0] * np.exp(noise[0].clip(-9, 9)), self.shape[1] + noise[1]])
        shapes = shapes.clip(self.profile.lower[:, None], self.profile.upper[:, None])
        which = np.arange(paths) % _SHAPES_DRAWN
        best = self.profile.solve(*shapes)[1]
        drawn["cases"] += best[:, which] - self.equations["cases"].regression.estimate[:, None]
        steepness, threshold = shapes[:, which]
        return drawn, {"steepness": steepness, "threshold": threshold}

    def shape_under(self, scenario: Scenario, drawn: dict[str, Floats]) -> dict[str, Floats]:
        if scenario.threshold is None:
            return drawn
        return drawn | {"threshold": drawn["threshold"] + scenario.threshold - self.shape[1]}


@dataclass(frozen=True)
class CovidModSTR(CovidMod):
    """CovidMod with a policy that tightens smoothly as the occupied beds pass a threshold."""

    label: ClassVar = "CovidMod-STR"
    needs: ClassVar = Needs(("cases", "admissions", "beds"), daily=True, days=60)

    def fit(self, snapshot: Snapshot) -> PolicyFit:
        timeline = self.timeline(snapshot)
        hospital = self.hospital(timeline, _admission_terms)
        if "beds" not in hospital:
            raise NotEnoughData(f"{self.label} needs longer series of admissions and beds.")
        start = int(np.argmax(~np.isnan(timeline.state.series["beds"]))) + POLICY_DELAY
        linear = terms.with_assumed_events(timeline, "cases", _case_terms(timeline))
        others = fit_equation(timeline, "cases", linear, start)
        profile = _Profile(timeline, others)
        steepness, threshold = shape = profile.best()

        state = replace(timeline.state, shape={"steepness": steepness, "threshold": threshold})
        wanted = [*linear, Term("feedback:policy", _tightened_cases)]
        cases = fit_equation(timeline, "cases", wanted, start, state=state)
        if cases.names != [*others.names, "feedback:policy"]:
            raise NotEnoughData("The effect of occupied beds cannot be told from the other terms.")

        fitted = cases.regression
        level_of_g = tightness(profile.beds, steepness, threshold)
        slope = fitted.estimate[-1] * profile.cases * level_of_g * (1 - level_of_g)
        gradient = [fitted.design, slope * (profile.beds - threshold), -slope * steepness]
        covariance = newey_west(np.column_stack(gradient), fitted.residuals)
        return PolicyFit(timeline, {"cases": cases} | hospital, profile, shape, covariance)


def _case_terms(timeline: Timeline) -> list[Term]:
    # A variant with an assumed effect gets a step of its own, and is not counted with the others.
    events = timeline.snapshot.events
    variants = [e for e in events if e.kind == "variant" and not e.assumed("cases")]
    started = sum((timeline.step(e.start) for e in variants), np.zeros(len(timeline.days)))
    return [
        Term("feedback", recent_cases),
        Term("feedback:variants", recent_cases, started, days_needed=1),
        *terms.changes("cases", 9),
        *terms.outliers(timeline, "cases"),
    ]


def _admission_terms(timeline: Timeline) -> list[Term]:
    newest_variant = terms.events_in(timeline, "admissions", "variant")[-1:]
    return [
        *terms.admission_rate(timeline),
        *(
            Term(
                f"delayed:{e.name}",
                cases_between(3, 9),
                timeline.step(e.start, _VARIANT_DELAY),
                event=e,
            )
            for e in newest_variant
        ),
        *(Term(f"lag:{i}", level("admissions", i), transmits=False) for i in (1, 2, 3)),
        *terms.outliers(timeline, "admissions"),
    ]
