"""Steps 1 and 2 together: choose the terms, and correct the graph's prediction."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cgnet.checks import check_memory
from cgnet.data.blocks import Blocks
from cgnet.inference.analysis import Analysis
from cgnet.inference.robust.offset import MOST_OVERFIT, expected_overfit, reduced_form
from cgnet.inference.robust.regression import Regression
from cgnet.inference.robust.rings import Relay
from cgnet.inference.robust.terms import Regressors, Terms, TreatmentTerms, rings
from cgnet.numerics import Array
from cgnet.score.regression import RIDGE, RIDGE_VARIANCE

#: The data clearly call for a term if its test statistic passes this value.
CLEARLY = 3.0
#: The response to the others' treatment may bend, up to this degree.
HIGHEST_DEGREE = 3
#: Where treatments separate the outcomes, this ridge keeps the estimate off the boundary.
SEPARATED_RIDGE = 0.1


class Recipe(NamedTuple):
    """The choices that are made once, on the full data, and kept in any resample."""

    overfit: float | None  # the share of noise that step 1 fits, or None if it is skipped
    chains: bool  # whether members whom only contagion reaches have terms
    degree: int  # of the polynomial in the others' treated share
    relay: Relay | None = None  # the far ring of a measured network, if it has one


@dataclass(frozen=True, eq=False)
class Correction:
    """The fitted mean outcome, given a block's treatments and covariates."""

    recipe: Recipe
    terms: Regressors
    offset: Array  # [focal unit, column]: the graph's prediction, or zeros if it is not used
    fit: Regression
    separated: bool

    @cached_property
    def supported(self) -> Array:
        """Mark the members whose fixed terms are in the span of those that the fit used.

        For the rest, as in a village that has its own level and no outcomes, any prediction
        would fit the data as well as any other.
        """
        n_fixed, (unseen, *_) = len(self.terms.fixed), self.fit.redundant
        apart = abs(unseen[:n_fixed].T @ self.terms.fixed)  # [direction, member]
        rounding = apart[:, self.fit.used].max(axis=1, keepdims=True)
        return (apart <= rounding + 1e-6).all(axis=0)


def correct(analysis: Analysis, recipe: Recipe | None = None) -> Correction:
    """Follow a recipe, or else make one."""
    check_size(analysis.data)
    may_bend = recipe is None
    recipe = recipe or Recipe(_overfit(analysis), _has_chains(analysis), degree=1)
    offset = None if recipe.overfit is None else reduced_form(analysis)
    return fit_terms(Terms(analysis, recipe.chains), recipe, offset, may_bend)


def fit_terms(
    terms: Regressors, recipe: Recipe, offset: Array | None, may_bend: bool
) -> Correction:
    """Step 2, with higher powers where the data call for them."""
    if offset is None:
        layout = terms.data.layout
        offset = np.zeros((layout.exposure.n_focal, len(layout.column_node)))
    fit = _regress(terms, recipe.degree, offset)
    powers = terms.powers(HIGHEST_DEGREE) if may_bend else []
    while recipe.degree < HIGHEST_DEGREE and clearly_lacks(fit, powers):
        recipe = recipe._replace(degree=recipe.degree + 1)
        fit = _regress(terms, recipe.degree, offset)
    separated = fit.binary and _is_separated(terms, terms.observed(recipe.degree), fit)
    if separated:
        fit = _regress(terms, recipe.degree, offset, SEPARATED_RIDGE)
    return Correction(recipe, terms, offset, fit, separated)


def check_size(data: Blocks) -> None:
    """The regression holds about six arrays of its terms by its members."""
    layout, members = data.layout, data.sizes.sum()
    n_terms = layout.exposure.n_focal + 2 * len(layout.feature_tier)
    if data.measured is not None:
        n_terms += (len(layout.feature_tier) + 7) * len(data.measured.lists)
    check_memory(
        6 * 8.0 * n_terms * members,
        f"A regression of {members:,} members on about {n_terms} terms",
        "Merge the levels of categorical covariates, or take a sample of blocks.",
    )


def _regress(terms: Regressors, degree: int, offset: Array, ridge: float = RIDGE) -> Regression:
    data, of_treatment = terms.data, terms.observed(degree)
    return Regression(
        x=np.vstack([terms.fixed, of_treatment.stacked()]),
        groups=[len(terms.fixed), *map(len, of_treatment)],
        y=data.coded_outcome,
        offset=terms.predicted(offset),
        used=data.complete,
        grouping=terms.clusters,
        binary=not data.layout.outcome.continuous,
        ridge=ridge,
    )


def clearly_lacks(fit: Regression, terms: list[Array]) -> bool:
    """Whether the data clearly call for any of these terms."""
    return bool(terms and (abs(fit.lack_of_fit(np.array(terms))) > CLEARLY).any())


def _is_separated(terms: Regressors, of_treatment: TreatmentTerms, fit: Regression) -> bool:
    """Whether only the tiny ridge holds the coefficient of a core term in place."""
    start = len(terms.fixed) + len(of_treatment.own_by_trait)
    variance = fit.model_cov.diagonal()[start : start + len(of_treatment.core)]
    return bool((variance * np.var(of_treatment.core, axis=1) > RIDGE_VARIANCE).any())


def _overfit(analysis: Analysis) -> float | None:
    """None if step 1 is skipped: for want of blocks, or because there are no roles.

    Without roles, the prediction would be one more sum of own and others' variables, which the
    terms already hold.
    """
    if analysis.data.layout.exposure.n_focal == 1:
        return None
    overfit = expected_overfit(analysis)
    return overfit if overfit <= MOST_OVERFIT else None


def _has_chains(analysis: Analysis) -> bool:
    """Whether the user's network leaves a far ring, and the search finds contagion to cross."""
    layout, allowed = analysis.data.layout, analysis.allowed.adjacency
    if len(rings(allowed, layout.names.index(layout.treatment.name), chains=True)) == 1:
        return False
    return (layout.outcome.name, layout.outcome.name) in analysis.into_outcome.graph.tie_types
