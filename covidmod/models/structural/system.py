"""Fitted equations, solved day by day for all paths at once."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from covidmod.config import Scenario
from covidmod.data.calendar import DAILY
from covidmod.models.paths import Paths, summarise
from covidmod.models.protocol import coefficient_table
from covidmod.models.structural.equation import Driver, Equation, merged
from covidmod.models.structural.timeline import LEAD_IN, LONGEST_FORECAST, State, Timeline
from covidmod.plumbing.days import Floats, date_index, date_of

_MEMORY = LEAD_IN + DAILY.rules.past
_DAYS_OF_SHOCKS = 120
# Errors are counting noise at low levels, and about this share of the level at high ones.
_RELATIVE_ERROR = 0.15
# No day exceeds this many times the mean of the week before, plus a few. Only a path whose drawn
# coefficients are explosive gets there; doubling every three days gives 2.4.
_STEEPEST_RISE = 4
_FEW = 20
# The weights of a mean over seven days.
_WEEK = np.full(7, 1 / 7)

Parameters = tuple[dict[str, Floats], dict[str, Floats]]


@dataclass(frozen=True, eq=False, repr=False)
class SystemFit:
    """The equations for cases and, as the data allow, admissions and beds, in solving order."""

    timeline: Timeline
    equations: Mapping[str, Equation]

    def __repr__(self) -> str:
        return f"<Equations for {', '.join(self.equations)} up to {self.timeline.snapshot.origin}>"

    def _repr_html_(self) -> str:
        return self.coefficients().to_html(index=False)

    def coefficients(self) -> pd.DataFrame:
        """Return every equation's terms, with their estimates and standard errors."""
        return coefficient_table(
            (target, *row)
            for target, e in self.equations.items()
            for row in zip(e.names, e.regression.estimate, e.regression.std_error, strict=True)
        )

    def sample(self, target: str) -> pd.DatetimeIndex:
        """The days that an equation is fitted on."""
        days = self.timeline.days[self.equations[target].sample]
        return date_index(days[0], days[-1] - days[0] + 1)[days - days[0]]

    def results(self, target: str) -> Any:
        """An equation as statsmodels results, with Newey–West errors."""
        equation = self.equations[target]
        return equation.regression.to_statsmodels(equation.names, self.sample(target))

    def simulate(
        self, days: int, paths: int, rng: np.random.Generator, scenario: Scenario | None = None
    ) -> Paths:
        """Paths with drawn coefficients, nowcasts and shocks. A scenario changes no draw."""
        if not 0 < days <= LONGEST_FORECAST:
            raise ValueError(f"days must be from 1 to {LONGEST_FORECAST}, not {days}.")
        line = self.timeline
        base = line.origin + 1 - _MEMORY
        series = self._copies(base, _MEMORY + days, paths)
        starts = {}
        for target in self.equations:
            nowcast = line.nowcasts[target]
            series[target][LEAD_IN:_MEMORY] = nowcast.draw(paths, rng).T
            # The hospital equations bridge their own unknown days, from the cases on those days.
            starts[target] = _MEMORY - (0 if target == "cases" else nowcast.unknown_periods)
        self._solve(series, base, starts, self.draw_parameters(paths, rng), rng, scenario)
        values = {t: np.ascontiguousarray(series[t][LEAD_IN:].T) for t in self.equations}
        return Paths(line.snapshot.origin, values, line.snapshot.contents.series)

    def dynamic_simulation(
        self, start: dt.date, paths: int, rng: np.random.Generator
    ) -> dict[str, pd.DataFrame]:
        """The estimated model, with shocks, left to run from ``start`` to the origin, by day."""
        line = self.timeline
        earliest = max(int(equation.sample[0]) for equation in self.equations.values())
        first = line.position(start)
        if not earliest <= first <= line.origin:
            raise ValueError(
                f"start must be from {date_of(line.first + earliest)} to {line.snapshot.origin}."
            )
        length = line.origin + 1 - first
        series = self._copies(first - LEAD_IN, LEAD_IN + length, paths)
        starts = dict.fromkeys(self.equations, LEAD_IN)
        self._solve(series, first - LEAD_IN, starts, self.estimates(), rng)
        dates = date_index(line.first + first, length)
        return {target: summarise(series[target][LEAD_IN:].T, dates) for target in self.equations}

    def expected_admissions(self) -> pd.Series:
        """The admissions that follow from the observed cases alone, over the fitted period."""
        line = self.timeline
        first = int(self.equations["admissions"].sample[0])
        series = self._copies(first - LEAD_IN, LEAD_IN + line.origin + 1 - first, 1)
        self._solve(series, first - LEAD_IN, {"admissions": LEAD_IN}, self.estimates(), None)
        values = series["admissions"][LEAD_IN:, 0]
        return pd.Series(values, date_index(line.first + first, len(values)))

    def estimates(self) -> Parameters:
        return {t: e.regression.estimate[:, None] for t, e in self.equations.items()}, {}

    def draw_parameters(self, paths: int, rng: np.random.Generator) -> Parameters:
        """Each equation's coefficients × paths, and any non-linear parameters."""
        return {t: e.regression.draw(paths, rng) for t, e in self.equations.items()}, {}

    def shape_under(self, scenario: Scenario, drawn: dict[str, Floats]) -> dict[str, Floats]:
        """The non-linear parameters once a scenario has started."""
        return drawn

    def _start_of(self, scenario: Scenario) -> dt.date:
        """Return the scenario's first day, which is never before the report date."""
        return max(scenario.start or dt.date.min, self.timeline.snapshot.report_date)

    def _copies(self, base: int, length: int, paths: int) -> dict[str, Floats]:
        copies = {}
        for target in self.equations:
            observed = np.nan_to_num(self.timeline.state.series[target][base : base + length])
            copies[target] = np.zeros((length, paths))
            copies[target][: len(observed)] = observed[:, None]
        return copies

    def _solve(
        self,
        series: dict[str, Floats],
        base: int,
        starts: dict[str, int],
        parameters: Parameters,
        rng: np.random.Generator | None,
        scenario: Scenario | None = None,
    ) -> None:
        """Solve the equations day by day, and write the results into ``series``.

        Row 0 of each array is position ``base`` on the timeline. Without ``rng`` there are no
        shocks.
        """
        length, paths = series["cases"].shape
        drawn, shape = parameters
        state = State(series, np.cumsum(series["cases"], axis=0), shape)
        window = slice(base, base + length)
        drivers = {
            target: merged(
                self._weights(self.equations[target], drawn[target], window, scenario), paths
            )
            for target in starts
        }
        if rng:
            residuals = self._residuals()
            # All equations draw the same day, so that their shocks keep their correlation.
            picked = rng.integers(len(residuals["cases"]), size=(length, paths))

        for t in range(min(starts.values()), length):
            if scenario and base + t == self.timeline.position(self._start_of(scenario)):
                state.shape.update(self.shape_under(scenario, shape))
            for target in (target for target, start in starts.items() if t >= start):
                value = reduce(np.add, (driver(state, t) for driver in drivers[target]))
                if rng:
                    usual = _WEEK @ series[target][t - 7 : t]
                    value = value + residuals[target].take(picked[t]) * _error_size(usual)
                    value = np.minimum(value, _STEEPEST_RISE * usual + _FEW)
                np.maximum(value, 0, out=series[target][t])
                if target == "cases":
                    state.total[t] = state.total[t - 1] + series[target][t]

    def _weights(
        self, equation: Equation, drawn: Floats, window: slice, scenario: Scenario | None
    ) -> dict[Driver, Floats]:
        """Return the coefficient of each of the equation's drivers, by path or by day and path."""
        line = self.timeline
        weights = {equation.offset: np.ones(1)} if equation.offset else {}
        for term, weight in zip(equation.terms, drawn, strict=True):
            modifier = term.modifier
            if scenario and term.vaccination_lag is not None:
                goal = scenario.vaccination_target, scenario.vaccination_target_date
                modifier = lagged(line.vaccination(*goal), term.vaccination_lag)
            if scenario and term.transmits:
                factor = scenario.transmission if equation.target == "cases" else scenario.severity
                changed = 1 + (factor - 1) * line.step(self._start_of(scenario))
                modifier = changed if modifier is None else changed * modifier
            if equation.assumed_events and term.transmits:
                modifier = equation.assumed if modifier is None else equation.assumed * modifier
            if modifier is not None:
                days = modifier[window]
                weight = weight * (days[0] if days.min() == days.max() else days[:, None])
            weights[term.driver] = weights.get(term.driver, 0) + weight
        return weights

    def _residuals(self) -> dict[str, Floats]:
        """Return each equation's residuals on the same recent days, scaled by the level then."""
        shared = min(_DAYS_OF_SHOCKS, *(len(e.sample) for e in self.equations.values()))
        last = min(e.sample[-1] for e in self.equations.values())
        residuals = {}
        for target, equation in self.equations.items():
            rows = np.maximum(np.searchsorted(equation.sample, last) - np.arange(shared), 0)
            week = equation.sample[rows, None] - np.arange(1, 8)
            usual = np.nanmean(self.timeline.state.series[target][week], axis=1)
            scaled = equation.regression.residuals[rows] / _error_size(usual)
            residuals[target] = scaled - scaled.mean()
        return residuals


def lagged(values: Floats, days: int) -> Floats:
    return np.pad(values, (days, 0), "edge")[: len(values)]


def _error_size(usual: Floats) -> Floats:
    return np.sqrt(0.1 + usual * (1 + _RELATIVE_ERROR**2 * usual))
