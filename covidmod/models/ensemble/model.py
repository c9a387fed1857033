"""The ensemble as a model: fit learns from the past, and simulate applies it to today."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from covidmod.config import Settings
from covidmod.data.snapshot import Snapshot
from covidmod.models.ensemble.experience import Experience, experience
from covidmod.models.ensemble.members import Centres, member_centres
from covidmod.models.ensemble.prior import ensemble_outlook
from covidmod.models.ensemble.weights import combine, learn_weights, shares
from covidmod.models.ensemble.widths import learn_widths
from covidmod.models.paths import Paths
from covidmod.models.protocol import Model, coefficient_table
from covidmod.models.robust.model import require_recent
from covidmod.models.robust.recent import Recent
from covidmod.models.robust.spread import Outlook, sample_paths
from covidmod.models.simulation import ModelFailure, days_simulated
from covidmod.plumbing.days import Floats, Ints


@dataclass(frozen=True)
class Ensemble:
    members: tuple[Model, ...]
    settings: Settings

    def fit(self, snapshot: Snapshot) -> "EnsembleFit":
        series = require_recent(snapshot, self.settings.forecast.holidays)
        days = days_simulated(snapshot, self.settings.forecast)
        centres, failures = member_centres(self.members, snapshot, self.settings, days)
        if lacking := [t for t in series if not any(t in given for given in centres.values())]:
            reasons = " ".join(f"{name}: {reason}" for name, reason in failures.items())
            raise ModelFailure(f"No member could forecast {', '.join(lacking)}. {reasons}")
        past = experience(snapshot, self.members, self.settings)
        blends = [Blend.learn(recent, self.members, past[name]) for name, recent in series.items()]
        return EnsembleFit(self, snapshot, blends, days, centres, failures)


@dataclass(frozen=True, eq=False)
class Blend:
    """What was learned for one series, by periods from its last known one."""

    recent: Recent
    names: list[str]
    weights: Floats
    trend_factor: Floats
    noise_factor: float

    @classmethod
    def learn(cls, recent: Recent, members: tuple[Model, ...], past: Experience) -> "Blend":
        weights = learn_weights(past, np.array([m.weight(recent.series) for m in members], float))
        names = [member.name for member in members]
        return cls(recent, names, weights, *learn_widths(past, combine(past.centres, weights)))

    def outlook(self, snapshot: Snapshot, centres: Centres, days: int) -> Outlook:
        members, learned = self._line_up(centres, days)
        centre = combine(members, self.weights[:, learned])
        prior = ensemble_outlook(snapshot, self.recent, centre, days)
        trend_scale = prior.trend_scale * self.trend_factor[learned]
        return Outlook(self.recent, prior.centre, trend_scale, prior.noise_sd * self.noise_factor)

    def shares(self, centres: Centres, days: int) -> pd.DataFrame:
        """Horizons × members, for the periods that end after the origin."""
        members, learned = self._line_up(centres, days)
        horizons = self.recent.ends(days)[self.recent.last + 1 :] - self.recent.origin
        table = pd.DataFrame(shares(members, self.weights[:, learned]).T, horizons, self.names)
        return table[horizons > 0]

    def _line_up(self, centres: Centres, days: int) -> tuple[Floats, Ints]:
        """Members × periods, NaN without a forecast, and the learned period that serves each."""
        blank, name = np.full(self.recent.to_come(days), np.nan), self.recent.series.name
        members = np.array([centres.get(member, {}).get(name, blank) for member in self.names])
        return members, np.minimum(np.arange(len(blank)), len(self.trend_factor) - 1)


@dataclass(frozen=True, eq=False)
class EnsembleFit:
    """The ensemble as fitted to one snapshot. ``failures`` names the members that it left out."""

    ensemble: Ensemble
    snapshot: Snapshot
    blends: list[Blend]
    # The members' forecasts up to ``days`` after the origin.
    days: int
    centres: Centres
    # The members that were left out, and why.
    failures: dict[str, str]

    def coefficients(self) -> pd.DataFrame:
        return coefficient_table()

    def weights(self) -> pd.DataFrame:
        """Return each member's weight, in the columns target, horizon, model_id and weight."""
        by_target = {b.recent.series.name: b.shares(self.centres, self.days) for b in self.blends}
        table = pd.concat(by_target, names=["target", "horizon"]).rename_axis(columns="model_id")
        rows = table.stack(future_stack=True).reset_index(name="weight")  # type: ignore[call-overload]
        return rows[rows["weight"] > 0].reset_index(drop=True)

    def simulate(self, days: int, paths: int, rng: np.random.Generator) -> Paths:
        centres, ensemble = self.centres, self.ensemble
        if days != self.days:
            centres, _ = member_centres(ensemble.members, self.snapshot, ensemble.settings, days)
        outlooks = [blend.outlook(self.snapshot, centres, days) for blend in self.blends]
        return sample_paths(self.snapshot, outlooks, days, paths, rng)
