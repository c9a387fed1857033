"""The models that the ensemble draws on, and their central forecasts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.days import Floats
from covidmod.errors import CovidmodError
from covidmod.models.paths import quantiles
from covidmod.models.protocol import Model
from covidmod.models.robust.cardt import Cardt
from covidmod.models.robust.growth import Growth, Wave
from covidmod.models.robust.hospital import Hospital
from covidmod.models.robust.model import RobustFit
from covidmod.models.robust.recent import recent_series
from covidmod.models.simulation import ModelFailure, fit_once, random_stream
from covidmod.models.structural.linear import CovidMod
from covidmod.models.structural.policy import CovidModSTR

# Enough for a median that carries a small weight.
_PATHS = 100


@dataclass(frozen=True)
class Member:
    model: Callable[[Settings], Model]
    # Relative weights before any errors have been seen, for the targets that it has a say in.
    prior: dict[str, float]


MEMBERS = {
    "growth": Member(Growth, {"cases": 4, "admissions": 1, "beds": 0.5}),
    "wave": Member(Wave, {"cases": 4, "admissions": 2, "beds": 2}),
    "cardt": Member(Cardt, {"cases": 1, "admissions": 0.5, "beds": 0.5}),
    "hospital": Member(Hospital, {"admissions": 6, "beds": 6}),
    "covidmod": Member(CovidMod, {"cases": 0.3, "admissions": 0.3, "beds": 0.3}),
    "covidmod-str": Member(CovidModSTR, {"cases": 0.3, "admissions": 0.3, "beds": 0.3}),
}


def member_centres(
    snapshot: Snapshot, settings: Settings, days: int
) -> tuple[dict[str, dict[str, Floats]], dict[str, str]]:
    """Central forecasts by member and target, and why the members that failed did so."""
    centres, failures = {}, {}
    for name, member in MEMBERS.items():
        model = member.model(settings)
        if model.applies_to(snapshot):
            try:
                centres[name] = _centres(model, snapshot, days)
            except (CovidmodError, ArithmeticError, ValueError) as error:
                failures[name] = str(error)
    return centres, failures


def _centres(model: Model, snapshot: Snapshot, days: int) -> dict[str, Floats]:
    """From the day after each target's last known day to ``days`` after the origin."""
    fit, settings = fit_once(model, snapshot), model.settings
    if isinstance(fit, RobustFit):
        centres = fit.centres(days)
    else:
        rng = random_stream(settings.seed, snapshot.report_date, model.name)
        paths = fit.simulate(days, _PATHS, rng)
        centres = {
            target: quantiles(paths[target], np.array([0.5]))[0, -(series.unknown_days + days) :]
            for target, series in recent_series(snapshot, settings.forecast.holidays).items()
            if target in paths
        }
    if not all(np.isfinite(centre).all() and centre.min() >= 0 for centre in centres.values()):
        raise ModelFailure("Its forecast is infinite or negative.")
    return centres
