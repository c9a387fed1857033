"""Least squares with Newey–West standard errors.

A backtest fits thousands of small regressions, so this is plain NumPy. The tests hold it to
statsmodels, which :meth:`Regression.to_statsmodels` hands to analysts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from covidmod.plumbing.days import Bools, Floats


@dataclass(frozen=True, eq=False)
class Regression:
    design: Floats
    outcome: Floats
    estimate: Floats
    covariance: Floats

    @property
    def std_error(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    @property
    def residuals(self) -> Floats:
        return self.outcome - self.design @ self.estimate

    def draw(self, paths: int, rng: np.random.Generator) -> Floats:
        """Coefficients × paths, from the estimates' normal distribution."""
        return self.estimate[:, None] + normal_draws(self.covariance, paths, rng)

    def to_statsmodels(self, terms: list[str], dates: pd.DatetimeIndex) -> Any:
        from statsmodels.regression.linear_model import OLS

        model = OLS(pd.Series(self.outcome, dates), pd.DataFrame(self.design, dates, terms))
        return model.fit(cov_type="HAC", cov_kwds={"maxlags": newey_west_lags(len(dates))})


def regress(design: Floats, outcome: Floats) -> Regression:
    inverse = _inverse_moments(design)
    estimate = inverse @ (design.T @ outcome)
    covariance = newey_west(design, outcome - design @ estimate, inverse)
    return Regression(design, outcome, estimate, covariance)


def newey_west(design: Floats, residuals: Floats, inverse: Floats | None = None) -> Floats:
    """The coefficients' covariance, allowing for unequal and serially correlated errors."""
    inverse = _inverse_moments(design) if inverse is None else inverse
    scores = design * residuals[:, None]
    # Moving sums of width L + 1 give the Bartlett weights 1 - lag / (L + 1) in one product.
    width = newey_west_lags(len(residuals)) + 1
    running = np.cumsum(np.pad(scores, ((width, width - 1), (0, 0))), axis=0)
    sums = running[width:] - running[:-width]
    return inverse @ (sums.T @ sums / width) @ inverse


def newey_west_lags(days: int) -> int:
    """Newey and West's rule of thumb."""
    return int(4 * (days / 100) ** (2 / 9))


def independent_columns(design: Floats) -> Bools:
    """Which columns add something to those before them."""
    size = np.linalg.norm(design, axis=0)
    keep = size > 0
    while True:
        left = np.abs(np.diag(np.linalg.qr(design[:, keep] / size[keep], mode="r")))
        if (left > 1e-4).all():
            return np.asarray(keep)
        keep[np.flatnonzero(keep)[np.argmax(left <= 1e-4)]] = False


def normal_draws(covariance: Floats, paths: int, rng: np.random.Generator) -> Floats:
    """Variables × paths with mean zero, in opposite pairs to cut simulation noise."""
    size = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    correlation = covariance / size / size[:, None]
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root is unique, so the draws do not depend on the eigenvectors' signs.
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    half = size[:, None] * (root @ rng.standard_normal((len(size), (paths + 1) // 2)))
    return np.hstack([half, -half])[:, :paths]


def _inverse_moments(design: Floats) -> Floats:
    size = np.maximum(np.linalg.norm(design, axis=0), 1e-100)
    scale = np.outer(size, size)
    return np.asarray(np.linalg.pinv(design.T @ design / scale, hermitian=True) / scale)
