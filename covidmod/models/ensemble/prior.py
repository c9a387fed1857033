"""How wide the ensemble's intervals are before any of its own errors have been seen."""

import numpy as np

from covidmod.data.snapshot import Snapshot
from covidmod.models.pooled.model import main_panel
from covidmod.models.pooled.network import error_scales
from covidmod.models.robust.recent import Recent
from covidmod.models.robust.spread import Outlook, chance_variance, prior_outlook
from covidmod.plumbing.days import Floats

# Of the first week's error, the most that is put down to noise in the reporting.
_NOISE_SHARE = 0.5
# Of each week's error, the least that is put down to the trend.
_TREND_SHARE = 0.6


def ensemble_outlook(snapshot: Snapshot, recent: Recent, centre: Floats, days: int) -> Outlook:
    """The robust models' widths for a daily series, and the network's for a weekly one.

    The network knows that a curve is harder to foresee on its way up than in a quiet summer.
    """
    prior = prior_outlook(recent, centre, days)
    if recent.calendar.is_daily:
        return prior
    total = error_scales(main_panel(snapshot, recent), len(centre))[0]
    noise = np.minimum(prior.noise_sd, _NOISE_SHARE * total[:1])
    chance = chance_variance(recent.series, centre) / (centre + 1) ** 2
    trend = np.maximum(total**2 - noise**2 - chance, (_TREND_SHARE * total) ** 2)
    return Outlook(recent, centre, np.sqrt(trend + recent.nowcast_variance[recent.last]), noise)
