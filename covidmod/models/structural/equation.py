"""An equation as a list of terms, which serves both for fitting and for simulation."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from covidmod.data.events import DAYS_TO_ESTIMATE, Event
from covidmod.models.structural.regression import Regression, independent_columns, regress
from covidmod.models.structural.timeline import LEAD_IN, State, Timeline
from covidmod.plumbing.days import Floats, Ints
from covidmod.plumbing.errors import NotEnoughData

# The part of a term that depends on the epidemic's course, at one position or an array of them.
Driver = Callable[[State, Any], Floats]

FEEDBACK_DAYS = 13
# A step is estimated once it has this many complete days on either side of its start.
DAYS_FOR_A_STEP = DAYS_TO_ESTIMATE
_DAYS_PER_COEFFICIENT = 2


@dataclass(frozen=True, eq=False)
class Term:
    """coefficient × driver × modifier. The modifier is known ahead: a step, a dummy, coverage."""

    name: str
    driver: Driver
    modifier: Floats | None = None
    # The modifier must be on for so many days of the sample, or the term is left out.
    days_needed: int = DAYS_FOR_A_STEP
    # Whether the term carries infection on: to new cases, or from cases to admissions.
    transmits: bool = True
    # For a vaccination term, the days by which coverage is lagged.
    vaccination_lag: int | None = None
    # For a step, the event whose effect it estimates.
    event: Event | None = None

    def column(self, state: State, positions: Ints) -> Floats:
        modifier = np.ones(len(positions)) if self.modifier is None else self.modifier[positions]
        return self.driver(state, positions) * modifier


@dataclass(frozen=True, eq=False)
class Equation:
    """A fitted equation. ``offset`` is a driver whose coefficient is one."""

    target: str
    terms: tuple[Term, ...]
    sample: Ints
    regression: Regression
    # The events whose assumed effects stand in for an estimate, and the product of those effects
    # by day. It multiplies every term that transmits, both in the fit and in the forecast.
    assumed_events: tuple[Event, ...]
    assumed: Floats
    offset: Driver | None = None

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]


def fit_equation(
    timeline: Timeline,
    target: str,
    terms: Sequence[Term],
    start: int,
    offset: Driver | None = None,
    state: State | None = None,
) -> Equation:
    """Fit on the complete days from position ``start``, with the terms that these can estimate."""
    state = state or timeline.state
    stop = timeline.complete_until(target)
    if offset is not None:
        stop = min(stop, timeline.complete_until("admissions"))
    sample = np.arange(max(start, LEAD_IN), stop)
    design = np.column_stack([term.column(state, sample) for term in terms])
    outcome = state.series[target][sample] - (offset(state, sample) if offset else 0)
    known = ~np.isnan(design.sum(axis=1) + outcome)
    sample, design, outcome = sample[known], design[known], outcome[known]

    waiting = tuple(_events_to_assume(terms, target, sample))
    assumed = np.ones(len(timeline.days))
    for event in waiting:
        assumed[timeline.step(event.start) > 0] *= event.assumed(target) or 1
    design[:, [term.transmits for term in terms]] *= assumed[sample, None]

    keep = np.array([_can_estimate(term, sample) for term in terms])
    enough = len(sample) >= max(_DAYS_PER_COEFFICIENT * keep.sum(), DAYS_FOR_A_STEP)
    if enough:
        keep[keep] = independent_columns(design[:, keep])
    if not (enough and keep.any()):
        file = timeline.snapshot.observed(target).history.source.file
        raise NotEnoughData(
            f"{file} has too few days with {target} up to {timeline.snapshot.origin} to fit the "
            "equation. Add history or choose a later --date."
        )
    kept = tuple(term for term, wanted in zip(terms, keep, strict=True) if wanted)
    regression = regress(design[:, keep], outcome)
    return Equation(target, kept, sample, regression, waiting, assumed, offset)


def _events_to_assume(terms: Sequence[Term], target: str, sample: Ints) -> Iterator[Event]:
    """The events that have an assumed effect, and too few days in the sample for an estimate."""
    for term in terms:
        if term.event and term.event.assumed(target) and term.modifier is not None:
            days_seen = np.count_nonzero(term.modifier[sample])
            if days_seen < term.days_needed:
                yield term.event


def _can_estimate(term: Term, sample: Ints) -> bool:
    if term.modifier is None:
        return True
    if len(sample) == 0:
        return False
    modifier = term.modifier[sample]
    if term.vaccination_lag is not None:
        # Coverage that has hardly moved cannot be told from a constant.
        return bool(np.ptp(modifier) >= 0.05)
    raised = int(np.count_nonzero(modifier > modifier.min()))
    return min(raised, len(sample) - raised) >= term.days_needed


def cases_between(newest: int, oldest: int) -> Driver:
    """S(t − newest) − S(t − oldest)."""
    return lambda state, t: state.total[t - newest] - state.total[t - oldest]


@dataclass(frozen=True)
class Lags:
    """A driver that adds up some of one series' newest days, each with its sign."""

    target: str
    # Pairs of the days before the present one, and 1 or −1.
    signs: tuple[tuple[int, int], ...]

    def __call__(self, state: State, t: Any) -> Floats:
        values = state.series[self.target]
        return np.asarray(sum(sign * values[t - lag] for lag, sign in self.signs))


def level(target: str, lag: int = 0) -> Driver:
    return Lags(target, ((lag, 1),))


def change(target: str, lag: int) -> Driver:
    return Lags(target, ((lag, 1), (lag + 1, -1)))


def merged(weights: dict[Driver, Floats], paths: int) -> list[Driver]:
    """Return drivers whose sum is the equation's value, given each driver's coefficient.

    A coefficient has a value for each path, or for each day and path. The lags of a series whose
    coefficients do not change by the day become one driver, which is much quicker to simulate.
    """
    drivers: list[Driver] = []
    by_lag: dict[str, dict[int, Floats]] = defaultdict(lambda: defaultdict(lambda: np.zeros(paths)))
    for driver, weight in weights.items():
        if isinstance(driver, Lags) and weight.ndim == 1:
            for lag, sign in driver.signs:
                by_lag[driver.target][lag] += sign * weight
        else:
            drivers.append(_weighted(driver, weight))
    return drivers + [_weighted_lags(target, lags) for target, lags in by_lag.items()]


def _weighted(driver: Driver, weight: Floats) -> Driver:
    return lambda state, t: driver(state, t) * (weight if weight.ndim == 1 else weight[t])


def _weighted_lags(target: str, by_lag: dict[int, Floats]) -> Driver:
    oldest, newest = max(by_lag), min(by_lag)
    weights = np.array([by_lag[lag] for lag in range(oldest, newest - 1, -1)])
    return lambda state, t: np.einsum(
        "dp,dp->p", weights, state.series[target][t - oldest : t - newest + 1]
    )


def constant(state: State, t: Any) -> Floats:
    return np.ones(1)


# X in the papers: the cases of the 13 days before.
recent_cases = cases_between(1, 1 + FEEDBACK_DAYS)
