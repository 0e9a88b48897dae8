"""Each effect as a difference of two weighted means, with its interval and its ratio."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from cgnet.numerics import Array
from cgnet.trial.design import Comparison, Condition
from cgnet.trial.table import People
from cgnet.trial.variance import Fit

#: An outcome is rare in a condition if fewer people, or blocks, than this have it.
FEW_EVENTS = 10
#: With fewer degrees of freedom than this, an interval leans on the shape of the outcomes.
FEW_DEGREES = 3
#: What may stand in the way of an estimate or an interval, as the end of a warning.
NOBODY = "no estimate, because nobody with an outcome can stand for one of the two conditions"
ONE_BLOCK = "no interval, because one of the two conditions is seen in only one block"
TOO_FEW = (
    "no interval, because too few blocks or neighbourhoods are left to show how much they vary, "
    "once the means and any covariates are fitted. Fewer covariates may help"
)
NO_SPREAD = "no interval, because the outcome hardly varies within a condition"
RARE = "a condition has few events, so the intervals were widened by Newcombe's method"
SHAKY = (
    "the interval rests on very few blocks or people, and is too short if the outcome has a long "
    "tail. The randomisation tests do not have that weakness"
)


class Effect(NamedTuple):
    """A row of the table of effects, each condition's row of the means, and any ``caveat``."""

    row: dict[str, float]
    means: list[dict[str, Any]]
    caveat: str | None


def compare(people: People, comparison: Comparison, among: Array, level: float) -> Effect:
    """The effect among the marked people. It is NaN if a condition has none with an outcome."""
    among = among & comparison.eligible & people.known
    centre = people.covariates[among].mean(axis=0) if people.covariates.size and among.any() else 0
    fits: list[Fit] = []
    rare = False
    means: list[dict[str, Any]] = []
    for condition in comparison.conditions:
        rows, mean = np.flatnonzero(among & condition.members), np.nan
        sizes = np.bincount(block := people.block[rows])
        if len(rows):
            fit, mean = hajek(people, condition, rows, centre)
            fits.append(fit)
            rare |= _is_rare(people.outcome[rows], block, sizes)
        counts = {"people": len(rows), "blocks": np.count_nonzero(sizes)}
        means.append({"condition": condition.name, "mean": mean, **counts})
    mu = np.array([one["mean"] for one in means])
    if len(fits) < 2:
        return Effect({"estimate": np.nan}, means, NOBODY)
    row = {"estimate": mu[0] - mu[1], "ratio": mu[0] / mu[1] if mu[1] > 0 <= mu[0] else np.nan}
    binary = not people.variable.continuous
    if rare and not binary:
        return Effect(row, means, NO_SPREAD)

    # By the delta method, the log of the ratio R of two means m, n varies as (m - R n) / m does.
    positive = people.has_ratios and (mu > 0).all()
    contrasts = np.array([[1, -1], [1, -row["ratio"]]] if positive else [[1, -1]])
    variance, freedom = comparison.variances(fits, contrasts)
    if not freedom[0] > 0:
        lone = people.columns.block and min(one["blocks"] for one in means) == 1
        return Effect(row, means, ONE_BLOCK if lone else TOO_FEW)
    if variance[0] < (1e-9 * people.variable.scale) ** 2:
        return Effect(row, means, NO_SPREAD)
    error, t = np.sqrt(variance), stdtrit(freedom, (1 + level) / 2)
    reach = np.full(2, t[0] * error[0])  # below and above the estimate
    if rare:
        p, low, high = _wilson(mu, fits, variance[0], t[0])
        reach = np.maximum(reach, _newcombe(p, low, high))
    ends = np.clip(row["estimate"] + [-1, 1] * reach, *((-1, 1) if binary else (None, np.inf)))
    row |= {"std_error": error[0], "conf_low": ends[0], "conf_high": ends[1], "df": freedom[0]}
    if positive:
        reach = np.full(2, t[1] * error[1] / mu[0])
        if rare:
            reach = np.maximum(reach, _newcombe(*np.log(np.maximum([p, low, high], 1e-300))))
        ends = row["ratio"] * np.exp([-1, 1] * np.minimum(reach, 600))
        row |= {"ratio_low": ends[0], "ratio_high": ends[1]}
    return Effect(row, means, RARE if rare else SHAKY if freedom[0] < FEW_DEGREES else None)


def hajek(people: People, condition: Condition, rows: Array, centre: Any) -> tuple[Fit, float]:
    """Hájek's mean of these members' outcomes: sum(y / chance) / sum(1 / chance).

    With covariates it is Lin's (2013): the prediction of the members' own weighted regression, at
    the ``centre`` of the covariates of everyone who is compared.
    """
    weight, y = 1 / condition.chance[rows], people.outcome[rows]
    weight /= weight.sum()
    mean, x, gradient = weight @ y, np.ones((len(rows), 1)), np.ones(1)
    residual = y - mean
    if people.covariates.size:
        own = weight @ people.covariates[rows]
        centred = people.covariates[rows] - own
        variances, axes = np.linalg.eigh(centred.T @ (weight[:, None] * centred))
        whiten = axes[:, variances > 1e-10] / np.sqrt(variances[variances > 1e-10])
        terms, gap = centred @ whiten, (centre - own) @ whiten
        slopes = terms.T @ (weight * residual)
        mean, residual = mean + gap @ slopes, residual - terms @ slopes
        x, gradient = np.hstack([x, terms]), np.append(gradient, gap)
    return Fit(rows, x, weight, residual, gradient), float(mean)


def _is_rare(y: Array, block: Array, sizes: Array) -> bool:
    """Whether most of these people, or of their blocks, have one outcome, and few have another."""
    one_each = np.zeros(len(sizes))
    one_each[block] = y
    if len(np.unique(one_each[sizes > 0])) > FEW_EVENTS:  # which settles it quickly
        return False
    is_event = y != np.median(y)
    people = np.count_nonzero(is_event), len(y)
    blocks = np.count_nonzero(np.bincount(block, is_event)), np.count_nonzero(sizes)
    return any(n > 1 and events < min(FEW_EVENTS, n / 2) for events, n in (people, blocks))


def _wilson(mu: Array, fits: list[Fit], variance: float, t: float) -> tuple[Array, Array, Array]:
    """The two proportions, and the ends of Wilson's intervals, which have a width even at 0.

    The numbers of people are divided by the design effect, since events may come in clumps.
    """
    p, n = np.clip(mu, 0, 1), np.array([1 / (fit.shares @ fit.shares) for fit in fits])
    n /= max(variance / max((p * (1 - p) / n).sum(), 1e-300), 1)
    middle = (n * p + t**2 / 2) / (n + t**2)
    half = t * np.sqrt(n * p * (1 - p) + t**2 / 4) / (n + t**2)
    return p, middle - half, middle + half


def _newcombe(value: Array, low: Array, high: Array) -> Array:
    """How far below and above the difference of two values Newcombe's (1998) interval reaches."""
    below, above = value - low, high - value
    return np.hypot([below[0], above[0]], [above[1], below[1]])
