"""Some estimates with their errors, and the ways in which those are combined."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from cgnet.model.effects import EFFECTS
from cgnet.numerics import Array

UNBOUNDED = (-np.inf, np.inf)


class Estimates(NamedTuple):
    """Some estimates in the outcome's units, of which NaN means "not identified"."""

    value: Array
    error: Array = np.array(np.nan)  # the standard error, which is NaN where it needs resamples
    freedom: Array | float = np.inf  # of Student's t; 0 where no error can be estimated
    from_prior: Array | float = 0.0  # the part of the error that is due to priors, and not to data
    by_size: Estimates | None = None  # the same, adjusted for block size, if that may matter

    @property
    def prior_share(self) -> Array:
        """The share of each variance that is due to priors."""
        share = (self.from_prior / np.maximum(self.error, 1e-300)) ** 2
        return np.where(np.isnan(self.value), np.nan, share)

    @property
    def moved_by_size(self) -> Array:
        """Mark the estimates that adjusting for block size moves by over a standard error."""
        adjusted = self.value if self.by_size is None else self.by_size.value
        return abs(adjusted - self.value) > self.error + 1e-12

    def resampled(self, values: list[Array]) -> Estimates:
        """With the spread of two or more resampled values as the error that is due to the data."""
        if len(values) < 2:
            return self
        error = np.hypot(np.std(values, axis=0, ddof=1), self.from_prior)
        return self._replace(error=error, freedom=np.minimum(self.freedom, len(values) - 1))

    def table(self, level: float, index: Any = EFFECTS, bounds: Any = UNBOUNDED) -> pd.DataFrame:
        """Each value with its interval, within the bounds.

        The data cannot say whether block size is a confounder or a result of the treatment. Where
        that matters, the interval spans those of both answers.
        """
        error, low, high = self._interval(level)
        if self.by_size is not None:
            _, other_low, other_high = self.by_size._interval(level)  # noqa: SLF001
            low = np.where(self.moved_by_size, np.minimum(low, other_low), low)
            high = np.where(self.moved_by_size, np.maximum(high, other_high), high)
        value, low, high = np.clip([self.value, low, high], *bounds)
        columns = {"estimate": value, "std_error": error, "conf_low": low, "conf_high": high}
        return pd.DataFrame(columns, index)

    def _interval(self, level: float) -> tuple[Array, Array, Array]:
        """The error, and the value less and plus Student's multiple of it."""
        error = np.where(np.isnan(self.value) | np.equal(self.freedom, 0), np.nan, self.error)
        half = error * stdtrit(np.maximum(self.freedom, 1), (1 + level) / 2)
        return error, self.value - half, self.value + half


def pooled(imputed: Sequence[Estimates]) -> Estimates:
    """Combine the estimates from several imputations by Rubin's (1987) rules.

    The variance is the mean of their variances, plus that between them. Satterthwaite's rule gives
    its degrees of freedom, which cannot exceed those of complete data.
    """
    m = len(imputed)
    if m == 1:
        return imputed[0]
    values = [one.value for one in imputed]
    within = np.mean([one.error**2 for one in imputed], axis=0)
    between = (1 + 1 / m) * np.var(values, axis=0, ddof=1)
    complete = np.median([one.freedom for one in imputed], axis=0)
    noise = within**2 / np.maximum(complete, 1) + between**2 / (m - 1)
    freedom = np.fmin((within + between) ** 2 / np.maximum(noise, 1e-300), complete)
    from_prior = np.sqrt(np.mean([np.square(one.from_prior) for one in imputed], axis=0))
    by_size = None
    if any(one.by_size is not None for one in imputed):
        by_size = pooled([one.by_size or one for one in imputed])
    freedom = np.where(noise == 0, complete, freedom)
    error = np.sqrt(within + between)
    return Estimates(np.mean(values, axis=0), error, freedom, from_prior, by_size)
