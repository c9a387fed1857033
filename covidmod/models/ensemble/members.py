"""The central forecasts of the models that the ensemble draws on."""

from collections.abc import Iterable

import numpy as np

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.models import simulation
from covidmod.models.paths import quantiles
from covidmod.models.protocol import Model
from covidmod.models.robust.model import RobustFit
from covidmod.models.robust.recent import recent_series
from covidmod.plumbing.days import Floats
from covidmod.plumbing.errors import Inapplicable

# By member and series: working values, from the period after the series' last known one.
Centres = dict[str, dict[str, Floats]]
_MEDIAN = np.array([0.5])


def member_centres(
    members: Iterable[Model], snapshot: Snapshot, settings: Settings, days: int
) -> tuple[Centres, dict[str, str]]:
    """The members' central forecasts, and why those that failed did so."""
    centres, failures = {}, {}
    for model in members:
        try:
            centres[model.name] = centres_of(model, snapshot, settings, days)
        except Inapplicable:
            continue
        except simulation.ModelFailure as failure:
            failures[model.name] = str(failure)
    return centres, failures


def centres_of(
    model: Model, snapshot: Snapshot, settings: Settings, days: int, paths: int | None = None
) -> dict[str, Floats]:
    """One model's central forecast of each series. Most models give the median of their paths."""
    with simulation.failing_as_model():
        fit = simulation.fit_once(model, snapshot, settings)
        if isinstance(fit, RobustFit):
            centres = fit.centres(days)
            simulation.require_sound(centres.values())
            return centres
    if paths or days != simulation.days_simulated(snapshot, settings.forecast):
        run = simulation.simulate(model, snapshot, settings, days, paths or settings.forecast.paths)
    else:
        run = simulation.run_model(model, snapshot, settings)
    return {
        name: recent.scale.working(_last_medians(run.paths[name], recent.to_come(days)))
        for name, recent in recent_series(snapshot, settings.forecast.holidays).items()
        if name in run.paths and run.paths[name].shape[1] >= recent.to_come(days)
    }


def _last_medians(paths: Floats, periods: int) -> Floats:
    return np.asarray(quantiles(paths[:, paths.shape[1] - periods :], _MEDIAN)[0])
