"""Running one model on one snapshot: once, and with random numbers that no other run affects."""

import datetime as dt
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from covidmod.config import Settings
from covidmod.config.forecast import ForecastSettings
from covidmod.data.series import Series
from covidmod.data.snapshot import Snapshot
from covidmod.models.assumptions import assuming, assumptions, without_assumptions
from covidmod.models.nowcast import nowcast
from covidmod.models.paths import Paths
from covidmod.models.protocol import HEADLINE, Fit, Model
from covidmod.models.robust.model import RobustFit
from covidmod.plumbing.days import Floats
from covidmod.plumbing.errors import CovidmodError, Inapplicable


class ModelFailure(CovidmodError):
    """A model gave no usable forecast."""


@dataclass(frozen=True)
class ModelRun:
    fit: Fit
    paths: Paths


def random_stream(seed: int, report_date: dt.date, name: str) -> np.random.Generator:
    """Random numbers that do not depend on what else has been run."""
    return np.random.default_rng([seed, report_date.toordinal(), zlib.crc32(name.encode())])


def fit_once(model: Model, snapshot: Snapshot, settings: Settings) -> Fit:
    key = ("fit", model.name, model.code, settings.seed, settings.forecast)
    return snapshot.remember(key, lambda: model.method(settings).fit(snapshot))


def days_simulated(snapshot: Snapshot, settings: ForecastSettings) -> int:
    """How far the models look, so that a shorter horizon in the settings changes no value."""
    usual = (series.calendar.rules.horizon for series in (snapshot.lead, *snapshot.current))
    return max(*usual, settings.horizon or 0)


def days_published(series: Series, settings: ForecastSettings) -> int:
    """How many days after the origin the series' published forecast reaches."""
    return settings.horizon or series.calendar.rules.horizon


def simulate(
    model: Model, snapshot: Snapshot, settings: Settings, days: int, paths: int
) -> ModelRun:
    """Fit and simulate. Raises ``Inapplicable``, or ``ModelFailure`` for any other trouble."""
    with failing_as_model():
        # In a report for one area, the ensemble gets its assumptions from the main report.
        is_inherited = model.name == HEADLINE and snapshot.whole is not None
        is_scaled = model.is_scaled_by_assumptions and not is_inherited
        assumed = assumptions(snapshot) if is_scaled else []
        fit = fit_once(model, without_assumptions(snapshot) if assumed else snapshot, settings)
        # The models that make their paths as the ensemble does share its random numbers.
        stream = HEADLINE if isinstance(fit, RobustFit) else model.name
        rng = random_stream(settings.seed, snapshot.report_date, stream)
        drawn = assuming(fit.simulate(days, paths, rng), assumed)
    require_sound(drawn.values.values())
    return ModelRun(fit, drawn)


def run_model(model: Model, snapshot: Snapshot, settings: Settings) -> ModelRun:
    """The model's forecast as the settings ask for it, made once for each snapshot."""

    def run() -> ModelRun:
        with failing_as_model():
            days = days_simulated(snapshot, settings.forecast)
        return simulate(model, snapshot, settings, days, settings.forecast.paths)

    return snapshot.remember(("run", model.name, model.code, settings.seed, settings.forecast), run)


def nowcast_paths(snapshot: Snapshot, name: str, settings: Settings) -> Paths:
    """Draws of one series' newest periods, with no forecast after them."""
    rng = random_stream(settings.seed, snapshot.report_date, "nowcast")
    whole = nowcast(snapshot, name, holidays=settings.forecast.holidays)
    drawn = whole.draw(settings.forecast.paths, rng)
    return Paths(snapshot.origin, {name: drawn}, snapshot.contents.series)


@contextmanager
def failing_as_model() -> Iterator[None]:
    """Turn what can go wrong with a model's data or arithmetic into a ``ModelFailure``."""
    try:
        yield
    except Inapplicable:
        raise
    except (CovidmodError, ArithmeticError, ValueError) as error:
        raise ModelFailure(str(error)) from error


def require_sound(forecasts: Iterable[Floats]) -> None:
    if not all(np.isfinite(values).all() and values.min(initial=0) >= 0 for values in forecasts):
        raise ModelFailure("Its forecast is infinite or negative.")
