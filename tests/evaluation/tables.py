"""Small tables of forecasts and outcomes, and a small epidemic."""

import numpy as np
import pandas as pd

from covidmod.models.paths import QUANTILES

ORIGIN = pd.Timestamp("2023-01-01")


def forecast_rows(quantiles, levels=QUANTILES, mean=None, horizon=1, model="a", origin=ORIGIN):
    rows = [("quantile", level, value) for level, value in zip(levels, quantiles, strict=True)]
    rows += [] if mean is None else [("mean", np.nan, mean)]
    return pd.DataFrame(rows, columns=["output_type", "output_type_id", "value"]).assign(
        model_id=model,
        origin_date=origin,
        target="cases",
        horizon=horizon,
        target_end_date=origin + pd.Timedelta(days=horizon),
        location="total",
    )


def truth_rows(observed):
    """Cases on the days after ``ORIGIN``."""
    days = pd.date_range(ORIGIN, periods=len(observed) + 1)[1:]
    columns = {"target": "cases", "location": "total", "target_end_date": days}
    return pd.DataFrame({**columns, "observed": observed})


def epidemic(days, level=500, seed=1):
    """Cases around ``level`` (one number, or one for each day), with admissions and beds."""
    rng = np.random.default_rng(seed)
    expected = np.broadcast_to(level, days)
    cases = rng.poisson(expected * np.resize([1.3, 1.2, 1.1, 1, 1, 0.7, 0.7], days))
    admissions = rng.poisson(0.05 * expected)
    beds = [8 * admissions[0]]
    for admitted in admissions[1:]:
        beds.append(admitted + rng.binomial(beds[-1], 0.875))
    return {"cases": cases, "admissions": admissions, "beds": np.array(beds)}
